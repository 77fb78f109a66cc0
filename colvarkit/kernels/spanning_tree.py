"""The shortest tree through some points, by minimum image if there is a box.

A tree has a row (atom, parent) for each atom, parents first. It starts from atom 0, which is its own parent.
"""

import itertools

import numpy as np

from colvarkit.kernels.graphs import as_tree, connected_groups
from colvarkit.kernels.lattices import lattices_of, minimum_images, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, kernel

# Up to this many points, trying all pairs is quicker than importing a k-d tree.
FEW_POINTS = 6000
_NEIGHBOURS = 10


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


def _in_one_cell(points: np.ndarray, lattice: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the points moved into the cell around the origin, and the vectors to that cell and its neighbours."""
    wrapped = minimum_images(points.T[None], lattice[None, :3, :3])[0].T
    steps = np.array(list(itertools.product((0, -1, 1), repeat=3)))
    shifts = np.unique(steps @ lattice[:3, :3], axis=0)
    return wrapped, shifts


def _near_neighbours(points: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each point's nearest neighbours among all images: their distances and numbers, each (points, neighbours).

    The third result is a distance for each point, within which no neighbour is missing.
    """
    from scipy.spatial import KDTree

    within_cell = KDTree(points)
    reach = 1.5 * np.median(within_cell.query(points[:: 1 + len(points) // 1000], _NEIGHBOURS)[0][:, -1]) + 1e-30
    owners = [np.arange(len(points))]
    images = [points]
    for shift in shifts[shifts.any(axis=1)]:
        # Only an image beyond the face that it came through, and close to it, can be a neighbour.
        length = np.linalg.norm(shift)
        (close,) = np.nonzero(points @ shift / length + length < length / 2 + reach)
        owners.append(close)
        images.append(points[close] + shift)
    distances, found = KDTree(np.vstack(images)).query(points, _NEIGHBOURS)
    certain = np.minimum(distances[:, -1], reach) if len(shifts) > 1 else distances[:, -1]
    return distances, np.concatenate(owners)[found], certain


def _nearest_in_other_groups(
    points: np.ndarray, shifts: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each point outside the largest group, how far the nearest point of another group is, and which it is.

    Two groups differ in some bit of their numbers, so a search across each bit finds that point.
    """
    from scipy.spatial import KDTree

    gaps = np.full(len(points), np.inf)
    partners = np.zeros(len(points), np.int64)
    asks = groups != np.argmax(np.bincount(groups))
    for bit, side in itertools.product(range(int(groups.max()).bit_length()), (0, 1)):
        on_this_side = (groups >> bit) & 1 == side
        (askers,) = np.nonzero(on_this_side & asks)
        (others,) = np.nonzero(~on_this_side)
        if not len(askers):
            continue
        search = KDTree(points[others])
        for shift in shifts[np.argsort(np.linalg.norm(shifts, axis=1))]:
            best_of_group = np.full(groups.max() + 1, np.inf)
            np.minimum.at(best_of_group, groups[askers], gaps[askers])
            distances, found = search.query(
                points[askers] + shift, distance_upper_bound=best_of_group[groups[askers]].max()
            )
            nearer = distances < gaps[askers]
            gaps[askers[nearer]] = distances[nearer]
            partners[askers[nearer]] = others[found[nearer]]
    return gaps, partners


def _best_of_each_group(gaps: np.ndarray, groups: np.ndarray) -> np.ndarray:
    order = np.lexsort((gaps, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]


def _tree_by_merging(points: np.ndarray, lattice: np.ndarray) -> np.ndarray:
    """Find the shortest tree by Borůvka's method, in which each group of points takes its shortest link out."""
    points, shifts = _in_one_cell(points, lattice)
    distances, neighbours, certain = _near_neighbours(points, shifts)
    groups = everyone = np.arange(len(points))
    n_groups = len(points)
    links = np.zeros((2, 0), np.int64)
    while n_groups > 1:
        is_outside = (groups[neighbours] != groups[:, None]) & (distances <= certain[:, None])
        nearest = is_outside.argmax(axis=1)
        has_link = is_outside.any(axis=1)
        partners = neighbours[everyone, nearest]
        # A point with no neighbour outside may still have a link, though none shorter than its certain distance.
        starts = _best_of_each_group(np.where(has_link, distances[everyone, nearest], certain), groups)
        starts = starts[has_link[starts]]
        if 4 * len(starts) < n_groups:
            gaps, partners = _nearest_in_other_groups(points, shifts, groups)
            starts = _best_of_each_group(gaps, groups)
            starts = starts[np.isfinite(gaps[starts])]
        links = np.hstack([links, [starts, partners[starts]]])
        groups = connected_groups(len(points), links.T)
        n_groups = groups.max() + 1
    return as_tree(len(points), links.T)


def shortest_tree(points: np.ndarray, box: np.ndarray | None = None) -> np.ndarray:
    """Return the minimum spanning tree of `points` (atoms, 3). For many points it takes a time of about N log N."""
    lattice = lattices_of(np.zeros((1, 3, 3)) if box is None else box[None])[0]
    if len(points) > FEW_POINTS and np.isfinite(points).all():
        return _tree_by_merging(points, lattice)
    tree = chain(len(points))
    _grow_tree(np.array(points.T, np.float64, order="C"), lattice, tree, np.full(len(points), np.inf))
    return tree
