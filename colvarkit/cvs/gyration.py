"""The radius of gyration."""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.cvs.base import CV
from colvarkit.cvs.one_pass_rmsd import quickest_distance
from colvarkit.distances.complete import CompleteMetric


class Gyration(CV):
    """√(Σ w |x − c|²), where c = Σ w x is the centre and the `weights` w are scaled to sum to 1.

    That is the distance in the metric SIMPLE from a reference whose atoms all lie at one point.
    """

    def __init__(self, simple: CompleteMetric, weights: np.ndarray, label: str) -> None:
        self.metric = simple
        reference = simple.reference
        point = replace(reference, positions=0 * reference.positions, raw_align=weights, raw_displace=weights)
        from_the_point = simple.with_reference(point)
        # Only the true positions show how the atoms are to be joined.
        from_the_point.unwrapper = simple.unwrapper
        self._distance = quickest_distance(from_the_point, label)
        self.columns = self._distance.columns

    @property
    def request(self) -> Request:
        return self._distance.request

    def compute(self, block: Block) -> np.ndarray:
        return self._distance.compute(block)

    def derivatives(self, block: Block) -> np.ndarray:
        return self._distance.derivatives(block)
