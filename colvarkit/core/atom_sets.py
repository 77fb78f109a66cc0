"""Sets of atoms to average over, such as residues."""

from collections.abc import Sequence

import numpy as np


class AtomSets:
    """Sets of a reference's atoms, given by their indices, with weights that sum to 1 within each set."""

    def __init__(self, sets: Sequence[np.ndarray], weights: np.ndarray) -> None:
        self.members = np.concatenate(sets).astype(np.uintp)
        self.ends = np.cumsum([len(own) for own in sets], dtype=np.uintp)
        self.weights = np.concatenate([weights[own] / weights[own].sum() for own in sets])

    def means(self, values: np.ndarray) -> np.ndarray:
        """Return the weighted mean of `values` (…, atoms) over each set, shape (…, sets)."""
        return np.add.reduceat(values[..., self.members] * self.weights, [0, *self.ends[:-1].tolist()], axis=-1)
