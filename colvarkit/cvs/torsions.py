"""Torsions, each given by its four atoms."""

import numpy as np

from colvarkit.core.block import ANGLE, Block
from colvarkit.core.reference import Reference, System
from colvarkit.core.units import LengthUnit
from colvarkit.cvs.base import CV
from colvarkit.distances.complete import CompleteMetric
from colvarkit.kernels.angles import dihedrals


class Torsions(CV):
    def __init__(self, torsions: dict[str, list[int]], *, pbc: bool, unit: LengthUnit, system: System) -> None:
        self.columns = list(torsions)
        self.periods = dict.fromkeys(torsions, ANGLE)
        self.pbc = pbc
        atoms, quadruples = np.unique(list(torsions.values()), return_inverse=True)
        self.bonds = quadruples.reshape(-1, 4)[:, [0, 1, 1, 2, 2, 3]]
        self._atoms = Reference.from_arrays(np.zeros((len(atoms), 3)), atoms=atoms, units=unit).noting(system=system)

    @property
    def origin(self) -> Reference:
        return self._atoms

    @property
    def uses_box(self) -> bool:
        return self.pbc

    @property
    def metrics_to_check(self) -> list[CompleteMetric]:
        return []

    @property
    def bytes_per_frame(self) -> int:
        return 100 * len(self.bonds)

    def compute(self, block: Block) -> np.ndarray:
        boxes = block.box / block.scale if self.pbc and block.box is not None else None
        return dihedrals(block.coordinates, boxes, self.bonds)
