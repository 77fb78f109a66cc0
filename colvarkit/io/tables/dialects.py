"""The kinds of text table: PLUMED's COLVAR, Colvars' trajectory, GROMACS's xvg, and a row of names over rows of cells.

A dialect is given each line that is not plainly a row of numbers. It keeps track of the columns, and says what such a
line holds.
"""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from colvarkit.core.indexing import as_index
from colvarkit.errors import ColvarError, warn
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.csv_style import BLANKS, CsvStyle, is_number, is_spreadsheet_error
from colvarkit.io.tables.run_names import with_name_from
from colvarkit.io.text import display_name

# The name in the `#! SET` line of a table whose lengths are not in nm.
UNIT_SETTING = "length_unit"
# A run that was killed in the middle of a row puts its next header on the same line.
_DIRECTIVE = re.compile(r"^\s*#!|^[^#]*#! FIELDS")
_PS_PER_UNIT = {"fs": 1e-3, "ps": 1.0, "ns": 1e3, "us": 1e6, r"\xm\f{}s": 1e6, "ms": 1e9, "s": 1e12}
_LABEL = re.compile(r"(.*?)\s*(?:\(([^()]*)\))?$", re.DOTALL)
# OpenMM writes -- for a speed that it cannot tell yet.
_MISSING = ("", "--")


class Dialect:
    """The layout of PLUMED's tables, which the other dialects vary.

    `fields` names the columns, as the line `header_line` gave them.
    """

    # Whether a column that the file does not call periodic is known not to be.
    gives_periods = True
    # The column that orders the rows if there is no `time`.
    step_column: str | None = None
    ps_per_time_unit = 1.0
    # For `bytes.translate`: what turns a row into numbers between blanks.
    to_blanks: bytes | None = None
    # What parts the cells, if one of them can be empty.
    separator: bytes | None = None
    expected_header = "`#! FIELDS time …`"

    def __init__(self, name: str) -> None:
        self.name = name
        self.fields: tuple[str, ...] = ()
        self.header_line = 0
        self.bounds: dict[str, str] = {}
        # The unit of the lengths and that of single columns, as far as the file says.
        self.length_unit: str | None = None
        self.units: dict[str, str] = {}
        self.descriptions: dict[str, str] = {}
        self.run_names: tuple[str, ...] = ()

    def words(self, line: str, number: int) -> list[str]:
        """Return the cells of a line. There are none if it is a header or a comment."""
        if not _DIRECTIVE.search(line):
            return line.partition("#")[0].split()
        before, _, directive = line.partition("#!")
        if before.strip():
            warn(f"{self.name}, line {number}: a restart follows an incomplete row, which was left out.")
        self.run_names = with_name_from(line, self.run_names)
        keyword, *words = directive.split() or [""]
        if keyword.upper() == "FIELDS":
            self.fields = tuple(words)
            self.header_line = number
        elif keyword.upper() == "SET" and len(words) > 1 and words[0].startswith(("unit_", "title_")):
            self.descriptions[words[0]] = " ".join(words[1:])
        elif keyword.upper() == "SET" and len(words) == 2:
            self.bounds[words[0][:4].lower() + words[0][4:]] = words[1]
            self.length_unit = self.bounds.get(UNIT_SETTING)
        return []

    def before_row(self, line: str, number: int) -> None:
        """Complete `fields`, if that takes a look at a row."""

    def fields_among(self, numbers: np.ndarray, number: int) -> np.ndarray:
        """Return the columns of `fields`, given all the cells of some rows from the line `number` on."""
        return numbers


class ColvarsDialect(Dialect):
    """A header `# step NAME…` that is repeated. A vector is written `( x , y , z )`, and gives NAME.1, NAME.2…"""

    gives_periods = False
    step_column = "step"
    to_blanks = bytes.maketrans(b"(),", b"   ")
    expected_header = "`# step …`"
    _names: Sequence[str] = ()

    def words(self, line: str, number: int) -> list[str]:
        row, _, comment = line.partition("#")
        if comment.split()[:1] != ["step"]:
            return re.sub("[(),]", " ", row).split()
        if row.strip():
            warn(f"{self.name}, line {number}: a restart follows an incomplete row, which was left out.")
        self._names = comment.split()
        self.header_line = number
        return []

    def before_row(self, line: str, number: int) -> None:
        cells = re.findall(r"\([^)]*\)|[^\s()]+", line)
        if not self._names:
            return
        fields = []
        for name, cell in zip(self._names, cells + [""] * len(self._names), strict=False):
            fields += [f"{name}.{entry + 1}" for entry in range(cell.count(",") + 1)] if "(" in cell else [name]
        self.fields = tuple(fields)
        self._names = ()


class XvgDialect(Dialect):
    """Lines that start with @ give the axes' labels and the legend. A column without a name is s0, s1…"""

    gives_periods = False
    expected_header = "a header"
    _has_ended = False

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._labels: dict[str, str] = {}
        self._is_new = True

    def words(self, line: str, number: int) -> list[str]:
        if line.lstrip().startswith("&"):
            self._has_ended = True
        elif not line.lstrip().startswith("@"):
            return line.partition("#")[0].split()
        elif found := re.match(r'\s*@\s*(xaxis|yaxis|s\d+)\s+(?:label|legend)\s+"(.*)"', line):
            self._labels[found[1]] = found[2]
            self._is_new = True
            self.header_line = number
        return []

    def before_row(self, line: str, number: int) -> None:
        if self._has_ended:
            raise ColvarError(
                f"{self.name}, line {number}: a second set of data follows `&`, and its rows are not later frames. "
                "Put the sets side by side as columns, or keep only one."
            )
        if not self._is_new:
            return
        n_sets = len(line.partition("#")[0].split()) - 1
        x_name, _, x_unit = self._labels.get("xaxis", "Time (ps)").partition("(")
        is_time = x_name.strip().lower() == "time" and x_unit.rstrip(") ") in (*_PS_PER_UNIT, "")
        self.ps_per_time_unit = _PS_PER_UNIT.get(x_unit.rstrip(") "), 1.0) if is_time else 1.0
        only_name = self._labels.get("yaxis", "").partition("(")[0] if n_sets == 1 else ""
        names = [_one_word(self._labels.get(f"s{column}", only_name)) or f"s{column}" for column in range(n_sets)]
        self.fields = ("time" if is_time else _one_word(x_name) or "x", *names)
        self.header_line = self.header_line or number
        self._is_new = False


def _one_word(label: str) -> str:
    return re.sub(r"[\s,=]+", "_", label.strip())


class NamedColumnsDialect(Dialect):
    """A row of names and then rows of numbers, as in a CSV file. An empty cell is a missing value.

    OpenMM, cpptraj and numpy write the names as a comment. Each then becomes one word, and a unit in brackets after it
    is kept apart. A column that holds no number in any of the first `lines`, such as one of remarks, is passed over.
    """

    gives_periods = False

    def __init__(self, name: str, style: CsvStyle, header_line: int, header: list[str], lines: list[str]) -> None:
        super().__init__(name)
        self.style = style
        self.to_blanks = style.to_blanks
        self.separator = None if style.separator == " " else style.separator.encode()
        self.header_line = header_line
        self._header_cells = style.cells(lines[header_line - 1])
        self._width = len(header)
        if header[0].startswith("#") or any(cell.startswith('#"') for cell in header):
            names = [self._without_unit(cell.lstrip("#").strip('" ')) for cell in header]
            self.step_column = next((name for name in names[:2] if name.lower() in ("step", "frame")), None)
            self.length_unit = "A" if header[0] == "#Frame" else None
        else:
            names = [re.sub(r"(^|;)'(?=\s*[-=+@＝＋－＠])", r"\1", cell) for cell in header]
        rows = [style.cells(line) for line in lines[header_line:]]
        numeric = {column for row in rows for column, cell in enumerate(row) if is_number(cell.replace(",", "."))}
        self._kept = [column for column in range(self._width) if column in numeric]
        self.fields = tuple("time" if names[k].lower() == "time" else names[k] or "index" for k in self._kept)

    def _without_unit(self, label: str) -> str:
        text, unit = _LABEL.findall(label)[0]
        name = _one_word(text)
        if name.lower() == "time" and unit in _PS_PER_UNIT:
            self.ps_per_time_unit = _PS_PER_UNIT[unit]
        elif unit:
            self.units[name] = unit
        return name

    def words(self, line: str, number: int) -> list[str]:
        cells = self.style.cells(line)
        if number <= self.header_line or cells[1:] == self._header_cells[1:] != [] or cells == self._header_cells:
            return []
        if cells and cells[0].startswith("#") and not is_spreadsheet_error(cells[0]):
            if cells[0] == self._header_cells[0] != "#":
                raise ColvarError(
                    f"{self.name}, line {number}: the columns differ from those on line {self.header_line}. "
                    "Keep the two tables in two files."
                )
            self.run_names = with_name_from(cells[0], self.run_names)
            return []
        # In a table of one column, pandas writes a missing value as "".
        if not (cells or (self._width == 1 and '""' in line)):
            return []
        cells += [""] * (min(self.style.count_cells(line), self._width) - len(cells))
        kept = [cell for column, cell in enumerate(cells) if column in self._kept or column >= self._width]
        return [
            "nan" if cell in _MISSING else self.style.with_point(cell) for cell in _without_last(kept, len(self._kept))
        ]

    def fields_among(self, numbers: np.ndarray, number: int) -> np.ndarray:
        is_surplus = ~np.isnan(numbers[:, self._width :]).all(axis=1)
        if is_surplus.any():
            raise ColvarError(
                f"{self.name}, line {number + np.argmax(is_surplus)}: expected {self._width} columns as on line "
                f"{self.header_line}, found more. Mend or remove the line."
            )
        return numbers[:, as_index(self._kept)]


def _without_last(cells: list[str], least: int) -> list[str]:
    """Return the cells without the missing values that follow the first `least`. Spreadsheets pad their rows."""
    return cells[:least] if set(cells[least:]) <= {"nan", *_MISSING} else cells


def detect_dialect(path: str, lines: list[str]) -> Dialect | None:
    """Return the dialect that a file's first lines show. None stands for bare numbers, or for no table at all."""
    name = display_name(path)
    heading = list(itertools.takewhile(lambda line: line.lstrip()[:1] in ("", "#", "@"), lines))
    if any(line.lstrip().startswith("#!") for line in heading):
        return Dialect(name)
    if any(line.lstrip().startswith("@") for line in heading) or format_of(path) == "XVG":
        return XvgDialect(name)
    if any(line.lstrip("# \t").split()[:1] == ["step"] for line in heading):
        return ColvarsDialect(name)
    style = CsvStyle.of(lines, is_named_csv=format_of(path) in ("CSV", "TSV")) or BLANKS
    header = style.header_in(lines)
    return None if header is None else NamedColumnsDialect(name, style, *header, lines)
