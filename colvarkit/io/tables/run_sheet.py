"""The CSV file that lists the runs of a study, as any spreadsheet saves it."""

import contextlib
import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from colvarkit.errors import ColvarError, first_few, notice
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.run_names import ALL_RUNS, as_run_name
from colvarkit.io.text import display_name, excerpt, text_lines

_SEPARATORS = ",;\t|"
_COLUMNS = ("run", "top", "trajectory")
_OTHER_SPELLINGS = {"topology": "top", "traj": "trajectory"}
_WORKBOOKS = ("XLSX", "XLS", "ODS", "NUMBERS")
# The cells of a row, after the number of its last line.
_Row = tuple[int, list[str]]


@dataclass
class ListedRun:
    """The rows of a sheet that share a name. `parts` and `tops` hold each row's file after its line's number."""

    name: str
    parts: list[tuple[int, str]] = field(default_factory=list)
    tops: list[tuple[int, str]] = field(default_factory=list)


@contextlib.contextmanager
def blaming(sheet: str, line: int) -> Iterator[None]:
    """Put the line of a sheet before the message of any error."""
    try:
        yield
    except ColvarError as error:
        raise type(error)(f"{display_name(sheet)}, line {line}: {error}") from None


def _rows(sheet: str, lines: list[str], separator: str) -> list[_Row]:
    """Return the rows that hold more than a comment."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ColvarError(f"{display_name(sheet)}, line {reader.line_num}: {error}. Save it as CSV.") from None
    return [(line, cells) for line, cells in rows if any(cells[1:]) or (any(cells) and not cells[0].startswith("#"))]


def _as_header(cells: list[str]) -> list[str]:
    names = [cell.lstrip("# ").lower() for cell in cells]
    return [_OTHER_SPELLINGS.get(name, name) for name in names]


def _from_the_header_on(sheet: str) -> list[_Row]:
    """Return the rows of a sheet without any title before its header."""
    if format_of(sheet) in _WORKBOOKS:
        raise ColvarError(f"{sheet}: expected CSV text, found a workbook. Save the sheet as CSV.")
    lines = list(text_lines(sheet))
    for separator in _SEPARATORS:
        rows = _rows(sheet, lines, separator)
        for position, (_, cells) in enumerate(rows):
            if {"run", "trajectory"} <= set(_as_header(cells)):
                return rows[position:]
    first_line = next((line for line in lines if line.strip()), "")
    raise ColvarError(
        f"{display_name(sheet)}: expected a row that names the columns run, top and trajectory, with commas, "
        f"semicolons or tabs between them, found none. It starts with {excerpt(first_line)}."
    )


def _check_header(header: list[str]) -> None:
    for column in _COLUMNS:
        if header.count(column) > 1:
            raise ColvarError(f"expected one column {column}, found {header.count(column)}. Rename the others.")


def _existing_file(cell: str, column: str, folder: str) -> str:
    """Return the path in a cell. A sheet from Windows may part its folders with backslashes."""
    paths = [os.path.join(folder, os.path.expanduser(text)) for text in (cell, cell.replace("\\", "/"))]
    for path in paths:
        if os.path.isfile(path):
            return path
    raise ColvarError(
        f"expected a file in the column {column}, found none at {excerpt(paths[0], 200)}. "
        "Paths are relative to the sheet."
    )


def _add_row(runs: dict[str, ListedRun], line: int, row: dict[str, str], folder: str) -> None:
    name = as_run_name(row["run"])
    if not (name and row["trajectory"]):
        empty = "trajectory" if name else "run"
        raise ColvarError(f"expected a run's name and a trajectory, found the column {empty} empty. Fill in each row.")
    if name == ALL_RUNS:
        raise ColvarError(f"a summary calls all the runs together {ALL_RUNS!r}. Give this run another name.")
    run = runs.setdefault(name.casefold(), ListedRun(name))
    if run.name != name:
        raise ColvarError(
            f"the run {excerpt(name)} differs from {excerpt(run.name)} on line {run.parts[0][0]} only in its "
            "capitals. Spell the parts of one run alike, and give other runs other names."
        )
    run.parts.append((line, _existing_file(row["trajectory"], "trajectory", folder)))
    if row.get("top"):
        run.tops.append((line, _existing_file(row["top"], "top", folder)))


def read_run_sheet(sheet: str) -> list[ListedRun]:
    """Return the runs in the order of their first rows. Every file that the sheet names exists."""
    (header_line, header_cells), *rows = _from_the_header_on(sheet)
    header = _as_header(header_cells)
    with blaming(sheet, header_line):
        _check_header(header)
        if not rows:
            raise ColvarError("expected a row for each run after the header, found none.")
    width = max(position for position, name in enumerate(header, 1) if name)
    folder = os.path.dirname(sheet) if os.path.isfile(sheet) else ""
    runs: dict[str, ListedRun] = {}
    for line, cells in rows:
        with blaming(sheet, line):
            if any(cells[width:]):
                raise ColvarError(
                    f"expected {width} cells as on line {header_line}, found more. "
                    "Put quotes around a name that holds the separator."
                )
            if _as_header(cells) != header:
                _add_row(runs, line, dict(zip(header, cells + [""] * len(header), strict=False)), folder)
    if others := [excerpt(name) for name in header if name and name not in _COLUMNS]:
        notice(f"{display_name(sheet)}: only run, top and trajectory are read, and not {first_few(others, 6)}.")
    return list(runs.values())
