"""Sums of the displacements from a reference, where each frame may have a weight."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reweighting import FrameWeights
from colvarkit.distances.complete import CompleteMetric


def displacement_sums(
    metric: CompleteMetric, frames: Block, weights: FrameWeights | None
) -> tuple[int, float, np.ndarray]:
    """Return the number of some prepared frames that are finite, their Σ w, and their Σ w d and Σ w d² (2, entries)."""
    if weights is None:
        count, sums = metric.displacement_sums(frames)
        return count, count, sums
    moved = metric.displacement(frames)[:, 0]
    is_finite = np.isfinite(moved).all(axis=1)
    moved, of_frames = moved[is_finite], weights.of_frames(frames.keys[is_finite])
    return len(moved), of_frames.sum(), np.array([of_frames @ moved, of_frames @ moved**2])
