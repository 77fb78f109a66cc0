"""How like a cosine a projection is. The components of free diffusion are cosines (Hess 2002)."""

from functools import partial

import numpy as np

from colvarkit.core.block import KEYS_PER_RUN, Block
from colvarkit.cvs.projection import Projection
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.sources.source import Source


def _run_and_projections(cv: Projection, block: Block) -> tuple[int, np.ndarray]:
    return block.run_index, cv.projections(block)


class _CosineSums(Collector[tuple[int, np.ndarray], np.ndarray]):
    def __init__(self, run_lengths: np.ndarray, n_components: int) -> None:
        self._run_lengths = run_lengths
        self._half_periods = np.arange(1, n_components + 1)
        self._n_seen = np.zeros(len(run_lengths), int)
        self._sums = np.zeros((5, len(run_lengths), n_components))

    def add(self, part: tuple[int, np.ndarray]) -> None:
        run, projections = part
        progress = (self._n_seen[run] + np.arange(len(projections))) / max(self._run_lengths[run] - 1, 1)
        self._n_seen[run] += len(projections)
        is_finite = np.isfinite(projections).all(axis=1)
        values, cosines = projections[is_finite], np.cos(np.pi * np.outer(progress[is_finite], self._half_periods))
        self._sums[:, run] += np.sum([np.ones_like(values), values, values**2, cosines, values * cosines], axis=1)

    def finish(self) -> np.ndarray:
        count, total, squares, cosines, products = self._sums
        with np.errstate(all="ignore"):
            mean = total / count
            contents = 2 * (products - mean * cosines) ** 2 / (count * (squares - mean * total))
        # The sums over a few frames can make it slightly more than 1.
        return np.where(count > 2, np.minimum(contents, 1), np.nan)


def cosine_contents(cv: Projection, source: Source) -> Analysis[tuple[int, np.ndarray], np.ndarray]:
    """Return the analysis of 2 (Σ p cos(kπ i / (N − 1)))² / (N Σ p²) for each component k, shape (runs, components).

    p is the projection of frame i among a run's N, less its mean in that run. Frames with NaN are left out.
    """
    run_lengths = np.array([len(source)])
    if source.run_names:
        run_lengths = np.bincount(source.frame_keys() // KEYS_PER_RUN, minlength=source.n_runs + 1)[1:]
    collector = partial(_CosineSums, run_lengths, len(cv.vectors))
    return Analysis(cv.request, cv.bytes_per_frame, partial(_run_and_projections, cv), collector)
