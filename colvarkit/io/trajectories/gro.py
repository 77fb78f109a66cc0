"""GRO files with all their frames, at any precision."""

import functools
import re

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.errors import excerpt
from colvarkit.io.structures.fixed_columns import gro_labels
from colvarkit.io.trajectories.segment import Hints
from colvarkit.io.trajectories.text_layouts import BadLine, Counted, Fixed, atom_count
from colvarkit.io.trajectories.titles import TitledSegment
from colvarkit.kernels.text_rows import EVERY_LINE

_FIRST_COLUMN = 20
# The box line is v1x v2y v3z, then v1y v1z v2x v2z v3x v3y.
_BOX_ORDER = [[0, 3, 4], [5, 1, 6], [7, 8, 2]]


@functools.lru_cache(maxsize=16)
def _box(line: str) -> np.ndarray:
    words = line.split()
    if len(words) not in (3, 9):
        # Large edges fill their ten columns and run together.
        words = re.sub(r"(\.\d{5})", r"\1 ", line).split()
    if len(words) == 3:
        words += ["0"] * 6
    try:
        return np.array(words, float).reshape(9)[_BOX_ORDER]
    except ValueError:
        raise BadLine(-1, f"expected a box of 3 or 9 numbers, found {excerpt(line)}") from None


class GroSegment(TitledSegment):
    unit_nm = 1.0

    def inspect(self, lines: list[str], hints: Hints) -> None:
        self.n_atoms = atom_count(lines, 1)
        self.counted = Counted(header_lines=2, body_lines=self.n_atoms + 1, count_line=1)
        self.inspect_title(lines[0])
        first_atom = "".join(lines[2:3])
        # The precision shows in how far apart the decimal points are.
        pieces = first_atom[_FIRST_COLUMN:].split(".")
        if len(pieces) < 4 or len(pieces[1]) != len(pieces[2]) or len(pieces[1]) > 30:
            raise BadLine(2, f"expected x, y and z in fixed columns from 21, found {excerpt(first_atom, 70)}")
        self.body = Fixed(EVERY_LINE, _FIRST_COLUMN, width=len(pieces[1]) + 1, label_column=0)

    def labels_in(self, body: np.ndarray) -> AtomLabels:
        return gro_labels(body, self.n_atoms)

    def expected_start(self) -> str:
        return f"the number of atoms, {self.n_atoms}"

    def box(self, header: str, trailer: str) -> np.ndarray:
        return _box(trailer.rstrip())
