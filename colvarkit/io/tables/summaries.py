"""The table of a summary, which has columns of text: aligned for reading, or as CSV."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

import numpy as np

from colvarkit.core.units import NATURAL
from colvarkit.errors import ColvarError, UsageError, notice
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.csv_style import is_number
from colvarkit.io.tables.dialects import UNIT_SETTING
from colvarkit.io.tables.encoders import checked_format, inert
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import save_text, warn_if_not_named_as_a_table
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.text import excerpt

SUMMARY_COLUMNS = ("column", "run", "frames", "mean", "sd", "error")
_UNIT_LINE_START = f"#! SET {UNIT_SETTING} "


def summary_table(rows: Sequence[Sequence[object]], length_unit: str | None) -> Table:
    """Return the table of some rows, each of which holds the `SUMMARY_COLUMNS`."""
    table = Table(zip(SUMMARY_COLUMNS, map(np.array, zip(*rows, strict=True)), strict=True))
    table["frames"] = table["frames"].astype(np.int64)
    table.units = length_unit
    return table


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


def check_summary_name(path: str | None) -> None:
    if format_of(path or "") == "NPY":
        raise UsageError(f"{path}: this table holds names, and a .npy file only numbers. Call it .csv.")


def save_summary(table: Table, path: str | None, fmt: str) -> None:
    """Write a table as CSV if its name says so, and else aligned. None stands for standard output."""
    warn_if_not_named_as_a_table(path)
    unit_line = "" if table.units in (None, NATURAL.word) else f"{_UNIT_LINE_START}{table.units}\n"
    if format_of(path or "") != "CSV":
        save_text(path, _aligned(table, fmt) + unit_line)
        return
    if unit_line:
        notice(f"{path} cannot name the unit of its lengths, which is {table.units}.")
    save_text(path, _as_csv(table, fmt))


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.split(r" {2,}", line.strip())
    return [re.sub(r"^'(?=[-=+@])", "", cell) for cell in next(csv.reader([line], delimiter=separator))]


def read_summary(text: TextTable) -> Table | None:
    """Return the table of a file that `save_summary` wrote. Any other file gives None."""
    first_line = next(iter(text.head_lines), "")
    separator = next((own for own in " ,;\t" if first_line and tuple(_split(first_line, own)) == SUMMARY_COLUMNS), None)
    if separator is None:
        return None
    rows = []
    unit = None
    for number, line in enumerate(text.lines(), 1):
        if line.startswith(_UNIT_LINE_START):
            unit = line.removeprefix(_UNIT_LINE_START).strip()
        if number == 1 or line.startswith("#!") or not line.strip(" ,;\t"):
            continue
        cells = _split(line, separator)
        numbers = [cell.replace(",", ".") for cell in cells[2:]]
        if len(cells) != len(SUMMARY_COLUMNS) or not all(map(is_number, numbers)):
            raise ColvarError(
                f"{text.name}, line {number}: expected two names and four numbers, found {excerpt(line)}."
            )
        rows.append([*cells[:2], *map(float, numbers)])
    if not rows:
        raise ColvarError(f"{text.name}: expected the rows of a summary, found none.")
    return summary_table(rows, unit)
