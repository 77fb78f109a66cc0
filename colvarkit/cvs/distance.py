"""The distance from each frame of a reference."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.cvs.base import CV, checked_label, numbered, root_derivatives
from colvarkit.distances.complete import CompleteMetric


class Distance(CV):
    def __init__(self, metric: CompleteMetric, label: str = "distance", squared: bool = False) -> None:
        self.metric = metric
        self.squared = squared
        self.columns = numbered(checked_label(label), len(metric.reference))

    def _squares(self, block: Block) -> np.ndarray:
        return self.metric.squared_distance(self.metric.prepare(block))

    def compute(self, block: Block) -> np.ndarray:
        squares = self._squares(block)
        return squares if self.squared else np.sqrt(squares)

    def derivatives(self, block: Block) -> np.ndarray:
        frames = self.metric.prepare(block)
        derivatives = self.metric.derivatives(frames)
        return derivatives if self.squared else root_derivatives(self.metric.squared_distance(frames), derivatives)
