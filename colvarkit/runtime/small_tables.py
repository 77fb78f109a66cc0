"""Writing a table that is already in memory."""

from collections.abc import Collection

import numpy as np

from colvarkit.core.columns import spelled_period
from colvarkit.core.units import LengthUnit
from colvarkit.io.tables.encoders import Layout, checked_format, encoder_for
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import save, warn_if_not_named_as_a_table
from colvarkit.io.tables.run_names import RUN_COLUMN


def _label_format(column: np.ndarray) -> str:
    return "%.2f" if (column % 1 > 0).any() else "%.0f"


def save_table(table: Table, path: str | None, fmt: str, unit: LengthUnit, whole_numbers: Collection[str] = ()) -> None:
    """Write a whole table, whose lengths are in `unit`.

    The columns `whole_numbers` are written without decimals, but for a residue's hundredths. The time is written as
    always, and the others in `fmt`.
    """
    whole_numbers = [*whole_numbers, RUN_COLUMN] if table.runs else whole_numbers
    formats = [
        _label_format(table[name]) if name in whole_numbers else "%f" if name == "time" else checked_format(fmt)
        for name in table
    ]
    periods = {name: spelled_period(*bounds) for name, bounds in table.periods.items()}
    layout = Layout(list(table), formats, periods, unit, run_names=table.runs, descriptions=table.descriptions)
    encoder = encoder_for(path, layout)
    warn_if_not_named_as_a_table(path)
    rows = np.column_stack(list(table.values())).astype(np.float64)
    save(path, encoder.header(len(rows)) + bytes(encoder.encode(rows)))
