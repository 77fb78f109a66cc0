"""The RMSD of several sets of atoms after one fit."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Block
from colvarkit.cvs.base import CV, checked_label, numbered, require_displacement
from colvarkit.errors import UsageError
from colvarkit.metrics.complete import CompleteMetric


class AtomSets:
    """Sets of a reference's atoms, given by their indices, with weights that sum to 1 within each set."""

    def __init__(self, sets: Sequence[np.ndarray], weights: np.ndarray) -> None:
        self.members = np.concatenate(sets)
        self.starts = np.cumsum([0, *map(len, sets[:-1])])
        self.weights = np.concatenate([weights[own] / weights[own].sum() for own in sets])

    def means(self, values: np.ndarray) -> np.ndarray:
        """Return the weighted mean of `values` (…, atoms) over each set, shape (…, sets)."""
        return np.add.reduceat(values[..., self.members] * self.weights, self.starts, axis=-1)


def require_atom_displacements(metric: CompleteMetric, purpose: str) -> None:
    require_displacement(metric, purpose)
    if metric.reference.args or not metric.uses_atoms:
        raise UsageError(f"{purpose} is for atoms, and this metric compares CV values. Use one such as OPTIMAL.")


class SetDistances(CV):
    """The RMSD √(Σ w d² / Σ w) of each of several sets of atoms.

    The columns are LABEL.NAME, with the frame's number before NAME if there are many.
    """

    def __init__(
        self, metric: CompleteMetric, sets: Sequence[np.ndarray], names: Sequence[str], *, label: str, squared: bool
    ) -> None:
        require_atom_displacements(metric, "a distance for each of several sets of atoms")
        self.metric = metric
        self.sets = AtomSets(sets, metric.reference.displace)
        self.squared = squared
        self.columns = [
            f"{start}.{name}" for start in numbered(checked_label(label), len(metric.reference)) for name in names
        ]

    @property
    def bytes_per_frame(self) -> int:
        return self.metric.bytes_per_frame + 16 * self.metric.size * len(self.metric.reference)

    def compute(self, block: Block) -> np.ndarray:
        moved = self.metric.displacement(self.metric.prepare(block)).reshape(
            len(block), len(self.metric.reference), 3, -1
        )
        squares = self.sets.means(np.einsum("fkan,fkan->fkn", moved, moved)).reshape(len(block), -1)
        return squares if self.squared else np.sqrt(squares)
