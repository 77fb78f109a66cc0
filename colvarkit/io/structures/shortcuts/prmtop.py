"""The atoms and bonds of an Amber topology."""

import re

import numpy as np

from colvarkit.core.periodic_table import SYMBOLS
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.fixed_columns import (
    NEWLINE,
    as_bytes,
    converted,
    places_of,
    require_only,
    require_printable,
    whole_numbers,
)
from colvarkit.io.structures.shortcuts.whole_file import WholeText, whole_text

_HEADING = re.compile(rb"%FLAG +(\w+) *\r?\n(?:%COMMENT.*\n)*%FORMAT\((.*)\) *\r?\n")
# For each kind of section: its format, the entries in a line, and the characters in an entry.
_TEXT, _INTEGER, _REAL = ("20A4", 20, 4), ("10I8", 10, 8), ("5E16.8", 5, 16)
# The places in POINTERS of the numbers of atoms and of residues.
_N_ATOMS, _N_RESIDUES = 0, 11
# Each list of bonded terms, with the place of its length in POINTERS and the numbers in a term.
_BONDS = {"BONDS_INC_HYDROGEN": (2, 3), "BONDS_WITHOUT_HYDROGEN": (3, 3)}
_OTHER_TERMS = {
    "ANGLES_INC_HYDROGEN": (4, 4),
    "ANGLES_WITHOUT_HYDROGEN": (5, 4),
    "DIHEDRALS_INC_HYDROGEN": (6, 5),
    "DIHEDRALS_WITHOUT_HYDROGEN": (7, 5),
}


class _Sections:
    """The sections of a prmtop, which are found without a look at their numbers."""

    def __init__(self, text: WholeText) -> None:
        self._text = text
        self.places: dict[str, tuple[str, int, int]] = {}
        percent_signs = np.append(places_of(ord("%"), np.frombuffer(text, np.uint8)), len(text))
        # The first line gives the version.
        start = percent_signs[1]
        while start < len(text):
            if not (heading := _HEADING.match(text, start)) or (name := heading[1].decode()) in self.places:
                raise ValueError("expected the heading of a new section")
            start = percent_signs[np.searchsorted(percent_signs, heading.end())]
            self.places[name] = heading[2].decode().upper(), heading.end(), start

    def body(self, name: str) -> bytes:
        _, start, stop = self.places[name]
        return self._text[start:stop]

    def _lines(self, name: str, layout: tuple[str, int, int], count: int) -> tuple[np.ndarray, bytes]:
        """Return a grid of a section's full lines, and its last line, once they are seen to hold `count` entries."""
        format_name, per_line, width = layout
        found_format, start, stop = self.places[name]
        line_end = b"\r\n" if self._text[stop - 2 : stop] == b"\r\n" else b"\n"
        n_full_lines = max(count - 1, 0) // per_line
        line_bytes = per_line * width + len(line_end)
        lines = np.frombuffer(self._text, np.uint8, n_full_lines * line_bytes, start).reshape(-1, line_bytes)
        # Some programs fill the last line with blanks, and some drop those of its last name.
        last_line = self._text[start + lines.size : stop].removesuffix(line_end).rstrip(b" ")
        n_found = n_full_lines * per_line - (-len(last_line) // width)
        if found_format != format_name or n_found != count or (lines[:, -1] != NEWLINE).any() or b"\n" in last_line:
            raise ValueError(f"{name} has another format or length")
        return lines[:, : per_line * width], last_line.ljust(per_line * width)

    def fields(self, name: str, layout: tuple[str, int, int], count: int) -> np.ndarray:
        """Return the entries of a section as a grid (count, characters)."""
        lines, last_line = self._lines(name, layout, count)
        return np.vstack([lines, as_bytes(last_line)]).reshape(-1, layout[2])[:count]

    def texts(self, name: str, count: int) -> np.ndarray:
        require_printable(self.body(name))
        texts = converted(self.fields(name, _TEXT, count))
        if (texts == "").any():
            raise ValueError(f"{name} has an empty entry")
        return texts

    def check(self, name: str, layout: tuple[str, int, int], count: int) -> None:
        """Raise ValueError if a section that is not needed is damaged, so that the user hears of it."""
        self._lines(name, layout, count)
        require_only(b"0123456789-+.Ee \r\n" if layout == _REAL else b"0123456789- \r\n", self.body(name))


def read_prmtop(path: str) -> AtomTable:
    text = whole_text(path)
    sections = _Sections(text)
    if text[:3] != b"%VE" or list(sections.places)[:2] != ["TITLE", "POINTERS"]:
        raise ValueError("it does not start as a plain prmtop does")
    counts = [int(word) for word in sections.body("POINTERS").split()]
    n_atoms, n_residues = counts[_N_ATOMS], counts[_N_RESIDUES]
    if sections.body("POINTERS").count(b"\n") != 4 or not n_atoms:
        raise ValueError("expected four lines of POINTERS")
    sections.check("CHARGE", _REAL, n_atoms)
    sections.check("ATOM_TYPE_INDEX", _INTEGER, n_atoms)
    sections.fields("AMBER_ATOM_TYPE", _TEXT, n_atoms)
    for name, (place, size) in _OTHER_TERMS.items():
        sections.check(name, _INTEGER, counts[place] * size)

    starts = whole_numbers(sections.fields("RESIDUE_POINTER", _INTEGER, n_residues)) - 1
    sizes = np.diff(starts, append=n_atoms)
    if starts[0] != 0 or sizes.min() < 1:
        raise ValueError("the residues are out of order")
    residue_of = np.repeat(np.arange(n_residues), sizes)
    columns = {
        "names": sections.texts("ATOM_NAME", n_atoms),
        "residue_names": sections.texts("RESIDUE_LABEL", n_residues)[residue_of],
        "residue_numbers": residue_of + 1,
        "segments": np.array("SYSTEM"),
    }
    if "RESIDUE_CHAINID" in sections.places:
        columns["segments"] = columns["chain_ids"] = sections.texts("RESIDUE_CHAINID", n_residues)[residue_of]
    if "ATOMIC_NUMBER" in sections.places:
        numbers = sections.fields("ATOMIC_NUMBER", _INTEGER, n_atoms)
        columns["elements"] = converted(numbers, lambda number: SYMBOLS[max(int(number), 0)])
    # A bond is the places of two atoms' x among all coordinates, and then its type.
    terms = [sections.fields(name, _INTEGER, counts[place] * size) for name, (place, size) in _BONDS.items()]
    bonds = whole_numbers(np.vstack(terms)).reshape(-1, 3)[:, :2] // 3
    masses = converted(sections.fields("MASS", _REAL, n_atoms), float)
    return AtomTable.of(residue_of, **columns)._replace(bonds=bonds, masses=masses)
