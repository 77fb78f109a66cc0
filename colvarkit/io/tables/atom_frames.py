"""Atoms as the XYZ and GRO text that DUMPATOMS writes.

A row holds the time, the box's 9 entries and x, y, z by atom.
"""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.columns import Column
from colvarkit.io.tables.encoders import ColvarEncoder, Layout

_DIAGONAL = [0, 4, 8]
_OFF_DIAGONAL = [1, 2, 3, 5, 6, 7]


def _literal(text: str) -> str:
    return text.replace("%", "%%")


class AtomsEncoder(ColvarEncoder):
    def __init__(self, n_atoms: int, other_lines: int) -> None:
        super().__init__(Layout.of([Column("")] * (9 + 3 * n_atoms), "%f"))
        self.lines_per_row = n_atoms + other_lines

    def header(self, n_rows: int = 0) -> bytes:
        return b""


class XyzEncoder(AtomsEncoder):
    """The second line of a frame holds the box: three edges if it is rectangular, and else three vectors."""

    def __init__(self, names: Sequence[str], decimals: int | None) -> None:
        super().__init__(len(names), other_lines=2)
        self.number = " %f" if decimals is None else f" %{decimals + 5}.{decimals}f"
        self.count_line = f"{len(names)}\n"
        self.atom_lines = "".join(f"{_literal(name)}{self.number * 3}\n" for name in names)

    def encode(self, rows: np.ndarray) -> bytes:
        frames = []
        for box, positions in zip(rows[:, 1:10], rows[:, 10:], strict=True):
            shown = box if box[_OFF_DIAGONAL].any() else box[_DIAGONAL]
            template = f"{self.count_line}{self.number * len(shown)}\n{self.atom_lines}"
            frames.append(template % (*shown.tolist(), *positions.tolist()))
        return "".join(frames).encode(errors="surrogateescape")


class GroEncoder(AtomsEncoder):
    """Frames of atoms as GRO text.

    `atoms` holds each atom's residue number, residue name, name and serial. The time is written in ps.
    """

    def __init__(
        self, atoms: Sequence[tuple[int, str, str, int]], decimals: int | None, ps_per_time_unit: float
    ) -> None:
        super().__init__(len(atoms), other_lines=3)
        position, edge = ("%8.3f", "%12.7f") if decimals is None else (f"%{decimals + 5}.{decimals}f",) * 2
        lines = [
            _literal(f"{number % 100_000:5d}{residue:<5.5}{name:>5.5}{serial % 100_000:5d}") + position * 3
            for number, residue, name, serial in atoms
        ]
        self.template = "\n".join(["Made with PLUMED t=%f", str(len(atoms)), *lines, " ".join([edge] * 9), ""])
        self.ps_per_time_unit = ps_per_time_unit
        self.order = [0, *range(10, 10 + 3 * len(atoms)), *(1 + entry for entry in _DIAGONAL + _OFF_DIAGONAL)]

    def encode(self, rows: np.ndarray) -> bytes:
        numbers = rows[:, self.order]
        numbers[:, 0] *= self.ps_per_time_unit
        text = (self.template * len(rows)) % tuple(numbers.ravel().tolist())
        return text.encode(errors="surrogateescape")
