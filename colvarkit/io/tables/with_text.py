"""Small tables that have columns of text: aligned for reading, or as CSV."""

import csv
import io
from collections.abc import Mapping

import numpy as np

from colvarkit.errors import UsageError
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.encoders import checked_format, inert
from colvarkit.io.tables.output import save_text, warn_if_not_named_as_a_table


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
