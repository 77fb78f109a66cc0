"""The RMSD of several sets of atoms after one fit."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.core.columns import Column
from colvarkit.cvs.base import MetricCV, checked_label, numbered, require_displacement
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import UsageError


def require_atom_displacements(metric: CompleteMetric, purpose: str) -> None:
    require_displacement(metric, purpose)
    if metric.reference.args or not metric.uses_atoms:
        raise UsageError(f"{purpose} is for atoms, and this metric compares CV values. Use one such as OPTIMAL.")


class SetDistances(MetricCV):
    """The RMSD √(Σ w d² / Σ w) of each of several sets of atoms.

    The columns are LABEL.NAME, with the frame's number before NAME if there are many.
    """

    def __init__(
        self, metric: CompleteMetric, sets: Sequence[np.ndarray], names: Sequence[str], *, label: str, squared: bool
    ) -> None:
        require_atom_displacements(metric, "a distance for each of several sets of atoms")
        starts = numbered(checked_label(label), len(metric.reference))
        unit = metric.unit_of(2 if squared else 1)
        super().__init__(metric, [Column(f"{start}.{name}", unit) for start in starts for name in names])
        self.bytes_per_frame = metric.bytes_per_frame_of_sets
        self.sets = AtomSets(sets, metric.reference.displace)
        self.squared = squared

    def compute(self, block: Block) -> np.ndarray:
        squares = self.metric.mean_squares_of_sets(self.metric.prepare(block), self.sets).reshape(len(block), -1)
        return squares if self.squared else np.sqrt(squares)
