"""Runs whose atoms are paired with those of the first run, and read as if they were those."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from colvarkit.core.block import Request
from colvarkit.core.structure import NONE
from colvarkit.errors import ColvarError
from colvarkit.io.structures.topology import Topology
from colvarkit.molecules.matching.arrangement import Side
from colvarkit.molecules.matching.chains import chains_of
from colvarkit.molecules.matching.report import reported_partners
from colvarkit.molecules.unwrapper import Unwrapper
from colvarkit.molecules.unwrapping import plan_unwrapping
from colvarkit.sources.trajectory import Trajectory

_NOT_YET_PAIRED = -2


def has_copies(topology: Topology) -> bool:
    """Tell whether some chains of a system have the same sequence."""
    sequences = [chain.sequence.residues for chain in chains_of(topology.structure)]
    return len(set(sequences)) < len(sequences)


class SimulatedSystem:
    """A topology, with a run of it whose first frame shows how its molecules are arranged."""

    def __init__(self, topology: Topology, frames: Trajectory) -> None:
        self.topology = topology
        self._frames = frames

    @cached_property
    def side(self) -> Side:
        return Side(self.topology.structure, self._frames.at(range(1)).snapshot())

    def plan_unwrapping(self, atoms: np.ndarray) -> Unwrapper | None:
        return plan_unwrapping(self.side.structure, atoms, self.side.snapshot)


class OtherSystem:
    """The partners that the first run's atoms have in another run. An atom is paired when it is first asked for."""

    def __init__(self, first: SimulatedSystem, own: SimulatedSystem) -> None:
        self.first = first
        self.own = own
        self._partners = np.full(len(first.topology), _NOT_YET_PAIRED)
        self._unwrappers: dict[bytes, Unwrapper | None] = {}

    def partners(self, atoms: np.ndarray) -> np.ndarray:
        """Return the partner of each of the first system's `atoms`, or NONE."""
        if (self._partners[atoms] == _NOT_YET_PAIRED).any():
            distinct = np.unique(atoms)
            same = np.arange(len(self._partners)) if self.own.topology is self.first.topology else None
            self._partners[distinct] = reported_partners(self.first.side, self.own.side, distinct, same=same)
        return self._partners[atoms]

    def keeps_links(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Tell for pairs of atoms whether their partners are in one residue, or in one and the next of a chain."""
        structure = self.own.topology.structure
        earlier, later = (structure.residue_of[self.partners(atoms)] for atoms in (before, after))
        return (earlier == later) | (structure.residues.next[earlier] == later)

    def translated(self, request: Request) -> Request:
        """Return the request for the partners of its atoms, which this system's own bonds make whole."""
        if not len(request.atoms):
            return request
        atoms = self.partners(request.atoms)
        if (atoms == NONE).any():
            lacking = request.atoms[np.argmin(atoms)]
            structure = self.first.topology.structure
            raise ColvarError(
                f"the atom {structure.labels.names[lacking]} of "
                f"{structure.residues.describe(structure.residue_of[lacking])} has no partner in "
                f"{self.own.topology.path}. Select only atoms that every system has, as a reference does that is "
                "made with the runs for its `topology=`."
            )
        if request.unwrapper is None:
            return replace(request, atoms=atoms)
        if atoms.tobytes() not in self._unwrappers:
            self._unwrappers[atoms.tobytes()] = self.own.plan_unwrapping(atoms)
        return replace(request, atoms=atoms, unwrapper=self._unwrappers[atoms.tobytes()])
