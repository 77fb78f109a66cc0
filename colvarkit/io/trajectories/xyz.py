"""XYZ files. Line 2 of each frame shows the dialect.

Plain ones are in Å and have no box. Extended ones have `Lattice=`, and i-PI's `CELL(abcABC):`. PLUMED's are in nm, with
3 or 9 numbers on that line.
"""

import functools
import re

import numpy as np

from colvarkit.core import cells
from colvarkit.errors import excerpt, warn
from colvarkit.io.structures.frame_columns import entry, property_fields
from colvarkit.io.trajectories.segment import Hints
from colvarkit.io.trajectories.text_layouts import BadLine, Counted, Separated, atom_count
from colvarkit.io.trajectories.text_segment import NO_BOX
from colvarkit.io.trajectories.titles import TitledSegment

_IPI_CELL = re.compile(r"CELL\(abcABC\):((?:\s+\S+){6})")
_ANY_NUMBER_OF_FIELDS = 1 << 30


def _only_numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return []


@functools.lru_cache(maxsize=16)
def _cell(text: str, counts: tuple[int, ...], flags: str) -> np.ndarray:
    numbers = _only_numbers(text)
    if len(numbers) not in counts:
        raise BadLine(1, f"expected a box of {' or '.join(map(str, counts))} numbers, found {excerpt(text)}")
    is_periodic = np.resize([flag[0] not in "Ff0" for flag in flags.replace(",", " ").split() or "T"], 3)
    return cells.from_numbers(np.array(numbers)) * is_periodic[:, None]


class XyzSegment(TitledSegment):
    box_is_the_comment = False

    def inspect(self, lines: list[str], hints: Hints) -> None:
        first = next((line_index for line_index, line in enumerate(lines) if line.strip()), 0)
        self.n_atoms = atom_count(lines, first)
        self.counted = Counted(header_lines=2, body_lines=self.n_atoms, count_line=0)
        comment = "".join(lines[first + 1 : first + 2])
        self.inspect_title(comment)
        n_numbers = len(_only_numbers(comment))
        if n_numbers in (3, 9):
            self.box_is_the_comment = True
            self.unit_nm = 1.0
        elif n_numbers == 6 and not hints.has_box:
            warn(
                f"{self.path}, line 2: six numbers are no box in any xyz dialect. If they are one, give it with `box=`."
            )
        try:
            x = property_fields(comment).get("pos", 1)
        except ValueError as error:
            raise BadLine(first + 1, str(error)) from None
        # A stray title could pass for an atom, so if the first atoms have a fixed number of fields, all must.
        counts = {len(line.split()) for line in lines[first + 2 : -1][: self.n_atoms]}
        if len(counts) == 1 and min(counts) >= x + 3:
            self.body = Separated(range(x, x + 3), least_fields=min(counts), most_fields=min(counts))
        else:
            self.body = Separated(range(x, x + 3), least_fields=x + 3, most_fields=_ANY_NUMBER_OF_FIELDS)

    def expected_start(self) -> str:
        return f"the number of atoms, {self.n_atoms}"

    def spoils_the_frame_before(self, last_line: str) -> bool:
        return last_line.rstrip().endswith(str(self.n_atoms))

    def box(self, header: str, trailer: str) -> np.ndarray:
        comment = header.partition("\n")[2].rstrip()
        if self.box_is_the_comment:
            return _cell(comment, (3, 9), "T")
        if "=" in comment and (lattice := entry("Lattice", comment)) is not None:
            return _cell(lattice, (3, 9), entry("pbc", comment) or "T")
        if found := _IPI_CELL.search(comment):
            return _cell(found[1], (6,), "T") * self.cell_scale
        return NO_BOX
