"""The CSV file that lists the runs of a study, as any spreadsheet saves it."""

import contextlib
import csv
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from colvarkit.errors import ColvarError, excerpt, first_few, notice
from colvarkit.io.folders import files_in
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.run_names import ALL_RUNS, as_run_name, in_groups
from colvarkit.io.text import display_name, text_lines

_SEPARATORS = ",;\t|"
_COLUMNS = ("run", "top", "trajectory", "group", "colvar")
_OTHER_SPELLINGS = {"topology": "top", "traj": "trajectory"}
_WORKBOOKS = ("XLSX", "XLS", "ODS", "NUMBERS")
# A run may be called #1, so only a # before something else starts a comment.
_COMMENT = re.compile(r"#(?!\d)")
_DITTO = "〃"
# The cells of a row, after the number of its last line.
_Row = tuple[int, list[str]]


@dataclass
class ListedRun:
    """The rows of a sheet that share a name. `parts` and `tops` hold each row's file after its line's number."""

    name: str
    group: str = ""
    parts: list[tuple[int, str]] = field(default_factory=list)
    tops: list[tuple[int, str]] = field(default_factory=list)
    colvars: list[str] = field(default_factory=list)


@contextlib.contextmanager
def blaming(sheet: str, line: int) -> Iterator[None]:
    """Put the line of a sheet before the message of any error."""
    try:
        yield
    except ColvarError as error:
        raise type(error)(f"{display_name(sheet)}, line {line}: {error}") from None


def _with_ditto_marks(line: str, separator: str) -> str:
    """Return a line in which a lone quote, which stands for the cell above, cannot open a quoted cell."""
    cells = line.split(separator)
    if any('"' in cell and cell.strip() != '"' for cell in cells):
        return line
    return separator.join(_DITTO if '"' in cell else cell for cell in cells)


def _rows(sheet: str, lines: list[str], separator: str) -> list[_Row]:
    """Return the rows that hold more than a comment."""
    rows: list[_Row] = []

    def fed_lines() -> Iterator[str]:
        for number, line in enumerate(lines):
            is_inside_a_cell = number > (rows[-1][0] if rows else 0)
            yield f"{line if is_inside_a_cell else _with_ditto_marks(line, separator)}\n"

    reader = csv.reader(fed_lines(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            rows.append((reader.line_num, [cell.strip() for cell in cells]))
    except csv.Error as error:
        raise ColvarError(f"{display_name(sheet)}, line {reader.line_num}: {error}. Save it as CSV.") from None
    return [(line, cells) for line, cells in rows if any(cells[1:]) or (any(cells) and not cells[0].startswith("#"))]


def _folder_of(sheet: str) -> str:
    return os.path.dirname(sheet) if os.path.isfile(sheet) else ""


def _paths_in(cell: str, folder: str) -> list[str]:
    """Return the paths that a cell may mean. A sheet from Windows may part its folders with backslashes."""
    return [os.path.join(folder, os.path.expanduser(text)) for text in (cell, cell.replace("\\", "/"))]


def _require_only_titles(sheet: str, rows_above: list[_Row], header: _Row) -> None:
    """Raise if a row above the header names a trajectory, as when a sheet was sorted together with its header."""
    column = _as_header(header[1]).index("trajectory")
    for line, cells in rows_above:
        paths = _paths_in(cells[column], _folder_of(sheet)) if column < len(cells) else []
        if any(map(os.path.isfile, paths)) and not cells[0].startswith("#"):
            raise ColvarError(
                f"{display_name(sheet)}, line {line}: expected only titles above the header on line {header[0]}, "
                f"found a run with the trajectory {excerpt(cells[column])}. Move the header to the top."
            )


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
                _require_only_titles(sheet, rows[:position], rows[position])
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
    """Return the path that a cell means. That of a trajectory may be a folder or a pattern."""
    paths = _paths_in(cell, folder)
    for path in paths:
        if os.path.isfile(files_in(path)[0] if column == "trajectory" else path):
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
    group = as_run_name(row.get("group", ""))
    if group and run.group not in ("", group):
        raise ColvarError(
            f"expected the group {excerpt(run.group)} for every part of the run {excerpt(name)}, "
            f"found {excerpt(group)}. A run of another group needs another name."
        )
    run.group = run.group or group
    if row.get("colvar"):
        run.colvars.append(_existing_file(row["colvar"], "colvar", folder))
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
    runs: dict[str, ListedRun] = {}
    commented_out = [line for line, cells in rows if _COMMENT.match(cells[0]) and _as_header(cells) != header]
    above: dict[str, str] = {}
    for line, cells in (row for row in rows if row[0] not in commented_out):
        with blaming(sheet, line):
            if any(cells[width:]):
                raise ColvarError(
                    f"expected {width} cells as on line {header_line}, found more. "
                    "Put quotes around a name that holds the separator."
                )
            if _as_header(cells) != header:
                row = zip(header, cells + [""] * len(header), strict=False)
                above = {column: above.get(column, "") if cell == _DITTO else cell for column, cell in row}
                _add_row(runs, line, above, _folder_of(sheet))
    if not runs:
        raise ColvarError(f"{display_name(sheet)}: expected a row for each run, found only comments.")
    if commented_out:
        lines = first_few(list(map(str, commented_out)), 8)
        notice(f"{display_name(sheet)}: the rows on the lines {lines} start with #, so they are left out as comments.")
    if others := [excerpt(name) for name in header if name and name not in _COLUMNS]:
        notice(
            f"{display_name(sheet)}: only run, group, top, trajectory and colvar are read, "
            f"and not {first_few(others, 6)}."
        )
    listed = list(runs.values())
    for run, name in zip(listed, in_groups([run.name for run in listed], [run.group for run in listed]), strict=True):
        run.name = name
    return listed
