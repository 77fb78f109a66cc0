"""Making molecules whole: each atom goes to the image nearest its parent in a tree.

Most frames need no atom moved, so the work is arranged to prove that cheaply. The atoms are taken in stretches. If all
of a stretch lie close to its middle atom, no link within it can be long enough to be folded, and only the few links
that leave it are looked at. A link that is folded shifts the whole branch that hangs from it.
"""

import functools

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.lattices import lattices_of, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

STRETCH = 64
# The rows of a table of links. A rank is an atom's position in a depth-first walk, where each branch is a range.
_PARENT, _RANK, _BRANCH_END, _ATOM_AT_RANK, _LEAVING_FIRST, _N_LEAVING, _N_ROWS = range(7)


@kernel()
def _rank_depth_first(tree: np.ndarray, ranks: np.ndarray, sizes: np.ndarray, ends: np.ndarray) -> None:
    """Give each atom its rank and the end of its branch. `sizes` starts as ones, and ends as the branches' sizes."""
    for link in range(len(tree) - 1, 0, -1):
        sizes[tree[link, 1]] += sizes[tree[link, 0]]
    ends[tree[0, 0]] = 1
    for link in range(1, len(tree)):
        atom = tree[link, 0]
        parent = tree[link, 1]
        ranks[atom] = ends[parent]
        ends[atom] = ranks[atom] + 1
        ends[parent] += sizes[atom]


def links_of(n_atoms: int, tree: np.ndarray | None = None) -> np.ndarray:
    """Return the table of links that the kernels take.

    `tree` has a row (atom, parent) for each atom, parents first. Its first atom is its own parent, and stays where
    it is, as does any other such atom. Without a tree, each atom's parent is the atom before it.
    """
    atoms = np.arange(n_atoms)
    links = np.zeros((_N_ROWS, n_atoms), np.int64)
    if tree is None:
        links[_PARENT] = np.maximum(atoms - 1, 0)
        links[_RANK] = atoms
        links[_BRANCH_END] = n_atoms
    else:
        links[_PARENT, tree[:, 0]] = tree[:, 1]
        # For the walk alone, every further root hangs from the first.
        walked = np.column_stack([tree[:, 0], np.where(tree[:, 0] == tree[:, 1], tree[0, 0], tree[:, 1])])
        _rank_depth_first(dense(walked, np.int64), links[_RANK], np.ones(n_atoms, np.int64), links[_BRANCH_END])
    links[_ATOM_AT_RANK, links[_RANK]] = atoms
    stretches = atoms // STRETCH
    leaves = links[_PARENT] // STRETCH != stretches
    links[_LEAVING_FIRST] = np.lexsort((~leaves, stretches))
    counts = np.bincount(stretches, leaves)
    links[_N_LEAVING, : len(counts)] = counts
    return links.astype(np.uint32)


@functools.lru_cache(maxsize=16)
def chain_links(n_atoms: int) -> np.ndarray:
    return links_of(n_atoms)


def new_shifts(n_atoms: int) -> np.ndarray:
    """Return scratch for `join_frame`.

    Row r holds how the shift changes at rank r, and then whether its stretch has a change.
    """
    return np.zeros((n_atoms + 1, 4))


@inlined
def _is_compact(given: tuple, first: int, limit: np.float32) -> bool:
    """Tell whether all atoms of a full stretch are within √limit of its middle one."""
    xs, ys, zs = given[0][first:], given[1][first:], given[2][first:]
    middle_x, middle_y, middle_z = xs[STRETCH // 2], ys[STRETCH // 2], zs[STRETCH // 2]
    is_near = True
    for atom in range(STRETCH):
        x, y, z = xs[atom] - middle_x, ys[atom] - middle_y, zs[atom] - middle_z
        is_near &= x * x + y * y + z * z < limit
    return is_near


@inlined
def copy_frame(given: tuple, n_atoms: int, whole: np.ndarray) -> None:
    for axis in range(3):
        source = given[axis]
        target = whole[axis]
        for atom in range(n_atoms):
            target[atom] = source[atom]


@inlined
def _mark_change(shifts: np.ndarray, rank: int, x: float, y: float, z: float) -> None:
    shifts[rank, 0] += x
    shifts[rank, 1] += y
    shifts[rank, 2] += z
    shifts[rank - rank % np.uint32(STRETCH), 3] = 1


@inlined
def _apply_shifts(links: np.ndarray, negligible: float, shifts: np.ndarray, whole: np.ndarray) -> None:
    """Move every atom by the shifts of the folded links above it, and leave `shifts` all zero again."""
    n_atoms = links.shape[1]
    x = y = z = 0.0
    for first in range(0, n_atoms, STRETCH):
        # Shifts that cancel leave a rounding error.
        if x * x + y * y + z * z < negligible:
            x = y = z = 0.0
            if not shifts[first, 3]:
                continue
        shifts[first, 3] = 0
        for index in range(first, first + STRETCH if first + STRETCH < n_atoms else n_atoms):
            rank = np.uintp(index)
            x, y, z = x + shifts[rank, 0], y + shifts[rank, 1], z + shifts[rank, 2]
            shifts[rank, 0] = shifts[rank, 1] = shifts[rank, 2] = 0
            atom = links[_ATOM_AT_RANK, rank]
            whole[0, atom] += x
            whole[1, atom] += y
            whole[2, atom] += z


@inlined
def join_frame(given: tuple, lattice: np.ndarray, links: np.ndarray, shifts: np.ndarray, whole: np.ndarray) -> bool:
    """Tell whether the box cuts one frame, and if so put it, made whole, into `whole` (3, atoms).

    `given` is its x, y and z as three arrays. Without a box, the lattice's certain length is infinite.
    """
    n_atoms = links.shape[1]
    sure_below = lattice[7, 0]
    if sure_below == np.inf:
        return False
    xs, ys, zs = given
    is_cut = False
    for first in range(0, n_atoms, STRETCH):
        stop = first + STRETCH
        if stop > n_atoms:
            stop = n_atoms
        # Two atoms within half the certain length of a third are within all of it of each other.
        elif _is_compact(given, first, np.float32(0.249 * sure_below)):
            stop = first + int(links[_N_LEAVING, first // STRETCH])
        for index in range(first, stop):
            atom = links[_LEAVING_FIRST, np.uintp(index)]
            parent = links[_PARENT, atom]
            x, y, z = (
                np.float64(xs[atom]) - xs[parent],
                np.float64(ys[atom]) - ys[parent],
                np.float64(zs[atom]) - zs[parent],
            )
            if x * x + y * y + z * z < sure_below:
                continue
            near_x, near_y, near_z = nearest_image(x, y, z, lattice)
            if not (near_x == x and near_y == y and near_z == z):
                is_cut = True
                _mark_change(shifts, links[_RANK, atom], near_x - x, near_y - y, near_z - z)
                if links[_BRANCH_END, atom] < n_atoms:
                    _mark_change(shifts, links[_BRANCH_END, atom], x - near_x, y - near_y, z - near_z)
    if is_cut:
        copy_frame(given, n_atoms, whole)
        _apply_shifts(links, 1e-12 * sure_below, shifts, whole)
    return is_cut


@kernel(FUSED)
def _join_frames(
    coordinates: np.ndarray,
    lattices: np.ndarray,
    links: np.ndarray,
    shifts: np.ndarray,
    whole: np.ndarray,
    is_cut: np.ndarray,
) -> None:
    """Put each frame that the box cuts into `whole`, and mark it. With room for just one, stop at the first."""
    only_looks = len(whole) < len(coordinates)
    for frame in range(len(coordinates)):
        given = coordinates[frame, 0], coordinates[frame, 1], coordinates[frame, 2]
        is_cut[frame] = join_frame(given, lattices[frame], links, shifts, whole[0 if only_looks else frame])
        if is_cut[frame] and only_looks:
            return


def made_whole(coordinates: np.ndarray, scale: float, boxes: np.ndarray, links: np.ndarray) -> np.ndarray:
    """Return `coordinates` (frames, 3, atoms) with each atom at the image nearest its parent.

    They keep their unit, which `scale` turns into that of `boxes`. If no atom moves they are returned as they are,
    and else in float64.
    """
    coordinates = dense(coordinates)
    lattices = lattices_of(boxes / scale)
    shifts = new_shifts(coordinates.shape[2])
    is_cut = np.zeros(len(coordinates), bool)
    _join_frames(coordinates, lattices, links, shifts, np.empty((1, *coordinates.shape[1:])), is_cut)
    if not is_cut.any():
        return coordinates
    whole = np.empty(coordinates.shape)
    _join_frames(coordinates, lattices, links, shifts, whole, is_cut)
    whole[~is_cut] = coordinates[~is_cut]
    return whole
