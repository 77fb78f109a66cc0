"""Planning how some atoms of a structure are made whole.

The parts of a molecule are joined through the atoms between them, and the partners of a complex by their contact as
whole molecules. The plan names the unselected atoms that this needs, and those are read with every frame.
"""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.choices import WholeRule
from colvarkit.core.indexing import distinct, earlier_equals
from colvarkit.core.structure import NONE, Kind, Snapshot, Structure
from colvarkit.errors import notice
from colvarkit.kernels.spanning_tree import shortest_tree
from colvarkit.molecules.bond_trees import (
    BondForest,
    BondGraph,
    bond_graph,
    is_bonded_to_its_image,
    longest_step,
    steps_in_listed_order,
    tree_through,
)
from colvarkit.molecules.bonds import NO_BONDS, distances_between
from colvarkit.molecules.unwrapper import Unwrapper, by_contact, contacts_of, placing_order

# More molecules than this are a liquid or a membrane, which touches all its images, so contact means nothing.
MOST_MOLECULES_IN_CONTACT = 200
# Two molecules touch if their outlines come this close, in Å.
TOUCHING = 12.0
_OUTLINE_STRIDE = 4


def default_rule(molecules: np.ndarray) -> WholeRule:
    """Return the rule that makes a selection whole, given the molecule of each of its atoms."""
    return "contact" if len(np.unique(molecules)) <= MOST_MOLECULES_IN_CONTACT else "nearest"


def outline_atoms(structure: Structure, atoms: np.ndarray) -> np.ndarray:
    """Return few of these atoms, which still show their shape: one for each monomer, and some of other residues."""
    part = structure.take(atoms)
    (heavy,) = np.nonzero(part.is_heavy & (part.residues.kinds[part.residue_of] > Kind.CAP))
    sampled = heavy[earlier_equals(part.residue_of[heavy]) % _OUTLINE_STRIDE == 0]
    return atoms[np.union1d(part.trace_atoms[part.trace_atoms != NONE], sampled)]


def _closest_pairs(points: np.ndarray, groups: np.ndarray, snapshot: Snapshot | None) -> np.ndarray:
    """Return pairs (n, 2) of the atoms `points` that connect all their groups, by the shortest gaps if known."""
    if snapshot is None:
        return np.column_stack(
            [points[np.unique(groups, return_index=True)[1]], np.repeat(points[0], len(set(groups)))]
        )
    tree = shortest_tree(snapshot.positions[points], snapshot.box)
    return points[tree[groups[tree[:, 0]] != groups[tree[:, 1]]]]


def _with_molecules_between(structure: Structure, molecules: np.ndarray, snapshot: Snapshot | None) -> np.ndarray:
    """Add to some molecules the polymers through which they touch each other, as in a long complex."""
    residues = structure.residues
    others = np.setdiff1d(residues.molecules[residues.chains != NONE], molecules)
    if snapshot is None or len(molecules) < 2 or not len(others):
        return molecules
    molecule_of = structure.molecule_of
    points = outline_atoms(structure, np.flatnonzero(np.isin(molecule_of, np.append(molecules, others))))
    pairs = _closest_pairs(points, molecule_of[points], snapshot)
    contacts = np.unique(np.sort(molecule_of[pairs[distances_between(snapshot, *pairs.T) < TOUCHING]]), axis=0)
    while True:
        touching, counts = np.unique(contacts, return_counts=True)
        dead_ends = np.setdiff1d(touching[counts == 1], molecules)
        if not len(dead_ends):
            return np.union1d(molecules, touching)
        contacts = contacts[~np.isin(contacts, dead_ends).any(axis=1)]


def _missing_outline(structure: Structure, atoms: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """Return the atoms of an outline in the residues whose shape the selected `atoms` do not show as well."""
    n_selected, n_outlined = (
        np.bincount(structure.residue_of[own], minlength=len(structure.residues)) for own in (atoms, outline)
    )
    return np.setdiff1d(outline[(n_selected < n_outlined)[structure.residue_of[outline]]], atoms)


def forest_through(graph: BondGraph, atoms: np.ndarray) -> tuple[BondForest, np.ndarray, np.ndarray]:
    """Return a forest with a root among the atoms in each piece, their rows in the graph, and each row's piece."""
    pieces = graph.pieces()
    wanted = np.searchsorted(graph.atoms, atoms)
    return BondForest.of(graph, wanted[np.unique(pieces[wanted], return_index=True)[1]]), wanted, pieces


def _plan_by_contact(structure: Structure, atoms: np.ndarray, snapshot: Snapshot | None) -> Unwrapper | None:
    molecules = _with_molecules_between(structure, np.unique(structure.molecule_of[atoms]), snapshot)
    graph = bond_graph(structure, molecules, snapshot)
    needed = atoms
    if graph.pieces().any():
        needed = np.concatenate([atoms, _missing_outline(structure, atoms, outline_atoms(structure, graph.atoms))])
    forest, wanted, pieces = forest_through(graph, needed)
    if is_bonded_to_its_image(graph, forest, snapshot):
        return None
    between, edges = forest.thinned(wanted, longest_step(snapshot))
    kept = np.concatenate([wanted, between])
    everything = graph.atoms[kept]
    bodies = np.unique(pieces[kept], return_inverse=True)[1]
    touching = np.zeros((0, 2), np.int64)
    if bodies.any():
        is_outline = np.isin(everything, outline_atoms(structure, everything))
        points = np.union1d(np.flatnonzero(is_outline), np.unique(bodies, return_index=True)[1])
        touching = _closest_pairs(points, bodies[points], None if snapshot is None else snapshot.take(everything))
    return by_contact(edges, bodies, touching, everything[len(atoms) :])


def _plan_by_nearest(structure: Structure, atoms: np.ndarray, snapshot: Snapshot) -> Unwrapper:
    """Plan for many molecules. Each is joined along its bonds, and then goes to the image nearest its neighbour."""
    graph = bond_graph(structure, np.unique(structure.molecule_of[atoms]), snapshot)
    forest, wanted, _ = forest_through(graph, atoms)
    between, edges = forest.thinned(wanted, longest_step(snapshot))
    extra_atoms = graph.atoms[between]
    bonds = edges[edges[:, 0] != edges[:, 1]]
    tree = tree_through(bonds, snapshot.take(np.concatenate([atoms, extra_atoms])))
    return Unwrapper("nearest", tree, extra_atoms=extra_atoms, bonds=bonds)


def _plan_for_unwrapped(structure: Structure, atoms: np.ndarray, snapshot: Snapshot) -> Unwrapper:
    """Plan for frames in which every molecule is whole already. A few are still moved to where they touch."""
    stays = np.column_stack([np.arange(len(atoms))] * 2)
    molecules = np.unique(structure.molecule_of[atoms], return_inverse=True)[1]
    rule = default_rule(molecules)
    if rule == "nearest" or not molecules.any():
        return Unwrapper(rule, stays)
    touching = shortest_tree(snapshot.positions[atoms], snapshot.box)
    return Unwrapper(rule, stays, contacts_of(molecules, placing_order(molecules, touching)))


def _plan_for_bare_atoms(structure: Structure, atoms: np.ndarray, snapshot: Snapshot | None) -> Unwrapper | None:
    """Plan for a file that has neither residues nor bonds, where only the order of the atoms can show a chain."""
    if snapshot is None or snapshot.box is None:
        return None
    if len(steps_in_listed_order(snapshot)):
        return _plan_by_contact(structure, atoms, snapshot)
    notice(
        f"{structure.source} shows neither bonds nor molecules, so each atom is kept beside its nearest neighbour in "
        "the reference. If the shape changes much, give a topology with bonds, or `pbc=False` for whole frames."
    )
    return None


def plan_unwrapping(structure: Structure, atoms: np.ndarray, snapshot: Snapshot | None) -> Unwrapper | None:
    """Return the unwrapper for some atoms, under their default rule. `snapshot` is any frame of the system.

    Return None if the bonds add nothing, so that the atoms are joined by distance alone. That is so in a crystal, and
    in most files that have neither residues nor bonds.
    """
    if snapshot is not None and not np.isfinite(snapshot.positions).all():
        snapshot = None
    if snapshot is not None and snapshot.is_unwrapped and not len(structure.joints) + len(structure.bonds):
        return _plan_for_unwrapped(structure, atoms, snapshot)
    if len(structure.residues) == 1 and not len(structure.bonds):
        return _plan_for_bare_atoms(structure, atoms, snapshot)
    if default_rule(structure.molecule_of[atoms]) == "contact":
        return _plan_by_contact(structure, atoms, snapshot)
    return None if snapshot is None else _plan_by_nearest(structure, atoms, snapshot)


def plan_each_molecule(
    structure: Structure, atoms: np.ndarray, snapshot: Snapshot | None
) -> tuple[Unwrapper, np.ndarray]:
    """Return the unwrapper that joins each molecule of some atoms by itself, and the number of each atom's molecule.

    In a crystal no frame holds the molecule whole, so there each atom counts as one.
    """
    if len(structure.residues) == 1:
        # A file without residues may hold any number of molecules, which only the bonds tell apart.
        bonds = structure.inner_bonds
        lengths = np.ones(len(bonds)) if snapshot is None else distances_between(snapshot, *bonds.T)
        graph = BondGraph(np.arange(len(structure)), bonds, lengths)
    else:
        graph = bond_graph(structure, distinct(structure.molecule_of[atoms]), snapshot)
    forest, wanted, pieces = forest_through(graph, atoms)
    between, edges = forest.thinned(wanted, longest_step(snapshot))
    molecules = np.arange(len(atoms)) if is_bonded_to_its_image(graph, forest, snapshot) else pieces[wanted]
    return Unwrapper("contact", edges, extra_atoms=graph.atoms[between]), molecules


def whole_frames(block: Block, unwrapper: Unwrapper | None) -> np.ndarray:
    """Return the whole positions (frames, atoms, 3) of a few frames that hold some atoms and their plan's extra ones.

    Where no bonds show the way, each frame is joined across its own shortest gaps.
    """
    if unwrapper is not None and (not unwrapper.bridges_gaps or len(block) == 1 or block.box is None):
        return unwrapper.apply(block).positions
    if block.box is None:
        return block.positions
    plan = unwrapper or Unwrapper("nearest", NO_BONDS)
    wholes = []
    for row, (points, box) in enumerate(zip(block.positions, block.box, strict=True)):
        for_this_frame = replace(plan, tree=tree_through(plan.bonds, Snapshot(points, box)))
        wholes.append(for_this_frame.apply(block.frames(slice(row, row + 1))).positions)
    return np.concatenate(wholes)


def whole_snapshot(structure: Structure, atoms: np.ndarray, snapshot: Snapshot) -> np.ndarray:
    """Return the positions (atoms, 3) in Å of some atoms, made whole in one snapshot."""
    if snapshot.box is None:
        return snapshot.positions[atoms]
    unwrapper = plan_unwrapping(structure, atoms, snapshot)
    read = atoms if unwrapper is None else np.concatenate([atoms, unwrapper.extra_atoms])
    return whole_frames(Block.of(snapshot.positions[None, read], snapshot.boxes), unwrapper)[0]
