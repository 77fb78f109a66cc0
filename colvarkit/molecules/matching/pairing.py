"""The partner in another structure of each selected atom of a topology."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import ColvarError
from colvarkit.molecules.matching.arrangement import Arrangement, Side
from colvarkit.molecules.matching.atoms import NamedAtoms, pair_by_names
from colvarkit.molecules.matching.chains import Aligner, Chain, ChainPair, given_partners, pair_in_order
from colvarkit.molecules.matching.copies import Motion
from colvarkit.molecules.matching.ligand_graphs import Ligand, is_collapsed, mappings, with_end_atoms
from colvarkit.molecules.matching.ligands import Species, find_species
from colvarkit.molecules.unwrapping import whole_snapshot

log = logging.getLogger(__name__)


@dataclass
class Pairing:
    """What was paired with what. `partners` holds an atom of the other structure, or NONE, for each of the topology's.

    `had_a_choice` says that some chain had several copies to choose from, and `reordered_chains` that geometry
    overruled their listed order. `reordered_ligands` are the own residues for which it did so. `renamed` and
    `unchecked` are the own ligands whose atoms were paired against their names, and by their names against their bonds.
    """

    partners: np.ndarray
    chains: list[ChainPair] = field(default_factory=list)
    ligands: list[tuple[Ligand, Ligand]] = field(default_factory=list)
    had_a_choice: bool = False
    reordered_chains: bool = False
    reordered_ligands: list[int] = field(default_factory=list)
    renamed: list[int] = field(default_factory=list)
    unchecked: list[int] = field(default_factory=list)

    @property
    def is_as_listed(self) -> bool:
        return not (self.reordered_chains or self.reordered_ligands or self.renamed)

    @property
    def residues(self) -> np.ndarray:
        """Rows of the two residues that were paired."""
        of_ligands = np.array([[own.residue, other.residue] for own, other in self.ligands], np.int64).reshape(-1, 2)
        return np.vstack([*(pair.residues for pair in self.chains), of_ligands])


def _named_atoms(structure: Structure, residue: int) -> tuple[np.ndarray, NamedAtoms]:
    atoms = structure.atoms_of(residue)
    return atoms, (standard_residue(structure.residues.names[residue]), tuple(structure.labels.names[atoms].tolist()))


class _Matcher:
    """The steps from chains to ligands and then to atoms. Each adds to `pairing`."""

    def __init__(self, own: Side, other: Side, atoms: np.ndarray, keeps_the_order: bool) -> None:
        self.own, self.other = own, other
        self.keeps_the_order = keeps_the_order
        self.is_selected = np.bincount(own.structure.residue_of[atoms], minlength=len(own.structure.residues)) > 0
        self.wanted = [chain for chain in own.chains if self.is_selected[chain.residues].any()]
        self.species = find_species((own.structure, own.chains), (other.structure, other.chains), self.is_selected)
        self.other_hosts = other.hosts([ligand for species in self.species for ligand in species.other])
        self.bound = self._bound_ligands()
        self.aligner = Aligner()
        self.pairing = Pairing(np.full(len(own.structure), NONE))

    def _bound_ligands(self) -> dict[Species, list[Ligand]]:
        """Return the selected copies that are bound. A solvent or a membrane that both files hold does not count."""
        hosts = self.own.hosts([ligand for species in self.species for ligand in species.own])
        bound = {}
        for species in self.species:
            copies = [ligand for ligand in species.own if hosts[ligand.residue] != NONE]
            is_bulk = len(species.own) == len(species.other) and 2 * len(copies) < len(species.own)
            if not is_bulk and (selected := [ligand for ligand in copies if self.is_selected[ligand.residue]]):
                bound[species] = selected
        return bound

    def _in_order(self, others: list[Chain], given: Mapping[Chain, set[int]]) -> list[ChainPair]:
        pairs = pair_in_order(self.own.chains, others, given, self.aligner)
        if not set(self.wanted) <= {pair.own for pair in pairs}:
            # A chain that is not selected must not take the only copy from one that is.
            first = set(self.wanted) | given.keys()
            pairs = pair_in_order([chain for chain in self.own.chains if chain in first], others, given, self.aligner)
        return pairs

    def _listed_chains(self, given: Mapping[Chain, set[int]]) -> list[ChainPair]:
        """Pair the chains in order. If those copies hold none of the selected ligands, the ones that do come first."""
        pairs = self._in_order(self.other.chains, given)
        hosts = set(self.other_hosts.values()) - {NONE}
        if hosts and not self.keeps_the_order and hosts.isdisjoint(pair.other.index for pair in pairs):
            pairs = self._in_order(sorted(self.other.chains, key=lambda chain: chain.index not in hosts), given)
        return pairs

    def pair_chains(self, names: Mapping[str, str]) -> Arrangement | None:
        """Pair the chains. Return both structures made whole, if there is any geometry to go by."""
        own, other, pairing = self.own, self.other, self.pairing
        given = given_partners(names, (own.structure, own.chains), (other.structure, other.chains))
        pairing.chains = self._listed_chains(given)
        wanted = set(self.wanted)
        listed = [pair for pair in pairing.chains if pair.own in wanted]
        if not listed:
            return None
        other_copies = {id(chain.sequence): chain for chain in other.chains}
        own_copies = {id(pair.own.sequence): pair.own for pair in listed if pair.own not in given}
        sizes = np.unique([id(chain.sequence) for chain in other.chains], return_counts=True)
        n_copies = dict(zip(*(column.tolist() for column in sizes), strict=True))
        pairing.had_a_choice = any(
            sum(n_copies[key] for key, copy in other_copies.items() if self.aligner(chain, copy)) > 1
            for chain in own_copies.values()
        )
        # A lone chain has no arrangement, and which of several conformations is meant is the user's to say.
        may_reorder = pairing.had_a_choice and (len(listed) > 1 or bool(self.bound))
        if own.snapshot is None or other.snapshot is None or not (may_reorder or self.bound):
            return None
        arrangement = Arrangement(own, other, self.wanted, self.bound)
        if may_reorder and (better := arrangement.better_chains(listed, given, self.aligner)):
            pairing.chains = better
            pairing.reordered_chains = True
        return arrangement

    def _listed_ligands(self, species: Species, taken: set[int]) -> tuple[list[Ligand], list[Ligand]]:
        """Return the free counterparts of a species in the order in which they pair, and those in the paired chains."""
        free = [ligand for ligand in species.other if ligand.residue not in taken]
        paired = [pair.other for pair in self.pairing.chains]
        indices = {chain.index for chain in paired}
        hosted = [ligand for ligand in free if self.other_hosts[ligand.residue] in indices]
        if not self.keeps_the_order or self.pairing.reordered_chains:
            ranks = {chain.name: rank for rank, chain in reversed(list(enumerate(paired)))}
            chain_names = self.other.structure.residues.chain_names
            is_elsewhere = {each.residue: self.other_hosts[each.residue] not in (*indices, NONE) for each in free}
            free.sort(key=lambda each: (is_elsewhere[each.residue], ranks.get(chain_names[each.residue], len(paired))))
        return free, hosted or free

    def pair_ligands(self, arrangement: Arrangement | None, motion: Motion | None) -> None:
        taken: set[int] = set()
        for species in self.species:
            free, hosted = self._listed_ligands(species, taken)
            partners = {own.residue: other for own, other in zip(species.own, free, strict=False)}
            if free and arrangement is not None and motion is not None and species in self.bound:
                better = arrangement.better_sites(species, partners, hosted, motion) or {}
                if better:
                    self.pairing.reordered_ligands += better
                    placed = {ligand.residue for ligand in better.values()}
                    bound = {ligand.residue for ligand in self.bound[species]}
                    own_left = (ligand.residue for ligand in species.own if ligand.residue not in bound)
                    other_left = (ligand for ligand in free if ligand.residue not in placed)
                    partners = better | dict(zip(own_left, other_left, strict=False))
            taken.update(ligand.residue for ligand in partners.values())
            self.pairing.ligands += [
                (own, partners[own.residue])
                for own in species.own
                if own.residue in partners and self.is_selected[own.residue]
            ]

    def pair_by_names(self, own_residue: int, other_residue: int) -> None:
        own_atoms, own_names = _named_atoms(self.own.structure, own_residue)
        other_atoms, other_names = _named_atoms(self.other.structure, other_residue)
        is_amino_acid = self.own.structure.residues.kinds[own_residue] == Kind.AMINO_ACID
        own, other = pair_by_names(own_names, other_names, bool(is_amino_acid))
        self.pairing.partners[own_atoms[own]] = other_atoms[other]

    def _positions_of(self, side: Side, residue: int) -> dict[int, np.ndarray] | None:
        if side.snapshot is None:
            return None
        atoms = side.structure.atoms_of(residue)
        return dict(zip(atoms.tolist(), whole_snapshot(side.structure, atoms, side.snapshot), strict=True))

    def pair_by_bonds(self, own: Ligand, other: Ligand, motion: Motion | None) -> None:
        """Pair the atoms of two ligands. Of equivalent ways, take the one that lies closest after the chains' fit."""
        ways = mappings(own.graph, other.graph)
        if not len(ways):
            if is_collapsed(other.graph) and set(own.graph.names) != set(other.graph.names):
                where = f"{self.other.structure.source}: {self.other.structure.residues.describe(other.residue)}"
                raise ColvarError(
                    f"{where} shows no true bonds, as happens in the mean structure of a floppy molecule, and its "
                    f"atoms have other names than in {self.own.structure.source}. Give both systems the same names, "
                    "or analyse them together with `runs=`, which pairs their atoms in real frames."
                )
            self.pairing.unchecked += [own.residue] * bool(own.graph.bonds and other.graph.bonds)
            self.pair_by_names(own.residue, other.residue)
            return
        own_names, other_names = np.array(own.graph.names), np.array(other.graph.names)
        keeps_the_names = len(ways) == 1 and (own_names[ways[0, :, 0]] == other_names[ways[0, :, 1]]).all()
        atoms = np.stack([own.atoms[ways[:, :, 0]], other.atoms[ways[:, :, 1]]], axis=2)
        if keeps_the_names and own.name == other.name:
            self.pair_by_names(own.residue, other.residue)
            self.pairing.partners[atoms[0, :, 0]] = atoms[0, :, 1]
            return

        here, there = self._positions_of(self.own, own.residue), self._positions_of(self.other, other.residue)
        best, squared_gaps = atoms[0], None
        if here is not None and there is not None:
            best, turn = _closest_way(atoms, here, there, motion)

            def squared_gaps(own_atoms: list[int], other_atoms: list[int]) -> np.ndarray:
                turned = turn(np.array([there[atom] for atom in other_atoms]))
                return ((np.array([here[atom] for atom in own_atoms])[:, None] - turned) ** 2).sum(axis=2)

        partners = with_end_atoms(
            dict(best.tolist()), self.own.structure, self.other.structure, squared_gaps, moves_heavy_atoms=len(ways) > 1
        )
        self.pairing.partners[list(partners)] = list(partners.values())
        self.pairing.renamed += [own.residue] * (not keeps_the_names)


def _closest_way(
    ways: np.ndarray, here: dict[int, np.ndarray], there: dict[int, np.ndarray], motion: Motion | None
) -> tuple[np.ndarray, Motion]:
    """Return the way (pairs, 2) to pair two ligands' atoms that is closest after a motion, or else after a fit."""
    best = []
    for index, way in enumerate(ways.tolist()):
        own, other = np.array([here[atom] for atom, _ in way]), np.array([there[atom] for _, atom in way])
        turn = Motion.between(own, other) if motion is None else motion
        turn = turn._replace(shift=own.mean(axis=0) - turn.rotation @ other.mean(axis=0))
        best.append((float(((turn(other) - own) ** 2).sum()), index, turn))
    _, index, turn = min(best, key=lambda each: each[:2])
    return ways[index], turn


def find_partners(
    own: Side, other: Side, atoms: np.ndarray, chains: Mapping[str, str], *, is_the_same_system: bool = False
) -> Pairing:
    """Pair the topology's selected `atoms` with those of another structure. `chains` are the user's pairs, by name."""
    matcher = _Matcher(own, other, atoms, keeps_the_order=is_the_same_system)
    arrangement = matcher.pair_chains(chains)
    pairing = matcher.pairing
    pairing.chains = [pair for pair in pairing.chains if matcher.is_selected[pair.own.residues].any()] or pairing.chains
    if (
        matcher.wanted
        and not is_the_same_system
        and set(matcher.wanted).isdisjoint(pair.own for pair in pairing.chains)
    ):
        best = f"the best sequence identity is {matcher.aligner.best_identity:.0%}"
        reason = best if other.chains else "it has no chain with a sequence"
        raise ColvarError(
            f"{other.structure.source} is not the molecule that is selected in {own.structure.source}: "
            f"{reason}. "
            "Check that it is the right entry, and any `chains=`."
        )
    motion = None if arrangement is None else arrangement.motion(pairing.chains)
    matcher.pair_ligands(arrangement, motion)
    for pair in pairing.chains:
        if log.isEnabledFor(logging.INFO):
            log.info("%s", pair.text())
        for own_residue, other_residue in pair.residues[matcher.is_selected[pair.residues[:, 0]]].tolist():
            matcher.pair_by_names(own_residue, other_residue)
    for own_ligand, other_ligand in pairing.ligands:
        matcher.pair_by_bonds(own_ligand, other_ligand, motion)
    return pairing
