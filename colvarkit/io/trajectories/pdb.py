"""PDB files as trajectories. A cell holds until the next one."""

import re
from functools import cached_property

import numpy as np

from colvarkit.core import cells
from colvarkit.core.labels import AtomLabels
from colvarkit.io.structures.fixed_columns import pdb_labels
from colvarkit.io.text import for_kernels
from colvarkit.io.trajectories.segment import Hints, RawFrames
from colvarkit.io.trajectories.text_layouts import BadLine, Fixed
from colvarkit.io.trajectories.text_segment import NO_BOX
from colvarkit.io.trajectories.titles import TitledSegment
from colvarkit.kernels.text_frames import BODY, CELL_BEFORE_BODY, CELL_BEFORE_STOP, START, STOP, find_pdb_frames
from colvarkit.kernels.text_rows import ATOM_RECORDS

_CELL_COLUMNS = (6, 15), (15, 24), (24, 33), (33, 40), (40, 47), (47, 54)
_SHORTEST_FRAME = 9
_TITLE = re.compile(r"^(?:TITLE.*(?: t=|Bead:)|REMARK +Step \d+, time).*", re.MULTILINE)


def _count_atoms(text: bytes) -> int:
    lower = b"\n" + text.lower()
    return lower.count(b"\natom") + lower.count(b"\nheta")


def _cell_numbers(text: np.ndarray, offset: int) -> list[float]:
    """Return the edges and angles of a CRYST1 line. They are infinite if it has none."""
    line = text[offset : offset + 54].tobytes().partition(b"\n")[0]
    try:
        return [float(line[start:stop]) for start, stop in _CELL_COLUMNS]
    except ValueError:
        return [np.inf] * 6


class PdbSegment(TitledSegment):
    """A frame's cell may stand in an earlier frame, so the cells are kept in the index, after each frame's offsets."""

    left_behind = ("index", "_cells", "dimensions")
    body = Fixed(ATOM_RECORDS, first_column=30, width=8, label_column=12)
    may_end_short = False

    def inspect(self, lines: list[str], hints: Hints) -> None:
        # For each frame, the cell that is in force at its first atom, and the one at its end.
        self._cells: list[np.ndarray] = []
        count = 1 << 18
        while True:
            text, size = self.text.read(0, count)
            frames = self._find(text, size)[0]
            if len(frames) >= 3 or size < count:
                break
            count *= 4
        starts_and_stops = frames[:3, [START, STOP]].tolist() or [[0, size]]
        counts = [_count_atoms(text[start:stop].tobytes()) for start, stop in starts_and_stops]
        if not counts[0]:
            raise BadLine(0, "expected ATOM or HETATM records, found none")
        if len(counts) == 3 and counts[0] != counts[1] == counts[2]:
            raise BadLine(0, f"expected {counts[1]} atoms as in the next frames, found {counts[0]}")
        self.n_atoms = counts[0]
        first = text[: frames[0, BODY] if len(frames) else size].tobytes().decode("latin-1")
        self.inspect_title("\n".join(_TITLE.findall(first)))

    @staticmethod
    def _find(text: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows of the whole frames, and the row of what follows them."""
        found = np.empty((size // _SHORTEST_FRAME + 2, 5), np.int64)
        count = find_pdb_frames(text, size, found)
        return found[:count], found[count]

    def find_frames(self, text: np.ndarray, size: int) -> tuple[np.ndarray, bool]:
        frames, rest = self._find(text, size)
        cell_offsets = np.vstack([frames, rest])[:, CELL_BEFORE_BODY : CELL_BEFORE_STOP + 1]
        cell_offsets[-1, 0] = rest[CELL_BEFORE_STOP] if rest[BODY] < 0 else cell_offsets[-1, 0]
        known, which = np.unique(cell_offsets, return_inverse=True)
        numbers = np.array(
            [_cell_numbers(text, cell_offset) if cell_offset >= 0 else [np.nan] * 6 for cell_offset in known.tolist()]
        )
        cells_here = numbers[which.reshape(cell_offsets.shape)]
        # What follows the whole frames is looked at again with the next piece of text.
        self._cells[-1:] = [cells_here[:-1], cells_here[-1:]]
        return frames[:, : STOP + 1], False

    def find_last_frame(self, rest: bytes) -> np.ndarray:
        closed = rest + b"\nEND\n"
        frames = self.find_frames(for_kernels(closed), len(closed))[0]
        vars(self).pop("dimensions", None)
        return frames

    def labels_in(self, body: np.ndarray) -> AtomLabels:
        return pdb_labels(body)

    def holds_no_frame(self, rest: bytes) -> bool:
        return not _count_atoms(rest)

    @cached_property
    def dimensions(self) -> np.ndarray:
        """The cell of each model, shape (frames, 6).

        If the first model has none, each model's cell is the one that follows it.
        """
        in_order = np.concatenate(self._cells).reshape(-1, 6)
        latest = np.maximum.accumulate(np.where(np.isnan(in_order[:, 0]), 0, np.arange(len(in_order))))
        in_force = in_order[latest]
        cells_follow = np.isnan(in_force[1, 0])
        return np.nan_to_num(in_force[2::2] if cells_follow else in_force[1:-1:2], nan=0, posinf=np.inf)

    def locate(self, frames: np.ndarray) -> np.ndarray:
        return np.hstack([self.index[frames], self.dimensions[frames]])

    def box(self, header: str, trailer: str) -> np.ndarray:
        return NO_BOX

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        dimensions = locations[:, STOP + 1 :]
        n_with_cell = int(np.argmin(np.append(np.isfinite(dimensions).all(axis=1), False)))
        frames = super().read(locations[:n_with_cell], atoms)
        damage = frames.damage
        if damage is None and n_with_cell < len(locations):
            damage = "expected three edges and three angles in the fixed columns of its CRYST1 record"
        box = cells.from_dimensions(dimensions[: len(frames.time)]) * self.cell_scale
        return frames._replace(box=box, damage=damage)
