"""Reading, selecting, checking and writing references."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from colvarkit.api.inputs import as_source, as_trajectory, first_trajectory, open_input
from colvarkit.api.kinds import FrameIndices, FramesLike, ReferenceLike, TopologyLike
from colvarkit.api.topologies import as_topology, runs_of_several_systems, topology_of_frames
from colvarkit.core.arguments import given_names, optional_path, word_list
from colvarkit.core.reference import Reference
from colvarkit.core.units import LengthUnit, length_unit
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.registry import build_metric
from colvarkit.errors import ColvarError, UsageError, warn, warn_unused
from colvarkit.io.mdanalysis import is_atom_group, is_universe
from colvarkit.io.structures import reference_pdb
from colvarkit.io.structures.crystals import is_deposited
from colvarkit.io.structures.pdb_writer import reference_text
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.output import save_pdb
from colvarkit.references.atom_names import name_mismatch, residue_mismatch
from colvarkit.references.checks import check_against, check_serials
from colvarkit.references.matched_reference import matched_reference
from colvarkit.references.selection import (
    Selection,
    choose_atoms,
    give_positions,
    reference_from_selection,
    weighted_by_mass,
    with_topology,
)
from colvarkit.references.shared_atoms import shared_reference
from colvarkit.sources.opening import PathLike, paths_in
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


def read_reference(
    path: PathLike,
    *,
    number: int | None = None,
    args: Sequence[str] | None = None,
    uniform: bool = False,
    by_mass: bool = False,
    topology: TopologyLike | None = None,
    units: str | LengthUnit = "nm",
) -> Reference:
    """Read a reference PDB.

    A serial is the atom's place in the trajectory, counted from 1. Occupancy weighs the fit, and beta the
    deviations. As in PLUMED, the first model gives the weights of all.

    Parameters
    ----------
    path : path
        A PDB in Å, with one model or many.
    number : int, optional
        Take only this model, counted from 1.
    args : sequence of str, optional
        The CV values to use and their order, in place of `REMARK ARG=`.
    uniform : bool
        Give all atoms the same weight, whatever the file says.
    by_mass : bool
        Weigh the atoms by their masses. These come from `topology`, or else from elements or names.
    topology : path, Universe, Topology or several runs, optional
        The system of the trajectory. Each serial must point at an atom of the same name in it. With several runs
        that is the first run's system, and only the atoms that every system has are kept.
    units : str
        The unit of every length that is computed from this reference: "nm", "A", or "natural" for no conversion.

    Returns
    -------
    Reference

    Raises
    ------
    ColvarError
        If the file is no sound PDB, or does not fit `topology`. The message names the line.

    Examples
    --------
    >>> read_reference("ends.pdb", topology="top.pdb")
    <Reference: 2 frames, 9 atoms, 0 CV values, in nm>
    """
    warn_unused({"`uniform=True`": uniform and by_mass}, "the weights are masses")
    reference = reference_pdb.read_reference(
        path, number=number, args=None if args is None else word_list(args), uniform=uniform or by_mass, units=units
    )
    system = None if topology is None else as_topology(topology)
    if system is not None:
        if mismatch := name_mismatch(reference, system.names, system.path):
            raise ColvarError(mismatch)
        check_serials(reference, len(system), system.path)
        if mismatch := residue_mismatch(reference, system.names, system.path):
            warn(mismatch)
        reference = shared_reference(with_topology(reference, system), runs_of_several_systems(topology))
    if not len(reference.atoms):
        given = {"`units=`": reference.unit.name != "nm", "`by_mass=True`": by_mass, "`uniform=True`": uniform}
        warn_unused(given, f"{reference.source} holds no atoms")
        return reference
    reference = reference.noting(given_arguments=given_names(by_mass=by_mass, args=args))
    return weighted_by_mass(reference, system) if by_mass else reference


def own_positions(given: TopologyLike, topology: Topology) -> Any:
    """Return where a topology's own positions are: in its file, or in the frame that its Universe is at.

    Several runs give all the frames of the first.
    """
    if isinstance(given, Source):
        first = first_trajectory(given).fully_counted()
        return first.at(range(first.total))
    if not (is_universe(given) or is_atom_group(given)):
        return topology.path
    universe = given.universe
    if not hasattr(universe, "trajectory"):
        raise ColvarError("the Universe has no positions to make a reference of. Give frames with `data=`.")
    step = universe.trajectory.ts
    if is_deposited(universe.trajectory.filename):
        step = step.copy()
        step.dimensions = None
    return step


def selection_of(
    topology: TopologyLike, select: str | None, measure: str | Sequence[str] | None, domains: str | Sequence[str]
) -> Selection:
    group = topology.ix if is_atom_group(topology) else None
    if group is not None and not len(group):
        raise ColvarError("the AtomGroup holds no atom, so it cannot be a reference. Check its selection.")
    measures = [measure] if isinstance(measure, str) else measure or ()
    return Selection(select, measures, [domains] if isinstance(domains, str) else domains, group)


def frame_list(frames: FrameIndices) -> Sequence[int | slice]:
    return [frames] if isinstance(frames, int | np.integer | slice) else frames


def frames_of_system(data: FramesLike, system: Topology) -> Trajectory:
    return first_trajectory(open_input(data, topology=system) if paths_in(data) else data)


def with_its_arguments(reference: Reference, selection: Selection, by_mass: bool) -> Reference:
    given_arguments = given_names(by_mass=by_mass, measure=selection.measures, domains=len(reference.domains) > 1)
    return reference.noting(given_arguments=given_arguments)


def select_reference(
    topology: TopologyLike,
    select: str | None = None,
    data: FramesLike | None = None,
    *,
    measure: str | Sequence[str] | None = None,
    domains: Sequence[str] = (),
    frames: FrameIndices = 0,
    by_mass: bool = False,
    pbc: bool = True,
    units: str | LengthUnit = "nm",
) -> Reference:
    """Make a reference from atoms of a topology, as they are in some frames.

    Molecules that the box cuts are made whole. The atoms keep their indices in the topology.

    Parameters
    ----------
    topology : path, Topology, Universe, AtomGroup or several runs
        An AtomGroup limits the fitted atoms to its own. Several runs, here or as `data`, stand for the first of them,
        and limit the atoms to those that every system has.
    select : str, optional
        The atoms to fit, in MDAnalysis's selection language. The default is all.
    data : frames, optional
        Anything that `open_input` takes or gives. The default is the topology's own positions, which for a
        Universe or an AtomGroup are those of its current frame.
    measure : str or sequence of str, optional
        The atoms whose deviations count, if they are not those that are fitted. With several selections,
        `distance_cv` gives a column for each, after one fit.
    domains : sequence of str
        A selection for each domain, for the MULTI-, INTER- and INTRA- metrics.
    frames : int, slice, or a sequence of them
        The frames of `data` to take, counted from 0.
    by_mass : bool
        Weigh the atoms by their masses, and not all alike.
    pbc : bool
        If false, the box is ignored and no atom is moved.
    units : str
        The unit of every length that is computed from this reference.

    Returns
    -------
    Reference

    Raises
    ------
    UsageError
        If a selection cannot be understood, or two domains share an atom.
    ColvarError
        If a selection matches nothing, or `data` does not hold the topology's atoms.

    Examples
    --------
    >>> select_reference("top.pdb", "name CA", "traj.dcd", frames=[0, -1])
    <Reference: 2 frames, 9 atoms, 0 CV values, in nm>
    """
    selection = selection_of(topology, select, measure, domains)
    system = as_topology(topology)
    unit = length_unit(units)
    if data is None and not isinstance(topology, Source) and len(system) < len(system.whole):
        # The file holds the whole system, of which the trajectory is to hold a part.
        own = as_trajectory(system.path).listed(frame_list(frames))
        if selection.needs_positions:
            give_positions(system.holding_all(own.n_atoms), own, unit)
        chosen = choose_atoms(system, selection)
        reference = matched_reference(
            system, chosen, None, own, snapshot=None, chains={}, unit=unit, pbc=pbc, by_mass=by_mass
        )
    else:
        trajectory = frames_of_system(own_positions(topology, system) if data is None else data, system)
        held = topology_of_frames(system, trajectory)
        chosen_frames = trajectory.listed(frame_list(frames))
        reference = reference_from_selection(held, selection, chosen_frames, unit=unit, pbc=pbc, by_mass=by_mass)
    return with_its_arguments(shared_reference(reference, runs_of_several_systems(data, topology)), selection, by_mass)


def as_reference(given: ReferenceLike) -> Reference:
    if isinstance(given, Reference):
        return given
    if isinstance(given, str | os.PathLike):
        return read_reference(given)
    if is_atom_group(given) or is_universe(given):
        return select_reference(given)
    raise UsageError(
        f"expected a Reference, a path or an AtomGroup for `reference=`, found {type(given).__name__}. "
        "Reference.from_arrays takes positions."
    )


def check_reference(reference: ReferenceLike, data: FramesLike, *, pbc: bool = True) -> None:
    """Warn if a reference would give wrong numbers on these frames once it is written to a file.

    PLUMED, and colvarkit with a reference file, join each atom to the one listed before it. That fails if such
    a step is longer than half the box. Every calculation makes this check and others by itself, for its own metric.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
    data : frames
        Anything that `open_input` takes or gives.
    pbc : bool
        Whether the box will be used.

    Raises
    ------
    ColvarError
        If the frames lack an atom of the reference.

    Examples
    --------
    >>> check_reference("ref.pdb", "traj.dcd")
    """
    reference = as_reference(reference)
    name = "MULTI-SIMPLE" if len(reference.domains) > 1 else "SIMPLE"
    source = as_source(data, needs_atoms=True)
    first_trajectory(source)
    check_against(build_metric(name, reference, MetricOptions(pbc, whole="chain")), source)


def write_reference(reference: ReferenceLike, path: PathLike | None) -> None:
    """Write a reference as a PDB that both colvarkit and PLUMED read.

    Positions are rounded to 0.001 Å. An existing file is first moved to `bck.N.NAME`.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
    path : path or None
        None stands for standard output. A name that ends in .gz is compressed.

    Raises
    ------
    ColvarError
        If a number does not fit the columns of a PDB, or the file cannot be written.

    Examples
    --------
    >>> write_reference(select_reference("top.pdb", "name CA", "traj.dcd"), "first.pdb")
    """
    reference = as_reference(reference)
    if reference.measured_sets is not None:
        warn("a PDB holds one set of atoms to measure, so those of every `measure=` are written as one.")
    save_pdb(optional_path(path), reference_text(reference))
