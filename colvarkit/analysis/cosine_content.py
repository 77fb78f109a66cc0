"""How like a cosine a projection is. The components of free diffusion are cosines (Hess 2002)."""

from functools import partial

import numpy as np

from colvarkit.core.block import KEYS_PER_RUN, Block
from colvarkit.cvs.projection import Projection
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source


def _run_and_projections(cv: Projection, block: Block) -> tuple[int, np.ndarray]:
    return block.run_index, cv.projections(block)


def cosine_contents(cv: Projection, source: Source, engine: Engine) -> np.ndarray:
    """Return 2 (Σ p cos(kπ i / (N − 1)))² / (N Σ p²) for each component k, shape (runs, components).

    p is the projection of frame i among a run's N, less its mean in that run. Frames with NaN are left out.
    """
    n_runs = source.n_runs
    lengths = (
        np.bincount(source.frame_keys() // KEYS_PER_RUN, minlength=n_runs + 1)[1:]
        if source.run_names
        else [len(source)]
    )
    half_periods = np.arange(1, len(cv.vectors) + 1)
    n_seen = np.zeros(n_runs, int)
    sums = np.zeros((5, n_runs, len(half_periods)))
    for run, projections in engine.map(partial(_run_and_projections, cv), source, cv.request, cv.bytes_per_frame):
        progress = (n_seen[run] + np.arange(len(projections))) / max(lengths[run] - 1, 1)
        n_seen[run] += len(projections)
        is_finite = np.isfinite(projections).all(axis=1)
        values, cosines = projections[is_finite], np.cos(np.pi * np.outer(progress[is_finite], half_periods))
        sums[:, run] += np.sum([np.ones_like(values), values, values**2, cosines, values * cosines], axis=1)
    count, total, squares, cosines, products = sums
    with np.errstate(all="ignore"):
        mean = total / count
        contents = 2 * (products - mean * cosines) ** 2 / (count * (squares - mean * total))
    # The sums over a few frames can make it slightly more than 1.
    return np.where(count > 2, np.minimum(contents, 1), np.nan)
