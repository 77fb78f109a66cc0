"""Progress along a path and distance from it, by the geometry of its nearest frames (Díaz Leines and Ensing)."""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import Column
from colvarkit.cvs.base import MetricCV, require_displacement
from colvarkit.cvs.path import require_a_path
from colvarkit.distances.complete import CompleteMetric


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=-1)


def _from_path(metric: CompleteMetric, block: Block) -> np.ndarray:
    """Return each frame's displacement from each frame of the path, shape (frames, frames of the path, entries)."""
    return metric.displacement(metric.prepare(block)) * metric.printed_scale


class GeometricPath(MetricCV):
    """The progress s along a path, and the distance z from it.

    s lies between the `marks` of the two nearest frames, and z is measured from the line that joins them.

    `step_metric` gives the vectors from one frame of the path to another.
    """

    def __init__(self, metric: CompleteMetric, step_metric: CompleteMetric, marks: np.ndarray) -> None:
        require_displacement(metric, "a geometric path")
        require_a_path(len(metric.reference), metric.reference.source)
        super().__init__(metric, [Column("s"), Column("z", metric.unit_of())])
        self.bytes_per_frame += 48 * len(marks) * metric.size
        self.step_metric = step_metric
        self.marks = marks

    def _along_path(self, starts: np.ndarray, ends: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Return the vectors (frames, entries) from some frames of the path to others."""
        reference = self.metric.reference
        distinct, row_of = np.unique(ends, return_inverse=True)
        block = Block.of(reference.positions[distinct], values=reference.values[distinct])
        return _from_path(self.step_metric, replace(block, periods=periods))[row_of, starts]

    def compute(self, block: Block) -> np.ndarray:
        vectors = _from_path(self.metric, block)
        squares = _dot(vectors, vectors)
        rows = np.arange(len(block))
        nearest, second = np.argsort(squares, axis=1, kind="stable")[:, :2].T
        offset = vectors[rows, nearest]
        third = nearest + np.sign(nearest - second)
        is_inside = (third >= 0) & (third < len(self.marks))
        onward = self._along_path(
            np.where(is_inside, nearest, second), np.where(is_inside, third, nearest), block.periods
        )
        overlap = _dot(offset, onward)
        step_squared = _dot(onward, onward)
        root = np.sqrt(overlap**2 - step_squared * (squares[rows, nearest] - squares[rows, second]))
        fraction = ((root + overlap) / step_squared - 1) / 2
        s = self.marks[nearest] + (self.marks[nearest] - self.marks[second]) * fraction
        away = offset - fraction[:, None] * self._along_path(second, nearest, block.periods)
        return np.column_stack([s, np.sqrt(_dot(away, away))])
