"""The distance from each frame of a reference."""

import numpy as np

from ..block import Block
from ..metrics.base import Metric
from .base import CV, checked_label, numbered, root_derivatives, squared_distances


class Distance(CV):
    def __init__(self, metric: Metric, label: str = "distance", squared: bool = False) -> None:
        self.metric, self.squared = metric, squared
        self.columns = numbered(checked_label(label), len(metric.reference))

    def compute(self, block: Block) -> np.ndarray:
        squares = squared_distances(self.metric, self.metric.prepare(block))
        return squares if self.squared else np.sqrt(squares)

    def derivatives(self, block: Block) -> np.ndarray:
        frames = self.metric.prepare(block)
        derivatives = self.metric.derivatives(frames)
        return derivatives if self.squared else root_derivatives(squared_distances(self.metric, frames), derivatives)
