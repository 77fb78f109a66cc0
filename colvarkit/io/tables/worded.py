"""Tables with columns of words, such as summaries and occupancies: aligned for reading, or as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.units import NATURAL
from colvarkit.errors import ColvarError, UsageError, excerpt, notice
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.csv_style import CsvStyle, is_number
from colvarkit.io.tables.dialects import UNIT_SETTING
from colvarkit.io.tables.encoders import checked_format, inert
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import save_text, warn_if_not_named_as_a_table
from colvarkit.io.tables.run_names import RUN_COLUMN, name_lines, with_name_from
from colvarkit.io.tables.text_table import TextTable

OCCUPANCY = "occupancy"
# What all water is called in a table of occupancies. Its serial and its number are 0.
WATER = "water"
_SETTING = re.compile(r"#! SET (\S+) +(.*\S)")
_COUNTS = re.compile(r"frames|.*_(serial|number)")


class Form(NamedTuple):
    """A kind of table: its columns of words, and then those of numbers. A column `run` may follow them."""

    name: str
    words: tuple[str, ...]
    numbers: tuple[str, ...]

    def table(self, rows: Sequence[Sequence[object]], further: Sequence[str] = ()) -> Table:
        """Return the table of some rows, which may end with `further` columns of words."""
        table = Table()
        for place, name in enumerate((*self.words, *self.numbers, *further)):
            kind = str if name not in self.numbers else np.int64 if _COUNTS.fullmatch(name) else float
            table[name] = np.array([row[place] for row in rows], kind)
        return table


SUMMARY = Form("a summary", ("column", "run"), ("frames", "mean", "sd", "error"))
HYDROGEN_BONDS = Form("occupancies", ("donor", "acceptor"), (OCCUPANCY, "donor_serial", "acceptor_serial", "frames"))
INTERACTIONS = Form("occupancies", ("kind", "first", "second"), (OCCUPANCY, "first_number", "second_number", "frames"))
COMPARISON = Form(
    "a comparison", ("column", "group", "against"), ("difference", "error", "p", "q", "js", "js_replicas")
)
COMPARISON_OF_PROFILES = COMPARISON._replace(numbers=(*COMPARISON.numbers, "pearson"))
_FORMS = SUMMARY, HYDROGEN_BONDS, INTERACTIONS, COMPARISON, COMPARISON_OF_PROFILES


def form_of(columns: Iterable[str]) -> Form | None:
    """Return the kind of table that has these columns, if there is one."""
    names = tuple(columns)
    for form in _FORMS:
        n_own = len(form.words) + len(form.numbers)
        if names[:n_own] == (*form.words, *form.numbers) and names[n_own:] in ((), (RUN_COLUMN,)):
            return form
    return None


def _cells(name: str, column: np.ndarray, fmt: str) -> list[str]:
    spelling = checked_format(fmt) if column.dtype.kind == "f" else "%s"
    return [name, *(spelling % value for value in column.tolist())]


def _aligned(table: Mapping[str, np.ndarray], fmt: str) -> str:
    columns = []
    for name, column in table.items():
        cells = ["".join(each if each.isprintable() else "?" for each in cell) for cell in _cells(name, column, fmt)]
        pad = str.ljust if column.dtype.kind == "U" else str.rjust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "".join("  ".join(row) + "\n" for row in zip(*columns, strict=True))


def _as_csv(table: Mapping[str, np.ndarray], fmt: str) -> str:
    columns = [
        map(inert if column.dtype.kind == "U" else str.strip, _cells(name, column, fmt))
        for name, column in table.items()
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


def check_name_for_words(path: str | None) -> None:
    if format_of(path or "") == "NPY":
        raise UsageError(f"{path}: this table holds names, and a .npy file only numbers. Call it .csv.")


def save_worded(table: Table, path: str | None, fmt: str) -> None:
    """Write a table as CSV if its name says so, and else aligned. None stands for standard output.

    Comments follow the rows. They name the runs and their groups, if the rows alone would not tell them all.
    """
    warn_if_not_named_as_a_table(path)
    has_unit = table.units not in (None, NATURAL.word)
    are_runs_plain = list(dict.fromkeys(table[RUN_COLUMN].tolist())) == table.runs if table.runs else True
    runs = "" if are_runs_plain and not table.groups else name_lines(table.runs, unsafe=',;"')
    if format_of(path or "") != "CSV":
        settings = ({UNIT_SETTING: table.units} if has_unit else {}) | table.descriptions
        save_text(
            path, _aligned(table, fmt) + runs + "".join(f"#! SET {name} {text}\n" for name, text in settings.items())
        )
        return
    if has_unit:
        notice(f"{path} cannot name the unit of its lengths, which is {table.units}.")
    save_text(path, _as_csv(table, fmt) + runs)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.split(r" {2,}", line.strip())
    return [re.sub(r"^'(?=[-=+@])", "", cell) for cell in CsvStyle(separator).all_cells(line)]


def _row(cells: list[str], form: Form, n_columns: int) -> list[object] | None:
    """Return the words and numbers of a row, or None if it has others than its form asks for."""
    first, stop = len(form.words), len(form.words) + len(form.numbers)
    numbers = [cell.replace(",", ".") or "nan" for cell in cells[first:stop]]
    if len(cells) != n_columns or not all(map(is_number, numbers)):
        return None
    if any(
        _COUNTS.fullmatch(name) and not np.isfinite(float(text))
        for name, text in zip(form.numbers, numbers, strict=True)
    ):
        return None
    return [*cells[:first], *map(float, numbers), *cells[stop:]]


def read_worded(text: TextTable) -> Table | None:
    """Return the table of a file that `save_worded` wrote. Any other file gives None."""
    first_line = next(iter(text.head_lines), "")
    separator = next((each for each in " ,;\t" if first_line and form_of(_split(first_line, each))), None)
    if separator is None:
        return None
    columns = _split(first_line, separator)
    form = form_of(columns)
    assert form is not None
    rows, settings = [], {}
    runs: tuple[str, ...] = ()
    for number, line in enumerate(text.lines(), 1):
        if setting := _SETTING.match(line):
            settings[setting[1]] = setting[2]
            runs = with_name_from(line.rstrip(separator + "\r\n"), runs)
        elif number > 1 and not line.startswith("#!") and line.strip(" ,;\t"):
            if (row := _row(_split(line, separator), form, len(columns))) is None:
                raise ColvarError(
                    f"{text.name}, line {number}: expected {len(columns) - len(form.numbers)} names and "
                    f"{len(form.numbers)} numbers, found {excerpt(line)}."
                )
            rows.append(row)
    if not rows:
        raise ColvarError(f"{text.name}: expected the rows of {form.name}, found none.")
    table = form.table(rows, columns[len(form.words) + len(form.numbers) :])
    table.units = settings.get(UNIT_SETTING)
    table.descriptions = {name: text for name, text in settings.items() if name.startswith(("unit_", "title_"))}
    table.runs = list(runs)
    return table
