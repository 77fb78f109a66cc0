"""What a text format tells the shared reader: how its frames are laid out, and what is wrong with a line."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.errors import excerpt
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.text_frames import BODY, STOP
from colvarkit.kernels.text_rows import parse_fixed, parse_separated


class Counted(NamedTuple):
    """How frames of a fixed number of lines are found. See `kernels.text_frames.find_counted_frames`."""

    header_lines: int
    body_lines: int
    count_line: int = -1


class Separated(NamedTuple):
    """A line for each atom, with fields between blanks. `columns` are the fields of x, y, z and any others wanted."""

    columns: Sequence[int]
    least_fields: int
    most_fields: int

    def parse(
        self, text: np.ndarray, frames: np.ndarray, out: np.ndarray, ends: np.ndarray, signatures: np.ndarray
    ) -> tuple[int, int, int]:
        n_atoms = out.shape[2]
        targets = np.full(max(self.columns) + 1, -1)
        targets[list(self.columns)] = n_atoms * np.arange(len(self.columns))
        bodies = dense(frames[:, BODY]), dense(frames[:, STOP])
        flat = out.reshape(len(out), -1)
        return parse_separated(text, *bodies, n_atoms, targets, 1, self.least_fields, self.most_fields, flat, ends)


class Fixed(NamedTuple):
    """Numbers in fixed columns. See `kernels.text_rows.parse_fixed`."""

    lines: int
    first_column: int
    width: int
    per_line: int = 3
    label_column: int = -1

    @property
    def columns(self) -> range:
        return range(3)

    def parse(
        self, text: np.ndarray, frames: np.ndarray, out: np.ndarray, ends: np.ndarray, signatures: np.ndarray
    ) -> tuple[int, int, int]:
        return parse_fixed(text, dense(frames[:, BODY]), dense(frames[:, STOP]), *self, out, ends, signatures)


class BadLine(ValueError):
    """Something is wrong with a header or a trailer.

    `line` counts from the start of the frame, or back from its end.
    """

    def __init__(self, line: int, complaint: str) -> None:
        super().__init__(complaint)
        self.line = line


def number_after(pattern: re.Pattern[str], header: str) -> float:
    """Return the number that the pattern's group finds in a header, or NaN."""
    found = pattern.search(header)
    try:
        return float(found[1]) if found else np.nan
    except ValueError:
        return np.nan


def atom_count(lines: list[str], line_index: int) -> int:
    """Return the number that a line holds and nothing else."""
    line = lines[line_index] if line_index < len(lines) else ""
    if not re.fullmatch(r"\s*\d{1,10}\s*", line, re.ASCII) or not int(line):
        raise BadLine(line_index, f"expected a number of atoms, found {excerpt(line)}")
    return int(line)
