"""Trees of bonds that join some atoms, through as few others as a box needs. Lengths are in Å."""

from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import grouped
from colvarkit.core.structure import NONE, Snapshot, Structure
from colvarkit.kernels.graphs import as_tree, connected_groups, shortest_ways, without_cycles
from colvarkit.kernels.lattices import safe_lengths
from colvarkit.kernels.spanning_tree import shortest_tree
from colvarkit.kernels.stepping_stones import stepping_stones
from colvarkit.kernels.whole import links_of, made_whole
from colvarkit.molecules.bonds import NO_BONDS, distances_between

# A step along the bonds may be this share of the length that the box could fold, which leaves it room to shrink.
_SHARE_OF_THE_SAFE_LENGTH = 0.8
_LONGEST_STEP = 20.0
# Nearly every box is more than twice as wide as this.
_STEP_IN_ANY_BOX = 12.0
# Without positions, a bond and a step between beads count as this long.
_USUAL_BOND, _USUAL_STEP = 1.5, 4.7
# In an unbonded residue with no more atoms than this, each is near the one listed before it.
_SMALL_RESIDUE = 16
# A larger one is a chain in its listed order if this share of its steps is short: little over the usual gap between
# nearest neighbours. The long steps then lie between its chains.
_SHARE_OF_SHORT_STEPS, _SHORT_STEP = 0.9, 1.3


class BondGraph(NamedTuple):
    """What holds the atoms of some molecules together: `edges` (n, 2) between the structure's `atoms`, by position."""

    atoms: np.ndarray
    edges: np.ndarray
    lengths: np.ndarray

    def pieces(self) -> np.ndarray:
        """Number the connected piece of each atom from 0."""
        return connected_groups(len(self.atoms), self.edges)


def longest_step(snapshot: Snapshot | None) -> float:
    """Return how far apart, along the bonds, two atoms may be that are joined by their minimum image."""
    if snapshot is None or snapshot.boxes is None:
        return _STEP_IN_ANY_BOX
    return min(_SHARE_OF_THE_SAFE_LENGTH * safe_lengths(snapshot.boxes)[0], _LONGEST_STEP)


def tree_through(bonds: np.ndarray, snapshot: Snapshot) -> np.ndarray:
    """Return a tree of all the atoms that follows these `bonds` (n, 2), and elsewhere bridges the shortest gaps."""
    shortest = shortest_tree(snapshot.positions, snapshot.box)
    if not len(bonds):
        return shortest
    gaps = shortest[np.argsort(distances_between(snapshot, *shortest.T), kind="stable")]
    return as_tree(len(shortest), without_cycles(len(shortest), np.vstack([bonds, gaps])))


def steps_in_listed_order(snapshot: Snapshot) -> np.ndarray:
    """Return the bonds (n, 2) of unbonded beads that are listed along their chains. There are none if they are not."""
    n_atoms = len(snapshot.positions)
    steps = np.column_stack([np.arange(1, n_atoms), np.arange(n_atoms - 1)])
    if not len(steps):
        return steps
    usual_gap = np.median(distances_between(snapshot, *shortest_tree(snapshot.positions, snapshot.box)[1:].T))
    is_short = distances_between(snapshot, *steps.T) <= _SHORT_STEP * usual_gap
    return steps[is_short] if is_short.mean() >= _SHARE_OF_SHORT_STEPS else NO_BONDS


def _edges_within_loose_residues(part: Structure, pieces: np.ndarray, snapshot: Snapshot | None) -> np.ndarray:
    """Return edges between the atoms of a residue that no bonds connect, as in water, beads and virtual sites."""
    order = np.argsort(part.residue_of, kind="stable")
    loose = np.column_stack([order[:-1], order[1:]])
    loose = loose[(np.diff(part.residue_of[order]) == 0) & (np.diff(pieces[order]) != 0)]
    owners = part.residue_of[loose[:, 0]]
    is_small = (np.bincount(part.residue_of) <= _SMALL_RESIDUE)[owners] | (snapshot is None)
    edges = [loose[is_small]]
    if snapshot is not None:
        (in_large,) = np.nonzero(np.isin(part.residue_of, owners[~is_small]))
        for indices in grouped(part.residue_of[in_large]):
            atoms = in_large[indices]
            residue = snapshot.take(atoms)
            has_no_bonds = len(set(pieces[atoms].tolist())) == len(atoms)
            edges.append(atoms[tree_through(steps_in_listed_order(residue) if has_no_bonds else NO_BONDS, residue)])
    joined = np.vstack(edges)
    return joined[pieces[joined[:, 0]] != pieces[joined[:, 1]]]


def bond_graph(structure: Structure, molecules: np.ndarray, snapshot: Snapshot | None) -> BondGraph:
    """Return the graph of these molecules. Where bonds are not known, the residues and their links stand in."""
    (atoms,) = np.nonzero(np.isin(structure.molecule_of, molecules))
    part = structure.take(atoms)
    part_snapshot = None if snapshot is None else snapshot.take(atoms)
    bonds = part.inner_bonds
    pieces = connected_groups(len(atoms), bonds)

    (leaders,) = np.nonzero(part.residues.next != NONE)
    stand_ins = _edges_within_loose_residues(part, pieces, part_snapshot)
    if len(leaders):
        # A cap has no trace atom, so its first atom serves.
        ends = np.where(part.trace_atoms == NONE, np.unique(part.residue_of, return_index=True)[1], part.trace_atoms)
        links = ends[np.column_stack([leaders, part.residues.next[leaders]])]
        stand_ins = np.vstack([stand_ins, links[pieces[links[:, 0]] != pieces[links[:, 1]]]])
    edges = np.vstack([bonds, stand_ins])
    if part_snapshot is None:
        return BondGraph(atoms, edges, np.repeat([_USUAL_BOND, _USUAL_STEP], [len(bonds), len(stand_ins)]))
    return BondGraph(atoms, edges, distances_between(part_snapshot, *edges.T))


class BondForest(NamedTuple):
    """A tree for each piece of a graph. All are positions in the graph's atoms, and a root is its own parent."""

    parents: np.ndarray
    depths: np.ndarray

    @classmethod
    def of(cls, graph: BondGraph, roots: np.ndarray) -> "BondForest":
        """Return the shortest ways to `roots`, one in each piece. Atoms of other pieces are roots themselves."""
        # A site may lie right on its atom, and must still come after it.
        lengths = np.nan_to_num(graph.lengths, nan=_USUAL_BOND) + 1e-6
        return cls(*shortest_ways(len(graph.atoms), graph.edges, lengths, roots))

    def thinned(self, wanted: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the other atoms that joining the `wanted` ones needs, and the edges among all, the wanted first."""
        is_wanted = np.zeros(len(self.parents), bool)
        is_wanted[wanted] = True
        is_kept, anchors = stepping_stones(self.parents, self.depths, is_wanted, step)
        extra = np.flatnonzero(is_kept & ~is_wanted)
        kept = np.concatenate([wanted, extra])
        positions = np.full(len(is_kept), NONE)
        positions[kept] = np.arange(len(kept))
        edges = np.column_stack([positions[kept], positions[anchors[kept]]])
        return extra, edges[np.argsort(self.depths[kept], kind="stable")]


def is_bonded_to_its_image(graph: BondGraph, forest: BondForest, snapshot: Snapshot | None) -> bool:
    """Tell whether a molecule goes on for ever, as a crystal or a sheet does, so that no frame can hold it whole."""
    if snapshot is None or snapshot.boxes is None:
        return False
    order = np.argsort(forest.depths, kind="stable")
    links = links_of(len(order), np.column_stack([order, forest.parents[order]]))
    (whole,) = made_whole(snapshot.positions[graph.atoms].T[None], 1.0, snapshot.boxes, links)
    lengths = np.linalg.norm(whole[:, graph.edges[:, 0]] - whole[:, graph.edges[:, 1]], axis=0)
    is_in_a_tree = forest.depths[graph.edges].any(axis=1)
    return bool((is_in_a_tree & (lengths > graph.lengths + _USUAL_BOND)).any())
