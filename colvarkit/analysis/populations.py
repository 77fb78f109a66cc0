"""The share of a run's weight in some cells, such as bins or states, with its error.

Memory does not grow with the frames, as they are summed in a few blocks. The error of a run allows for the correlation
between those, and that of several runs comes from their scatter.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.analysis.block_averages import variance_of_sum
from colvarkit.core.reweighting import report_effective_frames
from colvarkit.errors import notice

_MOST_BLOCKS = 256
# Gives the weight in each cell, from the finite values (frames, columns) and the weights of some frames.
Cells = Callable[[np.ndarray, np.ndarray], np.ndarray]
# Makes what is wanted of the logarithms (…, cells) of the shares, by adding and subtracting them.
Contrast = Callable[[np.ndarray], np.ndarray]


class Population(NamedTuple):
    """The `shares` of the cells, and the error of each contrast of their logarithms."""

    shares: np.ndarray
    errors: np.ndarray


class RunWeights:
    """Sums one run's weight in each cell, over blocks of frames."""

    def __init__(self, cells: Cells, n_cells: int) -> None:
        self._cells = cells
        # The last column is the weight of all the block's frames, in a cell or not.
        self._sums = np.zeros((_MOST_BLOCKS, n_cells + 1))
        self._block_length = 1
        self._largest_log_weight = -np.inf
        self._sum_of_squares = 0.0
        self.n_frames = self._n_left_out = 0

    def _relative(self, log_weights: np.ndarray) -> np.ndarray:
        """Return weights relative to the largest so far, and rescale the sums if that is new."""
        if (largest := log_weights.max()) > self._largest_log_weight:
            factor = np.exp(self._largest_log_weight - largest)
            self._sums *= factor
            self._sum_of_squares *= factor**2
            self._largest_log_weight = largest
        return np.exp(log_weights - self._largest_log_weight)

    def add(self, values: np.ndarray, log_weights: np.ndarray) -> None:
        """Add the next frames. One with a value or a weight that is not finite is left out."""
        is_sound = np.isfinite(values).all(axis=1) & np.isfinite(log_weights)
        self._n_left_out += int((~is_sound).sum())
        if not is_sound.any():
            return
        values, weights = values[is_sound], self._relative(log_weights[is_sound])
        self._sum_of_squares += weights @ weights
        while self.n_frames + len(values) > _MOST_BLOCKS * self._block_length:
            self._sums = np.vstack([self._sums[::2] + self._sums[1::2], np.zeros_like(self._sums[::2])])
            self._block_length *= 2
        blocks, starts = np.unique((self.n_frames + np.arange(len(values))) // self._block_length, return_index=True)
        for block, rows in zip(blocks, map(slice, starts, [*starts[1:], len(values)]), strict=True):
            self._sums[block, :-1] += self._cells(values[rows], weights[rows])
            self._sums[block, -1] += weights[rows].sum()
        self.n_frames += len(values)

    def population(self, contrast: Contrast) -> Population:
        sums = self._sums[: -(-self.n_frames // self._block_length)]
        with np.errstate(all="ignore"):
            # A block pulls the logarithm of a share by its part of the cell, less its part of all the weight.
            parts = sums / sums.sum(axis=0)
            pulls = contrast(parts[:, :-1] - parts[:, -1:])
            errors = np.sqrt(variance_of_sum(np.nan_to_num(pulls))) if len(sums) > 1 else np.nan
            return Population(
                sums[:, :-1].sum(axis=0) / sums[:, -1].sum(), np.where(np.isfinite(pulls[0]), errors, np.nan)
            )

    def report(self, where: str, is_biased: bool) -> None:
        if self._n_left_out:
            notice(f"{self._n_left_out} rows{where} hold NaN or an infinite number, and are left out.")
        if is_biased:
            report_effective_frames(self._sums[:, -1].sum(), self._sum_of_squares, self.n_frames, where)


def pooled(runs: Sequence[Population], contrast: Contrast) -> Population:
    """Return the mean of some runs' shares, with the error that their scatter gives. One run keeps its own."""
    if len(runs) == 1:
        return runs[0]
    shares = np.array([run.shares for run in runs])
    with np.errstate(all="ignore"):
        deviations = contrast(shares / shares.mean(axis=0) - 1)
    return Population(shares.mean(axis=0), np.sqrt((deviations**2).sum(axis=0) / (len(runs) * (len(runs) - 1))))
