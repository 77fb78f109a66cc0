"""Aligning two chains by sequence."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colvarkit.core.residue_names import NUCLEOTIDES

# Unrelated proteins reach about 0.25, and unrelated nucleic acids 0.6.
_LEAST_IDENTITY = {"protein": 0.5, "nucleic": 0.8}
# The share of single residues that agree by chance.
_CHANCE = {"protein": 0.08, "nucleic": 0.3}
SAME_MOLECULE = 0.9
_LONG_ENOUGH = 30
_MATCH, _MISMATCH, _GAP = 2, -1, -6
# The evidence, as a natural log of odds, that it takes to start or end a stretch that aligns by accident. That is
# likeliest where a chain is broken or its numbers jump, and then where the alignment has a gap.
_EDGE_AT_A_BREAK, _EDGE_AT_A_GAP, _EDGE_ELSEWHERE = 2.0, 6.0, 7.0
# So many residues of a foreign insert may agree with a missing loop by chance.
_LUCKY_RESIDUES = 4


@dataclass(frozen=True)
class Sequence:
    """All that aligning needs of a chain. Copies of a chain are equal, and so are aligned only once.

    `residues` holds the standard names, and `labels` each number with its insertion code. `breaks` tells, for each
    residue but the first, whether others are missing before it.
    """

    residues: tuple[str, ...]
    labels: tuple[tuple[int, str], ...]
    breaks: tuple[bool, ...]
    is_nucleic: bool

    def __len__(self) -> int:
        return len(self.residues)

    @property
    def polymer(self) -> str:
        return "nucleic" if self.is_nucleic else "protein"

    @property
    def numbers(self) -> np.ndarray:
        return np.array([number for number, _ in self.labels])

    def breaks_between(self, positions: np.ndarray) -> np.ndarray:
        """Tell, for each step from one of these positions to the next, whether the chain breaks or its numbers jump."""
        is_break = np.array(self.breaks, bool) | ~np.isin(np.diff(self.numbers), (0, 1))
        return np.diff(np.cumsum([0, *is_break])[positions]) != 0

    def take(self, kept: np.ndarray) -> "Sequence":
        """Return the sequence of only the residues at these rising positions."""
        breaks = (np.diff(kept) > 1) | np.array(self.breaks, bool)[kept[1:] - 1]
        residues = tuple(self.residues[index] for index in kept)
        labels = tuple(self.labels[index] for index in kept)
        return Sequence(residues, labels, tuple(breaks.tolist()), self.is_nucleic)

    def letters(self) -> str:
        """Return the one-letter codes, with X for a residue that has none."""
        import gemmi

        def letter(name: str) -> str:
            known = gemmi.find_tabulated_residue(name)
            return name if name in NUCLEOTIDES else (known.one_letter_code.upper().strip() if known else "") or "X"

        return "".join(map(letter, self.residues))


def _related_stretches(odds: np.ndarray, edge_costs: np.ndarray, is_cut: np.ndarray) -> np.ndarray:
    """Tell which pairs to keep, so that their log odds, less the cost of each edge, are greatest (Viterbi).

    The other two arrays have an entry for each step between pairs. A stretch must end, and start anew, at a cut.
    """
    kept, dropped = float(odds[0]), 0.0
    switches = []
    for own_odds, cost, has_a_cut in zip(odds[1:].tolist(), edge_costs.tolist(), is_cut.tolist(), strict=True):
        going_on = kept - 2 * cost * has_a_cut
        switches.append((kept - cost > dropped, dropped - cost > going_on))
        kept, dropped = max(going_on, dropped - cost) + own_odds, max(dropped, kept - cost)
    is_kept = [kept >= dropped]
    for came_from_the_other in reversed(switches):
        is_kept.append(is_kept[-1] ^ came_from_the_other[is_kept[-1]])
    return np.array(is_kept[::-1])


@dataclass(frozen=True, eq=False)
class Alignment:
    """Two sequences, and rows of the positions in each that were aligned."""

    own: Sequence
    other: Sequence
    aligned: np.ndarray

    @cached_property
    def _is_identical(self) -> np.ndarray:
        return np.array(self.own.residues)[self.aligned[:, 0]] == np.array(self.other.residues)[self.aligned[:, 1]]

    @cached_property
    def identity(self) -> float:
        """The share of the aligned residues that agree. A few that happen to agree count as if more were aligned."""
        shorter = min(len(self.own), len(self.other))
        return np.count_nonzero(self._is_identical) / max(len(self.aligned), min(shorter, _LONG_ENOUGH), shorter / 4)

    @property
    def is_related(self) -> bool:
        return self.identity >= _LEAST_IDENTITY[self.own.polymer]

    @cached_property
    def _is_kept(self) -> np.ndarray:
        if not self.is_related:
            return np.ones(len(self.aligned), bool)
        identity = min(self.identity, SAME_MOLECULE)
        chance = _CHANCE[self.own.polymer]
        odds = np.log(np.where(self._is_identical, identity / chance, (1 - identity) / (1 - chance)))
        has_gap = np.diff(self.aligned, axis=0) > 1
        has_break = np.column_stack(
            [self.own.breaks_between(self.aligned[:, 0]), self.other.breaks_between(self.aligned[:, 1])]
        )
        costs = np.select(
            [has_break.any(axis=1), has_gap.any(axis=1)], [_EDGE_AT_A_BREAK, _EDGE_AT_A_GAP], _EDGE_ELSEWHERE
        )
        # A gap needs no evidence if the chain that lacks the residues is broken there.
        is_missing_loop = (has_gap[:, ::-1] & ~has_gap & has_break).any(axis=1)
        return _related_stretches(odds, costs, has_gap.any(axis=1) & ~is_missing_loop)

    @property
    def pairs(self) -> np.ndarray:
        """The rows of `aligned` that truly correspond. Stretches that agree no more than chance would are left out."""
        return self.aligned[self._is_kept]

    @cached_property
    def n_identical(self) -> int:
        """The number of `pairs` that agree."""
        return int(np.count_nonzero(self._is_identical & self._is_kept))


def _by_sequence(own: Sequence, other: Sequence) -> np.ndarray:
    """Align as Needleman and Wunsch do. The other chain may lack residues freely at its ends and where it breaks."""
    import gemmi

    scoring = gemmi.AlignmentScoring()
    scoring.match, scoring.mismatch, scoring.gapo, scoring.gape = _MATCH, _MISMATCH, _GAP, 0
    openings = [0, *(0 if is_break else _GAP for is_break in other.breaks), 0]
    steps = gemmi.align_string_sequences(list(own.residues), list(other.residues), openings, scoring).cigar_str()
    pairs: list[tuple[int, int]] = []
    first = second = 0
    for digits, step in re.findall(r"(\d+)(\w)", steps):
        length = int(digits)
        if step == "M":
            pairs += [(first + offset, second + offset) for offset in range(length)]
        first += length * (step != "D")
        second += length * (step != "I")
    return np.array(pairs, np.int64).reshape(-1, 2)


def _by_numbers(own: Sequence, other: Sequence) -> np.ndarray:
    """Align by the shift of the residue numbers that makes the most residues agree, and else by the smallest shift."""
    if len(set(own.labels)) < len(own) or len(set(other.labels)) < len(other):
        return np.zeros((0, 2), np.int64)
    agreeing = np.argwhere(np.equal.outer(np.array(own.residues), np.array(other.residues)))
    shifts, counts = np.unique(
        np.append(other.numbers[agreeing[:, 1]] - own.numbers[agreeing[:, 0]], 0), return_counts=True
    )
    counts[shifts == 0] -= 1
    shift = min(shifts[counts == counts.max()].tolist(), key=abs)
    positions = {(number - shift, code): position for position, (number, code) in enumerate(other.labels)}
    pairs = [(position, positions[label]) for position, label in enumerate(own.labels) if label in positions]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _fills_only_gaps(by_sequence: Alignment, by_numbers: Alignment) -> bool:
    """Tell whether an alignment gains only a few residues inside a loop that the numbers show to be missing."""
    if not by_numbers.is_related or by_sequence.n_identical > by_numbers.n_identical + _LUCKY_RESIDUES:
        return False
    numbered = by_numbers.pairs[:, 0]
    gained = np.setdiff1d(by_sequence.pairs[:, 0], numbered)
    # Residues that fill a loop in both chains, with none left over, are that loop under other numbers.
    is_gained = np.isin(by_sequence.pairs[:, 0], gained)
    steps_around = np.diff(by_sequence.pairs, axis=0)[is_gained[:-1] | is_gained[1:]]
    if len(gained) and (steps_around == 1).all():
        return False
    is_inside = (gained > numbered.min()) & (gained < numbered.max())
    return bool(is_inside.all()) and by_sequence.n_identical - by_numbers.n_identical <= len(gained)


def align(own: Sequence, other: Sequence) -> Alignment:
    """Align two chains. Their residue numbers decide where those do as well as the sequences."""
    by_numbers = Alignment(own, other, _by_numbers(own, other))
    by_sequence = Alignment(own, other, _by_sequence(own, other))
    if by_numbers.n_identical >= by_sequence.n_identical or _fills_only_gaps(by_sequence, by_numbers):
        return by_numbers
    return by_sequence
