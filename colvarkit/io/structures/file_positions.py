"""The positions that a topology file holds itself, from which distances show its bonds. They are in Å."""

import contextlib
from typing import Any

import numpy as np

from colvarkit.core import cells
from colvarkit.core.structure import Snapshot
from colvarkit.core.units import ANGSTROM
from colvarkit.io.structures.fixed_columns import as_bytes, character_grid, converted, grid_between, line_bounds

_PDB_COLUMN, _PDB_WIDTH, _PDB_LINE = 30, 8, 80
_GRO_COLUMN = 20
# Where each of the three or nine numbers of a GRO file's last line stands in the flattened box.
_GRO_BOX_ORDER = [0, 4, 8, 1, 2, 3, 5, 6, 7]


def box_of(dimensions: Any) -> np.ndarray | None:
    """Return the cell vectors (3, 3) of three edges and three angles, or None for no cell or a placeholder of 1 Å."""
    if (
        dimensions is None
        or not min(dimensions[:3]) > 1.001
        or not 0 < min(dimensions[3:]) <= max(dimensions[3:]) < 180
    ):
        return None
    box = cells.from_numbers(dimensions)
    return box if np.isfinite(box).all() and box[2, 2] > 0 else None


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
    values = np.power(10.0, point - columns - (columns < point)).astype(np.float32)
    numbers = np.einsum("nw,w->n", digits * is_digit, values)
    numbers[np.flatnonzero(fields.ravel() == ord("-")) // width] *= -1
    return numbers


def _coordinates(grid: np.ndarray, column: int, width: int) -> np.ndarray:
    """Return the three numbers that start at a column of every line. Raises ValueError."""
    return _numbers(np.ascontiguousarray(grid[:, column : column + 3 * width]).reshape(-1, width)).reshape(-1, 3)


def as_text(lines: list[str]) -> bytes:
    """Return decoded lines with one byte for each character, so that their columns stay where they are."""
    return "\n".join(lines).encode("ascii", errors="replace")


def gro_snapshot(text: bytes) -> Snapshot | None:
    """Return the positions in the text of one GRO frame, or None if they cannot be read."""
    starts, ends = line_bounds(as_bytes(text))
    with contextlib.suppress(ValueError, IndexError):
        first_atom = text[starts[2] : ends[2]]
        first_point = first_atom.index(b".", _GRO_COLUMN)
        width = first_atom.index(b".", first_point + 1) - first_point
        numbers = np.array(text[starts[-1] :].split(), float)
        box = np.zeros(9)
        box[_GRO_BOX_ORDER[: len(numbers)]] = numbers / ANGSTROM
        grid = grid_between(as_bytes(text), starts[2:-1], ends[2:-1], _GRO_COLUMN + 3 * width)
        positions = _coordinates(grid, _GRO_COLUMN, width) / np.float32(ANGSTROM)
        return Snapshot(positions, box.reshape(3, 3) if box.any() else None)
    return None


class PdbRecords:
    """The lines of one PDB model as a `grid`, with the name of each line's record."""

    def __init__(self, text: bytes) -> None:
        self.grid = character_grid(as_bytes(text), _PDB_LINE)
        self.names = converted(self.grid[:, :6], lambda name: "ATOM" if name.startswith("ATOM") else name.rstrip())
        self.is_atom = (self.names == "ATOM") | (self.names == "HETATM")

    def snapshot(self, n_atoms: int | None = None) -> Snapshot | None:
        """Return the positions of the first atoms, or None if they cannot be read."""
        with contextlib.suppress(ValueError, IndexError):
            positions = _coordinates(self.grid[self.is_atom][:n_atoms], _PDB_COLUMN, _PDB_WIDTH)
            cell = self.grid[self.names == "CRYST1"][:1, 6:54].tobytes().split()
            return Snapshot(positions, box_of(np.array(cell, float)) if len(cell) == 6 else None)
        return None

    def atoms_after_ter(self) -> np.ndarray:
        is_atom = self.is_atom[self.is_atom | np.isin(self.names.astype("U4"), ("TER", "TER "))]
        return np.flatnonzero(np.append(False, ~is_atom[:-1])[: len(is_atom)][is_atom])


def pdb_snapshot(lines: list[str]) -> Snapshot | None:
    """Return the positions in the lines of one PDB model, or None if they cannot be read."""
    return PdbRecords(as_text(lines)).snapshot()


def snapshot_through_mdanalysis(path: str, n_atoms: int) -> Snapshot | None:
    """Return the first frame of a file in any other format, or None if that format holds no positions."""
    from MDAnalysis.coordinates.core import get_reader_for

    # MDAnalysis raises every kind of error, and without positions the names still serve.
    with contextlib.suppress(Exception), get_reader_for(path)(path, n_atoms=n_atoms) as reader:
        return Snapshot(reader.ts.positions.copy(), box_of(reader.ts.dimensions))
    return None
