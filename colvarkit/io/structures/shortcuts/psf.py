"""The atoms and bonds of a PSF file of CHARMM, NAMD or X-PLOR.

CHARMM writes its atoms in fixed columns, and other programs part the fields with blanks. As MDAnalysis does, this reads
fixed columns up to the first line that does not fit them, and words from there on.
"""

import re
from collections.abc import Iterator

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.fixed_columns import (
    BLANK,
    converted,
    grid_between,
    line_bounds,
    require_only,
    require_printable,
    whole_numbers,
)
from colvarkit.io.structures.shortcuts.whole_file import WholeText, whole_text

# The columns of an atom's serial, segment, residue number, residue name, name, type, charge and mass.
_STANDARD = (0, 8), (9, 13), (14, 18), (19, 23), (24, 28), (29, 33), (34, 48), (48, 62)
_EXTENDED = (0, 10), (11, 19), (20, 28), (29, 37), (38, 46), (47, 51), (52, 66), (66, 70)
_SERIAL, _SEGMENT, _NUMBER, _RESIDUE, _NAME, _TYPE, _CHARGE, _MASS = range(8)
# The sections after the atoms, each with its terms in a line.
_TERMS = {b"NBOND": 4, b"NTHETA": 3, b"NPHI": 2, b"NIMPHI": 2}
_HEADING = re.compile(rb"(?: *\r?\n)+ *(\d+) +!(\w+):?(?: .*)?\r?\n")
_TITLE = re.compile(rb"PSF(.*)\n.*\n *(\d+) +!NTITLE\s.*?\n?")
# The atoms are read a few at a time, so that their text stays in the cache.
_LINES_AT_A_TIME = 1 << 14
_LONGEST_WORD = 32


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _leading_numbers(fields: np.ndarray) -> np.ndarray:
    """Return the number that each residue's label starts with, as 52 in 52A, or else 0."""
    numbers = np.zeros(len(fields), np.int64)
    has_begun, has_ended = np.zeros((2, len(fields)), bool)
    for characters in np.ascontiguousarray(fields.T):
        digits = characters - np.uint8(ord("0"))
        has_begun |= characters != BLANK
        has_ended |= has_begun & (digits > 9)
        numbers = np.where(has_begun & ~has_ended, 10 * numbers + digits, numbers)
    return numbers


def _columns_of(fields: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Return the segments, residue numbers, residue names, names and masses of some atoms."""
    return (
        converted(fields[_SEGMENT], lambda segment: segment.strip() or "SYSTEM"),
        _leading_numbers(fields[_NUMBER]),
        converted(fields[_RESIDUE]),
        converted(fields[_NAME]),
        converted(fields[_MASS], float),
    )


def _in_columns(text: np.ndarray, starts: np.ndarray, ends: np.ndarray, layout: tuple) -> list[np.ndarray]:
    """Return a grid for each field, of the lines before the first that does not fit the layout."""
    grid = grid_between(text, starts, ends, layout[-1][-1])
    fields = [grid[:, start:stop] for start, stop in layout]
    fits = converted(fields[_CHARGE], _is_number) & converted(fields[_MASS], _is_number)
    n_fitting = int(np.argmin(np.append(fits, False)))
    whole_numbers(fields[_SERIAL][:n_fitting])
    return [field[:n_fitting] for field in fields]


def _in_words(text: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> list[np.ndarray]:
    """Return a grid for each field of some lines, whose words it takes in order."""
    is_filled = text[starts[0] - 1 : ends[-1] + 1] > BLANK
    word_starts, word_ends = (np.flatnonzero(is_filled[1:] != is_filled[:-1]) + starts[0]).reshape(-1, 2).T
    firsts = np.searchsorted(word_starts, starts)
    if np.diff(firsts, append=len(word_starts)).min() <= _MASS or (word_ends - word_starts).max() > _LONGEST_WORD:
        raise ValueError("a line has too few words")
    fields = []
    for field in range(_MASS + 1):
        field_starts, field_ends = word_starts[firsts + field], word_ends[firsts + field]
        fields.append(grid_between(text, field_starts, field_ends, (field_ends - field_starts).max()))
    require_only(b"0123456789 ", fields[_SERIAL].tobytes())
    converted(fields[_CHARGE], float)
    return fields


def _fields_of_atoms(
    text: np.ndarray, starts: np.ndarray, ends: np.ndarray, layout: tuple | None
) -> Iterator[list[np.ndarray]]:
    """Yield a grid for each field, for one stretch of the atoms after another."""
    first = 0
    while first < len(starts):
        lines = slice(first, first + _LINES_AT_A_TIME)
        require_printable(text[starts[first] : ends[lines][-1]].tobytes())
        if layout is None:
            fields = _in_words(text, starts[lines], ends[lines])
        else:
            fields = _in_columns(text, starts[lines], ends[lines], layout)
            layout = layout if len(fields[_NAME]) == len(starts[lines]) else None
        first += len(fields[_NAME])
        yield fields


def _section(text: WholeText, line_starts: np.ndarray, line: int, name: bytes) -> tuple[int, int]:
    """Return the count in the heading that follows blank lines from `line` on, and the line after that heading."""
    heading = _HEADING.match(text, line_starts[line])
    if not heading or heading[2] != name:
        raise ValueError("expected the heading of a section")
    return int(heading[1]), line + heading[0].count(b"\n")


def _bonds(text: WholeText, line_starts: np.ndarray, line: int) -> np.ndarray:
    """Return the bonds in the sections from `line` on. The other terms are only looked at for damage."""
    bodies = {}
    for name, per_line in _TERMS.items():
        count, first = _section(text, line_starts, line, name)
        line = first - (-count // per_line)
        bodies[name] = count, text[line_starts[first] : line_starts[line]]
        require_only(b"0123456789 \r\n", bodies[name][1])
    count, body = bodies[b"NBOND"]
    serials = np.fromstring(body, np.int64, sep=" ") if count else np.zeros(0, np.int64)
    return serials.reshape(count, 2) - 1


def read_psf(path: str) -> AtomTable:
    text = whole_text(path)
    characters = np.frombuffer(text, np.uint8)
    starts, ends = line_bounds(characters)
    if not (title := _TITLE.match(text)):
        raise ValueError("it does not start as a PSF does")
    flags = title[1].split()
    layout = None if b"NAMD" in flags else _EXTENDED if b"EXT" in flags else _STANDARD
    n_atoms, first = _section(text, starts, 3 + int(title[2]), b"NATOM")
    bonds = _bonds(text, np.append(starts, len(text)), first + n_atoms)
    lines = slice(first, first + n_atoms)
    parts = map(_columns_of, _fields_of_atoms(characters, starts[lines], ends[lines], layout))
    segments, numbers, residue_names, names, masses = map(np.concatenate, zip(*parts, strict=True))
    table = AtomTable.of(
        np.cumsum(starts_of_runs(numbers, residue_names, segments)) - 1,
        names=names,
        residue_names=residue_names,
        residue_numbers=numbers,
        segments=segments,
    )
    return table._replace(bonds=bonds, masses=masses)
