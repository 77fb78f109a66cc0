"""Putting atoms together again in frames that the periodic box has cut."""

import heapq
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.choices import WholeRule
from colvarkit.core.indexing import grouped
from colvarkit.core.reference import Reference
from colvarkit.kernels.contacts import Contacts, in_contact
from colvarkit.kernels.graphs import as_tree
from colvarkit.kernels.spanning_tree import chain, shortest_tree
from colvarkit.kernels.whole import links_of, made_whole
from colvarkit.molecules.bonds import NO_BONDS

WHOLE_RULES = get_args(WholeRule)
NO_ATOMS = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Unwrapper:
    """Makes some atoms whole. The first of them stays where a frame has it.

    rule         the one of WHOLE_RULES that it follows
    tree         rows of (atom, parent), parents first. Each atom goes to the image nearest its parent, so one that is
                 its own parent stays where it is.
    contacts     the molecules that are then moved to where they touch, if there are several
    extra_atoms  the trajectory's atoms that are read only to join the others. In `tree` they count after those.
    bonds        under the rule "nearest", the links that stay within a molecule
    """

    rule: WholeRule
    tree: np.ndarray
    contacts: Contacts | None = None
    extra_atoms: np.ndarray = field(default_factory=NO_ATOMS.copy)
    bonds: np.ndarray = field(default_factory=NO_BONDS.copy)

    @cached_property
    def links(self) -> np.ndarray:
        """The tree as the kernels take it."""
        return links_of(len(self.tree), None if self.rule == "chain" else self.tree)

    @property
    def n_atoms(self) -> int:
        """The number of atoms that it gives back."""
        return len(self.tree) - len(self.extra_atoms)

    @property
    def bridges_gaps(self) -> bool:
        """Whether the tree also links atoms that were merely close in the frame that it was made for."""
        n_links = int(np.count_nonzero(self.tree[:, 0] != self.tree[:, 1]))
        return self.rule == "nearest" and n_links > len(self.bonds)

    def steps_among(self, positions: np.ndarray) -> np.ndarray:
        """Return the pairs of the atoms at `positions` (atoms, 3) that must be each other's minimum images.

        They are the links of the tree. Between molecules they are the closest atoms, if those are among these.
        """
        steps = self.tree[(self.tree < self.n_atoms).all(axis=1)]
        if self.contacts is None:
            return steps
        if not len(self.extra_atoms):
            return shortest_tree(positions)
        between_molecules = np.sort(self.contacts.order[self.contacts.closest[1:]], axis=1) @ [len(self.tree), 1]
        return steps[~np.isin(np.sort(steps, axis=1) @ [len(self.tree), 1], between_molecules)]

    def apply(self, block: Block) -> Block:
        """Return a block with its atoms whole. It must hold the extra atoms after them, and those are dropped."""
        whole = block.coordinates
        if block.box is not None:
            whole = made_whole(whole, block.scale, block.box, self.links)
            if self.contacts is not None:
                whole = in_contact(whole, block.scale, block.box, self.contacts)
                shifts = block.coordinates[:, :, :1] - whole[:, :, :1]
                if shifts.any():
                    whole = whole + shifts
        return replace(block, coordinates=np.ascontiguousarray(whole[:, :, : self.n_atoms]), is_whole=True)


def placing_order(molecules: np.ndarray, touching: np.ndarray) -> np.ndarray:
    """Return a row for each molecule in turn: its atom that touches an earlier molecule, and that other atom.

    `molecules` numbers each atom's from 0, and `touching` holds pairs of atoms that connect them all. The largest
    molecule comes first, and then always the largest that touches one before it.
    """
    sizes = np.bincount(molecules)
    pairs_from: dict[int, list[tuple[int, int]]] = {}
    for first, second in touching[molecules[touching[:, 0]] != molecules[touching[:, 1]]].tolist():
        pairs_from.setdefault(molecules[first], []).append((second, first))
        pairs_from.setdefault(molecules[second], []).append((first, second))
    root = int(np.argmax(molecules == np.argmax(sizes)))
    waiting = [(0, root, root)]
    placed: dict[int, tuple[int, int]] = {}
    while waiting:
        _, atom, anchor = heapq.heappop(waiting)
        if molecules[atom] not in placed:
            placed[molecules[atom]] = atom, anchor
            for pair in pairs_from[molecules[atom]]:
                heapq.heappush(waiting, (-sizes[molecules[pair[0]]], *pair))
    return np.array(list(placed.values()))


def contacts_of(molecules: np.ndarray, order: np.ndarray) -> Contacts:
    """Return the molecules as the kernel takes them, given the rows of `placing_order`."""
    members = {molecules[atoms[0]]: atoms for atoms in grouped(molecules)}
    return Contacts.of([members[molecules[atom]] for atom in order[:, 0]], order)


def by_contact(
    edges: np.ndarray, molecules: np.ndarray, touching: np.ndarray, extra_atoms: np.ndarray = NO_ATOMS
) -> Unwrapper:
    """Return the unwrapper that joins each molecule along its `edges` (n, 2), and then moves it to touch the others.

    The other arguments are as in `placing_order`.
    """
    contacts = None
    if molecules.any():
        order = placing_order(molecules, touching)
        contacts = contacts_of(molecules, order)
        edges = np.vstack([edges, order])
    return Unwrapper("contact", as_tree(len(molecules), edges), contacts, extra_atoms)


def molecules_of(reference: Reference) -> np.ndarray:
    """Number each atom's molecule from 0: by the topology, or else by the reference's chains and TER records."""
    if reference.structure is not None:
        return np.unique(reference.structure.molecule_of, return_inverse=True)[1]
    domains = reference.domain_of
    chains = 0 if reference.records is None else np.unique(reference.records.chain_ids, return_inverse=True)[1]
    return np.unique(chains + len(domains) * domains, return_inverse=True)[1]


def unwrapper_from_positions(reference: Reference, rule: WholeRule) -> Unwrapper:
    """Return the unwrapper that goes by a reference's own atoms alone, as they lie in its first frame."""
    if rule == "chain":
        return Unwrapper(rule, chain(len(reference.atoms)))
    points = reference.positions[0]
    tree = shortest_tree(points)
    molecules = molecules_of(reference)
    if rule == "nearest" or not molecules.any():
        return Unwrapper(rule, tree)
    return by_contact(np.vstack([atoms[shortest_tree(points[atoms])] for atoms in grouped(molecules)]), molecules, tree)
