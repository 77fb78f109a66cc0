"""Angles between vectors (frames, 3, n), in radians."""

import numpy as np


def dihedrals(first: np.ndarray, axis: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the torsions (frames, n) of the bonds a→b, b→c and c→d, from −π to π and with IUPAC's sign."""
    before = np.cross(first, axis, axis=1)
    after = np.cross(axis, last, axis=1)
    return np.arctan2(np.linalg.norm(axis, axis=1) * (first * after).sum(axis=1), (before * after).sum(axis=1))
