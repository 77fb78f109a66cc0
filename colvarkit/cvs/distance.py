"""The distance from each frame of a reference."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import Column
from colvarkit.cvs.base import MetricCV, checked_label, numbered, root_derivatives
from colvarkit.distances.complete import CompleteMetric


class Distance(MetricCV):
    def __init__(self, metric: CompleteMetric, label: str = "distance", squared: bool = False) -> None:
        unit = metric.unit_of(2 if squared else 1)
        super().__init__(metric, [Column(name, unit) for name in numbered(checked_label(label), len(metric.reference))])
        self.squared = squared

    def _squares(self, block: Block) -> np.ndarray:
        return self.metric.squared_distance(self.metric.prepare(block))

    def compute(self, block: Block) -> np.ndarray:
        squares = self._squares(block)
        return squares if self.squared else np.sqrt(squares)

    def derivatives(self, block: Block) -> np.ndarray:
        frames = self.metric.prepare(block)
        derivatives = self.metric.derivatives(frames)
        return derivatives if self.squared else root_derivatives(self.metric.squared_distance(frames), derivatives)
