"""The solvent-accessible area of atoms, by Shrake and Rupley's points on a sphere.

A neighbour at the offset d covers a cap of the unit sphere: the points p with p · d > t. Here
t = (r² + |d|² − R²) / 2r, for the radii r of the atom and R of the neighbour. The points are sorted into 64 patches.
A table gives the patches that a cap surely covers and those that it may touch. The points and the caps that this leaves
in doubt are then tested, so the table changes no result.
"""

import functools
from typing import NamedTuple

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.neighbours import (
    Count,
    Frames,
    Search,
    find_neighbours,
    n_points_sorted,
    new_search,
    sort_images,
)
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.numba_support.native import lowest_bit

_N_PATCHES = 64
# The table knows a cap's direction as a cell of a cube with this many along an edge, and its cosine as a level.
_N_STEPS, _N_LEVELS = 32, 48
_COVERS, _TOUCHES = range(2)
# The loop over the points takes this many caps at once, and whole vector registers of points.
_AT_ONCE, _REGISTER = 4, 8
# The row of a table of caps that holds t, after the x, y and z of d.
_LIMIT = 3


class _Sphere(NamedTuple):
    """Points (3, n) sorted by patch, where each patch starts, and the table.

    `patches` (directions, levels, 2) has a bit for each patch, and `direction_of` gives its row for a cell of the cube.
    """

    points: np.ndarray
    starts: np.ndarray
    direction_of: np.ndarray
    patches: np.ndarray


class _Scratch(NamedTuple):
    """The caps (4, n) of one atom with their places in the table, and its points (3, n) that are in doubt.

    `atoms` and `radii` are those of the search's points.
    """

    atoms: np.ndarray
    radii: np.ndarray
    largest_radius: float
    caps: np.ndarray
    cells: np.ndarray
    levels: np.ndarray
    touched: np.ndarray
    points: np.ndarray
    is_covered: np.ndarray


def _golden_spiral(count: int) -> np.ndarray:
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radii = np.sqrt(1 - heights**2)
    return np.array([radii * np.cos(angles), radii * np.sin(angles), heights])


def _as_bits(is_set: np.ndarray) -> np.ndarray:
    return np.packbits(is_set, axis=-1, bitorder="little").view("<u8")[..., 0]


@functools.cache
def _sphere(n_points: int) -> _Sphere:
    points, centres = _golden_spiral(n_points), _golden_spiral(_N_PATCHES)
    cosines = centres.T @ points
    patch_of = cosines.argmax(axis=0)
    widths = np.zeros(_N_PATCHES)
    np.maximum.at(widths, patch_of, np.arccos(cosines.max(axis=0).clip(max=1)))

    cells = (2 * np.indices((_N_STEPS,) * 3).reshape(3, -1) + 1) / _N_STEPS - 1
    # A little more than a cell's half diagonal, which outweighs the rounding of float32.
    reach = 1.01 * np.sqrt(3) / _N_STEPS
    lengths = np.linalg.norm(cells, axis=0)
    is_on_sphere = np.abs(lengths - 1) <= reach
    angles = np.arccos((cells / lengths).T[is_on_sphere].dot(centres).clip(-1, 1))[:, None].astype(np.float32)
    doubts = (widths + np.arcsin(reach)).astype(np.float32)
    level_angles = np.arccos(np.linspace(-1, 1, _N_LEVELS + 1, dtype=np.float32))[:, None]
    table = [_as_bits(angles + doubts < level_angles[1:]), _as_bits(angles - doubts <= level_angles[:-1])]

    order = np.argsort(patch_of, kind="stable")
    return _Sphere(
        dense(points[:, order], np.float32),
        np.searchsorted(patch_of[order], np.arange(_N_PATCHES + 1)).astype(np.uintp),
        np.maximum(np.cumsum(is_on_sphere) - 1, 0).astype(np.uint16),
        np.stack(table, axis=2),
    )


@inlined
def _list_caps(search: Search, query: int, is_periodic: bool, radii: np.ndarray, scratch: _Scratch) -> Count:
    """List the neighbours that cut an atom's sphere, and return their number."""
    xs, ys, zs, limits = scratch.caps[0], scratch.caps[1], scratch.caps[2], scratch.caps[_LIMIT]
    points, start = search.points, search.query_points[:, query]
    start_x, start_y, start_z = start[0], start[1], start[2]
    atom = search.queries[query]
    radius = radii[atom]
    n_found = find_neighbours(search, query, is_periodic, min(radius + scratch.largest_radius, search.cutoff))
    n_caps = np.uintp(0)
    for index in range(n_found):
        slot = search.found[index]
        x, y, z = points[0, slot] - start_x, points[1, slot] - start_y, points[2, slot] - start_z
        other_radius, other = scratch.radii[slot], scratch.atoms[slot]
        square = x * x + y * y + z * z
        xs[n_caps], ys[n_caps], zs[n_caps] = x, y, z
        limits[n_caps] = (radius * radius + square - other_radius * other_radius) * (0.5 / radius)
        n_caps += np.uintp((square < (radius + other_radius) ** 2) & (other != atom))
    return np.intp(n_caps)


@inlined
def _step_of(value: np.float32, n_steps: int) -> np.int32:
    """Return which of some equal steps from −1 to 1 holds a value. The outer ones go on for ever."""
    step = (value + np.float32(1)) * np.float32(n_steps / 2)
    step = step if step > np.float32(0) else np.float32(0)
    return np.int32(step if step < np.float32(n_steps - 1) else np.float32(n_steps - 1))


@inlined
def _open_patches(sphere: _Sphere, scratch: _Scratch, n_caps: int) -> np.uint64:
    """Return the bits of the patches that no cap surely covers, and note those that each cap may touch."""
    xs, ys, zs, limits = scratch.caps[0], scratch.caps[1], scratch.caps[2], scratch.caps[_LIMIT]
    cells, levels = scratch.cells, scratch.levels
    for cap in range(n_caps):
        inverse = np.float32(1) / np.sqrt(xs[cap] * xs[cap] + ys[cap] * ys[cap] + zs[cap] * zs[cap])
        column = _step_of(xs[cap] * inverse, _N_STEPS) * np.int32(_N_STEPS) + _step_of(ys[cap] * inverse, _N_STEPS)
        cells[cap] = np.int32(column) * np.int32(_N_STEPS) + _step_of(zs[cap] * inverse, _N_STEPS)
        # An atom at the very same place gives NaN, and then is to cover nothing.
        levels[cap] = np.int32(_N_LEVELS - 1) - _step_of(-limits[cap] * inverse, _N_LEVELS)
    covered = np.uint64(0)
    for cap in range(n_caps):
        entry = sphere.patches[sphere.direction_of[cells[cap]], levels[cap]]
        covered |= entry[_COVERS]
        scratch.touched[cap] = entry[_TOUCHES]
    return ~covered


@inlined
def _keep_caps_on(patches: np.uint64, scratch: _Scratch, n_caps: int) -> Count:
    """Keep the caps that may touch some patches, and return their number, made up with caps that cover nothing."""
    caps = scratch.caps
    n_kept = np.uintp(0)
    for cap in range(n_caps):
        for row in range(4):
            caps[row, n_kept] = caps[row, cap]
        n_kept += np.uintp((scratch.touched[cap] & patches) != 0)
    count = np.intp(n_kept)
    while count % _AT_ONCE:
        caps[0, count], caps[1, count], caps[2, count], caps[_LIMIT, count] = 0, 0, 0, 1
        count += 1
    return count


@inlined
def _list_points_of(patches: np.uint64, sphere: _Sphere, points: np.ndarray) -> Count:
    xs, ys, zs = points[0], points[1], points[2]
    all_xs, all_ys, all_zs = sphere.points[0], sphere.points[1], sphere.points[2]
    n_listed = np.uintp(0)
    while patches:
        patch = lowest_bit(patches)
        patches &= patches - np.uint64(1)
        for point in range(sphere.starts[patch], sphere.starts[patch + np.uint64(1)]):
            xs[n_listed], ys[n_listed], zs[n_listed] = all_xs[point], all_ys[point], all_zs[point]
            n_listed += np.uintp(1)
    return np.intp(n_listed)


@inlined
def _count_covered(scratch: _Scratch, n_listed: int, n_caps: int) -> int:
    """Return how many of the listed points lie under any cap."""
    xs, ys, zs = scratch.points[0], scratch.points[1], scratch.points[2]
    caps, limits, is_covered = scratch.caps, scratch.caps[_LIMIT], scratch.is_covered
    n_points = n_listed + -n_listed % _REGISTER
    for point in range(n_points):
        is_covered[point] = 0
    for cap in range(0, n_caps, _AT_ONCE):
        x0, x1, x2, x3 = caps[0, cap], caps[0, cap + 1], caps[0, cap + 2], caps[0, cap + 3]
        y0, y1, y2, y3 = caps[1, cap], caps[1, cap + 1], caps[1, cap + 2], caps[1, cap + 3]
        z0, z1, z2, z3 = caps[2, cap], caps[2, cap + 1], caps[2, cap + 2], caps[2, cap + 3]
        limit0, limit1, limit2, limit3 = limits[cap], limits[cap + 1], limits[cap + 2], limits[cap + 3]
        for point in range(n_points):
            x, y, z = xs[point], ys[point], zs[point]
            is_covered[point] |= np.int32(
                (x * x0 + y * y0 + z * z0 > limit0)
                | (x * x1 + y * y1 + z * z1 > limit1)
                | (x * x2 + y * y2 + z * z2 > limit2)
                | (x * x3 + y * y3 + z * z3 > limit3)
            )
    n_covered = 0
    for point in range(n_listed):
        n_covered += is_covered[point]
    return n_covered


@kernel(FUSED)
def _count_open_points(
    search: Search, radii: np.ndarray, sphere: _Sphere, scratch: _Scratch, counts: np.ndarray
) -> None:
    """Fill `counts` (frames, queries), which starts as zeros, with the points of each atom that no neighbour covers."""
    for frame in range(len(search.planes)):
        is_periodic = sort_images(search, frame)
        for slot in range(n_points_sorted(search)):
            scratch.atoms[slot] = search.targets[search.target_at[slot]]
            scratch.radii[slot] = radii[scratch.atoms[slot]]
        for query in range(len(search.queries)):
            n_caps = _list_caps(search, query, is_periodic, radii, scratch)
            patches = _open_patches(sphere, scratch, n_caps)
            if patches:
                n_listed = _list_points_of(patches, sphere, scratch.points)
                n_caps = _keep_caps_on(patches, scratch, n_caps)
                counts[frame, query] = n_listed - _count_covered(scratch, n_listed, n_caps)


def accessible_areas(
    frames: Frames, measured: np.ndarray, present: np.ndarray, radii: np.ndarray, n_points: int
) -> np.ndarray:
    """Return the area (frames, measured) of some atoms among those `present`. Each atom's radius includes the probe."""
    search = new_search(frames, measured, present, radii[measured].max() + radii[present].max())
    most_caps = len(search.found) + _AT_ONCE
    scratch = _Scratch(
        atoms=np.empty(most_caps, np.int64),
        radii=np.empty(most_caps),
        largest_radius=float(radii[present].max()),
        caps=np.empty((4, most_caps), np.float32),
        cells=np.empty(most_caps, np.uint32),
        levels=np.empty(most_caps, np.uint32),
        touched=np.empty(most_caps, np.uint64),
        points=np.zeros((3, n_points + _REGISTER), np.float32),
        is_covered=np.empty(n_points + _REGISTER, np.int32),
    )
    counts = np.zeros((len(frames.planes), len(measured)))
    _count_open_points(search, dense(radii, np.float64), _sphere(n_points), scratch, counts)
    return counts * (4 * np.pi / n_points * radii[measured] ** 2)
