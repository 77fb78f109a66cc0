"""The pairs of residues that touch, or are held by a hydrogen bond, a salt bridge, apolar atoms or stacked rings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.core.columns import Column
from colvarkit.core.indexing import distinct
from colvarkit.core.structure import Kind, Structure
from colvarkit.cvs.base import CV
from colvarkit.errors import ColvarError, notice
from colvarkit.io.tables.worded import WATER
from colvarkit.kernels.neighbours import Frames, close_groups
from colvarkit.measures.hydrogen_bonds import BondFinder, criterion_for
from colvarkit.measures.occupancy import PairNames, Sightings, residue_texts, with_water_pooled
from colvarkit.measures.stacking import Rings
from colvarkit.measures.system import MeasuredSystem, Part, Sides

_TITLES = {
    "contact": "contacts",
    "hbond": "hydrogen bonds",
    "saltbridge": "salt bridges",
    "hydrophobic": "hydrophobic contacts",
    "stacking": "stacked rings",
}
_CONTACT_NM, _SALT_BRIDGE_NM, _HYDROPHOBIC_NM = 0.45, 0.4, 0.45
# Gives rows of (frame, a residue of the first side, one of the second), given the residue of each atom of a frame.
_Finder = Callable[[Frames, np.ndarray], np.ndarray]


class _Search(NamedTuple):
    """The atoms of a part that one kind needs, and what makes its finder for frames that hold those `read`."""

    atoms: np.ndarray
    finder: Callable[[np.ndarray], _Finder]


def _close_residues(
    ends: Sequence[tuple[np.ndarray, np.ndarray]], cutoff: float, frames: Frames, residue_of: np.ndarray
) -> np.ndarray:
    return np.concatenate([close_groups(frames, first, second, cutoff, residue_of)[0] for first, second in ends])


def _by_distance(part: Part, kinds_of_atom: Sequence[tuple[np.ndarray, np.ndarray]], cutoff: float) -> _Search:
    """Return the search for an atom of one kind on the first side that is near one of another on the second."""
    ends = [(part.is_first & first, part.is_second & second) for first, second in kinds_of_atom]

    def finder(read: np.ndarray) -> _Finder:
        in_frames = [(np.flatnonzero(first[read]), np.flatnonzero(second[read])) for first, second in ends]
        return partial(_close_residues, in_frames, cutoff)

    return _Search(np.flatnonzero(np.any(ends, axis=(0, 1))), finder)


def _as_residues(rows: np.ndarray, residue_of: np.ndarray, is_backwards: bool) -> np.ndarray:
    return np.column_stack([rows[:, 0], residue_of[rows[:, :0:-1] if is_backwards else rows[:, 1:]]])


def _bonded_residues(finder: BondFinder, frames: Frames, residue_of: np.ndarray) -> np.ndarray:
    return np.concatenate([_as_residues(rows, residue_of, way > 0) for way, rows in enumerate(finder.each_way(frames))])


def _stacked_residues(rings: Rings, is_backwards: bool, frames: Frames, residue_of: np.ndarray) -> np.ndarray:
    return _as_residues(rings.stacked(frames), residue_of, is_backwards)


def _stacking(part: Part, nm: float) -> _Search:
    """Return the search for stacked rings. The side with fewer atoms has the part of the ligand."""
    by_size = [
        rings[part.is_first[rings].all(axis=1) | part.is_second[rings].all(axis=1)]
        for rings in part.chemistry.aromatic_rings
    ]
    first_atoms = np.concatenate([rings[:, 0] for rings in by_size])
    is_backwards = bool(part.is_first.sum() > part.is_second.sum())
    ligand, other = (side[first_atoms] for side in part.directions[is_backwards])

    def finder(read: np.ndarray) -> _Finder:
        rings = Rings([np.searchsorted(read, rings) for rings in by_size], ligand, other, nm)
        return partial(_stacked_residues, rings, is_backwards)

    return _Search(np.concatenate([rings.ravel() for rings in by_size]), finder)


def _search_for(kind: str, system: MeasuredSystem, part: Part, cutoff: float | None) -> _Search:
    """Return the search for one kind, or raise the reason why the atoms cannot give it."""
    chemistry = part.chemistry
    structure = chemistry.structure
    if kind == "contact":
        if cutoff is None:
            part.refuse(chemistry.is_bead, "is made of beads, which touch at no usual distance. Give `cutoff=`.")
        is_heavy = structure.is_heavy | chemistry.is_bead
        return _by_distance(part, [(is_heavy, is_heavy)], cutoff or system.from_nm(_CONTACT_NM))
    if kind == "hbond":
        criterion = criterion_for(system, "gromacs")
        return _Search(
            BondFinder.atoms_in(part),
            lambda read: partial(_bonded_residues, BondFinder.of(system, part, read, criterion)),
        )
    part.refuse_beads(_TITLES[kind])
    part.refuse(
        chemistry.lacks_hydrogens & (structure.residues.kinds[structure.residue_of] == Kind.LIGAND),
        f"has no hydrogens, which would show its charges and double bonds. Add them to find {_TITLES[kind]}.",
    )
    if kind == "saltbridge":
        charges = [(chemistry.is_cation, chemistry.is_anion), (chemistry.is_anion, chemistry.is_cation)]
        return _by_distance(part, charges, system.from_nm(_SALT_BRIDGE_NM))
    if kind == "hydrophobic":
        return _by_distance(part, [(chemistry.is_hydrophobic,) * 2], system.from_nm(_HYDROPHOBIC_NM))
    return _stacking(part, system.from_nm(1.0))


def _possible_searches(system: MeasuredSystem, part: Part, cutoff: float | None) -> dict[str, _Search]:
    """Return the searches of every kind that the atoms can give. Every system gives contacts, or else nothing."""
    searches = {"contact": _search_for("contact", system, part, cutoff)}
    for kind in list(_TITLES)[1:]:
        try:
            searches[kind] = _search_for(kind, system, part, cutoff)
        except ColvarError as reason:
            notice(f"the kind {kind} is left out. {reason}")
    return searches


@dataclass(frozen=True)
class _Counter:
    """Counts the pairs of residues of each kind. The residues are numbered from 0 among those that are chosen."""

    finders: list[_Finder]
    residue_of: np.ndarray
    is_first: np.ndarray
    is_second: np.ndarray
    by_residue: bool
    # The residue that stands for each in the occupancies, if those are wanted.
    stand_ins: np.ndarray | None

    def _pairs(self, finder: _Finder, frames: Frames) -> tuple[np.ndarray, ...]:
        """Return the frame and the two residues of each pair, once."""
        rows = finder(frames, self.residue_of)
        in_frame, first, second = rows[rows[:, 1] != rows[:, 2]].T
        is_swapped = (first > second) & self.is_first[second] & self.is_second[first]
        ordered = in_frame, np.where(is_swapped, second, first), np.where(is_swapped, first, second)
        shape = len(frames.planes) + 1, len(self.is_first), len(self.is_first)
        return np.unravel_index(distinct(np.ravel_multi_index(ordered, shape)), shape)

    def __call__(self, frames: Frames) -> tuple[np.ndarray, Sightings | None]:
        n_frames, n_residues = len(frames.planes), len(self.is_first)
        columns: list[np.ndarray] = []
        frames_found, keys = [], []
        for kind, finder in enumerate(self.finders):
            in_frame, first, second = self._pairs(finder, frames)
            if self.by_residue:
                is_in_a_pair = np.zeros((n_frames, n_residues))
                is_in_a_pair[in_frame, first] = is_in_a_pair[in_frame, second] = 1
                columns.append(is_in_a_pair[:, self.is_first])
            else:
                columns.append(np.bincount(in_frame, minlength=n_frames)[:, None])
            if self.stand_ins is not None:
                frames_found.append(in_frame)
                keys.append((kind * n_residues + self.stand_ins[first]) * n_residues + self.stand_ins[second])
        return np.hstack(columns), Sightings.of(np.concatenate(frames_found), np.concatenate(keys)) if keys else None


def _names(structure: Structure, kinds: list[str], residues: np.ndarray, keys: np.ndarray) -> dict[str, np.ndarray]:
    kind, *sides = np.unravel_index(keys, (len(kinds), len(residues), len(residues)))
    columns = {"kind": np.array(kinds)[kind]}
    for side, chosen in zip(("first", "second"), residues[sides], strict=True):
        columns[side] = residue_texts(structure, chosen)
        columns[f"{side}_number"] = np.where(columns[side] == WATER, 0, structure.residues.numbers[chosen])
    return columns


def interactions_cv(
    system: MeasuredSystem,
    sides: Sides,
    kinds: Sequence[str] | None,
    *,
    cutoff: float | None,
    by_residue: bool,
    prefix: str,
    with_pairs: bool,
) -> tuple[CV, PairNames]:
    """Return the CV of some kinds, or of all that the atoms can give, and what names the pairs that it tallies."""
    part, structure = system.part(sides), system.structure
    if kinds is None:
        searches = _possible_searches(system, part, cutoff)
    else:
        searches = {kind: _search_for(kind, system, part, cutoff) for kind in kinds}
    # A frame needs some atom, even where no kind has any.
    read = distinct(np.concatenate([[np.argmax(part.is_first)], *(search.atoms for search in searches.values())]))
    residue_of = structure.residue_of[part.atoms]
    residues = distinct(residue_of[part.is_chosen])
    is_first, is_second = (np.isin(residues, residue_of[side]) for side in (part.is_first, part.is_second))
    counter = _Counter(
        [search.finder(read) for search in searches.values()],
        np.searchsorted(residues, residue_of[read]),
        is_first,
        is_second,
        by_residue,
        with_water_pooled(structure, residues, np.arange(len(residues))) if with_pairs else None,
    )
    endings = [f".{name}" for name in system.residue_names(residues[is_first])] if by_residue else [""]
    columns = [Column(prefix + kind + ending, title=_TITLES[kind]) for kind in searches for ending in endings]
    return system.cv(counter, columns, part.atoms[read], 300), partial(_names, structure, list(searches), residues)
