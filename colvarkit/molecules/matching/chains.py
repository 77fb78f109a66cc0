"""Which chains of two structures belong together, going by their sequences and the order in which they are listed."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import grouped
from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import UsageError, suggest
from colvarkit.molecules.matching.sequences import SAME_MOLECULE, Alignment, Sequence, align

_LINE = 60


@dataclass(frozen=True, eq=False)
class Chain:
    """The amino acids or nucleotides of one chain, without its caps. `index` is its number in the structure.

    Equal sequences are one object, so that `id(sequence)` tells copies of a chain.
    """

    index: int
    name: str
    residues: np.ndarray
    sequence: Sequence


class ChainPair(NamedTuple):
    """A chain of the topology, and its partner in the other structure."""

    own: Chain
    other: Chain
    alignment: Alignment

    @property
    def residues(self) -> np.ndarray:
        """Rows of the two residues that correspond."""
        pairs = self.alignment.pairs
        return np.column_stack([self.own.residues[pairs[:, 0]], self.other.residues[pairs[:, 1]]])

    def text(self) -> str:
        """Show the topology's sequence, with the structure's residues under it."""
        own, other = self.own.sequence, self.other.sequence
        partners = dict(self.alignment.pairs.tolist())
        top, other_letters = own.letters(), other.letters()
        bottom = "".join(other_letters[partners[index]] if index in partners else "-" for index in range(len(top)))
        marks = "".join("|" if a == b else " " if b == "-" else "x" for a, b in zip(top, bottom, strict=True))
        identity = self.alignment.identity
        lines = [f"chain {self.own.name} of the topology is chain {self.other.name}, {identity:.0%} identical:"]
        for first in range(0, len(top), _LINE):
            labels = own.labels[first], (), other.labels[partners[first]] if first in partners else ()
            for label, row in zip(labels, (top, marks, bottom), strict=True):
                lines.append(f"{''.join(map(str, label)):>6} {row[first : first + _LINE]}")
        return "\n".join(lines)


def chains_of(structure: Structure) -> list[Chain]:
    """Return the chains that have a sequence of at least two residues."""
    residues = structure.residues
    (monomers,) = np.nonzero(residues.is_monomer & (residues.chains != NONE))
    standard = functools.cache(standard_residue)
    known: dict[Sequence, Sequence] = {}
    chains = []
    for indices in grouped(residues.chains[monomers]):
        own = monomers[indices]
        is_break = (residues.next[own[:-1]] != own[1:]) | (np.diff(residues.numbers[own]) > 1)
        sequence = Sequence(
            residues=tuple(map(standard, residues.names[own].tolist())),
            labels=tuple(zip(residues.numbers[own].tolist(), residues.insertion_codes[own].tolist(), strict=True)),
            breaks=tuple(is_break.tolist()),
            is_nucleic=bool(np.mean(residues.kinds[own] == Kind.NUCLEOTIDE) > 0.5),
        )
        if len(own) > 1:
            name = str(residues.chain_names[own[0]])
            chains.append(Chain(int(residues.chains[own[0]]), name, own, known.setdefault(sequence, sequence)))
    return chains


def _named_chains(name: str, structure: Structure, chains: list[Chain], holder: str) -> list[Chain]:
    is_named = structure.residues.in_chain(name)
    if not (named := [chain for chain in chains if is_named[chain.residues[0]]]):
        known = [chain.name for chain in chains]
        raise UsageError(f"`chains=` names {name}, and {holder} has no such chain. {suggest(name, known)}")
    return named


def given_partners(
    names: Mapping[str, str], own: tuple[Structure, list[Chain]], other: tuple[Structure, list[Chain]]
) -> dict[Chain, set[int]]:
    """Return, for each chain that the user has paired by name, the indices of the chains that it may take."""
    return {
        chain: {partner.index for partner in _named_chains(other_name, *other, "the structure")}
        for own_name, other_name in names.items()
        for chain in _named_chains(own_name, *own, "the topology")
    }


class Aligner:
    """Aligns chains, and each pair of distinct sequences only once. It keeps the best identity that it has seen."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, int], Alignment] = {}
        self._parts: dict[Sequence, Sequence] = {}
        self.best_identity = 0.0

    def __call__(self, own: Chain, other: Chain) -> Alignment | None:
        """Return the alignment of two chains, or None if they are not related."""
        if own.sequence.is_nucleic != other.sequence.is_nucleic:
            return None
        key = id(own.sequence), id(other.sequence)
        if key not in self._known:
            self._known[key] = align(own.sequence, other.sequence)
            self.best_identity = max(self.best_identity, self._known[key].identity)
        return self._known[key] if self._known[key].is_related else None

    def rest_of(self, pair: ChainPair) -> Chain:
        """Return what a pair leaves of the structure's chain."""
        other = pair.other
        left = np.setdiff1d(np.arange(len(other.residues)), pair.alignment.pairs[:, 1])
        sequence = other.sequence.take(left)
        return Chain(other.index, other.name, other.residues[left], self._parts.setdefault(sequence, sequence))


class _FreeChains:
    """The structure's chains that have no partner yet, and what earlier pairs have left of the others."""

    def __init__(self, chains: list[Chain]) -> None:
        self.whole = set(chains)
        self._ranks = {chain.index: rank for rank, chain in enumerate(chains)}
        self._copies: dict[int, list[Chain]] = {}
        for chain in chains:
            self.add(chain)

    def add(self, chain: Chain) -> None:
        if len(chain.residues) > 1:
            self._copies.setdefault(id(chain.sequence), []).append(chain)

    def remove(self, chain: Chain) -> None:
        self._copies[id(chain.sequence)].remove(chain)

    def first_copies(self, is_allowed: Callable[[Chain], bool]) -> list[Chain]:
        """Return the first allowed copy of each sequence, in the order in which the chains were given."""
        firsts = (next(filter(is_allowed, copies), None) for copies in self._copies.values())
        return sorted(filter(None, firsts), key=lambda chain: self._ranks[chain.index])


def pair_in_order(
    own_chains: list[Chain], other_chains: list[Chain], given: Mapping[Chain, set[int]], aligner: Aligner
) -> list[ChainPair]:
    """Return a pair for each of the topology's chains that has a partner. Copies pair in the order of the lists.

    The pairs that are `given` come first, then chains of the same molecule, and then relatives. What a pair leaves of
    the structure's chain may serve another, since a chain with a gap is often simulated as two.
    """
    free = _FreeChains(other_chains)
    pairs: dict[Chain, ChainPair] = {}

    def pair(own: Chain, takes_relatives: bool) -> None:
        fitting = []
        for other in free.first_copies(lambda chain: own not in given or chain.index in given[own]):
            alignment = aligner(own, other)
            if alignment and (alignment.identity >= SAME_MOLECULE or (takes_relatives and other in free.whole)):
                fitting.append(ChainPair(own, other, alignment))
        if fitting:
            most = max(each.alignment.n_identical for each in fitting)
            pairs[own] = next(each for each in fitting if 2 * each.alignment.n_identical > most)
            free.remove(pairs[own].other)
            free.add(aligner.rest_of(pairs[own]))

    for own in filter(given.__contains__, own_chains):
        pair(own, takes_relatives=True)
    for takes_relatives in (False, True):
        for own in own_chains:
            if own not in pairs and own not in given:
                pair(own, takes_relatives)
    return [pairs[own] for own in own_chains if own in pairs]
