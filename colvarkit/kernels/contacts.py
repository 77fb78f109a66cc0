"""Placing whole molecules one after another, each at the image in which it comes closest to those already placed.

The distance between molecules is that of their closest two atoms. Usually the pair that was closest before still
touches, and the molecules' extents along the lattice vectors prove that no other image can be nearer. Otherwise all
pairs are searched, by small groups of atoms whose bounding spheres rule most of them out.
"""

from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import as_index
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.lattices import lattices_of, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

_GROUP_SIZE = 8
_N_DIRECTIONS = 7


class Contacts(NamedTuple):
    """A "rank" is an atom's position in `order`, which lists the atoms molecule by molecule, as they are placed.

    group_starts  the first rank of each group of atoms, and then the number of atoms
    first_groups  the first group of each molecule, and then the number of groups
    closest       (molecules, 2): the ranks of one of its atoms and of an earlier one that are close in the reference
    """

    order: np.ndarray
    group_starts: np.ndarray
    first_groups: np.ndarray
    closest: np.ndarray

    @classmethod
    def of(cls, molecules: list[np.ndarray], closest_atoms: np.ndarray) -> "Contacts":
        order = np.concatenate(molecules)
        ends = np.cumsum([len(atoms) for atoms in molecules])
        groups = [np.arange(end - len(atoms), end, _GROUP_SIZE) for atoms, end in zip(molecules, ends, strict=True)]
        first_groups = np.cumsum([0, *map(len, groups)])
        return cls(order, np.concatenate([*groups, ends[-1:]]), first_groups, np.argsort(order)[closest_atoms])


@inlined
def _between(points: np.ndarray, first: int, second: int, lattice: np.ndarray) -> tuple[float, float, float]:
    """Return the shortest vector from the column `second` of `points` (3 or more, n) to an image of `first`."""
    x = points[0, first] - points[0, second]
    y = points[1, first] - points[1, second]
    z = points[2, first] - points[2, second]
    return nearest_image(x, y, z, lattice)


@inlined
def _square(vector: tuple[float, float, float]) -> float:
    return vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2]


@inlined
def _fill_spheres(points: np.ndarray, group_starts: np.ndarray, spheres: np.ndarray) -> None:
    """Fill `spheres` (4, groups) with the centre and the radius of each group of atoms."""
    for group in range(len(group_starts) - 1):
        start, stop = group_starts[group], group_starts[group + 1]
        for axis in range(3):
            total = 0.0
            for rank in range(start, stop):
                total += points[axis, rank]
            spheres[axis, group] = total / (stop - start)
        largest = 0.0
        for rank in range(start, stop):
            x = points[0, rank] - spheres[0, group]
            y = points[1, rank] - spheres[1, group]
            z = points[2, rank] - spheres[2, group]
            largest = max(largest, _square((x, y, z)))
        spheres[3, group] = np.sqrt(largest)


@inlined
def _search(
    points: np.ndarray, lattice: np.ndarray, starts: np.ndarray, spheres: np.ndarray, groups: tuple, pair: np.ndarray
) -> None:
    """Improve `pair` to the closest one between the range `groups` and all earlier groups."""
    best = _square(_between(points, pair[0], pair[1], lattice))
    for own in range(groups[0], groups[1]):
        for other in range(groups[0]):
            reach = np.sqrt(best) + spheres[3, own] + spheres[3, other]
            if _square(_between(spheres, own, other, lattice)) < reach * reach:
                for rank in range(starts[own], starts[own + 1]):
                    for placed in range(starts[other], starts[other + 1]):
                        square = _square(_between(points, rank, placed, lattice))
                        if square < best:
                            best = square
                            pair[0] = rank
                            pair[1] = placed


@inlined
def _fill_extents(points: np.ndarray, start: int, stop: int, lattice: np.ndarray, extents: np.ndarray) -> None:
    """Fill `extents` (7, 2) with the least and the greatest x·v of a range of atoms, for each lattice vector v."""
    xs, ys, zs = points[0, start:stop], points[1, start:stop], points[2, start:stop]
    for row in range(_N_DIRECTIONS):
        extents[row, 0] = np.inf
        extents[row, 1] = -np.inf
    for atom in range(stop - start):
        for row in range(_N_DIRECTIONS):
            along = xs[atom] * lattice[row, 0] + ys[atom] * lattice[row, 1] + zs[atom] * lattice[row, 2]
            extents[row, 0] = along if along < extents[row, 0] else extents[row, 0]
            extents[row, 1] = along if along > extents[row, 1] else extents[row, 1]


@inlined
def _shift_for(points: np.ndarray, pair: np.ndarray, lattice: np.ndarray, shift: np.ndarray) -> float:
    """Fill `shift` with the lattice vector that brings a pair together, and return their distance then."""
    near = _between(points, pair[0], pair[1], lattice)
    for axis in range(3):
        shift[axis] = near[axis] - (points[axis, pair[0]] - points[axis, pair[1]])
    return np.sqrt(_square(near))


@inlined
def _along(shift: np.ndarray, lattice: np.ndarray, row: int) -> float:
    return shift[0] * lattice[row, 0] + shift[1] * lattice[row, 1] + shift[2] * lattice[row, 2]


@inlined
def _is_surely_closest(own: np.ndarray, placed: np.ndarray, shift: np.ndarray, gap: float, lattice: np.ndarray) -> bool:
    """Tell whether each next image of a molecule is further than `gap` from the molecules before it."""
    is_sure = True
    for row in range(_N_DIRECTIONS):
        if lattice[row, 3]:
            moved = _along(shift, lattice, row)
            span = max(own[row, 1] + moved - placed[row, 0], placed[row, 1] - own[row, 0] - moved)
            length = np.sqrt(1 / lattice[row, 3])
            is_sure &= span < length * (length - gap)
    return is_sure


@kernel(FUSED)
def _find_shifts(
    coordinates: np.ndarray, lattices: np.ndarray, contacts: tuple, scratch: tuple, shifts: np.ndarray
) -> None:
    order, starts, first_groups, closest = contacts
    points, spheres, own, placed = scratch
    for frame in range(len(coordinates)):
        lattice = lattices[frame]
        for axis in range(3):
            for rank in range(len(order)):
                points[axis, rank] = coordinates[frame, axis, order[rank]]
        _fill_extents(points, 0, starts[first_groups[1]], lattice, placed)
        has_spheres = False
        for molecule in range(1, len(closest)):
            groups = first_groups[molecule], first_groups[molecule + 1]
            start, stop = starts[groups[0]], starts[groups[1]]
            shift = shifts[frame, molecule]
            _fill_extents(points, start, stop, lattice, own)
            gap = _shift_for(points, closest[molecule], lattice, shift)
            if not _is_surely_closest(own, placed, shift, gap, lattice):
                if not has_spheres:
                    _fill_spheres(points, starts, spheres)
                    has_spheres = True
                _search(points, lattice, starts, spheres, groups, closest[molecule])
                _shift_for(points, closest[molecule], lattice, shift)
            for axis in range(3):
                for rank in range(start, stop):
                    points[axis, rank] += shift[axis]
            for row in range(_N_DIRECTIONS):
                placed[row, 0] = min(placed[row, 0], own[row, 0] + _along(shift, lattice, row))
                placed[row, 1] = max(placed[row, 1], own[row, 1] + _along(shift, lattice, row))


def in_contact(coordinates: np.ndarray, scale: float, boxes: np.ndarray, contacts: Contacts) -> np.ndarray:
    """Move each whole molecule in `coordinates` (frames, 3, atoms) to its image closest to the earlier ones.

    They keep their unit, which `scale` turns into that of `boxes`. If no molecule moves they are returned as they are.
    """
    order, starts, first_groups, closest = contacts
    shifts = np.zeros((len(coordinates), len(closest), 3))
    extents = np.empty((2, _N_DIRECTIONS, 2))
    scratch = np.empty((3, len(order))), np.empty((4, len(starts))), extents[0], extents[1]
    _find_shifts(
        dense(coordinates), lattices_of(boxes / scale), (order, starts, first_groups, closest.copy()), scratch, shifts
    )
    if not shifts.any():
        return coordinates
    moved = coordinates.astype(np.float64)
    for molecule in np.flatnonzero(shifts.any(axis=(0, 2))):
        atoms = order[starts[first_groups[molecule]] : starts[first_groups[molecule + 1]]]
        moved[:, :, as_index(np.sort(atoms).tolist())] += shifts[:, molecule, :, None]
    return moved
