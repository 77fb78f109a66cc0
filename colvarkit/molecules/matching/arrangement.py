"""Pairing the copies of chains and ligands so that the two structures are arranged alike."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from colvarkit.core.structure import NONE, Snapshot, Structure
from colvarkit.kernels.graphs import connected_groups
from colvarkit.molecules.matching.chains import Aligner, Chain, ChainPair, chains_of
from colvarkit.molecules.matching.copies import Bodies, Motion, better_pairing, is_clearly_better
from colvarkit.molecules.matching.ligand_graphs import Ligand, mappings
from colvarkit.molecules.matching.ligands import Species, hosts_of
from colvarkit.molecules.unwrapping import whole_snapshot

Item = TypeVar("Item")
# Another chain counts as a copy of the listed partner if its identity is at most this much lower.
_IDENTITY_MARGIN = 0.05


@dataclass(eq=False)
class Side:
    """One of the two structures, with its positions if they are known."""

    structure: Structure
    snapshot: Snapshot | None

    @cached_property
    def chains(self) -> list[Chain]:
        return chains_of(self.structure)

    def hosts(self, ligands: list[Ligand]) -> dict[int, int]:
        """Return the index of the chain that each ligand's residue is bound to, or NONE."""
        if self.snapshot is None:
            return {ligand.residue: NONE for ligand in ligands}
        return hosts_of(self.structure, self.snapshot, ligands)

    def whole(self, chains: Sequence[Chain], ligands: Sequence[Ligand]) -> np.ndarray:
        """Return positions (all atoms, 3) in which the trace of these chains and these ligands are whole together."""
        assert self.snapshot is not None
        parts = [self.structure.trace_atoms[chain.residues] for chain in chains]
        parts += [self.structure.atoms_of(ligand.residue) for ligand in ligands]
        atoms = np.unique(np.concatenate(parts))
        positions = self.snapshot.positions.astype(float)
        positions[atoms] = whole_snapshot(self.structure, atoms, self.snapshot)
        return positions


def _by_key(items: Sequence[Item], key: Callable[[Item], Hashable]) -> list[list[int]]:
    """Return the indices of the items that have each distinct key."""
    groups: dict[Hashable, list[int]] = {}
    for index, item in enumerate(items):
        groups.setdefault(key(item), []).append(index)
    return list(groups.values())


class Arrangement:
    """Both structures made whole, so that pairings can be compared.

    `bound` holds, for each species whose sites matter, the own copies that are selected and bound to a chain.
    """

    def __init__(self, own: Side, other: Side, chains: list[Chain], bound: Mapping[Species, list[Ligand]]) -> None:
        self._own, self._other = own, other
        self._chains = chains
        self._bound = bound
        self._own_positions = own.whole(chains, [ligand for copies in bound.values() for ligand in copies])
        self._other_positions = other.whole(other.chains, [ligand for species in bound for ligand in species.other])

    def _chain_bodies(self, listed: list[ChainPair], given: Mapping[Chain, set[int]], aligner: Aligner) -> Bodies:
        others = self._other.chains
        partner_of = {id(pair.own.sequence): pair.alignment for pair in listed}
        rivals = np.zeros(len(self._chains), np.int64)
        bodies = Bodies.empty(rivals, len(others))
        own_classes = _by_key(self._chains, lambda chain: id(chain.sequence))
        overlaps = []
        for columns in _by_key(others, lambda chain: id(chain.sequence)):
            claims: list[tuple[int, np.ndarray]] = []
            for own_class, rows in enumerate(own_classes):
                usual = partner_of.get(id(self._chains[rows[0]].sequence))
                alignment = aligner(self._chains[rows[0]], others[columns[0]])
                if usual is None or alignment is None or alignment.identity < usual.identity - _IDENTITY_MARGIN:
                    continue
                if 2 * alignment.n_identical > usual.n_identical:
                    own, other = alignment.pairs.T
                    own_atoms = self._own.structure.trace_atoms[[self._chains[row].residues[own] for row in rows]]
                    other_atoms = self._other.structure.trace_atoms[[others[each].residues[other] for each in columns]]
                    bodies.allow(rows, self._own_positions[own_atoms], columns, self._other_positions[other_atoms])
                    # The two halves of a chain with a gap may have one partner, but two copies may not.
                    overlaps += [(own_class, rival) for rival, taken in claims if np.isin(other, taken).mean() > 0.5]
                    claims.append((own_class, other))
        groups = connected_groups(len(own_classes), np.array(overlaps, np.int64).reshape(-1, 2))
        for rows, group in zip(own_classes, groups, strict=True):
            rivals[rows] = group
        for row, chain in enumerate(self._chains):
            if chain in given:
                bodies.forbid(row, ~np.isin([other.index for other in others], list(given[chain])))
        return bodies

    def _ligand_bodies(
        self, own: list[Ligand], other: list[Ligand], species: np.ndarray, allowed: np.ndarray
    ) -> Bodies:
        """Return the sums of each allowed pair of ligands.

        Equivalent atoms count at their mean position, so that it does not matter how they will be paired.
        """
        bodies = Bodies.empty(species, len(other))
        for rows in _by_key(own, lambda ligand: (ligand.name, ligand.graph)):
            for columns in _by_key(other, lambda ligand: (ligand.name, ligand.graph)):
                if not allowed[rows[0], columns[0]]:
                    continue
                own_points = self._own_positions[[own[row].atoms for row in rows]]
                other_points = self._other_positions[[other[column].atoms for column in columns]]
                ways = mappings(own[rows[0]].graph, other[columns[0]].graph)
                if len(ways):
                    points = own_points[:, ways[:, :, 0]].mean(axis=1), other_points[:, ways[:, :, 1]].mean(axis=1)
                else:
                    points = own_points.mean(axis=1, keepdims=True), other_points.mean(axis=1, keepdims=True)
                bodies.allow(rows, points[0], columns, points[1])
        return bodies

    def better_chains(
        self, listed: list[ChainPair], given: Mapping[Chain, set[int]], aligner: Aligner
    ) -> list[ChainPair] | None:
        """Return pairs of chains that fit clearly better than the `listed` ones, or None if there are none."""
        others = self._other.chains
        chains = self._chain_bodies(listed, given, aligner)
        row_of = {chain: row for row, chain in enumerate(self._chains)}
        column_of = {chain.index: column for column, chain in enumerate(others)}
        pairing = np.array([[row_of[pair.own], column_of[pair.other.index]] for pair in listed])
        if not chains.is_allowed[tuple(pairing.T)].all() or chains.is_allowed.sum() == len(pairing):
            return None
        own = [ligand for copies in self._bound.values() for ligand in copies]
        other = [ligand for species in self._bound for ligand in species.other]
        own_species = np.repeat(np.arange(len(self._bound)), [len(copies) for copies in self._bound.values()])
        other_species = np.repeat(np.arange(len(self._bound)), [len(species.other) for species in self._bound])
        ligands = self._ligand_bodies(own, other, own_species, np.equal.outer(own_species, other_species))
        better = better_pairing(chains, ligands, pairing)
        if better is None:
            return None
        found = [(self._chains[row], others[column]) for row, column in sorted(better.tolist())]
        return [ChainPair(own, other, alignment) for own, other in found if (alignment := aligner(own, other))]

    def motion(self, pairs: list[ChainPair]) -> Motion:
        """Return the motion that fits the other structure's paired chains on the topology's."""
        own, other = np.vstack([pair.residues for pair in pairs]).T
        own_points = self._own_positions[self._own.structure.trace_atoms[own]]
        return Motion.between(own_points, self._other_positions[self._other.structure.trace_atoms[other]])

    def better_sites(
        self, species: Species, listed: Mapping[int, Ligand], candidates: list[Ligand], motion: Motion
    ) -> dict[int, Ligand] | None:
        """Return a partner for the residues of a species' bound copies, or None if the `listed` ones do as well."""
        own = self._bound[species]
        shape = len(own), len(candidates)
        bodies = self._ligand_bodies(own, candidates, np.zeros(len(own), np.int64), np.ones(shape, bool))
        closest, least = bodies.closest(motion)
        column_of = {ligand.residue: column for column, ligand in enumerate(candidates)}
        partners = [listed[ligand.residue].residue if ligand.residue in listed else NONE for ligand in own]
        squares = bodies.mean_squares(motion)
        of_listed = [squares[row, column_of[partner]] for row, partner in enumerate(partners) if partner in column_of]
        if len(of_listed) == len(closest) and not is_clearly_better(least, float(np.mean(of_listed))):
            return None
        return {own[row].residue: candidates[column] for row, column in closest.tolist()}
