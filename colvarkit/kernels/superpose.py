"""The loops of superposition.

`coordinates` is (frames, 3, atoms), float32 or float64, and `scale` turns it into the unit of
`fixed`, (references, 3, atoms). Sums are float64. A covariance is B = Σ w y xᵀ, for reference y and
frame x; it and the rotations are stored as (references, 9, frames), so that loops run along frames.
"""

import numpy as np

from .jit import FUSED, REORDERED_SUMS, inlined, kernel

LANES = 128
FRAMES_AT_A_TIME = 8
NEWTON_STEPS = 60
# Below this ratio ζ/‖B‖³ the largest root is nearly double, as for collinear atoms, and loses digits.
WELL_CONDITIONED = 3e-3


@kernel(REORDERED_SUMS)
def moments_with_covariance(
    coordinates: np.ndarray, scale: float, weights: np.ndarray, weighted_fixed: np.ndarray, sums: np.ndarray
) -> None:
    """One pass over each frame against one reference, whose `weighted_fixed` (3, atoms) is w y.

    Fills `sums` (13, frames) with Σ w y xᵀ, Σ w x and Σ w |x|². Here x is measured from the frame's
    first atom, which keeps the sums small however far the molecule is from the origin.
    """
    for frame in range(coordinates.shape[0]):
        xs, ys, zs = coordinates[frame, 0], coordinates[frame, 1], coordinates[frame, 2]
        x0, y0, z0 = np.float64(xs[0]), np.float64(ys[0]), np.float64(zs[0])
        xx = xy = xz = yx = yy = yz = zx = zy = zz = sum_x = sum_y = sum_z = squares = 0.0
        for atom in range(len(weights)):
            x, y, z, weight = xs[atom] - x0, ys[atom] - y0, zs[atom] - z0, weights[atom]
            fixed_x, fixed_y, fixed_z = weighted_fixed[0, atom], weighted_fixed[1, atom], weighted_fixed[2, atom]
            xx, xy, xz = xx + fixed_x * x, xy + fixed_x * y, xz + fixed_x * z
            yx, yy, yz = yx + fixed_y * x, yy + fixed_y * y, yz + fixed_y * z
            zx, zy, zz = zx + fixed_z * x, zy + fixed_z * y, zz + fixed_z * z
            sum_x, sum_y, sum_z = sum_x + weight * x, sum_y + weight * y, sum_z + weight * z
            squares += weight * (x * x + y * y + z * z)
        for row, total in enumerate((xx, xy, xz, yx, yy, yz, zx, zy, zz, sum_x, sum_y, sum_z)):
            sums[row, frame] = scale * total
        sums[12, frame] = scale * scale * squares


@kernel(REORDERED_SUMS)
def moments_with_covariances(
    coordinates: np.ndarray,
    scale: float,
    weights: np.ndarray,
    weighted_fixed: np.ndarray,
    offsets: np.ndarray,
    sums: np.ndarray,
    covariances: np.ndarray,
) -> None:
    """The same against many references: `sums` (4, frames) takes Σ w x and Σ w |x|².

    A few frames at a time are converted into `offsets` (few, 3, padded atoms), and stay in the fastest
    cache while the references pass by. That and `weighted_fixed` are padded with zeros to whole vectors.
    """
    for first in range(0, len(coordinates), len(offsets)):
        some = coordinates[first : first + len(offsets)]
        for place in range(len(some)):
            sums[3, first + place] = 0.0
            for axis in range(3):
                given, moved = some[place, axis], offsets[place, axis]
                origin, total, squares = np.float64(given[0]), 0.0, 0.0
                for atom in range(len(weights)):
                    moved[atom] = offset = scale * (given[atom] - origin)
                    total += weights[atom] * offset
                    squares += weights[atom] * offset * offset
                sums[axis, first + place] = total
                sums[3, first + place] += squares
        for reference in range(len(weighted_fixed)):
            fixed = weighted_fixed[reference]
            for place in range(len(some)):
                mobile = offsets[place]
                xx = xy = xz = yx = yy = yz = zx = zy = zz = 0.0
                for atom in range(mobile.shape[1]):
                    x, y, z = mobile[0, atom], mobile[1, atom], mobile[2, atom]
                    xx, xy, xz = xx + fixed[0, atom] * x, xy + fixed[0, atom] * y, xz + fixed[0, atom] * z
                    yx, yy, yz = yx + fixed[1, atom] * x, yy + fixed[1, atom] * y, yz + fixed[1, atom] * z
                    zx, zy, zz = zx + fixed[2, atom] * x, zy + fixed[2, atom] * y, zz + fixed[2, atom] * z
                for row, entry in enumerate((xx, xy, xz, yx, yy, yz, zx, zy, zz)):
                    covariances[reference, row, first + place] = entry


@inlined
def _cross(u: tuple, v: tuple) -> tuple:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def _dot(u: tuple, v: tuple) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def _rows(matrices: np.ndarray, lane: int) -> tuple:
    return (
        (matrices[0, lane], matrices[1, lane], matrices[2, lane]),
        (matrices[3, lane], matrices[4, lane], matrices[5, lane]),
        (matrices[6, lane], matrices[7, lane], matrices[8, lane]),
    )


@kernel(FUSED)
def best_overlaps(covariances: np.ndarray, overlaps: np.ndarray, scratch: np.ndarray) -> None:
    """Lower each of `overlaps` (references, frames) from an upper bound to λ = max tr(R Bᵀ) over proper R.

    λ is the largest root of (λ² − ‖B‖²)² − 8 λ det B − 4 ‖cof B‖², found by Newton's method.
    An ill-conditioned root gives −1. `scratch` is (3, LANES).
    """
    norms, determinants, cofactor_norms = scratch[0], scratch[1], scratch[2]
    for reference in range(covariances.shape[0]):
        for first in range(0, covariances.shape[2], LANES):
            roots = overlaps[reference, first : first + LANES]
            for lane in range(len(roots)):
                u, v, w = _rows(covariances[reference], np.uintp(first + lane))
                vw, wu, uv = _cross(v, w), _cross(w, u), _cross(u, v)
                norms[lane] = _dot(u, u) + _dot(v, v) + _dot(w, w)
                determinants[lane] = _dot(u, vw)
                cofactor_norms[lane] = _dot(vw, vw) + _dot(wu, wu) + _dot(uv, uv)
            for lane in range(len(roots)):
                bound = np.sqrt(norms[lane] + 2 * np.sqrt(3 * cofactor_norms[lane]))
                roots[lane] = roots[lane] if roots[lane] < bound else bound
            for _ in range(NEWTON_STEPS):
                moving = 0
                for lane in range(len(roots)):
                    root, twice_det = roots[lane], 2 * determinants[lane]
                    excess = root * root - norms[lane]
                    step = (0.25 * excess * excess - twice_det * root - cofactor_norms[lane]) / (
                        root * excess - twice_det
                    )
                    # A settled lane stays put, so no result depends on its neighbours.
                    moves = step > 4e-16 * root
                    roots[lane] = root - step if moves else root
                    moving += moves
                if not moving:
                    break
            for lane in range(len(roots)):
                root, norm = roots[lane], norms[lane]
                slope = 0.5 * root * (root * root - norm) - determinants[lane]
                sound = (slope > 0) & (slope * slope > WELL_CONDITIONED**2 * norm * norm * norm)
                roots[lane] = root if sound else -1.0


@kernel(FUSED)
def rotations_from_overlaps(covariances: np.ndarray, overlaps: np.ndarray, rotations: np.ndarray) -> None:
    """R = [(κ + ‖B‖²) B + λ cof B − B Bᵀ B] / (κ λ − det B), with κ = (λ² − ‖B‖²) / 2.

    Markley's closed form; unlike a quaternion from one cofactor, it holds at 180°.
    """
    for reference in range(covariances.shape[0]):
        for frame in range(covariances.shape[2]):
            u, v, w = _rows(covariances[reference], np.uintp(frame))
            root, norm = overlaps[reference, frame], _dot(u, u) + _dot(v, v) + _dot(w, w)
            kappa = 0.5 * (root * root - norm)
            inverse = 1 / (kappa * root - _dot(u, _cross(v, w)))
            for row in range(3):
                cofactors = _cross(v, w)
                for column in range(3):
                    cubed = _dot(u, u) * u[column] + _dot(u, v) * v[column] + _dot(u, w) * w[column]
                    entry = (kappa + norm) * u[column] + root * cofactors[column] - cubed
                    rotations[reference, 3 * row + column, frame] = entry * inverse
                u, v, w = v, w, u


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
    """d = R (x − centre) − y for each (frame, reference) of `pairs`, into (pairs, 3, atoms).

    `centres` (3, frames) is measured from each frame's first atom.
    """
    for pair in range(len(pairs)):
        frame, reference = pairs[pair, 0], pairs[pair, 1]
        xs, ys, zs = coordinates[frame, 0], coordinates[frame, 1], coordinates[frame, 2]
        x0, y0, z0 = np.float64(xs[0]), np.float64(ys[0]), np.float64(zs[0])
        rows = _rows(rotations[reference], np.uintp(frame))
        for axis in range(3):
            row, target, out = rows[axis], fixed[reference, axis], displacements[pair, axis]
            shift = _dot(row, (centres[0, frame], centres[1, frame], centres[2, frame]))
            for atom in range(len(out)):
                out[atom] = scale * _dot(row, (xs[atom] - x0, ys[atom] - y0, zs[atom] - z0)) - shift - target[atom]
