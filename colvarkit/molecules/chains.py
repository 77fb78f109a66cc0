"""Which residues make a chain, and the one name that each chain has."""

import itertools
import re
import string
from dataclasses import dataclass

import numpy as np

from colvarkit.core.indexing import grouped, starts_of_runs
from colvarkit.core.labels import AtomLabels
from colvarkit.core.structure import NONE, Kind
from colvarkit.kernels.graphs import connected_groups
from colvarkit.molecules.backbone import Backbone, Evidence

# Where a file names no chains, each copy of a small molecule gets a letter, unless there are more than this.
_MOST_LETTERED_COPIES = 12


def _spans_a_gap(evidence: Evidence, backbone: Backbone, before: int, after: int) -> bool:
    """Tell whether two unlinked residues can be the sides of a missing loop, going by all but repeated numbers."""
    labels = evidence.residue_labels
    if any(column[before] != column[after] for column in (labels.chain_ids, labels.segments, backbone.kinds)):
        return False
    if backbone.is_last[before] or backbone.is_first[after] or evidence.has_listed_bonds[[before, after]].all():
        return False
    skips_numbers = labels.residue_numbers[after] > labels.residue_numbers[before] + 1
    return bool(labels.chain_ids[after]) or (skips_numbers and not evidence.follows_ter[after])


def _numbers_of(labels: AtomLabels, residues: np.ndarray) -> set[tuple[int, str]]:
    return set(zip(labels.residue_numbers[residues].tolist(), labels.insertion_codes[residues].tolist(), strict=True))


def find_chains(evidence: Evidence, backbone: Backbone) -> np.ndarray:
    """Return the index of each residue's chain, or NONE. A chain is linked residues, with any missing loops bridged."""
    (leaders,) = np.nonzero(backbone.next != NONE)
    # A file may give two parts of one polymer their own letters, and those stay their names.
    chain_ids = evidence.residue_labels.chain_ids
    leaders = leaders[chain_ids[leaders] == chain_ids[backbone.next[leaders]]]
    piece_of = connected_groups(len(backbone.kinds), np.column_stack([leaders, backbone.next[leaders]]))
    is_linked = (backbone.next != NONE) | (backbone.previous != NONE)
    # A lone residue may lie between two missing loops. One with an end of its own is a free amino acid.
    (members,) = np.nonzero(is_linked | (backbone.is_recognised & ~backbone.is_last))
    chains: list[list[np.ndarray]] = []
    numbers_so_far: set[tuple[int, str]] = set()
    for indices in grouped(piece_of[members]):
        piece = members[indices]
        numbers = _numbers_of(evidence.residue_labels, piece)
        is_gap = bool(chains) and _spans_a_gap(evidence, backbone, chains[-1][-1][-1], piece[0])
        if not (is_gap and numbers.isdisjoint(numbers_so_far)):
            chains.append([])
            numbers_so_far = set()
        chains[-1].append(piece)
        numbers_so_far |= numbers
    chain_of = np.full(len(piece_of), NONE)
    polymers = (residues for residues in map(np.concatenate, chains) if len(residues) > 1)
    for index, residues in enumerate(polymers):
        chain_of[residues] = index
    return chain_of


@dataclass(eq=False)
class _Group:
    """Residues that get one name: a chain, or some other molecules. `letter` is the one that the file gives them."""

    residues: np.ndarray
    letter: str
    name: str = ""


def _group_of(labels: AtomLabels, residues: np.ndarray) -> _Group:
    chain_id = str(labels.chain_ids[residues[0]])
    return _Group(residues, chain_id if re.fullmatch("[A-Za-z]", chain_id) else "")


def _hinted_letter(labels: AtomLabels, residue: int) -> str:
    """Return the letter of a segment such as B, or of a GROMACS molecule such as DNA_chain_B, or else nothing."""
    found = re.fullmatch(r"(?:.*_chain_)?([A-Z])", labels.chain_ids[residue] or labels.segments[residue])
    return found[1] if found else ""


class _Names:
    """The names that have been given so far. Groups may share one as long as no residue number is in both."""

    def __init__(self, labels: AtomLabels) -> None:
        self._labels = labels
        self._residues: dict[str, np.ndarray] = {}

    def give(self, group: _Group, name: str) -> bool:
        """Give a group this name if that leaves every residue's name unique, and tell whether it did."""
        if not name:
            return False
        residues = group.residues
        if name in self._residues:
            if not _numbers_of(self._labels, residues).isdisjoint(_numbers_of(self._labels, self._residues[name])):
                return False
            residues = np.concatenate([self._residues[name], residues])
        group.name = name
        self._residues[name] = residues
        return True

    def free_letters(self, reserved: set[str]) -> list[str]:
        return [letter for letter in string.ascii_uppercase if letter not in self._residues and letter not in reserved]


def _name_chains(labels: AtomLabels, chains: list[_Group], reserved: set[str]) -> _Names:
    """Give each chain its own letter if that tells it apart, and else the next free letter, or else its number."""
    trial = _Names(labels)
    shared_letters = {chain.letter for chain in chains if not trial.give(chain, chain.letter)}
    names = _Names(labels)
    unnamed = [chain for chain in chains if chain.letter in shared_letters or not names.give(chain, chain.letter)]

    letters = names.free_letters(reserved)
    hints = [chain.letter or _hinted_letter(labels, chain.residues[0]) for chain in unnamed]
    if any(letter != hint and letter in hints for letter, hint in zip(letters, hints, strict=False)):
        # Letters in order would give a chain the letter of another.
        first_with_hint = dict(zip(reversed(hints), reversed(unnamed), strict=True))
        hinted = [chain for hint, chain in first_with_hint.items() if hint in letters and names.give(chain, hint)]
        unnamed = [chain for chain in unnamed if chain not in hinted]
        letters = names.free_letters(reserved)
    number_of = {chain: str(number) for number, chain in enumerate(chains, 1)}
    for index, chain in enumerate(unnamed):
        names.give(chain, letters[index] if len(unnamed) <= len(letters) else number_of[chain])
    return names


def _other_groups(labels: AtomLabels, residues: np.ndarray, kinds: np.ndarray, molecules: np.ndarray) -> list[_Group]:
    """Group the residues outside the chains by the file's chain, or else by molecule. Ligands come before solvent."""
    is_lettered = np.isin(labels.chain_ids[residues], list(string.ascii_letters))
    lettered = residues[is_lettered]
    runs = np.cumsum(starts_of_runs(labels.chain_ids[lettered], labels.segments[lettered], kinds[lettered]))
    groups = [lettered[indices] for indices in grouped(runs)]

    rest = residues[~is_lettered]
    _, firsts, molecule_of = np.unique(molecules[rest], return_index=True, return_inverse=True)
    _, species, n_copies = np.unique(labels.residue_names[rest[firsts]], return_inverse=True, return_counts=True)
    keys = np.where(n_copies[species] > _MOST_LETTERED_COPIES, -1 - species, np.arange(len(firsts)))
    groups += [rest[indices] for indices in grouped(keys[molecule_of])]
    groups.sort(key=lambda group: (max(kinds[group[0]], Kind.LIGAND), group[0]))
    return [_group_of(labels, group) for group in groups]


def name_chains(
    labels: AtomLabels, kinds: np.ndarray, chain_of: np.ndarray, molecules: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the name of each residue's chain, and that name's number from 1. All arguments have a row per residue.

    A molecule outside the chains takes the letter that the file gives it, or that of the chain that it is bonded to, or
    else a letter of its own.
    """
    (members,) = np.nonzero(chain_of != NONE)
    chains = [_group_of(labels, members[indices]) for indices in grouped(chain_of[members])]
    others = _other_groups(labels, np.flatnonzero(chain_of == NONE), kinds, molecules)
    reserved = {group.letter for group in others} - {chain.letter for chain in chains}
    names = _name_chains(labels, chains, reserved)

    name_of_molecule = {molecules[chain.residues[0]]: chain.name for chain in reversed(chains)}
    unnamed = [
        group
        for group in others
        if not names.give(group, group.letter or name_of_molecule.get(molecules[group.residues[0]], ""))
    ]
    spare_names = itertools.chain(names.free_letters(set()), map(str, itertools.count(len(chains) + 1)))
    for group, name in zip(unnamed, spare_names, strict=False):
        names.give(group, name)

    in_order = list(dict.fromkeys(group.name for group in (*chains, *others)))
    index_of = {name: index for index, name in enumerate(in_order)}
    indices = np.zeros(len(chain_of), np.int64)
    for group in (*chains, *others):
        indices[group.residues] = index_of[group.name]
    return np.array(in_order, str)[indices], indices + 1


def positions_along_chains(
    chains: np.ndarray, following: np.ndarray, numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each residue's position along its polymer, and the size of that polymer if it is a ring.

    `following` is the residue that each is bonded to. Only the numbers can tell how long a missing loop is.
    """
    (members,) = np.nonzero(chains != NONE)
    members = members[np.argsort(chains[members], kind="stable")]
    is_bonded = following[members[:-1]] == members[1:]
    steps = np.where(is_bonded, 1, np.maximum(np.diff(numbers[members]), 1))
    positions, ring_sizes = np.zeros((2, len(chains)), np.int64)
    positions[members[1:]] = np.cumsum(steps)
    _, owners, sizes = np.unique(chains[members], return_inverse=True, return_counts=True)
    n_ends = np.bincount(owners, following[members] == NONE, len(sizes))
    ring_sizes[members] = np.where(n_ends == 0, sizes, 0)[owners]
    return positions, ring_sizes
