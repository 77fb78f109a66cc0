"""The vector from a reference to each frame, and its length."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import LENGTH, Column
from colvarkit.cvs.base import MetricCV, checked_label, numbered, require_displacement
from colvarkit.cvs.distance import Distance
from colvarkit.distances.complete import CompleteMetric


class Displacement(MetricCV):
    """Columns LABEL.dist and LABEL.disp.i for atoms, then disp_NAME for each CV value.

    With many reference frames, each name gains the frame's number, and the frames follow each other.
    """

    def __init__(
        self, metric: CompleteMetric, label: str | None = None, squared: bool = False, plain: bool = False
    ) -> None:
        require_displacement(metric, "this calculation")
        reference = metric.reference
        self.scale = None if plain else metric.printed_scale
        self.n_atom_entries = 3 * len(reference.atoms)
        atoms_label = checked_label(label or "rmsd")
        columns: list[Column] = []
        self.distance = None
        if self.n_atom_entries:
            self.distance = Distance(metric, f"{atoms_label}.dist", squared)
            columns += self.distance.described_columns
        for vector in numbered(f"{atoms_label}.disp", len(reference)):
            columns += [Column(f"{vector}.{entry + 1}", LENGTH) for entry in range(self.n_atom_entries)]
        for arg in reference.args:
            columns += map(Column, numbered(f"{label or 'disp'}_{arg}", len(reference)))
        super().__init__(metric, columns)
        self.bytes_per_frame += 16 * len(columns)

    def compute(self, block: Block) -> np.ndarray:
        vectors = self.metric.displacement(self.metric.prepare(block))
        atoms, values = np.split(vectors if self.scale is None else vectors * self.scale, [self.n_atom_entries], axis=2)
        lengths = [self.distance.compute(block)] if self.distance else []
        return np.hstack([*lengths, atoms.reshape(len(block), -1), values.swapaxes(1, 2).reshape(len(block), -1)])

    @property
    def n_scalars(self) -> int:
        return len((self.distance or self).columns)

    def derivatives(self, block: Block) -> np.ndarray:
        if self.distance:
            return self.distance.derivatives(block)
        each = self.metric.projection_derivatives(self.metric.prepare(block), np.eye(self.metric.size))
        return np.repeat(each, len(self.metric.reference), axis=1)
