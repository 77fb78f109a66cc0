"""References made from a topology, selections and frames of a trajectory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.indexing import earlier_equals, starts_of_runs
from colvarkit.core.machine import require_memory
from colvarkit.core.reference import Provenance, Reference
from colvarkit.core.structure import Structure
from colvarkit.core.units import LengthUnit
from colvarkit.errors import ColvarError, UsageError, notice, warn
from colvarkit.io.structures.masses import guessed_masses
from colvarkit.io.structures.topology import Topology, is_geometric
from colvarkit.molecules.finding import structure_of
from colvarkit.molecules.unwrapper import Unwrapper
from colvarkit.molecules.unwrapping import default_rule, plan_unwrapping, whole_frames
from colvarkit.references.checks import check_unit
from colvarkit.runtime.engine import Engine
from colvarkit.sources.trajectory import Trajectory


@dataclass(frozen=True)
class Selection:
    """Atoms to fit, atoms to measure if they differ, and domains, in MDAnalysis's selection language.

    There may be several sets of atoms to measure. `group` limits the fitted atoms to these 0-based ones. Alone, it also
    gives their order.
    """

    fit: str | None = None
    measures: Sequence[str] = ()
    domains: Sequence[str] = ()
    group: np.ndarray | None = None

    def __post_init__(self) -> None:
        names_the_fit = self.fit is not None or self.domains or self.group is not None
        if self.measures and not names_the_fit:
            raise UsageError("`measure=` needs `select=`, which names the atoms to fit.")

    @property
    def needs_positions(self) -> bool:
        return any(is_geometric(text) for text in (self.fit or "", *self.measures, *self.domains))

    def fitted_atoms(self, topology: Topology) -> np.ndarray:
        if self.fit is None:
            return np.arange(len(topology)) if self.group is None else self.group
        atoms = topology.select(self.fit)
        if self.group is not None and not len(atoms := np.intersect1d(atoms, self.group)):
            raise ColvarError(f"the selection {self.fit!r} matches no atom of the AtomGroup. Check the names.")
        return atoms


class ChosenAtoms(NamedTuple):
    """The atoms that a selection picks, counted from 0 and domain after domain.

    `is_measured` has a row for each set of atoms to measure.
    """

    atoms: np.ndarray
    is_fitted: np.ndarray
    is_measured: np.ndarray
    domains: np.ndarray

    def among(self, kept: np.ndarray, holder: str) -> "ChosenAtoms":
        """Return only the atoms that a structure has."""
        roles = {"`select=`": self.is_fitted[None], "`measure=`": self.is_measured}
        roles["`domains=`"] = np.equal.outer(np.unique(self.domains), self.domains)
        for argument, sets in roles.items():
            if not (sets & kept).any(axis=1).all():
                raise ColvarError(
                    f"no atom of a selection in {argument} has a partner in {holder}. A ligand pairs with one that has "
                    "the same elements and bonds, and water and free ions never pair."
                )
        return ChosenAtoms(self.atoms[kept], self.is_fitted[kept], self.is_measured[:, kept], self.domains[kept])


def _ordered_by_domain(topology: Topology, selection: Selection, atoms: np.ndarray) -> tuple[np.ndarray, list[int]]:
    if not selection.domains:
        return atoms, [0]
    groups = [np.intersect1d(topology.select(domain), atoms) for domain in selection.domains]
    for domain, group in zip(selection.domains, groups, strict=True):
        if not len(group):
            raise ColvarError(f"the domain {domain!r} holds none of the selected atoms. Widen it, or leave it out.")
    ordered = np.concatenate(groups)
    distinct, counts = np.unique(ordered, return_counts=True)
    if (counts > 1).any():
        raise UsageError(f"atom {distinct[np.argmax(counts)] + 1} is in two domains. Make the domains disjoint.")
    if selection.fit is not None and len(ordered) < len(atoms):
        warn(f"{len(atoms) - len(ordered)} of the {len(atoms)} selected atoms are in no domain, and are left out.")
    return ordered, np.cumsum([0, *map(len, groups[:-1])]).tolist()


def in_one_location(structure: Structure, atoms: np.ndarray) -> np.ndarray:
    """Return the chosen atoms without the further locations of any that is chosen in several."""
    if not structure.is_alternate[atoms].any():
        return atoms
    labels = structure.labels
    (located,) = np.nonzero(np.char.strip(labels.locations[atoms]) != "")
    owners = structure.residue_of[atoms[located]]
    _, firsts, owner_of = np.unique(owners, return_index=True, return_inverse=True)
    # A location may hold another kind of residue, none of whose atoms then count.
    residue_names = labels.residue_names[atoms[located]]
    is_further = residue_names != residue_names[firsts][owner_of]
    is_further |= earlier_equals(labels.names[atoms[located]], owners) > 0
    if is_further.any():
        notice(
            f"{np.count_nonzero(is_further)} chosen atoms of {structure.source} are alternate locations of others, so "
            "they are left out. To take another location than the first, add 'and not altloc A' to the selection."
        )
    return np.delete(atoms, located[is_further])


def choose_atoms(topology: Topology, selection: Selection) -> ChosenAtoms:
    atoms = fitted = in_one_location(topology.structure, selection.fitted_atoms(topology))
    measured = [in_one_location(topology.structure, topology.select(text)) for text in selection.measures]
    if measured:
        atoms = np.union1d(fitted, np.concatenate(measured))
    atoms, domain_starts = _ordered_by_domain(topology, selection, atoms)
    is_measured = np.array([np.isin(atoms, own) for own in measured or [fitted]])
    domains = np.searchsorted(domain_starts, np.arange(len(atoms)), side="right")
    return ChosenAtoms(atoms, np.isin(atoms, fitted), is_measured, domains)


def give_positions(topology: Topology, frames: Trajectory, unit: LengthUnit) -> None:
    """Give the topology the positions of the first frame, for selections by geometry."""
    if (snapshot := frames.snapshot(unit)) is None:
        raise ColvarError(f"{frames.name}: its first frame is not sound, so nothing can be selected by position in it.")
    topology.set_positions(snapshot)


def whole_block(
    atoms: np.ndarray, unwrapper: Unwrapper | None, frames: Trajectory, engine: Engine, *, unit: LengthUnit, pbc: bool
) -> Block:
    """Return some atoms in a few frames, made whole by their plan. Without `pbc` the frames have no box."""
    require_memory(250 * len(frames) * len(atoms), f"a reference of {len(frames)} frames", "Choose fewer frames.")
    read = np.concatenate([atoms, unwrapper.extra_atoms]) if pbc and unwrapper is not None else atoms
    block = engine.load(frames.of_whole_system(atoms), Request(read, (), unit))
    finite = ~block.broken()
    if not finite.all():
        raise ColvarError(
            f"frame {block.index[np.argmin(finite)]} holds NaN, so it cannot be a reference. Choose another."
        )
    return Block.of(whole_frames(block, unwrapper), block.box) if pbc else Block.of(block.positions)


def reference_of(
    topology: Topology, chosen: ChosenAtoms, whole: Block, *, unit: LengthUnit, by_mass: bool
) -> Reference:
    atoms = chosen.atoms
    scale = topology.masses(atoms) if by_mass else 1.0
    reference = Reference.from_arrays(
        whole.positions,
        atoms=atoms,
        align=chosen.is_fitted * scale,
        displace=chosen.is_measured.any(axis=0) * scale,
        domain_starts=np.flatnonzero(starts_of_runs(chosen.domains)).tolist(),
        units=unit,
    )
    structure = topology.structure.take(atoms)
    return replace(
        reference,
        structure=structure,
        measured_sets=chosen.is_measured if len(chosen.is_measured) > 1 else None,
        boxes=whole.box,
        provenance=Provenance("the selection", topology.system, default_whole=default_rule(structure.molecule_of)),
    )


def reference_from_selection(
    topology: Topology, selection: Selection, frames: Trajectory, *, unit: LengthUnit, pbc: bool, by_mass: bool
) -> Reference:
    """Return a reference frame for each of `frames`. The first also serves selections by geometry."""
    if not len(frames):
        raise ColvarError("no frame was chosen for the reference. Check the slice and the time window.")
    if selection.needs_positions:
        give_positions(topology, frames, unit)
    check_unit(topology, frames, unit)
    chosen = choose_atoms(topology, selection)
    unwrapper = plan_unwrapping(topology.structure, chosen.atoms, frames.snapshot(unit))
    whole = whole_block(chosen.atoms, unwrapper, frames, Engine(), unit=unit, pbc=pbc)
    return replace(reference_of(topology, chosen, whole, unit=unit, by_mass=by_mass), unwrapper=unwrapper)


def with_topology(reference: Reference, topology: Topology) -> Reference:
    """Give a reference from a file the structure of its topology, and the plan that `whole="contact"` follows."""
    if not len(reference.atoms):
        return reference
    structure = topology.structure.take(reference.atoms)
    is_few = default_rule(structure.molecule_of) == "contact"
    unwrapper = plan_unwrapping(topology.structure, reference.atoms, topology.snapshot) if is_few else None
    return replace(reference, structure=structure, unwrapper=unwrapper)


def weighted_by_mass(reference: Reference, topology: Topology | None) -> Reference:
    masses = topology.masses(reference.atoms) if topology else guessed_masses(structure_of(reference))
    return replace(reference, raw_align=masses, raw_displace=masses)
