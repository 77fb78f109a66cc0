"""The atoms of the first model of a PDB file."""

import re

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.core.periodic_table import SYMBOLS
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.file_positions import PdbRecords
from colvarkit.io.structures.fixed_columns import BLANK, converted, require_printable, whole_numbers
from colvarkit.io.text import text_pieces
from colvarkit.molecules.bonds import NO_BONDS

_END_OF_MODEL = re.compile(rb"\nENDMDL")
# Residue numbers start again from 0 after this many. A fall by over half of that is taken for such a start.
_RESIDUE_NUMBERS = 10_000
_SERIAL_WIDTH = 5


def _first_model(path: str) -> bytes:
    pieces = []
    for piece in text_pieces(path):
        end = _END_OF_MODEL.search(b"\n" + piece)
        pieces.append(piece[: end.start()] if end else piece)
        if end:
            break
    return b"".join(pieces)


def _counted_on(numbers: np.ndarray) -> np.ndarray:
    """Return residue numbers that go on rising where their four digits ran out."""
    falls = -np.diff(numbers, prepend=0)
    new_rounds = -((_RESIDUE_NUMBERS // 2 - falls) // _RESIDUE_NUMBERS)
    # A rise by over half takes a round back, but there are never fewer than none.
    rounds = np.cumsum(new_rounds)
    return numbers + _RESIDUE_NUMBERS * (rounds - np.minimum.accumulate(np.minimum(rounds, 0)))


def _symbol(field: str) -> str:
    symbol = field.strip().capitalize()
    return symbol if symbol in SYMBOLS else ""


def _bonds(conect: np.ndarray, atoms: np.ndarray) -> np.ndarray:
    """Return the bonds of some CONECT records. Both arguments are grids. A serial that no atom has gives none."""
    if not len(conect):
        return NO_BONDS
    fields = conect[:, 6:76].reshape(len(conect), -1, _SERIAL_WIDTH)
    is_filled = (fields != BLANK).any(axis=2)
    if (is_filled[:, 1:] & ~is_filled[:, :-1]).any() or not is_filled[:, 0].all() or (conect[:, 76:] != BLANK).any():
        raise ValueError("a CONECT record has gaps")
    named = np.zeros(is_filled.shape, np.int64)
    named[is_filled] = whole_numbers(fields[is_filled])
    atom_of_serial = np.full(10**_SERIAL_WIDTH, -1)
    atom_of_serial[whole_numbers(atoms[:, 6:11])] = np.arange(len(atoms))
    rows, partners = np.nonzero(is_filled[:, 1:])
    bonds = atom_of_serial[np.column_stack([named[rows, 0], named[rows, partners + 1]])]
    return bonds[(bonds >= 0).all(axis=1)]


def read_pdb(path: str) -> AtomTable:
    text = _first_model(path)
    require_printable(text)
    records = PdbRecords(text)
    if (records.grid[records.grid[:, 0] == BLANK] != BLANK).any():
        raise ValueError("a line is indented")
    end = np.argmax(np.append(records.names.astype("U3") == "END", True))
    atoms = records.grid[:end][records.is_atom[:end]]
    if not len(atoms):
        raise ValueError("there are no atoms")
    columns = {
        "names": converted(atoms[:, 12:16]),
        "locations": converted(atoms[:, 16:17]),
        "residue_names": converted(atoms[:, 17:21]),
        "chain_ids": converted(atoms[:, 21:22]),
        "residue_numbers": _counted_on(converted(atoms[:, 22:26], int)),
        "insertion_codes": converted(atoms[:, 26:27]),
        "segments": converted(atoms[:, 72:76]),
        "is_hetero": atoms[:, 0] == ord("H"),
    }
    if (atoms[:, 72:76] == BLANK).all():
        has_chains = (atoms[:, 21] != BLANK).any()
        columns["segments"] = columns["chain_ids"] if has_chains else np.full(len(atoms), "SYSTEM")
    if (atoms[:, 76:78] != BLANK).any():
        columns["elements"] = converted(atoms[:, 76:78], _symbol)
    of_residues = (columns[name] for name in ("residue_numbers", "residue_names", "insertion_codes", "segments"))
    return AtomTable.of(np.cumsum(starts_of_runs(*of_residues)) - 1, **columns)._replace(
        bonds=_bonds(records.grid[records.names == "CONECT"], atoms),
        snapshot=records.snapshot(len(atoms)),
        atoms_after_ter=records.atoms_after_ter(),
    )
