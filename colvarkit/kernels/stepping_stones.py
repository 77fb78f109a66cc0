"""Choosing the fewest atoms of a tree of bonds through which some wanted atoms can be joined in short steps."""

import numpy as np

from colvarkit.kernels.numba_support.jit import kernel


@kernel()
def _choose(
    order: np.ndarray,
    parents: np.ndarray,
    lengths: np.ndarray,
    longest_step: float,
    below: np.ndarray,
    is_kept: np.ndarray,
    anchors: np.ndarray,
) -> None:
    """Keep an atom only where the way from a kept atom under it would otherwise grow too long.

    `below` starts at minus infinity, and takes the length of the longest way down to the next kept atom.
    """
    for rank in range(len(order) - 1, -1, -1):
        atom = order[rank]
        if is_kept[atom] or below[atom] + lengths[atom] > longest_step:
            is_kept[atom] = True
            below[atom] = 0
        parent = parents[atom]
        if below[atom] + lengths[atom] > below[parent]:
            below[parent] = below[atom] + lengths[atom]
    for atom in order:
        parent = parents[atom]
        anchors[atom] = parent if is_kept[parent] else anchors[parent]


def stepping_stones(
    parents: np.ndarray, depths: np.ndarray, is_wanted: np.ndarray, longest_step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return which atoms of a forest to keep, and the nearest kept ancestor of each.

    `depths` is the length of the way from each atom to its root, which is wanted and is its own parent. No way from a
    kept atom to that ancestor is longer than `longest_step`, unless a single bond is.
    """
    is_kept = is_wanted.copy()
    anchors = np.zeros(len(parents), np.int64)
    order = np.argsort(depths, kind="stable")
    below = np.full(len(parents), -np.inf)
    _choose(order, parents.astype(np.int64), depths - depths[parents], float(longest_step), below, is_kept, anchors)
    return is_kept, anchors
