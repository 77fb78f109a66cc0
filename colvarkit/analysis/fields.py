"""Frames as fields on a sketch-map (Tribello, Ceriotti and Parrinello, PNAS 109, 5196, 2012).

A frame is φ(s) ∝ exp(−χ²(s) / 2σ²), where χ²(s) is the mean over the landmarks of (F(D) − f(|s − sᵢ|))².
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from colvarkit.analysis.bins import Axis, grid_points
from colvarkit.analysis.free_energy import FreeEnergies, Surface
from colvarkit.analysis.populations import Population
from colvarkit.analysis.sketchmap import SketchMap
from colvarkit.core.block import Block
from colvarkit.core.reweighting import Bias, FrameWeights
from colvarkit.errors import UsageError
from colvarkit.io.tables.in_memory import Table
from colvarkit.runtime.analysis import Analysis

# The grid reaches beyond the landmarks by this share of their extent.
_MARGIN = 0.15


class _Fields(Surface):
    """Sums fields, each of which adds up to 1 over the grid. A frame's values are its F(D) for each landmark."""

    def __init__(self, sketch: SketchMap, n_bins: int, sigma: float) -> None:
        low, high = sketch.points.min(axis=0), sketch.points.max(axis=0)
        margin = _MARGIN * (high - low).max()
        axes = [
            Axis(name, a - margin, b + margin, n_bins) for name, a, b in zip(sketch.columns, low, high, strict=True)
        ]
        super().__init__(axes)
        self.columns = tuple(map(str, range(len(sketch.points))))
        self._switched = sketch.low(cdist(sketch.points, np.transpose(grid_points([axis.centres for axis in axes]))))
        self._squares = np.square(self._switched).sum(axis=0)
        self._scale = 1 / (2 * sigma**2 * len(sketch.points))

    def cells(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        # The part of the stress that is the same everywhere cancels.
        exponents = self._scale * (2 * values @ self._switched - self._squares)
        fields = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        return weights / fields.sum(axis=1) @ fields

    def check(self, found: Population, n_crossings: int, where: str) -> None:
        """Every field lies wholly on the grid, so nothing can be amiss."""


def _switched_distances(sketch: SketchMap, weights: FrameWeights | None, block: Block) -> Block:
    """Return the frames with their F(D) as values, and then the logarithm of their weight."""
    switched = sketch.high(np.sqrt(sketch.metric.squared_distance(sketch.metric.prepare(block))))
    of_frames = np.ones(len(block)) if weights is None else weights.of_frames(block.keys)
    log_weights = np.log(np.maximum(of_frames, np.finfo(float).tiny))
    return replace(block.narrowed(slice(0), slice(0)), values=np.column_stack([switched, log_weights]))


def mean_field(
    sketch: SketchMap,
    run_names: list[str],
    weights: FrameWeights | None,
    *,
    n_bins: int,
    sigma: float,
    thermal_energy: float,
) -> Analysis[Block, Table]:
    """Return the analysis that gives −kT ln of the mean field on a grid."""
    if len(sketch.columns) > 2:
        raise UsageError("`field=` needs a map in one or two dimensions. Lower `dim=`.")
    bias = None if weights is None else Bias(("log_weight",), 1.0)
    collector = partial(FreeEnergies, _Fields(sketch, n_bins, sigma), run_names, bias, thermal_energy)
    bytes_per_frame = sketch.bytes_per_frame + 24 * n_bins ** len(sketch.columns)
    return Analysis(sketch.request, bytes_per_frame, partial(_switched_distances, sketch, weights), collector)
