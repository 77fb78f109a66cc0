"""A reference whose atoms are selected in a topology, and whose positions are those of another structure."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from colvarkit.core.reference import Reference
from colvarkit.core.structure import NONE, Snapshot, Structure
from colvarkit.core.units import LengthUnit
from colvarkit.errors import ColvarError, warn_unused
from colvarkit.io.structures.topology import Topology
from colvarkit.kernels.lattices import minimum_images
from colvarkit.molecules.matching.arrangement import Side
from colvarkit.molecules.matching.report import reported_partners
from colvarkit.molecules.naming import ranges_text
from colvarkit.molecules.unwrapping import plan_unwrapping
from colvarkit.references.selection import ChosenAtoms, reference_of, whole_block
from colvarkit.runtime.engine import Engine
from colvarkit.sources.trajectory import Trajectory


def _in_the_same_system(topology: Topology, named: Topology | None, n_atoms: int, name: str) -> np.ndarray | None:
    """Return the partner of every atom, if the structure holds just the atoms of the system or of the trajectory."""
    for structure, partners in (
        (topology.whole.structure, topology.indices),
        (topology.structure, np.arange(len(topology))),
    ):
        if len(structure) == n_atoms and (named is None or structure.labels.are_named_alike(named.structure.labels)):
            return partners
    if named is None:
        raise ColvarError(
            f"{name} does not name its {n_atoms} atoms, so it must hold those of {topology.path}, which has "
            f"{len(topology.whole)}. Convert it to a PDB with its own topology."
        )
    return None


def _is_from_a_simulation(structure: Structure, snapshot: Snapshot) -> bool:
    """Tell whether a cell that its file does not call a crystal's is a box: there are hydrogens, or it cuts a bond."""
    if (structure.elements == "H").any():
        return True
    steps = np.diff(snapshot.positions, axis=0)[np.diff(structure.molecule_of) == 0].T[None]
    return not np.allclose(minimum_images(steps, snapshot.boxes), steps)


def _unused_residues(structure: Structure, used_atoms: np.ndarray) -> str:
    unused = np.unique(np.delete(structure.residue_of, used_atoms))
    with_chains = len(np.unique(structure.residues.chain_numbers)) > 1
    return ranges_text(structure.residues, unused, with_chains) if len(unused) > 0 else ""


def matched_reference(
    topology: Topology,
    chosen: ChosenAtoms,
    named: Topology | None,
    frames: Trajectory,
    *,
    snapshot: Snapshot | None,
    chains: Mapping[str, str],
    unit: LengthUnit,
    pbc: bool,
    by_mass: bool,
) -> Reference:
    """Make a reference of the `chosen` atoms of a topology, with their positions in another structure.

    `frames` holds those positions, and `named` that structure's atoms, or None if its file has no names, as an Amber
    restart. `snapshot` is a frame of the topology's own system, if there is any.
    """
    same = _in_the_same_system(topology, named, frames.n_atoms, frames.name)
    structure = (named or topology.holding_all(frames.n_atoms)).structure
    first = frames.snapshot(unit)
    has_box = pbc and first is not None and (same is not None or _is_from_a_simulation(structure, first))
    if named is None:
        assert same is not None
        warn_unused({"`chains=`": bool(chains)}, f"{frames.name} names no chains")
        partners = same[chosen.atoms]
    else:
        own = Side(topology.structure, snapshot and snapshot._replace(box=snapshot.box if pbc else None))
        other = Side(structure, first and first._replace(box=first.box if has_box else None))
        partners = reported_partners(own, other, chosen.atoms, same=same, chains=chains)
    chosen = chosen.among(partners != NONE, frames.name)
    partners = partners[partners != NONE]

    # Whatever cell a crystal or a predicted model has, nothing need be said of it.
    engine = Engine(noted={"placeholder", "crystal"})
    is_cut = has_box and first is not None and first.box is not None
    unwrapper = plan_unwrapping(structure, partners, first) if is_cut else None
    whole = whole_block(partners, unwrapper, frames, engine, unit=unit, pbc=has_box)
    reference = reference_of(topology, chosen, whole, unit=unit, by_mass=by_mass)
    if snapshot is None and same is not None and first is not None:
        snapshot = first.take(same)
    unwrapper = plan_unwrapping(topology.structure, chosen.atoms, snapshot)
    unused = _unused_residues(structure, partners) if len(frames) > 1 else ""
    return replace(reference, unwrapper=unwrapper).noting(
        source=frames.name, unused_residues=unused, is_matched=named is not None and not chains
    )
