"""The records of a reference PDB, split into frames. What they mean together is for `pdb`."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.errors import ColvarError, excerpt
from colvarkit.io.structures import hybrid36
from colvarkit.io.text import display_name, text_lines

REWRITE = "Write the reference again with `select_reference()`."
MATCH_INSTEAD = (
    "Use `match_reference()`, which pairs the atoms by sequence and name, or write a reference from a frame of this "
    "system with `select_reference()`."
)
PLAIN_VECTORS = "colvarkit pca: these vectors were fitted for plain projections"
AVERAGE = "colvarkit rmsf: the mean of"
SYSTEM_SIZE = "colvarkit: the serials count the atoms of a system of"
_SYSTEM_SIZE = re.compile(rf"{SYSTEM_SIZE} ([0-9]{{1,12}})\b")
_NUMBER_COLUMNS = {"x": (30, 38), "y": (38, 46), "z": (46, 54), "occupancy": (54, 60), "beta": (60, 66)}
# A line that is not called ATOM and yet has its three coordinates, in or near their columns.
_STRAY_ATOM = re.compile(r"(?!SIGATM|#).{26,40}?( *-?\d+\.\d{3}){3}(?!\d)")
_USUAL_RECORD = re.compile(r"(?:ATOM  |HETATM)[ 0-9]{5} [^\t]{17} [-. 0-9]{36}")
_RECORD_LENGTH = 78
_RESIDUE_NUMBER = re.compile(r"(-?[0-9]+)?(.*)", re.DOTALL)
_REMARK_ENTRY = re.compile(r"([^\s=]+)\s*=\s*(\S+)")


@dataclass
class PdbFrame:
    """The records of one frame.

    `numbers` has x, y, z, occupancy and beta for each atom, with NaN for an absent weight.
    """

    first_line: int = 0
    serials: list[int] = field(default_factory=list)
    numbers: list[list[float]] = field(default_factory=list)
    records: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    domain_starts: set[int] = field(default_factory=set)
    remarks: dict[str, float] = field(default_factory=dict)
    bad_remarks: dict[str, str] = field(default_factory=dict)
    args: list[str] = field(default_factory=list)
    alternates: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)
    dropped_lines: list[int] = field(default_factory=list)
    has_plain_vectors: bool = False
    is_average: bool = False
    written_for_n_atoms: int | None = None

    def add_atom(self, line: str, number: int, path: str) -> None:
        serial, numbers = _usual_numbers(line) or _checked_numbers(line, f"{path}, line {number}")
        if line[16] != " ":
            site = line[12:16].strip(), line[21:27]
            row, location = self.alternates.get(site, (0, line[16]))
            if location != line[16]:
                # The atom is one atom, wherever it was seen, so its occupancies add up.
                self.numbers[row][3] += numbers[3]
                self.dropped_lines.append(number)
                return
            self.alternates[site] = len(self.serials), location
        self.serials.append(serial)
        self.numbers.append(numbers)
        self.records.append(line)
        self.lines.append(number)

    def labels(self) -> AtomLabels:
        """Return what the records call their atoms. A residue number that is no number counts as 0."""
        characters = np.array(self.records, f"U{_RECORD_LENGTH}").view("U1").reshape(-1, _RECORD_LENGTH)

        def column(start: int, stop: int) -> np.ndarray:
            return np.char.strip(np.ascontiguousarray(characters[:, start:stop]).view(f"U{stop - start}")[:, 0])

        spellings, spelling_of = np.unique(column(22, 27), return_inverse=True)
        parts = [_RESIDUE_NUMBER.findall(text)[0] for text in spellings.tolist()]
        return AtomLabels.of(
            len(self.records),
            names=column(12, 16),
            residue_names=column(17, 21),
            chain_ids=column(21, 22),
            residue_numbers=np.array([int(number or 0) for number, _ in parts], np.int64)[spelling_of],
            insertion_codes=np.array([code for _, code in parts], str)[spelling_of],
            segments=column(72, 76),
            elements=column(76, 78),
            lines=np.array(self.lines, np.int64),
            is_hetero=column(0, 6) == "HETATM",
        )

    def add_remark(self, line: str, number: int) -> None:
        self.has_plain_vectors |= PLAIN_VECTORS in line
        self.is_average |= AVERAGE in line
        if size := _SYSTEM_SIZE.search(line):
            self.written_for_n_atoms = int(size[1])
        for name, text in _REMARK_ENTRY.findall(line[6:]):
            if name.upper() == "ARG":
                self.args += [arg for arg in text.split(",") if arg]
            elif name.upper() != "TYPE":
                with contextlib.suppress(ValueError):
                    value = float(text)
                    if math.isfinite(value) and self.remarks.setdefault(name, value) == value:
                        continue
                self.bad_remarks[name] = f"line {number}: expected one number for {name}, found {excerpt(text)}"
                self._add_vector(name, text)

    def _add_vector(self, name: str, text: str) -> None:
        """Add the entries of a remark that holds a vector.

        `d=1,2` gives the entries d.1 and d.2. It stays unfit for a scalar d, as it may be a decimal comma.
        """
        with contextlib.suppress(ValueError):
            entries = [float(word) for word in text.split(",")]
            if len(entries) > 1 and all(map(math.isfinite, entries)):
                self.remarks |= {f"{name}.{number}": entry for number, entry in enumerate(entries, 1)}


def _usual_numbers(line: str) -> tuple[int, list[float]] | None:
    """Return the serial and the five numbers of a record that has them all, plainly.

    This is quicker than checking each.
    """
    if not _USUAL_RECORD.match(line):
        return None
    try:
        serial = int(line[6:11])
        numbers = [float(line[30:38]), float(line[38:46]), float(line[46:54]), float(line[54:60]), float(line[60:66])]
    except ValueError:
        return None
    return (serial, numbers) if serial else None


def _checked_numbers(line: str, where: str) -> tuple[int, list[float]]:
    if "\t" in line[:66] or len(line.rstrip()) < 54:
        found = "a tab" if "\t" in line else f"a line of {len(line.rstrip())} characters"
        raise ColvarError(f"{where}: expected fixed PDB columns with x, y and z in 31-54, found {found}. {REWRITE}")
    return _serial(line, where), _numbers(line, where)


def _serial(line: str, where: str) -> int:
    # Some programs let a sixth digit run into the record name.
    text = line[4:11] if line[5].isdigit() else line[6:11]
    serial = None if line[11].isdigit() else hybrid36.decode(text)
    if not serial:
        raise ColvarError(
            f"{where}: expected a serial from 1 up in columns 7-11 (hybrid-36 above 99999), "
            f"found {excerpt(line[6:12].strip())}. Serials that overflowed no longer name atoms. {MATCH_INSTEAD}"
        )
    return serial


def _numbers(line: str, where: str) -> list[float]:
    numbers = []
    for name, (start, stop) in _NUMBER_COLUMNS.items():
        text = line[start:stop]
        is_weight = start >= 54
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        spills = name == "x" and line[29] in "-0123456789"
        if not (math.isfinite(value) and not spills) and not (is_weight and not text.strip()):
            raise ColvarError(
                f"{where}: expected a number for {name} in columns {start + 1}-{stop}, "
                f"found {excerpt(line[start - spills : stop])}. Keep the PDB's fixed columns. {REWRITE}"
            )
        numbers.append(value)
    return numbers


def has_plain_vectors(path: str) -> bool:
    """Tell whether the remarks that a file starts with mark it as components for plain projections."""
    remarks = itertools.takewhile(lambda line: line.startswith("REMARK"), text_lines(path))
    return any(PLAIN_VECTORS in line for line in remarks)


def read_frames(path: str) -> Iterator[PdbFrame]:
    """Yield every frame that has atoms or `name=value` remarks."""
    name = display_name(path)
    frame = PdbFrame(1)
    for number, line in enumerate(text_lines(path), 1):
        record = line[:6].upper().rstrip("0123456789 \t")
        if record.startswith(("ATOM", "HETATM")):
            frame.add_atom(line, number, name)
        elif record == "REMARK":
            frame.add_remark(line, number)
        elif record == "TER":
            frame.domain_starts.add(len(frame.serials))
        elif line.strip().upper() == "END" or record in ("END", "ENDMDL") or (record == "MODEL" and frame.serials):
            if frame.serials or frame.remarks or frame.bad_remarks:
                yield frame
            frame = PdbFrame(number + 1)
        elif _STRAY_ATOM.match(line) and record != "CRYST":
            raise ColvarError(
                f"{name}, line {number}: expected ATOM or HETATM from column 1, found {excerpt(line, 12)}. Correct it."
            )
    if frame.serials or frame.remarks or frame.bad_remarks:
        yield frame
