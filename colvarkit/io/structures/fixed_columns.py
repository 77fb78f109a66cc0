"""The labels of the atoms in PDB and GRO text, read a whole column at a time."""

from collections.abc import Callable

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.core.labels import AtomLabels

_NEWLINE, _BLANK = ord("\n"), ord(" ")


def character_grid(text: np.ndarray, width: int) -> np.ndarray:
    """Return the first bytes of each line of a text, shape (lines, width). Short lines are filled with blanks."""
    ends = np.flatnonzero(np.append(text, _NEWLINE) == _NEWLINE)
    starts = np.append(0, ends[:-1] + 1)
    padded = np.append(text, np.full(width, _BLANK, np.uint8))
    grid = np.lib.stride_tricks.sliding_window_view(padded, width)[starts]
    grid[(np.arange(width) >= (ends - starts)[:, None]) | (grid < _BLANK)] = _BLANK
    return grid


def converted_column(
    grid: np.ndarray, start: int, stop: int, convert: Callable[[str], object] = str.strip
) -> np.ndarray:
    """Return a field of at most eight characters from each line. Only its distinct texts are converted."""
    words = np.zeros((len(grid), 8), np.uint8)
    words[:, : stop - start] = grid[:, start:stop]
    keys = words.view(np.uint64)[:, 0]
    is_start = starts_of_runs(keys)
    distinct, which = np.unique(keys[is_start], return_inverse=True)
    values = np.array([convert(text.decode("latin-1")) for text in distinct.view("S8").tolist()])
    return values[which][np.cumsum(is_start) - 1]


def _number(text: str) -> int:
    """Return a residue's number. One that outgrew its columns is written in letters, and only has to differ."""
    try:
        return int(text)
    except ValueError:
        return int.from_bytes(text.encode("latin-1")[:7], "big")


def pdb_labels(text: np.ndarray) -> AtomLabels:
    """Return the names in the ATOM and HETATM records of a text."""
    grid = character_grid(text, 27)
    grid = grid[np.isin(converted_column(grid, 0, 4, str.upper), ("ATOM", "HETA"))]
    return AtomLabels.of(
        len(grid),
        names=converted_column(grid, 12, 16),
        locations=converted_column(grid, 16, 17),
        residue_names=converted_column(grid, 17, 21),
        chain_ids=converted_column(grid, 21, 22),
        residue_numbers=converted_column(grid, 22, 26, _number),
        insertion_codes=converted_column(grid, 26, 27),
    )


def gro_labels(text: np.ndarray, n_atoms: int) -> AtomLabels:
    """Return the names in the first lines of a text, which are those of a GRO file's atoms."""
    grid = character_grid(text, 15)[:n_atoms]
    return AtomLabels.of(
        len(grid),
        residue_numbers=converted_column(grid, 0, 5, _number),
        residue_names=converted_column(grid, 5, 10),
        names=converted_column(grid, 10, 15),
    )
