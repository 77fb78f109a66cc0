"""From a public function's `topology` to the atoms that its frames hold."""

from collections.abc import Sequence

import numpy as np

from colvarkit.api.kinds import TopologyLike
from colvarkit.core.arguments import word_list
from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.mdanalysis import is_atom_group
from colvarkit.io.structures.topology import Topology
from colvarkit.molecules.residue_ranges import residues_in
from colvarkit.references.checks import check_first_molecules, note_solute
from colvarkit.sources.runs import Runs
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


def as_topology(given: TopologyLike) -> Topology:
    """Return a topology as a `Topology`. Several runs stand for that of the first."""
    if isinstance(given, Topology):
        return given
    if not isinstance(given, Source):
        return Topology(given.universe if is_atom_group(given) else given)
    if not isinstance(given, Runs) or given.first_system is None:
        raise UsageError("frames stand for a `topology=` only if they are several runs that were opened with theirs.")
    return given.first_system.topology


def runs_of_several_systems(*arguments: object) -> Runs | None:
    """Return the first of a function's arguments that is runs of different systems, if any is."""
    return next((given for given in arguments if isinstance(given, Runs) and given.other_systems), None)


def chosen_residues(
    given: TopologyLike, topology: Topology, ranges: str | Sequence[str], in_all: np.ndarray
) -> np.ndarray:
    """Return the residues that `ranges` name. If the topology was `given` as an AtomGroup, only its own count."""
    chosen = residues_in(topology.structure, word_list(ranges), in_all)
    if is_atom_group(given) and not len(chosen := chosen[np.isin(chosen, topology.structure.residue_of[given.ix])]):
        raise ColvarError("the AtomGroup has no atom in the chosen residues. Check its selection.")
    return chosen


def topology_of_frames(topology: Topology, frames: Trajectory) -> Topology:
    """Return the atoms of a topology that a trajectory holds: all of them, or the first molecules."""
    held = topology.fitted_to(frames.n_atoms, frames.name)
    if held is not topology and topology.system not in frames.partly_held:
        check_first_molecules(topology, frames)
        note_solute(topology.system, frames)
    return held
