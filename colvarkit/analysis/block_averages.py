"""The mean of a correlated series and the error of that mean, in memory that does not grow with its length.

The frames are summed in at most `MOST_BLOCKS` blocks of equal length. The variance of the mean is the sum of the
blocks' autocovariances over all lags, cut off by the initial monotone sequence of Geyer (1992).
"""

from typing import NamedTuple

import numpy as np

MOST_BLOCKS = 1024
# Taking out the mean lowers the variance by the share of the blocks that the lags span. Correcting for that may divide
# by no less than this, as the correction is only of first order.
_LEAST_SHARE_LEFT = 0.25


class Estimates(NamedTuple):
    """What one run says of each column, as arrays of shape (columns,).

    n_frames       the frames with a finite value
    n_independent  how many independent samples those are worth
    drift          the difference between the means of the two halves, in units of its own error
    """

    n_frames: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    error: np.ndarray
    n_independent: np.ndarray
    drift: np.ndarray


def circular_mean_and_sd(sines: np.ndarray, cosines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the direction and the spread √(−2 ln R) in radians, from the mean sine and the mean cosine."""
    return np.arctan2(sines, cosines), np.sqrt(np.maximum(-np.log(sines**2 + cosines**2), 0))


def variance_of_sum(deviations: np.ndarray, n_means: int = 1) -> np.ndarray:
    """Return the variance of the sum of each column of `deviations` (blocks, columns), which may be correlated.

    `n_means` says how many means were taken from the data to get the deviations. Each lowers every autocovariance.
    """
    n_blocks = len(deviations)
    spectrum = np.abs(np.fft.rfft(deviations, 2 * n_blocks, axis=0)) ** 2
    by_lag = np.fft.irfft(spectrum, axis=0)[: n_blocks + n_blocks % 2]
    # In truth the sums over two successive lags are positive and fall. Where they stop doing so, noise has taken over.
    pairs = np.minimum.accumulate(np.maximum(by_lag[::2] + by_lag[1::2], 0), axis=0)
    # Each pair stands for two lags on either side of lag 0, which counts once.
    n_lags = np.maximum(4 * np.count_nonzero(pairs, axis=0) - 1, 1)
    # Chance alone can make a short series look anticorrelated, so it is worth no more than independent blocks.
    is_correlated = 2 * pairs.sum(axis=0) > 2 * by_lag[0]
    variance = np.where(is_correlated, 2 * pairs.sum(axis=0) - by_lag[0], by_lag[0])
    return variance / np.maximum(1 - n_means * np.where(is_correlated, n_lags, 1) / n_blocks, _LEAST_SHARE_LEFT)


class BlockSums:
    """The sums of one run's columns over blocks of frames. A column with a `period` above 0 is an angle.

    With a weight w, a plain column x keeps Σ w, Σ w x and Σ w x², and an angle Σ w, Σ w sin x and Σ w cos x.
    """

    def __init__(self, periods: np.ndarray, most_blocks: int = MOST_BLOCKS) -> None:
        self._most_blocks = most_blocks
        self._is_angle = periods > 0
        self._to_radians = 2 * np.pi / np.where(self._is_angle, periods, 2 * np.pi)
        self._sums = np.zeros((3, 0, len(periods)))
        self._block_length = 1
        self._n_finite = np.zeros(len(periods), np.int64)
        # Values are summed as differences from the first, so that a large mean costs the variance no digits.
        self._origin = np.full(len(periods), np.nan)
        self.largest_log_weight = -np.inf
        self.n_rows = 0
        # Σ w and Σ w² over all rows, if they have a bias.
        self.weight_moments = np.zeros(2)

    def _weights(self, log_weights: np.ndarray) -> np.ndarray:
        """Return weights relative to the largest so far, and rescale the sums if that is new."""
        is_finite = np.isfinite(log_weights)
        largest = log_weights[is_finite].max(initial=self.largest_log_weight)
        if largest > self.largest_log_weight:
            self._sums *= np.exp(self.largest_log_weight - largest)
            self.weight_moments *= np.exp(self.largest_log_weight - largest) ** np.array([1, 2])
            self.largest_log_weight = largest
        weights = np.where(is_finite, np.exp(log_weights - largest), 0)
        self.weight_moments += weights.sum(), weights @ weights
        return weights

    def _make_room(self, n_rows: int) -> None:
        while n_rows > self._most_blocks * self._block_length:
            if self._sums.shape[1]:
                self._sums = np.add.reduceat(self._sums, np.arange(0, self._sums.shape[1], 2), axis=1)
            self._block_length *= 2
        n_blocks, room = self._n_blocks(n_rows), self._sums.shape[1]
        if n_blocks > room:
            # Twice the room each time, so that a wide table is not copied for every few rows.
            self._sums = np.pad(self._sums, [(0, 0), (0, min(2 * n_blocks, self._most_blocks) - room), (0, 0)])

    def _n_blocks(self, n_rows: int) -> int:
        return -(-n_rows // self._block_length)

    def add(self, values: np.ndarray, log_weights: np.ndarray | None = None) -> None:
        """Add the next rows (frames, columns). A value that is not finite, or has no finite weight, is left out."""
        is_finite = np.isfinite(values)
        if log_weights is not None:
            is_finite &= np.isfinite(log_weights)[:, None]
        weights = is_finite * (1.0 if log_weights is None else self._weights(log_weights)[:, None])
        is_new = (self._n_finite == 0) & is_finite.any(axis=0)
        self._origin[is_new] = values[is_finite[:, is_new].argmax(axis=0), is_new]
        self._n_finite += np.count_nonzero(is_finite, axis=0)

        firsts = np.where(is_finite, values - self._origin, 0)
        seconds = firsts**2
        angles = firsts[:, self._is_angle] * self._to_radians[self._is_angle]
        firsts[:, self._is_angle] = np.sin(angles)
        seconds[:, self._is_angle] = np.cos(angles)

        self._make_room(self.n_rows + len(values))
        blocks, starts = np.unique((self.n_rows + np.arange(len(values))) // self._block_length, return_index=True)
        for sums, terms in zip(self._sums, (weights, weights * firsts, weights * seconds), strict=True):
            sums[blocks] += np.add.reduceat(terms, starts, axis=0)
        self.n_rows += len(values)

    def estimates(self) -> Estimates:
        """Return the means with their errors. An angle's mean lies within half a period of its first value."""
        weights, firsts, seconds = self._sums[:, : self._n_blocks(self.n_rows)]
        total = weights.sum(axis=0)
        first, second = firsts.sum(axis=0) / total, seconds.sum(axis=0) / total
        direction, spread = circular_mean_and_sd(first, second)
        mean = np.where(self._is_angle, direction / self._to_radians, first)
        sd = np.where(self._is_angle, spread / self._to_radians, np.sqrt(np.maximum(second - first**2, 0)))

        # How far each block pulls the mean. For an angle that is Σ w sin(x − mean) over the length of the resultant.
        across = (firsts * np.cos(direction) - seconds * np.sin(direction)) / np.hypot(first, second)
        pulls = np.where(self._is_angle, across / self._to_radians, firsts - weights * first) / total
        error = np.where(self._n_finite > 1, np.sqrt(variance_of_sum(np.nan_to_num(pulls))), np.nan)
        # A bias can leave nearly all the weight in a few blocks, which then agree with their own mean.
        n_weighty_blocks = total**2 / (weights**2).sum(axis=0)
        n_independent = np.fmin((sd / error) ** 2, n_weighty_blocks)
        return Estimates(self._n_finite, self._origin + mean, sd, error, n_independent, _drift(pulls, weights / total))


def _drift(pulls: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return by how many of its errors the mean of the later half of some blocks differs from that of the earlier.

    `shares` (blocks, columns) are the blocks' parts of the weight. `pulls` are those times the deviations.
    """
    means, deviations = [], []
    for own_pulls, own_shares in zip(np.array_split(pulls, 2), np.array_split(shares, 2), strict=True):
        share = own_shares.sum(axis=0)
        means.append(own_pulls.sum(axis=0) / share)
        deviations.append((own_pulls - own_shares * means[-1]) / share)
    return np.abs(means[1] - means[0]) / np.sqrt(variance_of_sum(np.nan_to_num(np.vstack(deviations)), n_means=2))
