"""The secondary structure of proteins, by DSSP."""

from dataclasses import dataclass

import numpy as np

from colvarkit.core.columns import Column
from colvarkit.core.indexing import distinct
from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.base import CV
from colvarkit.errors import ColvarError, notice
from colvarkit.io.tables.output import OutputFile
from colvarkit.kernels.dssp import LETTERS, secondary_structure
from colvarkit.kernels.neighbours import Frames
from colvarkit.measures.system import Details, MeasuredSystem, Sides
from colvarkit.molecules.naming import need_chain_names, ranges_text
from colvarkit.runtime.analysis import Collector

_CLASSES = {"helix": "HGI", "strand": "EB", "coil": "~STP"}
_CLASS_OF_KIND = np.array(
    [[letter in letters for letters in _CLASSES.values()].index(True) for letter in LETTERS], "u1"
)
_BACKBONE = "N", "CA", "C", "O OT1 OC1 O1 OXT OT2 OC2 O2"
_BREAK = "="
# The line of a frame that holds NaN.
_UNKNOWN = "?"


def _lines(kinds: np.ndarray, pieces: np.ndarray) -> list[str]:
    """Return a line of letters for each frame, with a mark at each break of the chain."""
    text = np.zeros((len(kinds), kinds.shape[1] + 1, 2), np.uint8)
    text[:, :-1, 1] = np.frombuffer(LETTERS.encode(), np.uint8)[kinds]
    text[:, 1:-1, 0] = ord(_BREAK) * (np.diff(pieces) > 0)
    text[:, -1, 1] = ord("\n")
    return text[text > 0].tobytes().decode().splitlines()


@dataclass(frozen=True)
class _Assignment:
    """Assigns all residues, and reports on those `shown`."""

    can_donate: np.ndarray
    is_linked: np.ndarray
    shown: np.ndarray
    angstrom: float
    by_residue: bool
    with_letters: bool

    def __call__(self, frames: Frames) -> tuple[np.ndarray, list[str] | None]:
        boxes = None if frames.boxes is None else frames.boxes / self.angstrom
        in_angstroms = Frames(frames.planes * (1 / self.angstrom), boxes, frames.molecules)
        kinds, pieces = secondary_structure(in_angstroms, self.can_donate, self.is_linked)
        kinds = kinds.take(self.shown, axis=1)
        classes = _CLASS_OF_KIND[kinds]
        is_of_class = [classes == number for number in range(len(_CLASSES))]
        rows = np.hstack(is_of_class) if self.by_residue else np.transpose([each.mean(axis=1) for each in is_of_class])
        # Residues that are left out between those shown count as a break.
        gaps = self.shown - np.arange(len(self.shown))
        return rows, _lines(kinds, pieces[:, self.shown] + gaps) if self.with_letters else None


def _whole_amino_acids(structure: Structure, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the amino acids that have a whole backbone, and its atoms (4, residues). Some must be `chosen`."""
    residues = structure.residues
    backbone = np.array([structure.atoms_named(names) for names in _BACKBONE])
    is_amino_acid = residues.kinds == Kind.AMINO_ACID
    is_whole = is_amino_acid & (backbone != NONE).all(axis=0)
    if not is_whole[chosen].any():
        raise ColvarError(
            f"{structure.source}: DSSP needs amino acids with the atoms N, CA, C and O, and none of the chosen "
            "residues has them all. Choose a protein in an all-atom model."
        )
    if len(lacking := chosen[(is_amino_acid & ~is_whole)[chosen]]):
        names = ranges_text(residues, lacking, need_chain_names(residues, chosen))
        notice(f"the residues {names} lack one of N, CA, C and O. They are left out, and count as breaks.")
    return np.flatnonzero(is_whole), backbone[:, is_whole]


def dssp_cv(system: MeasuredSystem, sides: Sides, *, by_residue: bool, prefix: str, with_letters: bool) -> CV:
    """Return the CV of the chosen residues. They are assigned within all the protein, as a strand needs its partner."""
    structure = system.structure
    chosen = distinct(structure.residue_of[sides.first])
    residues, backbone = _whole_amino_acids(structure, chosen)
    bonds = structure.inner_bonds
    n_heavy_neighbours = np.bincount(bonds[structure.is_heavy[bonds].all(axis=1)].ravel(), minlength=len(structure))
    is_proline = [standard_residue(name) == "PRO" for name in structure.residues.names[residues].tolist()]
    assignment = _Assignment(
        can_donate=(n_heavy_neighbours[backbone[0]] < 3) & ~np.array(is_proline),
        is_linked=np.append(False, structure.residues.next[residues[:-1]] == residues[1:]),
        shown=np.flatnonzero(np.isin(residues, chosen)),
        angstrom=system.from_nm(ANGSTROM),
        by_residue=by_residue,
        with_letters=with_letters,
    )
    endings = [f".{name}" for name in system.residue_names(residues[assignment.shown])] if by_residue else [""]
    columns = [
        Column(prefix + name + ending, title=name if by_residue else f"{name} fraction")
        for name in _CLASSES
        for ending in endings
    ]
    return system.cv(assignment, columns, backbone.ravel(), 60)


class Letters(Collector[Details, list[str] | None]):
    """Writes each frame's letters to a file, or keeps them if there is none."""

    def __init__(self, path: str | None) -> None:
        self._path = path
        self._file: OutputFile | None = None
        self._kept: list[str] = []

    def add(self, part: Details) -> None:
        found = iter(part.found)
        lines = [next(found) if is_sound else _UNKNOWN for is_sound in part.is_sound.tolist()]
        if self._path is None:
            self._kept += lines
            return
        self._file = self._file or OutputFile(self._path)
        self._file.write(("\n".join(lines) + "\n").encode())

    def finish(self) -> list[str] | None:
        return self._kept if self._path is None else None

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
