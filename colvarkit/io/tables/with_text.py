"""The table of a summary, which has columns of text: aligned for reading, or as CSV."""

import csv
import io
import re
from collections.abc import Mapping

import numpy as np

from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.csv_style import is_number
from colvarkit.io.tables.encoders import checked_format, inert
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import save_text, warn_if_not_named_as_a_table
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.text import excerpt

SUMMARY_COLUMNS = ("column", "run", "frames", "mean", "sd", "error")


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


def check_name_for_text(path: str | None) -> None:
    if format_of(path or "") == "NPY":
        raise UsageError(f"{path}: this table holds names, and a .npy file only numbers. Call it .csv.")


def save_with_text(table: Mapping[str, np.ndarray], path: str | None, fmt: str) -> None:
    """Write a table as CSV if its name says so, and else aligned. None stands for standard output."""
    warn_if_not_named_as_a_table(path)
    save_text(path, (_as_csv if format_of(path or "") == "CSV" else _aligned)(table, fmt))


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.split(r" {2,}", line.strip())
    return [re.sub(r"^'(?=[-=+@])", "", cell) for cell in next(csv.reader([line], delimiter=separator))]


def read_summary(text: TextTable) -> Table | None:
    """Return the table of a file that `save_with_text` wrote for a summary. Any other file gives None."""
    first_line = next(iter(text.head_lines), "")
    separator = next((own for own in " ,;\t" if first_line and tuple(_split(first_line, own)) == SUMMARY_COLUMNS), None)
    if separator is None:
        return None
    rows = []
    for number, line in enumerate(text.lines(), 1):
        if number == 1 or not line.strip(" ,;\t"):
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
    return Table(zip(SUMMARY_COLUMNS, map(np.array, zip(*rows, strict=True)), strict=True))
