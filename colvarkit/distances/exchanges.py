"""The ways in which equivalent atoms can change places within each residue: the automorphisms of its bonds."""

import functools
import itertools
import operator
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import grouped
from colvarkit.core.reference import Reference
from colvarkit.core.structure import NONE, Structure
from colvarkit.errors import ColvarError
from colvarkit.molecules.bonds import bonds_by_distance, residues_with_bonds
from colvarkit.molecules.finding import snapshot_of, structure_of

MOST_EXCHANGES = 20_000
_MOST_ATOMS = 2000

# The next residue may not be in the reference, and without it a serine's C and O would pass for its CB and OG.
_BACKBONE = ["N", "CA", "C", *(f"{element}{number}{prime}" for element in "CO" for number in "12345" for prime in "'*")]


class Exchanges(NamedTuple):
    """Each row of `orders` lists who stands in for each of `atoms`. The first row changes nothing."""

    atoms: np.ndarray
    orders: np.ndarray


@functools.lru_cache(maxsize=256)
def _automorphisms(colours: tuple[Hashable, ...], bonds: tuple[tuple[int, int], ...]) -> np.ndarray | None:
    """Return the automorphisms that keep each atom's colour and its connected piece, or None if there are too many."""
    import rustworkx

    graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(colours)
    graph.add_edges_from_no_data(bonds)
    for number, piece in enumerate(rustworkx.connected_components(graph)):
        for node in piece:
            graph[node] = number, colours[node]
    # Telling atoms apart by their surroundings first spares the search its dead ends.
    for _ in range(len(colours)):
        before = graph.nodes()
        after = [(own, *sorted(repr(before[k]) for k in graph.neighbors(node))) for node, own in enumerate(before)]
        numbers = {colour: number for number, colour in enumerate(dict.fromkeys(after))}
        for node, colour in enumerate(after):
            graph[node] = numbers[colour]
        if len(numbers) == len(set(before)):
            break
    found = rustworkx.graph_vf2_mapping(graph, graph, node_matcher=operator.eq, id_order=False)
    orders = sorted(
        [mapping[node] for node in range(len(colours))] for mapping in itertools.islice(found, MOST_EXCHANGES + 1)
    )
    return None if len(orders) > MOST_EXCHANGES else np.array(orders)


def _with_every_bond(reference: Reference) -> Structure:
    """Return a reference's structure. Where that has no bonds, as in water, the reference's distances give them."""
    structure = structure_of(reference)
    owners = structure.residue_of
    (unbonded,) = np.nonzero(~residues_with_bonds(structure.inner_bonds, owners)[owners])
    found = bonds_by_distance(
        snapshot_of(reference), unbonded, elements=structure.elements, names=structure.labels.names, residue_of=owners
    )
    inside = found[owners[found[:, 0]] == owners[found[:, 1]]]
    return replace(structure, bonds=np.vstack([structure.bonds, inside]))


def _colours(reference: Reference, structure: Structure) -> np.ndarray:
    """Number the atoms so that only those with the same number can change places."""
    owners = np.append(structure.residue_of, NONE)[structure.bonds]
    leaving = structure.bonds[owners[:, 0] != owners[:, 1]]
    n_bonds_out = np.bincount(leaving[leaving != NONE], minlength=len(structure))
    is_backbone = structure.residues.is_monomer[structure.residue_of] & np.isin(structure.labels.names, _BACKBONE)
    fixed_names = np.where(is_backbone, structure.labels.names, "")
    colours = np.zeros(len(structure), np.int64)
    for column in (structure.elements, fixed_names, n_bonds_out, reference.raw_align, reference.raw_displace):
        values, codes = np.unique(column, return_inverse=True)
        colours = np.unique(colours * len(values) + codes, return_inverse=True)[1]
    return colours


def find_exchanges(reference: Reference) -> list[Exchanges]:
    """Return the exchanges of each residue that has any. Atoms must agree in their element and their weights."""
    structure = _with_every_bond(reference)
    colours = _colours(reference, structure)
    found = []
    for atoms in grouped(structure.residue_of):
        if len(atoms) < 3:
            continue
        orders = None
        if len(atoms) <= _MOST_ATOMS:
            bonds = np.searchsorted(atoms, structure.bonds_in(structure.residue_of[atoms[0]]))
            orders = _automorphisms(tuple(colours[atoms].tolist()), tuple(map(tuple, bonds.tolist())))
        if orders is None:
            raise ColvarError(
                f"{reference.source}: the {len(atoms)} atoms of {structure.labels.residue_text(atoms[0])} can be "
                f"exchanged in more than {MOST_EXCHANGES:,} ways, which is too many for `symmetric=True`. "
                "Leave out the hydrogens, or select fewer atoms."
            )
        if len(orders) > 1:
            moves = (orders != orders[0]).any(axis=0)
            found.append(Exchanges(atoms[moves], atoms[orders[:, moves]]))
    return found
