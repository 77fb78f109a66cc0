"""The bins of a free energy, and the weight that some frames put into each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import wrapped
from colvarkit.core.columns import Period

# A smooth estimate ends this many bandwidths from each frame, so that a bin far from all stays empty.
_REACH = 5.0


class Axis(NamedTuple):
    """Bins of equal width. With a `bandwidth`, each frame is spread over them as a Gaussian of that width."""

    name: str
    low: float
    high: float
    n_bins: int
    period: Period | None = None
    bandwidth: float | None = None

    @property
    def centres(self) -> np.ndarray:
        return np.linspace(self.low, self.high, 2 * self.n_bins + 1)[1::2]

    def wrapped(self, values: np.ndarray) -> np.ndarray:
        """Return the values of a periodic column within one period from `low` on. Those in the range stay."""
        if self.period is None:
            return values
        is_inside = (values >= self.low) & (values <= self.high)
        return np.where(is_inside, values, self.low + (values - self.low) % self.period.length)

    def kernels(self, values: np.ndarray) -> np.ndarray:
        """Return each frame's Gaussian at each centre, shape (frames, bins)."""
        offsets = wrapped(values[:, None] - self.centres, self.period.length if self.period else 0) / self.bandwidth
        return np.where(np.abs(offsets) < _REACH, np.exp(-0.5 * offsets**2), 0)


def weights_in_bins(axes: Sequence[Axis], values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weight in each bin of one axis or two, from finite `values` (frames, axes). The first runs fastest."""
    if axes[0].bandwidth is None:
        points = np.column_stack([axis.wrapped(column) for axis, column in zip(axes, values.T, strict=True)])
        ranges = [(axis.low, axis.high) for axis in axes]
        return np.histogramdd(points, [axis.n_bins for axis in axes], ranges, weights=weights)[0].T.ravel()
    first, *second = (axis.kernels(column) for axis, column in zip(axes, values.T, strict=True))
    return ((second[0].T * weights) @ first).ravel() if second else weights @ first


def free_energies(weights: np.ndarray, thermal_energy: float) -> np.ndarray:
    """Return −kT ln p of some bins, from 0 at the lowest. An empty bin has NaN."""
    # The ratio of two weights could overflow.
    logarithms = np.log(np.where(weights > 0, weights, np.nan))
    return thermal_energy * (np.fmax.reduce(logarithms, axis=None) - logarithms)


def grid_points(coordinates: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Return each coordinate of every point of a grid. The first runs fastest, as in PLUMED's files."""
    return [column.ravel() for column in np.meshgrid(*coordinates[::-1], indexing="ij")[::-1]]
