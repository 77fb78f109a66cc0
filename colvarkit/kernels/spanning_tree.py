"""The shortest tree through some points, by minimum image if there is a box.

A tree has a row (atom, parent) for each atom, parents first. It starts from atom 0, which is its own parent.
"""

import numpy as np

from colvarkit.kernels.ball_tree import BallTree, shortest_links_out
from colvarkit.kernels.graphs import as_tree, connected_groups, without_cycles
from colvarkit.kernels.lattices import lattices_of, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, kernel

# Up to this many points, trying all pairs is quicker than sorting them into a tree.
FEW_POINTS = 4000


def chain(n_atoms: int) -> np.ndarray:
    """Return the tree in which each atom hangs from the one before it."""
    atoms = np.arange(n_atoms)
    return np.column_stack([atoms, np.maximum(atoms - 1, 0)])


@kernel(FUSED)
def _grow_tree(planes: np.ndarray, lattice: np.ndarray, tree: np.ndarray, gaps: np.ndarray) -> None:
    """Grow the shortest tree by Prim's method.

    Rows of `tree` up to `size` are settled, and each later one holds its nearest settled atom.

    The columns of `planes` (3, atoms) are kept in the order of those rows.
    """
    for size in range(1, len(tree)):
        newest = tree[size - 1, 0]
        newest_x, newest_y, newest_z = planes[0, size - 1], planes[1, size - 1], planes[2, size - 1]
        best = size
        best_gap = np.inf
        for candidate in range(size, len(tree)):
            row = np.uintp(candidate)
            x, y, z = nearest_image(
                planes[0, row] - newest_x, planes[1, row] - newest_y, planes[2, row] - newest_z, lattice
            )
            if x * x + y * y + z * z < gaps[row]:
                gaps[row] = x * x + y * y + z * z
                tree[row, 1] = newest
            if gaps[row] < best_gap:
                best = candidate
                best_gap = gaps[row]
        gaps[size], gaps[best] = gaps[best], gaps[size]
        for column in range(2):
            tree[size, column], tree[best, column] = tree[best, column], tree[size, column]
        for axis in range(3):
            planes[axis, size], planes[axis, best] = planes[axis, best], planes[axis, size]


def _tree_by_merging(points: np.ndarray, lattice: np.ndarray) -> np.ndarray:
    """Find the shortest tree by Borůvka's method, in which each group of points takes its shortest link out."""
    balls = BallTree.of(points, lattice)
    groups = np.arange(len(points))
    links = []
    while groups.any():
        links.append(shortest_links_out(balls, groups))
        groups = connected_groups(int(groups.max()) + 1, groups[links[-1]])[groups]
    return as_tree(len(points), without_cycles(len(points), np.vstack([chain(1), *links])))


def shortest_tree(points: np.ndarray, box: np.ndarray | None = None) -> np.ndarray:
    """Return the minimum spanning tree of `points` (atoms, 3). For many points it takes a time of about N log N."""
    lattice = lattices_of(np.zeros((1, 3, 3)) if box is None else box[None])[0]
    if len(points) > FEW_POINTS and np.isfinite(points).all():
        return _tree_by_merging(points, lattice)
    tree = chain(len(points))
    _grow_tree(np.array(points.T, np.float64, order="C"), lattice, tree, np.full(len(points), np.inf))
    return tree
