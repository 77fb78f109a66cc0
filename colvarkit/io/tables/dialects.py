"""The kinds of text table: PLUMED's COLVAR, Colvars' trajectory and GROMACS's xvg. `named_columns` has CSV.

A dialect is given each line that is not plainly a row of numbers. It keeps track of the columns, and says what such a
line holds.
"""

import re
from collections.abc import Sequence

import numpy as np

from colvarkit.errors import ColvarError, warn
from colvarkit.io.tables.run_names import with_name_from

# The name in the `#! SET` line of a table whose lengths are not in nm.
UNIT_SETTING = "length_unit"
# A run that was killed in the middle of a row puts its next header on the same line.
_DIRECTIVE = re.compile(r"^\s*#!|^[^#]*#! FIELDS")
PS_PER_UNIT = {
    "fs": 1e-3,
    "ps": 1.0,
    "ns": 1e3,
    "us": 1e6,
    "µs": 1e6,
    "μs": 1e6,
    r"\xm\f{}s": 1e6,
    "ms": 1e9,
    "s": 1e12,
}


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
            self.length_unit = None
        elif keyword.upper() == "SET" and len(words) > 1 and words[0].startswith(("unit_", "title_")):
            self.descriptions[words[0]] = " ".join(words[1:])
        elif keyword.upper() == "SET" and len(words) == 2:
            self.bounds[words[0][:4].lower() + words[0][4:]] = words[1]
            self.length_unit = words[1] if words[0] == UNIT_SETTING else self.length_unit
        return []

    def before_row(self, line: str, number: int) -> None:
        """Complete `fields`, if that takes a look at a row."""

    def fields_among(self, numbers: np.ndarray, number: int) -> np.ndarray:
        """Return the columns of `fields`, given all the cells of some rows from the line `number` on."""
        return numbers

    def frames_among(self, table: np.ndarray, number: int) -> np.ndarray:
        """Return the rows of `fields`, from the line `number` on, that are frames, with their times in ps."""
        if self.ps_per_time_unit != 1:
            table[:, self.fields.index("time")] *= self.ps_per_time_unit
        return table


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
        is_time = x_name.strip().lower() == "time" and x_unit.rstrip(") ") in (*PS_PER_UNIT, "")
        self.ps_per_time_unit = PS_PER_UNIT.get(x_unit.rstrip(") "), 1.0) if is_time else 1.0
        only_name = self._labels.get("yaxis", "").partition("(")[0] if n_sets == 1 else ""
        names = [one_word(self._labels.get(f"s{column}", only_name)) or f"s{column}" for column in range(n_sets)]
        self.fields = ("time" if is_time else one_word(x_name) or "x", *names)
        self.header_line = self.header_line or number
        self._is_new = False


def one_word(label: str) -> str:
    return re.sub(r"[\s,=]+", "_", label.strip())
