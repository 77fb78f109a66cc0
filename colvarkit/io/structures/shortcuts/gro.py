"""The atoms of the first frame of a GRO file."""

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.file_positions import gro_snapshot
from colvarkit.io.structures.fixed_columns import (
    as_bytes,
    character_grid,
    converted,
    line_bounds,
    require_printable,
    whole_numbers,
)
from colvarkit.io.text import text_pieces

# Residue numbers start again from 0 after this many.
_RESIDUE_NUMBERS = 100_000
_LINES_BESIDE_THE_ATOMS = 3


def _first_frame(path: str) -> bytes:
    pieces: list[bytes] = []
    n_lines = n_wanted = 0
    for piece in text_pieces(path):
        if not pieces:
            n_wanted = int(piece.split(b"\n", 2)[1]) + _LINES_BESIDE_THE_ATOMS
        pieces.append(piece)
        if (n_lines := n_lines + piece.count(b"\n")) >= n_wanted:
            break
    if n_wanted <= _LINES_BESIDE_THE_ATOMS:
        raise ValueError("there are no atoms")
    text = b"".join(pieces)
    return text[: line_bounds(as_bytes(text))[1][n_wanted - 1]]


def read_gro(path: str) -> AtomTable:
    text = _first_frame(path)
    require_printable(text)
    atoms = character_grid(as_bytes(text), 20)[2 : int(text.split(b"\n", 2)[1]) + 2]
    whole_numbers(atoms[:, 15:20])
    names = converted(atoms[:, 10:15])
    if (names == "").any():
        raise ValueError("an atom has no name")
    numbers = whole_numbers(atoms[:, :5])
    numbers[1:] += _RESIDUE_NUMBERS * np.cumsum((numbers[1:] == 0) & (numbers[:-1] != 0))
    residue_names = converted(atoms[:, 5:10])
    table = AtomTable.of(
        np.cumsum(starts_of_runs(numbers, residue_names)) - 1,
        names=names,
        residue_names=residue_names,
        residue_numbers=numbers,
        segments=np.array("SYSTEM"),
    )
    return table._replace(snapshot=gro_snapshot(text))
