"""References from structures that were not made for the trajectory."""

import os
import re
from collections.abc import Mapping, Sequence

from colvarkit.api.inputs import as_trajectory, open_input
from colvarkit.api.kinds import FrameIndices, FramesLike, StructureLike, TopologyLike
from colvarkit.api.references import frame_list, frames_of_system, own_positions, selection_of, with_its_arguments
from colvarkit.api.topologies import as_topology, runs_of_several_systems, topology_of_frames
from colvarkit.core.arguments import word_list
from colvarkit.core.reference import Reference
from colvarkit.core.units import LengthUnit, length_unit
from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.format_names import format_of
from colvarkit.io.mdanalysis import is_atom_group, is_universe
from colvarkit.io.structures.pdb_records import has_plain_vectors
from colvarkit.io.structures.topology import Topology
from colvarkit.references.matched_reference import matched_reference
from colvarkit.references.selection import choose_atoms, give_positions
from colvarkit.references.shared_atoms import shared_reference
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory

# These hold positions and no names.
_NAMELESS = ("INPCRD", "NCDF", "MDCRD", "DCD", "XTC", "TRR", "NAMDBIN", "COOR")


def _chain_pairs(chains: str | Mapping[str, str] | None) -> dict[str, str]:
    if isinstance(chains, str):
        words = word_list(chains)
        if not all(re.fullmatch("[^=]+=[^=]+", word) for word in words):
            raise UsageError(f"expected pairs such as A=C,B=D for `chains=`, found {chains!r}.")
        pairs = [tuple(word.split("=")) for word in words]
    else:
        pairs = list((chains or {}).items())
    if any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True)):
        raise UsageError(f"`chains=` names a chain twice in {chains!r}. Name each once.")
    return {pair[0]: pair[1] for pair in pairs}


def _open_structure(structure: StructureLike, system: Topology) -> tuple[Topology | None, Trajectory]:
    """Return a structure's atoms, if it names them, and its positions."""
    if not isinstance(structure, str | os.PathLike):
        if not (is_universe(structure) or is_atom_group(structure)):
            raise UsageError(
                f"expected a path, a Universe or an AtomGroup for the structure, found {type(structure).__name__}."
            )
        named = Topology(structure.universe)
        step = own_positions(structure, named).copy_slice(structure.atoms.ix)
        frames = as_trajectory(step)
        frames.name = named.path
        return named.holding(structure.atoms.ix), frames
    frames = as_trajectory(
        open_input(structure, n_atoms=len(system.whole) if format_of(os.fspath(structure)) == "MDCRD" else None)
    )
    return (None if frames.segments[0].format_name in _NAMELESS else Topology(structure, reader=system.reader)), frames


def match_reference(
    structure: StructureLike,
    topology: TopologyLike,
    select: str | None = None,
    data: FramesLike | None = None,
    *,
    measure: str | Sequence[str] | None = None,
    domains: Sequence[str] = (),
    chains: str | Mapping[str, str] | None = None,
    frames: FrameIndices = slice(None),
    by_mass: bool = False,
    pbc: bool = True,
    units: str | LengthUnit = "nm",
) -> Reference:
    """Make a reference from any structure of the same molecule, such as a crystal or a predicted model.

    The atoms are selected in the topology. Chains pair by sequence, ligands by elements and bonds, and copies of either
    by geometry. Selected atoms without a partner are left out, with a notice. B-factors and a crystal's cell are
    ignored.

    Parameters
    ----------
    structure : path, Universe or AtomGroup
        A PDB, mmCIF, GRO or TPR file. A file without names, such as an Amber restart, must hold the topology's atoms.
    topology, select, measure, domains, by_mass, pbc, units
        As in `select_reference`.
    data : frames, optional
        The trajectory. Its first frame shows how the copies of a chain are arranged, and serves selections by geometry.
        The default is the topology's own positions, if it has any.
    chains : str or mapping, optional
        The structure's chain for each of the topology's, such as "A=C,B=D". By default, copies pair in order,
        unless another pairing fits clearly better.
    frames : int, slice, or a sequence of them
        The structure's models to take, counted from 0. The default is all.

    Returns
    -------
    Reference
        Its atoms are the topology's, so `write_reference` gives a file for PLUMED.

    Raises
    ------
    ColvarError
        If the structure is another molecule. The message gives the sequence identity.

    Examples
    --------
    >>> match_reference("model.pdb", "top.pdb", "name CA")
    <Reference: 1 frames, 8 atoms, 0 CV values, in nm>
    """
    selection = selection_of(topology, select, measure, domains)
    pairs = _chain_pairs(chains)
    unit = length_unit(units)
    system = held = as_topology(topology)
    snapshot = system.snapshot
    if data is not None or selection.needs_positions or isinstance(topology, Source):
        trajectory = frames_of_system(own_positions(topology, system) if data is None else data, system)
        held = topology_of_frames(system, trajectory)
        snapshot = trajectory.at(range(1)).snapshot(unit)
        if selection.needs_positions:
            give_positions(held, trajectory.at(range(1)), unit)
    named, models = _open_structure(structure, system)
    chosen_models = models.listed(frame_list(frames))
    if not len(chosen_models):
        raise ColvarError(f"no model of {models.name} was chosen. It has {len(models)}, counted from 0.")
    if models.damage and len(chosen_models) == len(models) and not isinstance(frames, int):
        file = models.segments[-1]
        raise ColvarError(f"{file.path}, frame {file.n_frames}: {file.damage}. Take a single model before it.")
    chosen = choose_atoms(held, selection)
    reference = matched_reference(
        held, chosen, named, chosen_models, snapshot=snapshot, chains=pairs, unit=unit, pbc=pbc, by_mass=by_mass
    )
    if isinstance(structure, str | os.PathLike) and models.segments[0].format_name == "PDB":
        reference = reference.noting(has_plain_vectors=has_plain_vectors(os.fspath(structure)))
    return with_its_arguments(shared_reference(reference, runs_of_several_systems(data, topology)), selection, by_mass)
