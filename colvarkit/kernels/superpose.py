"""The best rotation for a covariance, and the displacements that it leaves.

A covariance is B = Σ w y xᵀ, for reference y and frame x. It and the rotations are stored as
(references, 9, frames), so that loops run along frames.
"""

import numpy as np

from colvarkit.kernels.arrays import aligned_zeros
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.numba_support.lanes import (
    WIDEST,
    Lanes,
    count_below,
    if_below,
    load,
    load_clipped,
    spread,
    sqrt,
    store,
    store_clipped,
    width,
)

SEARCHES_AT_A_TIME = 16
# Where a search keeps each of its registers.
_N_FIELDS = 6
_ROOT, _MOVING, _NORM, _TWICE_DETERMINANT, _COFACTOR_NORM, _LEAST_SLOPE = range(0, _N_FIELDS * WIDEST, WIDEST)
NEWTON_STEPS = 60
# Below this ratio ζ/‖B‖³ the largest root is nearly double, as for collinear atoms, and loses digits.
WELL_CONDITIONED = 3e-3


@inlined
def cross(u: tuple, v: tuple) -> tuple:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def dot(u: tuple, v: tuple) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def _rows(matrices: np.ndarray, lane: int) -> tuple:
    return (
        (matrices[0, lane], matrices[1, lane], matrices[2, lane]),
        (matrices[3, lane], matrices[4, lane], matrices[5, lane]),
        (matrices[6, lane], matrices[7, lane], matrices[8, lane]),
    )


def new_searches() -> np.ndarray:
    """Return scratch for SEARCHES_AT_A_TIME searches, each for a register's worth of overlaps."""
    return aligned_zeros((SEARCHES_AT_A_TIME, _N_FIELDS * WIDEST))


@inlined
def begin_search(search: np.ndarray, u: tuple, v: tuple, w: tuple, upper_bound: Lanes) -> None:
    """Set up the search for the overlap λ = max tr(R Bᵀ) over proper R, for B with the rows u, v and w."""
    vw, wu, uv = cross(v, w), cross(w, u), cross(u, v)
    norm = dot(u, u) + dot(v, v) + dot(w, w)
    cofactor_norm = dot(vw, vw) + dot(wu, wu) + dot(uv, uv)
    own_bound = sqrt(norm + 2.0 * sqrt(3.0 * cofactor_norm))
    store(search, _ROOT, if_below(upper_bound, own_bound, upper_bound, own_bound))
    store(search, _MOVING, spread(1.0))
    store(search, _NORM, norm)
    store(search, _TWICE_DETERMINANT, 2.0 * dot(u, vw))
    store(search, _COFACTOR_NORM, cofactor_norm)
    store(search, _LEAST_SLOPE, 2.0 * WELL_CONDITIONED * norm * sqrt(norm))


@inlined
def finish_searches(searches: np.ndarray) -> None:
    """Find each overlap λ, the largest root of (λ² − ‖B‖²)² − 8 λ det B − 4 ‖cof B‖², from above by Newton's method.

    The searches take their steps in turn, so that none waits for its own division.
    """
    zero = spread(0.0)
    for _ in range(NEWTON_STEPS):
        n_moving = 0
        for index in range(len(searches)):
            search = searches[index]
            root = load(search, _ROOT)
            moving = load(search, _MOVING)
            excess = root * root - load(search, _NORM)
            twice_determinant = load(search, _TWICE_DETERMINANT)
            slope = root * excess - twice_determinant
            step = (0.25 * excess * excess - twice_determinant * root - load(search, _COFACTOR_NORM)) / slope
            # The slope only falls on the way down, and a step on too flat a one could reach another root.
            lowered = if_below(load(search, _LEAST_SLOPE), slope, root - step, spread(np.nan))
            store(search, _ROOT, if_below(zero, moving, lowered, root))
            # After a step this short the next is lost in rounding. The lane stays put, whatever its neighbours do.
            moving = if_below(1e-10 * lowered, step, moving, zero)
            store(search, _MOVING, moving)
            n_moving += count_below(zero, moving)
        if not n_moving:
            return


@inlined
def found_overlap(search: np.ndarray) -> Lanes:
    """Return the overlap λ that a search has found, or NaN where it is ill-conditioned."""
    return load(search, _ROOT)


@inlined
def _lanes_of_row(matrices: np.ndarray, row: int, first: int) -> tuple:
    x, y, z = matrices[3 * row], matrices[3 * row + 1], matrices[3 * row + 2]
    return load_clipped(x, first), load_clipped(y, first), load_clipped(z, first)


@kernel(FUSED)
def best_overlaps(covariances: np.ndarray, overlaps: np.ndarray, searches: np.ndarray) -> None:
    """Lower each of `overlaps` (references, frames) from an upper bound to its `found_overlap`."""
    for reference in range(len(covariances)):
        matrices = covariances[reference]
        roots = overlaps[reference]
        for start in range(0, len(roots), len(searches) * width()):
            some = searches[: (len(roots) - start + width() - 1) // width()]
            for index in range(len(some)):
                first = start + index * width()
                u, v = _lanes_of_row(matrices, 0, first), _lanes_of_row(matrices, 1, first)
                begin_search(some[index], u, v, _lanes_of_row(matrices, 2, first), load_clipped(roots, first))
            finish_searches(some)
            for index in range(len(some)):
                store_clipped(roots, start + index * width(), found_overlap(some[index]))


@kernel(FUSED)
def rotations_from_overlaps(covariances: np.ndarray, overlaps: np.ndarray, rotations: np.ndarray) -> None:
    """Fill `rotations` with R = [(κ + ‖B‖²) B + λ cof B − B Bᵀ B] / (κ λ − det B), where κ = (λ² − ‖B‖²) / 2.

    Markley's closed form; unlike a quaternion from one cofactor, it holds at 180°.
    """
    for reference in range(covariances.shape[0]):
        for frame in range(covariances.shape[2]):
            u, v, w = _rows(covariances[reference], np.uintp(frame))
            root = overlaps[reference, frame]
            norm = dot(u, u) + dot(v, v) + dot(w, w)
            kappa = 0.5 * (root * root - norm)
            inverse = 1 / (kappa * root - dot(u, cross(v, w)))
            for row in range(3):
                cofactors = cross(v, w)
                for column in range(3):
                    cubed = dot(u, u) * u[column] + dot(u, v) * v[column] + dot(u, w) * w[column]
                    entry = (kappa + norm) * u[column] + root * cofactors[column] - cubed
                    rotations[reference, 3 * row + column, frame] = entry * inverse
                u, v, w = v, w, u


@inlined
def _displace_frame(
    planes: np.ndarray, scale: float, centre: tuple, rows: tuple, fixed: np.ndarray, out: np.ndarray
) -> None:
    xs, ys, zs = planes[0], planes[1], planes[2]
    x0, y0, z0 = np.float64(xs[0]), np.float64(ys[0]), np.float64(zs[0])
    for axis in range(3):
        row, target, steps = rows[axis], fixed[axis], out[axis]
        shift = dot(row, centre)
        for atom in range(len(steps)):
            steps[atom] = scale * dot(row, (xs[atom] - x0, ys[atom] - y0, zs[atom] - z0)) - shift - target[atom]


@kernel(FUSED)
def displace(
    coordinates: np.ndarray,
    scale: float,
    centres: np.ndarray,
    rotations: np.ndarray,
    fixed: np.ndarray,
    pairs: np.ndarray,
    displacements: np.ndarray,
) -> None:
    """Fill `displacements` (pairs, 3, atoms) with d = R (x − centre) − y for each (frame, reference) of `pairs`.

    `coordinates` (frames, 3, atoms) times `scale` is x. `centres` (3, frames) is measured from each frame's first atom.
    """
    for pair in range(len(pairs)):
        frame, reference = pairs[pair, 0], pairs[pair, 1]
        centre = centres[0, frame], centres[1, frame], centres[2, frame]
        rows = _rows(rotations[reference], np.uintp(frame))
        _displace_frame(coordinates[frame], scale, centre, rows, fixed[reference], displacements[pair])


@kernel(FUSED)
def mean_squares_of_sets(
    coordinates: np.ndarray,
    scale: float,
    centres: np.ndarray,
    rotations: np.ndarray,
    fixed: np.ndarray,
    sets: tuple,
    steps: np.ndarray,
    means: np.ndarray,
) -> None:
    """Fill `means` (frames, references, sets) with Σ w |d|² over each set of atoms, with d as in `displace`.

    `sets` holds the atoms of one set after another, their weights, and where each set ends. `steps` (3, atoms) is
    scratch, so that no displacement leaves the cache.
    """
    members, weights, ends = sets
    squares, y_steps, z_steps = steps[0], steps[1], steps[2]
    for frame in range(len(coordinates)):
        centre = centres[0, frame], centres[1, frame], centres[2, frame]
        for reference in range(len(fixed)):
            rows = _rows(rotations[reference], np.uintp(frame))
            _displace_frame(coordinates[frame], scale, centre, rows, fixed[reference], steps)
            for atom in range(len(squares)):
                squares[atom] = squares[atom] ** 2 + y_steps[atom] ** 2 + z_steps[atom] ** 2
            member = np.uintp(0)
            for own in range(len(ends)):
                total = 0.0
                while member < ends[own]:
                    total += weights[member] * squares[members[member]]
                    member += np.uintp(1)
                means[frame, reference, own] = total


@kernel(FUSED)
def add_displacements(
    coordinates: np.ndarray,
    scale: float,
    centres: np.ndarray,
    rotations: np.ndarray,
    fixed: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Add d and d² of every frame to `sums` (2, 3, atoms), with d as in `displace` for one reference.

    Frames whose fit is not finite are left out. Returns how many were added.
    """
    n_added = 0
    for frame in range(len(coordinates)):
        xs, ys, zs = coordinates[frame, 0], coordinates[frame, 1], coordinates[frame, 2]
        x0, y0, z0 = np.float64(xs[0]), np.float64(ys[0]), np.float64(zs[0])
        rows = _rows(rotations, np.uintp(frame))
        centre = centres[0, frame], centres[1, frame], centres[2, frame]
        if not np.isfinite(dot(rows[0], centre)):
            continue
        n_added += 1
        for axis in range(3):
            row = rows[axis]
            target, totals, squares = fixed[axis], sums[0, axis], sums[1, axis]
            shift = dot(row, centre)
            for atom in range(len(target)):
                step = scale * dot(row, (xs[atom] - x0, ys[atom] - y0, zs[atom] - z0)) - shift - target[atom]
                totals[atom] += step
                squares[atom] += step * step
    return n_added
