"""Pairing the atoms of two ligands by their elements and bonds. Names only choose among equivalent atoms."""

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from colvarkit.core.structure import NONE, Structure
from colvarkit.molecules.elements import covalent_radius

_MOST_MAPPINGS = 2000
_MOST_SEARCH_STEPS = 300_000
# If this share of the names agrees under one mapping, they were not given anew, and may be trusted.
_TRUSTED_SHARE = 0.75
# A real ligand has at most an epoxide or a cyclopropane or two.
_MOST_BONDS_IN_TRIANGLES = 6


class LigandGraph(NamedTuple):
    """A residue's heavy atoms and their bonds. Copies of a ligand are equal, and so are compared only once.

    Programs disagree on bonds to metals, so there are none.
    """

    names: tuple[str, ...]
    elements: tuple[str, ...]
    bonds: tuple[tuple[int, int], ...]


class Ligand(NamedTuple):
    """A residue outside the sequences, with its standard name, its heavy `atoms` and their graph."""

    residue: int
    name: str
    atoms: np.ndarray
    graph: LigandGraph


def ligand_of(structure: Structure, residue: int, name: str, is_heavy: np.ndarray) -> Ligand:
    atoms = structure.atoms_of(residue)
    atoms = atoms[is_heavy[atoms]]
    elements = tuple(structure.elements[atoms].tolist())
    bondable = enumerate(zip(atoms.tolist(), elements, strict=True))
    nodes = {atom: node for node, (atom, element) in bondable if not math.isnan(covalent_radius(element))}
    bonds = [(nodes[a], nodes[b]) for a, b in structure.bonds_in(residue).tolist() if a in nodes and b in nodes]
    graph = LigandGraph(tuple(structure.labels.names[atoms].tolist()), elements, tuple(sorted(bonds)))
    return Ligand(residue, name, atoms, graph)


def is_collapsed(graph: LigandGraph) -> bool:
    """Tell whether bonds were found in positions that no molecule has: they make triangles all over it."""
    neighbours: list[set[int]] = [set() for _ in graph.names]
    for first, second in graph.bonds:
        neighbours[first].add(second)
        neighbours[second].add(first)
    n_in_triangles = sum(bool(neighbours[first] & neighbours[second]) for first, second in graph.bonds)
    return n_in_triangles > _MOST_BONDS_IN_TRIANGLES


def _by_names(small: LigandGraph, large: LigandGraph) -> np.ndarray | None:
    """Return each atom's namesake in the large graph, if every one has its own and that keeps elements and bonds."""
    if len(set(small.names)) < len(small.names) or not set(small.names) <= set(large.names):
        return np.arange(len(small.names)) if small == large else None
    partners = [large.names.index(name) for name in small.names]
    bonds = {frozenset((partners[a], partners[b])) for a, b in small.bonds}
    large_bonds = {frozenset(bond) for bond in large.bonds if set(bond) <= set(partners)}
    keeps_elements = small.elements == tuple(large.elements[partner] for partner in partners)
    return np.array(partners) if keeps_elements and bonds == large_bonds else None


def _embeddings(small: LigandGraph, large: LigandGraph) -> list[list[int]]:
    """Return the ways in which the atoms of the small graph are some of the large one, with the same bonds."""
    import rustworkx

    def graph_of(ligand: LigandGraph) -> rustworkx.PyGraph:
        graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
        graph.add_nodes_from(ligand.elements)
        graph.add_edges_from_no_data(ligand.bonds)
        return graph

    found = rustworkx.graph_vf2_mapping(
        graph_of(large),
        graph_of(small),
        node_matcher=operator.eq,
        id_order=False,
        subgraph=len(small.names) < len(large.names),
        call_limit=_MOST_SEARCH_STEPS,
    )
    inverses = ({node: image for image, node in mapping.items()} for mapping in itertools.islice(found, _MOST_MAPPINGS))
    return sorted([inverse[node] for node in range(len(small.names))] for inverse in inverses)


@functools.lru_cache(maxsize=1024)
def mappings(own: LigandGraph, other: LigandGraph) -> np.ndarray:
    """Return the ways to pair two ligands' heavy atoms, shape (ways, pairs, 2). One ligand may lack some atoms.

    There is only one way if the names show which is meant, and none if these are different molecules.
    """
    if len(own.names) > len(other.names):
        return mappings(other, own)[:, :, ::-1]
    named = _by_names(own, other)
    if named is not None:
        ways = named[None]
    elif own.bonds or len(other.names) == 1:
        ways = np.array(_embeddings(own, other), np.int64).reshape(-1, len(own.names))
        shares = (np.array(other.names)[ways] == np.array(own.names)).mean(axis=1)
        if shares.max(initial=0) >= _TRUSTED_SHARE:
            ways = ways[shares == shares.max()]
    else:
        ways = np.zeros((0, len(own.names)), np.int64)
    return np.stack([np.broadcast_to(np.arange(len(own.names)), ways.shape), ways], axis=2)


def _end_atoms(structure: Structure, atom: int) -> dict[str, list[int]]:
    """Return, by element, the atoms of the same residue that are bonded to this one and to nothing else."""
    ends: dict[str, list[int]] = {}
    for neighbour in structure.neighbours_of(atom).tolist():
        if (
            len(structure.neighbours_of(neighbour)) == 1
            and structure.residue_of[neighbour] == structure.residue_of[atom]
        ):
            ends.setdefault(str(structure.elements[neighbour]), []).append(neighbour)
    return ends


def with_end_atoms(
    partners: dict[int, int],
    own: Structure,
    other: Structure,
    squared_gaps: Callable[[list[int], list[int]], np.ndarray] | None,
    *,
    moves_heavy_atoms: bool,
) -> dict[int, int]:
    """Add the hydrogens to the `partners` of a ligand's heavy atoms, wherever two atoms have equally many.

    Hydrogens with the same names pair so. Other end atoms of one parent pair by `squared_gaps`, which gives a matrix
    of the distances between two lists of atoms, if positions are known.
    """
    from scipy.optimize import linear_sum_assignment

    completed = dict(partners)
    for atom, partner in partners.items():
        other_ends = _end_atoms(other, partner)
        for element, ends in _end_atoms(own, atom).items():
            candidates = other_ends.get(element, [])
            if len(candidates) != len(ends) or (element != "H" and not moves_heavy_atoms):
                continue
            by_name = dict(zip(other.labels.names[candidates].tolist(), candidates, strict=True))
            namesakes = [by_name.get(name, NONE) for name in own.labels.names[ends].tolist()]
            if not moves_heavy_atoms and sorted(namesakes) == sorted(candidates):
                completed.update(zip(ends, namesakes, strict=True))
            elif len(ends) == 1:
                completed[ends[0]] = candidates[0]
            elif squared_gaps is not None:
                order = linear_sum_assignment(squared_gaps(ends, candidates))[1]
                completed.update(zip(ends, np.array(candidates)[order].tolist(), strict=True))
    return completed
