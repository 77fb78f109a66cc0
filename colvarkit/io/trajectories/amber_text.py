"""Amber's text files: mdcrd trajectories, and restarts. Both have x, y, z of each atom in turn, in fixed columns."""

import contextlib
import functools
import re

import numpy as np

from colvarkit.core import cells
from colvarkit.errors import ColvarError, excerpt, warn
from colvarkit.io.trajectories.segment import Hints
from colvarkit.io.trajectories.text_layouts import BadLine, Counted, Fixed, atom_count, number_after
from colvarkit.io.trajectories.text_segment import NO_BOX, TextSegment
from colvarkit.kernels.text_frames import START, STOP
from colvarkit.kernels.text_rows import ONLY_NUMBERS

_REPLICA_LINES = ("REMD", "HREMD", "RXSGLD")
_RIGHT_ANGLES = 90.0, 90.0, 90.0


def _box_numbers(line: str, width: int) -> list[float]:
    """Return the 3 or 6 numbers of a box line. There are none if it is no such line."""
    line = line.rstrip()
    for words in ([line[start : start + width] for start in range(0, len(line), width)], line.split()):
        with contextlib.suppress(ValueError):
            if len(words) in (3, 6):
                return [float(word) for word in words]
    return []


def _could_be_a_cell(numbers: list[float]) -> bool:
    return len(numbers) == 6 and min(numbers[:3]) > 0 and all(30 <= angle <= 150 for angle in numbers[3:])


@functools.lru_cache(maxsize=16)
def _box(line: str, width: int, count: int, angles: tuple[float, ...]) -> np.ndarray:
    numbers = _box_numbers(line, width)
    if len(numbers) != count or min(numbers) < 0:
        raise BadLine(-1, f"expected a box of {count} numbers, found {excerpt(line, 80)}")
    return cells.from_numbers(np.array([*numbers, *angles][:6]))


class MdcrdSegment(TextSegment):
    """An mdcrd file.

    It does not say how many atoms it holds, and a box line of three numbers leaves the angles to the topology.
    """

    body = Fixed(ONLY_NUMBERS, first_column=0, width=8, per_line=10)
    angles: tuple[float, ...] = _RIGHT_ANGLES

    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path, hints)
        if not hasattr(self, "index"):
            return
        sizes = self.index[:, STOP] - self.index[:, START]
        # If every line is full, another atom count would parse too. Only the odd line of a true frame's end shows it.
        has_odd_lines = not self.n_box_numbers and 3 * self.n_atoms % 10 == 0 and len(set(sizes[:-1].tolist())) > 1
        damage = None if self.n_frames else self.damage
        if damage or has_odd_lines:
            raise ColvarError(
                f"{path} does not hold frames of {self.n_atoms} atoms: {damage or 'their lines differ in length'}. "
                "An mdcrd file does not store its atom count, so give the topology of exactly its atoms with "
                "`topology=`."
            )

    def inspect(self, lines: list[str], hints: Hints) -> None:
        if hints.n_atoms is None:
            raise ColvarError(
                f"{self.path}: an mdcrd file is read only with its atom count. Give a topology with `topology=`."
            )
        self.n_atoms = hints.n_atoms
        self.check_atom_count()
        self.first_offset = self.text.string(0, 1 << 16).find("\n") + 1
        header_lines = int("".join(lines[1:2]).startswith(_REPLICA_LINES))
        n_lines = -(-3 * self.n_atoms // 10)
        lines = self.text.lines(self.first_offset, 84 * (n_lines + 4))
        after_atoms = "".join(lines[header_lines + n_lines :][:1]).rstrip()
        numbers = _box_numbers(after_atoms, 8)
        known_angles = hints.topology and hints.topology.box_angles
        # One or two atoms fill a line that looks like a box.
        if len(numbers) == 3 * self.n_atoms and not header_lines and not known_angles:
            numbers = []
        starts_a_frame = after_atoms.startswith(_REPLICA_LINES) or len(after_atoms) == 8 * min(3 * self.n_atoms, 10)
        # Any other line there is a box line that was cut or damaged, and the frame is not sound without it.
        self.n_box_numbers = len(numbers) or (3 if after_atoms and not starts_a_frame else 0)
        self.counted = Counted(header_lines, body_lines=n_lines + bool(self.n_box_numbers))
        if len(numbers) == 3:
            self.angles = known_angles or _RIGHT_ANGLES
            if not known_angles and len(set(numbers)) == 1 and not hints.has_box:
                warn(
                    f"{self.path}: its box has three equal edges and no angles, so it is taken for a cube. If it is a "
                    "truncated octahedron, give the prmtop with `topology=`, which has the angles."
                )

    def box(self, header: str, trailer: str) -> np.ndarray:
        if header and not header.startswith(_REPLICA_LINES):
            raise BadLine(0, f"expected a REMD line, found {excerpt(header.rstrip())}")
        return _box(trailer.rstrip(), 8, self.n_box_numbers, self.angles) if self.n_box_numbers else NO_BOX


class RestartSegment(TextSegment):
    """A title, the atom count and the time, the positions, and then perhaps velocities and a box."""

    body = Fixed(ONLY_NUMBERS, first_column=0, width=12, per_line=6)
    may_end_short = False

    def inspect(self, lines: list[str], hints: Hints) -> None:
        words = "".join(lines[1:2]).split()
        self.n_atoms = atom_count(["", "".join(words[:1])], 1)
        self.check_atom_count()
        self.stored_time = number_after(re.compile(r"^(\S+)"), "".join(words[1:2]).upper().replace("D", "E"))
        self.has_time = bool(np.isfinite(self.stored_time))
        n_lines = -(-self.n_atoms // 2)
        text = self.text.string(0, (1 << 16) + 84 * min(2 * n_lines + 4, 1 << 24)).rstrip()
        n_after = text.count("\n") - 1 - n_lines
        last_line = text.rpartition("\n")[2]
        numbers = _box_numbers(last_line, 12)
        # With one or two atoms, a line of velocities and a box line are as many lines.
        self.has_box = n_after == n_lines + 1 or (n_after == 1 and (n_lines > 1 or _could_be_a_cell(numbers)))
        is_cut = self.has_box and (len(last_line) % 12 or not (len(numbers) == 3 or _could_be_a_cell(numbers)))
        is_empty_box = bool(numbers) and not any(numbers)
        if n_after not in (0, 1, n_lines, n_lines + 1) or (is_cut and not is_empty_box):
            raise BadLine(
                text.count("\n"),
                f"expected {n_lines} lines of positions, and then perhaps as many of velocities and a box, "
                f"found {n_lines + n_after} lines that end with {excerpt(last_line, 80)}",
            )
        self.n_box_numbers = len(numbers)
        self.angles = (hints.topology and len(numbers) == 3 and hints.topology.box_angles) or _RIGHT_ANGLES
        self.counted = Counted(header_lines=2, body_lines=n_lines + n_after)

    def box(self, header: str, trailer: str) -> np.ndarray:
        return (
            _box(trailer.rstrip().rpartition("\n")[2], 12, self.n_box_numbers, self.angles) if self.has_box else NO_BOX
        )

    def time(self, header: str) -> float:
        return self.stored_time
