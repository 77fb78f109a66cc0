"""The positions that a topology file holds itself, from which distances show its bonds. They are in Å."""

import contextlib
from typing import Any

import numpy as np

from colvarkit.core.structure import Snapshot
from colvarkit.core.units import ANGSTROM

_PDB_COLUMN, _PDB_WIDTH = 30, 8
_GRO_COLUMN = 20
# Where each of the three or nine numbers of a GRO file's last line stands in the flattened box.
_GRO_BOX_ORDER = [0, 4, 8, 1, 2, 3, 5, 6, 7]


def box_of(dimensions: Any) -> np.ndarray | None:
    """Return the cell vectors (3, 3) of three edges and three angles, or None for no cell or a placeholder of 1 Å."""
    from MDAnalysis.lib.mdamath import triclinic_vectors

    if dimensions is None or not min(dimensions[:3]) > 1.001:
        return None
    box = triclinic_vectors(dimensions, dtype=np.float64)
    return box if box.any() else None


def _numbers(fields: np.ndarray) -> np.ndarray:
    """Return the number in each row of characters. Raises ValueError."""
    width = fields.shape[1]
    point = int(np.argmax(fields[0] == ord(".")))
    digits = fields - np.uint8(ord("0"))
    is_digit = digits < 10
    if not ((fields[:, point] == ord(".")).all() and is_digit[:, -1].all()):
        return fields.view(f"S{width}")[:, 0].astype(np.float32)
    # With every point in one column, a sum over the digits is several times quicker than reading the text.
    columns = np.arange(width)
    values = (10.0 ** (point - columns - (columns < point))).astype(np.float32)
    numbers = np.einsum("nw,w->n", digits * is_digit, values)
    numbers[np.flatnonzero(fields.ravel() == ord("-")) // width] *= -1
    return numbers


def _coordinates(lines: list[str], column: int, width: int) -> np.ndarray:
    """Return the three numbers that start at a column of every line. Raises ValueError."""
    text = ("\n".join(lines) + "\n" + " " * (column + 3 * width)).encode("ascii", errors="replace")
    characters = np.frombuffer(text, np.uint8)
    starts = np.append(0, np.flatnonzero(characters == ord("\n"))[:-1] + 1)
    fields = np.lib.stride_tricks.sliding_window_view(characters, 3 * width)[starts + column]
    return _numbers(fields.reshape(-1, width)).reshape(-1, 3)


def gro_snapshot(lines: list[str]) -> Snapshot | None:
    """Return the positions in the lines of one GRO frame, or None if they cannot be read."""
    with contextlib.suppress(ValueError, IndexError):
        first_point = lines[2].index(".", _GRO_COLUMN)
        width = lines[2].index(".", first_point + 1) - first_point
        numbers = np.array(lines[-1].split(), float)
        box = np.zeros(9)
        box[_GRO_BOX_ORDER[: len(numbers)]] = numbers / ANGSTROM
        positions = _coordinates(lines[2:-1], _GRO_COLUMN, width) / np.float32(ANGSTROM)
        return Snapshot(positions, box.reshape(3, 3) if box.any() else None)
    return None


def pdb_snapshot(lines: list[str], n_atoms: int) -> Snapshot | None:
    """Return the positions in the lines of one PDB model, or None if they cannot be read."""
    records = np.array(lines, "U6")
    with contextlib.suppress(ValueError, IndexError):
        (atoms,) = np.nonzero(np.char.startswith(records, "ATOM") | (records == "HETATM"))
        positions = _coordinates([lines[line] for line in atoms[:n_atoms].tolist()], _PDB_COLUMN, _PDB_WIDTH)
        cells = [lines[line][6:54].split() for line in np.flatnonzero(records == "CRYST1")[:1]]
        box = box_of(np.array(cells[0], float)) if cells and len(cells[0]) == 6 else None
        return Snapshot(positions, box)
    return None


def snapshot_through_mdanalysis(path: str, n_atoms: int) -> Snapshot | None:
    """Return the first frame of a file in any other format, or None if that format holds no positions."""
    from MDAnalysis.coordinates.core import get_reader_for

    # MDAnalysis raises every kind of error, and without positions the names still serve.
    with contextlib.suppress(Exception), get_reader_for(path)(path, n_atoms=n_atoms) as reader:
        return Snapshot(reader.ts.positions.copy(), box_of(reader.ts.dimensions))
    return None
