"""The bias that the hills of metadynamics add up to."""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import FUSED, kernel

# A hill ends where ½ Σ (Δ/σ)² reaches this.
REACH = 6.25


@kernel(FUSED)
def _add_hills(
    points: np.ndarray,
    centres: np.ndarray,
    inverse_widths: np.ndarray,
    heights: np.ndarray,
    periods: np.ndarray,
    bias: np.ndarray,
) -> None:
    floor = np.exp(-REACH)
    for point in range(len(points)):
        total = 0.0
        for hill in range(len(heights)):
            exponent = 0.0
            for axis in range(len(periods)):
                offset = points[point, axis] - centres[hill, axis]
                if periods[axis]:
                    offset -= periods[axis] * np.rint(offset / periods[axis])
                offset *= inverse_widths[hill, axis]
                exponent += 0.5 * offset * offset
            if not exponent >= REACH:
                total += heights[hill] * (np.exp(-exponent) - floor)
        bias[point] = total / (1 - floor)


def bias_of_hills(
    points: np.ndarray,
    centres: np.ndarray,
    widths: np.ndarray,
    heights: np.ndarray,
    periods: np.ndarray,
) -> np.ndarray:
    """Return the bias Σ h exp(−½ Σ (Δ/σ)²) at `points` (frames, args), for `centres` and `widths` (hills, args).

    As in PLUMED, each hill is shifted and scaled so that it falls to 0 where it ends. A period of 0 means none.
    """
    bias = np.empty(len(points))
    arrays = [dense(array, np.float64) for array in (points, centres, 1 / widths, heights, periods)]
    _add_hills(*arrays, bias)
    return bias
