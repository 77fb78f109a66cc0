"""Adding the hills of metadynamics up on a grid. Each touches only the points within its reach."""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.hills import REACH
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

MOST_AXES = 3


@inlined
def _points_near(
    centre: float, reach: float, axis: np.ndarray, size: int, places: np.ndarray, offsets: np.ndarray
) -> int:
    """List the points of one axis within reach of a centre, with their offsets from it. Return their number."""
    low, step, period = axis[0], axis[1], axis[2]
    count = 0
    for place in range(size):
        offset = low + place * step - centre
        if period:
            offset -= period * np.rint(offset / period)
        places[count], offsets[count] = place, offset
        count += abs(offset) <= reach
    return count


@kernel(FUSED)
def _add_hills(
    centres: np.ndarray,
    metrics: np.ndarray,
    reaches: np.ndarray,
    heights: np.ndarray,
    floor: float,
    axes: np.ndarray,
    places: np.ndarray,
    offsets: np.ndarray,
    grid: np.ndarray,
) -> None:
    for hill in range(len(heights)):
        metric, height = metrics[hill], heights[hill] / (1 - floor)
        n_x = _points_near(centres[hill, 0], reaches[hill, 0], axes[0], grid.shape[2], places[0], offsets[0])
        n_y = _points_near(centres[hill, 1], reaches[hill, 1], axes[1], grid.shape[1], places[1], offsets[1])
        n_z = _points_near(centres[hill, 2], reaches[hill, 2], axes[2], grid.shape[0], places[2], offsets[2])
        for k in range(n_z):
            for j in range(n_y):
                y, z = offsets[1, j], offsets[2, k]
                constant = 0.5 * (metric[1, 1] * y * y + metric[2, 2] * z * z) + metric[1, 2] * y * z
                slope, curvature = metric[0, 1] * y + metric[0, 2] * z, 0.5 * metric[0, 0]
                row = grid[places[2, k], places[1, j]]
                for i in range(n_x):
                    exponent = constant + offsets[0, i] * (slope + curvature * offsets[0, i])
                    if exponent < REACH:
                        row[places[0, i]] += height * (np.exp(-exponent) - floor)


def hills_on_grid(
    centres: np.ndarray,
    covariances: np.ndarray,
    heights: np.ndarray,
    points: list[np.ndarray],
    periods: np.ndarray,
    is_stretched: bool,
) -> np.ndarray:
    """Return Σ h exp(−½ Δᵀ C⁻¹ Δ) on a grid with these evenly spaced `points` along each axis. The first runs fastest.

    `centres` are (hills, axes), and the `covariances` C (hills, axes, axes). A stretched hill falls to 0 where it ends.
    """
    n_axes, n_spare = len(points), MOST_AXES - len(points)
    metrics = np.pad(np.linalg.inv(covariances), [(0, 0), (0, n_spare), (0, n_spare)])
    reaches = np.sqrt(2 * REACH * covariances.diagonal(axis1=1, axis2=2))
    axes = np.zeros((MOST_AXES, 3))
    axes[:n_axes] = [
        (along[0], np.ptp(along) / max(len(along) - 1, 1), period)
        for along, period in zip(points, periods, strict=True)
    ]
    sizes = [*map(len, points), *[1] * n_spare]
    grid, scratch = np.zeros(sizes[::-1]), (MOST_AXES, max(sizes) + 1)
    centres, reaches = (dense(np.pad(array, [(0, 0), (0, n_spare)]), np.float64) for array in (centres, reaches))
    floor = np.exp(-REACH) if is_stretched else 0.0
    _add_hills(
        centres,
        dense(metrics),
        reaches,
        dense(heights, np.float64),
        floor,
        axes,
        np.empty(scratch, np.uint32),
        np.empty(scratch),
        grid,
    )
    return grid.ravel()
