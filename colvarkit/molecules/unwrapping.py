"""Planning how some atoms of a structure are made whole.

The parts of a molecule are joined through the atoms between them, and the partners of a complex by their contact as
whole molecules. The plan names the unselected atoms that this needs, and those are read with every frame.
"""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.choices import WholeRule
from colvarkit.core.indexing import earlier_equals
from colvarkit.core.structure import NONE, Kind, Snapshot, Structure
from colvarkit.kernels.spanning_tree import shortest_tree
from colvarkit.molecules.bond_trees import BondForest, BondGraph, bond_graph, is_bonded_to_its_image, longest_step
from colvarkit.molecules.bonds import distances_between
from colvarkit.molecules.unwrapper import NO_ATOMS, Unwrapper, by_contact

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
    """Plan for many molecules, of which only the polymers get atoms between their parts."""
    in_polymers = atoms[structure.residues.chains[structure.residue_of[atoms]] != NONE]
    extra = NO_ATOMS
    if len(in_polymers):
        graph = bond_graph(structure, np.unique(structure.molecule_of[in_polymers]), snapshot)
        forest, wanted, _ = forest_through(graph, in_polymers)
        extra = np.setdiff1d(graph.atoms[forest.thinned(wanted, longest_step(snapshot))[0]], atoms)
    tree = shortest_tree(snapshot.positions[np.concatenate([atoms, extra])], snapshot.box)
    return Unwrapper("nearest", tree, extra_atoms=extra)


def plan_unwrapping(structure: Structure, atoms: np.ndarray, snapshot: Snapshot | None) -> Unwrapper | None:
    """Return the unwrapper for some atoms, under their default rule. `snapshot` is any frame of the system.

    None means that the structure shows nothing that the positions of those atoms do not. So it is with a file that has
    neither residues nor bonds, and with a crystal.
    """
    if len(structure.residues) == 1 and not len(structure.bonds):
        return None
    if snapshot is not None and not np.isfinite(snapshot.positions).all():
        snapshot = None
    if default_rule(structure.molecule_of[atoms]) == "contact":
        return _plan_by_contact(structure, atoms, snapshot)
    return None if snapshot is None else _plan_by_nearest(structure, atoms, snapshot)


def whole_frames(block: Block, unwrapper: Unwrapper | None) -> np.ndarray:
    """Return the whole positions (frames, atoms, 3) of a few frames that hold some atoms and their plan's extra ones.

    Where no bonds show the way, each frame is joined along its own shortest tree.
    """
    if unwrapper is not None and (unwrapper.rule == "contact" or len(block) == 1 or block.box is None):
        return unwrapper.apply(block).positions
    if block.box is None:
        return block.positions
    extra = NO_ATOMS if unwrapper is None else unwrapper.extra_atoms
    frames = [block.frames(slice(row, row + 1)) for row in range(len(block))]
    trees = [shortest_tree(points, box) for points, box in zip(block.positions, block.box, strict=True)]
    wholes = [Unwrapper("nearest", tree, extra_atoms=extra).apply(own) for tree, own in zip(trees, frames, strict=True)]
    return np.concatenate([whole.positions for whole in wholes])


def whole_snapshot(structure: Structure, atoms: np.ndarray, snapshot: Snapshot) -> np.ndarray:
    """Return the positions (atoms, 3) in Å of some atoms, made whole in one snapshot."""
    if snapshot.box is None:
        return snapshot.positions[atoms]
    unwrapper = plan_unwrapping(structure, atoms, snapshot)
    read = atoms if unwrapper is None else np.concatenate([atoms, unwrapper.extra_atoms])
    return whole_frames(Block.of(snapshot.positions[None, read], snapshot.boxes), unwrapper)[0]
