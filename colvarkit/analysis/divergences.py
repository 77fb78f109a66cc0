"""How unlike the distributions of a column are, by the Jensen–Shannon divergence of their histograms."""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np

from colvarkit.analysis.run_means import RunMeans, over_runs
from colvarkit.core.block import Block, Request, wrapped
from colvarkit.core.reweighting import Bias
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source, period_lengths

# The bins reach this many standard deviations beyond each run's mean. The outer ones take all the rest.
_REACH = 4
_FEWEST_BINS, _MOST_BINS = 10, 50
# The level of noise is a mean over all pairs of at most this many runs of a group.
_MOST_RUNS_PAIRED = 10


class _Histograms(Collector[Block, np.ndarray]):
    """Counts each run's frames in bins that all runs share. Any further columns of a block are the bias."""

    def __init__(self, means: RunMeans, bias: Bias | None) -> None:
        found = means.estimates
        self._periods = period_lengths(means.periods)
        _, self._centres, _ = over_runs(found.mean, self._periods)
        offsets = wrapped(found.mean - self._centres, self._periods)
        limits = np.where(self._periods, self._periods / 2, np.inf)
        self._lows = np.fmax(np.fmin.reduce(offsets - _REACH * found.sd), -limits)
        widths = np.fmin(np.fmax.reduce(offsets + _REACH * found.sd), limits) - self._lows
        self._n_bins = int(np.clip(2 * np.cbrt(found.n_frames.max(axis=1).min()), _FEWEST_BINS, _MOST_BINS))
        self._bins_per_length = self._n_bins / np.where(widths > 0, widths, np.inf)
        self._sums = means.sums or {}
        self._bias = bias
        self._counts = {run: np.zeros(len(widths) * self._n_bins) for run in self._sums}

    def add(self, part: Block) -> None:
        run = None if part.run is None else part.first_run
        values = part.values[:, : len(self._periods)]
        weights = np.ones((1, 1))
        if self._bias is not None:
            weights = np.exp(self._bias.log_weights(part.values) - self._sums[run].largest_log_weight)[:, None]
        weights = np.where(np.isfinite(values) & np.isfinite(weights), weights, 0)
        steps = np.nan_to_num((wrapped(values - self._centres, self._periods) - self._lows) * self._bins_per_length)
        bins = steps.clip(0, self._n_bins - 1).astype(int) + self._n_bins * np.arange(values.shape[1])
        self._counts[run] += np.bincount(bins.ravel(), weights.ravel(), len(self._counts[run]))

    def finish(self) -> np.ndarray:
        counts = np.reshape(list(self._counts.values()), (len(self._counts), -1, self._n_bins))
        return counts / counts.sum(axis=2, keepdims=True)


def distributions_of(means: RunMeans, source: Source, engine: Engine, bias: Bias | None) -> np.ndarray:
    """Return the share (runs, columns, bins) of each run's frames in each bin, from a second pass over the rows."""
    request = Request(args=(*means.columns, *(bias.columns if bias else ())))
    collector = partial(_Histograms, means, bias)
    with np.errstate(all="ignore"):
        return engine.run(Analysis(request, 64 * len(request.args), lambda block: block, collector), source)


def jensen_shannon(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return H((p + q) / 2) − (H(p) + H(q)) / 2 in bits, for distributions p and q along the last axis."""

    def entropy(shares: np.ndarray) -> np.ndarray:
        return -(shares * np.log2(np.where(shares > 0, shares, 1))).sum(axis=-1)

    return np.clip(entropy((first + second) / 2) - (entropy(first) + entropy(second)) / 2, 0, 1)


def _mean_of_known(values: np.ndarray) -> np.ndarray:
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)


def between_and_within(
    shares: np.ndarray, first: Sequence[int], second: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the divergence of two groups, in which each run weighs the same, and the mean one of two runs of one."""
    pairs = [pair for runs in (first, second) for pair in itertools.combinations(runs[:_MOST_RUNS_PAIRED], 2)]
    within = np.reshape(
        [jensen_shannon(shares[one], shares[other]) for one, other in pairs], (len(pairs), shares.shape[1])
    )
    return jensen_shannon(_mean_of_known(shares[first]), _mean_of_known(shares[second])), _mean_of_known(within)
