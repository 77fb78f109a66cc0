"""The solvent-accessible area of atoms, by Shrake and Rupley's points on a sphere.

A neighbour at the offset d covers the points p of the unit sphere that have p · d > t, where
t = (r² + |d|² − R²) / 2r for the radii r of the atom and R of the neighbour. The points are sorted into patches. Most
patches lie wholly under one neighbour, and only the points of the others are looked at.
"""

import functools
from typing import NamedTuple

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.neighbours import Frames, Search, find_neighbours, new_search, sort_images, vector_to
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

_N_PATCHES = 64
# The loop over the points takes this many neighbours at once, and whole vector registers of points.
_AT_ONCE, _REGISTER = 4, 32
# The rows of a table of neighbours, after the x, y and z of their offsets.
_POINT_LIMIT, _PATCH_LIMIT = 3, 4


class _Sphere(NamedTuple):
    """Points (3, n) sorted by patch, where each patch starts, the patches' centres, and their widest angle."""

    points: np.ndarray
    starts: np.ndarray
    centres: np.ndarray
    cosine: float
    sine: float


def _golden_spiral(count: int) -> np.ndarray:
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radii = np.sqrt(1 - heights**2)
    return np.array([radii * np.cos(angles), radii * np.sin(angles), heights])


@functools.cache
def _sphere(n_points: int) -> _Sphere:
    points, centres = _golden_spiral(n_points), _golden_spiral(_N_PATCHES)
    cosines = centres.T @ points
    patches = cosines.argmax(axis=0)
    # The margin outweighs the rounding of float32.
    angle = np.arccos(min(cosines.max(axis=0).min(), 1)) + 1e-3
    order = np.argsort(patches, kind="stable")
    starts = np.searchsorted(patches[order], np.arange(_N_PATCHES + 1))
    return _Sphere(
        dense(points[:, order], np.float32), starts, dense(centres, np.float32), np.cos(angle), np.sin(angle)
    )


@inlined
def _list_caps(
    search: Search, query: int, is_periodic: bool, radii: np.ndarray, sphere: _Sphere, caps: np.ndarray
) -> int:
    """Fill `caps` (5, n) with the neighbours that cut an atom's sphere, and return their number, rounded up."""
    atom = search.queries[query]
    radius = radii[atom]
    n_caps = np.uintp(0)
    for slot in search.found[: find_neighbours(search, query, is_periodic)]:
        x, y, z = vector_to(search, query, slot)
        other = np.uintp(search.targets[search.target_at[slot]])
        square = x * x + y * y + z * z
        caps[0, n_caps], caps[1, n_caps], caps[2, n_caps] = x, y, z
        caps[_POINT_LIMIT, n_caps] = (radius * radius + square - radii[other] ** 2) * (0.5 / radius)
        n_caps += np.uintp((square < (radius + radii[other]) ** 2) & (other != atom))
    count = np.intp(n_caps)
    while count % _AT_ONCE:
        caps[0, count], caps[1, count], caps[2, count], caps[_POINT_LIMIT, count] = 0, 0, 0, 1
        count += 1
    cosine, sine = np.float32(sphere.cosine), np.float32(sphere.sine)
    xs, ys, zs, limits, patch_limits = caps[0], caps[1], caps[2], caps[_POINT_LIMIT], caps[_PATCH_LIMIT]
    for cap in range(count):
        # A cap of the angle θ covers a patch of the angle α if their centres are under θ − α apart.
        square, limit = xs[cap] * xs[cap] + ys[cap] * ys[cap] + zs[cap] * zs[cap], limits[cap]
        is_wider = limit * abs(limit) < cosine * cosine * square
        narrowed = limit * cosine + np.sqrt(abs(square - limit * limit)) * sine
        patch_limits[cap] = narrowed if is_wider else np.float32(np.inf)
    return count


@inlined
def _mark_covered(
    points: np.ndarray, n_points: int, caps: np.ndarray, limits: np.ndarray, is_covered: np.ndarray
) -> None:
    """Mark the first `n_points` that lie beyond the limit of any neighbour."""
    xs, ys, zs = points[0], points[1], points[2]
    for point in range(n_points):
        is_covered[point] = 0
    for cap in range(0, len(limits), _AT_ONCE):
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


@kernel(FUSED)
def _count_open_points(
    search: Search,
    radii: np.ndarray,
    sphere: _Sphere,
    caps: np.ndarray,
    doubtful: np.ndarray,
    is_covered: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Fill `counts` (frames, queries) with the points of each atom that no neighbour covers."""
    for frame in range(len(search.planes)):
        is_periodic = sort_images(search, frame)
        for query in range(len(search.queries)):
            n_caps = _list_caps(search, query, is_periodic, radii, sphere, caps)
            _mark_covered(sphere.centres, _N_PATCHES, caps, caps[_PATCH_LIMIT][:n_caps], is_covered)
            n_doubtful = np.uintp(0)
            for patch in range(_N_PATCHES):
                if not is_covered[patch]:
                    for point in range(np.uintp(sphere.starts[patch]), np.uintp(sphere.starts[patch + 1])):
                        for axis in range(3):
                            doubtful[axis, n_doubtful] = sphere.points[axis, point]
                        n_doubtful += np.uintp(1)
            n_open = np.intp(n_doubtful)
            if n_open:
                _mark_covered(doubtful, n_open + -n_open % _REGISTER, caps, caps[_POINT_LIMIT][:n_caps], is_covered)
                for point in range(n_doubtful):
                    n_open -= is_covered[point]
            counts[frame, query] = n_open


def accessible_areas(
    frames: Frames, measured: np.ndarray, present: np.ndarray, radii: np.ndarray, n_points: int
) -> np.ndarray:
    """Return the area (frames, measured) of some atoms among those `present`. Each atom's radius includes the probe."""
    search = new_search(frames, measured, present, radii[measured].max() + radii[present].max())
    room = max(n_points, _N_PATCHES) + _REGISTER
    caps = np.empty((5, len(search.found) + _AT_ONCE), np.float32)
    counts = np.empty((len(frames.planes), len(measured)))
    doubtful, is_covered = np.zeros((3, room), np.float32), np.empty(room, np.int32)
    _count_open_points(search, dense(radii, np.float64), _sphere(n_points), caps, doubtful, is_covered, counts)
    return counts * (4 * np.pi / n_points * radii[measured] ** 2)
