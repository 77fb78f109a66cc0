"""Tables as spreadsheets, pandas and people make them: a row of names over rows of cells."""

import os
import re
from collections.abc import Iterable

import numpy as np

from colvarkit.core.indexing import as_index
from colvarkit.errors import ColvarError, excerpt, first_few, notice, warn
from colvarkit.io.tables.csv_style import CsvStyle, Header, is_number, is_spreadsheet_error, with_plain_minus
from colvarkit.io.tables.dialects import PS_PER_UNIT, Dialect, one_word
from colvarkit.io.tables.run_names import RUN_COLUMN, as_run_name, with_name_from
from colvarkit.io.text import display_name, text_lines

_LABEL = re.compile(r"(.*?)\s*(?:\(([^()]*)\))?$", re.DOTALL)
_TIME_HEADING = re.compile(
    rf"(?:time|t)(?:\s*[(\[/_,]\s*|\s+(?:in\s+)?)({'|'.join(map(re.escape, PS_PER_UNIT))})\s*[)\]]?", re.IGNORECASE
)
# The quote that keeps a spreadsheet from taking a name for a formula.
_GUARD = re.compile(r"(^|;)'(?=\s*[-=+@＝＋－＠])")
# OpenMM writes -- for a speed that it cannot tell yet.
_MISSING = ("", "--")


def is_time_heading(name: str) -> bool:
    """Tell whether a column is the time in a unit of its own, such as `Time (ns)`. Its table has `time` as well."""
    return bool(_TIME_HEADING.fullmatch(name))


def _without_padding(cells: list[str], least: int) -> list[str]:
    """Return the cells without the missing values that follow the first `least`. Spreadsheets pad their rows."""
    return cells[:least] if set(cells[least:]) <= {"nan", *_MISSING} else cells


class NamedColumnsDialect(Dialect):
    """A row of names and then rows of numbers, as in a CSV file. An empty cell is a missing value.

    OpenMM, cpptraj and numpy write the names as a comment. Each then becomes one word, and a unit in brackets after it
    is kept apart. A column that holds no number in any of the first `lines` is passed over, unless it names the runs.
    """

    gives_periods = False

    def __init__(self, path: str, style: CsvStyle, header: Header, lines: list[str]) -> None:
        super().__init__(display_name(path))
        self.style = style
        self.to_blanks = style.to_blanks
        self.separator = None if style.separator == " " else style.separator.encode()
        self.header_line = header.line
        self._last_heading_line = header.line + bool(header.units)
        self._header_cells = style.cells(lines[header.line - 1])
        self._width = len(header.cells)
        names = self._names_in(header)
        rows = [cells for line in lines[self._last_heading_line :] if self._is_a_row(cells := style.cells(line))]
        filled = [(column, cell) for row in rows for column, cell in enumerate(row[: self._width]) if cell]
        numeric = {column for column, cell in filled if is_number(with_plain_minus(cell).replace(",", "."))}
        textual = {column for column, cell in filled if cell not in _MISSING} - numeric

        self._run_column = next((column for column in textual if names[column] == RUN_COLUMN), None)
        if self._run_column is not None:
            is_file = os.path.isfile(path)
            self._learn_runs(text_lines(path) if is_file else lines, self._run_column)
            numeric.add(self._run_column)
        self._passed_over = [names[column] for column in sorted(textual - numeric) if names[column]]
        self._kept = sorted(numeric)
        self.fields = tuple(names[column] or "index" for column in self._kept)
        # A heading such as `Time (ns)` keeps its name and its numbers, and gives `time` as well.
        self._time_column = None
        if "time" not in self.fields and (heading := next(filter(is_time_heading, self.fields), None)):
            self._time_column = self._kept[self.fields.index(heading)]
            self.ps_per_time_unit = PS_PER_UNIT[_TIME_HEADING.findall(heading)[0].lower()]
            self.fields = (*self.fields, "time")

    def _names_in(self, header: Header) -> list[str]:
        """Return the name of each column, and note the units that the header gives."""
        cells, units = header.cells, [unit.strip("()[] ") for unit in header.units]
        if cells[0].startswith("#") or any(cell.startswith('#"') for cell in cells):
            labels = [_LABEL.findall(cell.lstrip("#").strip('" '))[0] for cell in cells]
            names, units = [one_word(text) for text, _ in labels], [unit for _, unit in labels]
            self.step_column = next((name for name in names[:2] if name.lower() in ("step", "frame")), None)
            self.length_unit = "A" if cells[0] == "#Frame" else None
        else:
            names = [_GUARD.sub(r"\1", cell) for cell in cells]
        names = ["time" if name.lower() == "time" else name for name in names]
        for name, unit in zip(names, units, strict=False):
            if name == "time" and unit in PS_PER_UNIT:
                self.ps_per_time_unit = PS_PER_UNIT[unit]
            elif unit.strip("-"):
                self.units[name] = unit
        return names

    def _is_a_row(self, cells: list[str]) -> bool:
        is_comment = bool(cells) and cells[0].startswith("#") and not is_spreadsheet_error(cells[0])
        repeats_the_header = cells == self._header_cells or cells[1:] == self._header_cells[1:] != []
        return not (is_comment or repeats_the_header)

    def _learn_runs(self, lines: Iterable[str], column: int) -> None:
        rows = (self.style.cells(line) for number, line in enumerate(lines, 1) if number > self._last_heading_line)
        names = (as_run_name(cells[column]) for cells in rows if len(cells) > column and self._is_a_row(cells))
        self.run_names = tuple(dict.fromkeys(filter(None, names)))

    def _number_of_run(self, cell: str, number: int) -> str:
        if as_run_name(cell) not in self.run_names:
            raise ColvarError(
                f"{self.name}, line {number}: expected one of the runs {first_few(list(self.run_names), 6)}, "
                f"found {excerpt(cell)}. Name the run in every row, and give the table as a file, not through a pipe."
            )
        return str(self.run_names.index(as_run_name(cell)) + 1)

    def words(self, line: str, number: int) -> list[str]:
        cells = self.style.cells(line)
        if number <= self._last_heading_line:
            return []
        if not self._is_a_row(cells):
            if cells[0] == self._header_cells[0] != "#" and cells[1:] != self._header_cells[1:]:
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
        if self._run_column is not None and self._run_column < len(cells):
            cells[self._run_column] = self._number_of_run(cells[self._run_column], number)
        kept = [cell for column, cell in enumerate(cells) if column in self._kept or column >= self._width]
        kept = _without_padding(kept, len(self._kept))
        if self._time_column is not None:
            kept += cells[self._time_column : self._time_column + 1]
        return ["nan" if cell in _MISSING else self.style.with_point(cell) for cell in kept]

    def before_row(self, line: str, number: int) -> None:
        if self._passed_over:
            notice(f"{self.name}: the columns {first_few(self._passed_over, 6)} hold text, so they are left out.")
            self._passed_over = []

    def fields_among(self, numbers: np.ndarray, number: int) -> np.ndarray:
        is_surplus = ~np.isnan(numbers[:, self._width :]).all(axis=1)
        if is_surplus.any():
            raise ColvarError(
                f"{self.name}, line {number + np.argmax(is_surplus)}: expected {self._width} columns as on line "
                f"{self.header_line}, found more. Mend or remove the line."
            )
        return numbers[:, as_index(self._kept if self._time_column is None else [*self._kept, self._time_column])]

    def frames_among(self, table: np.ndarray, number: int) -> np.ndarray:
        table = super().frames_among(table, number)
        if "time" not in self.fields or not (is_timeless := np.isnan(table[:, self.fields.index("time")])).any():
            return table
        warn(
            f"{self.name}, line {number + np.argmax(is_timeless)}: {np.count_nonzero(is_timeless)} rows from here on "
            "have no time, so they are left out, as a row of totals should be. Remove them, or give each its time."
        )
        return table[~is_timeless]
