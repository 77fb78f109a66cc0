"""The columns of a text table, in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colvarkit.core.block import Period
from colvarkit.errors import ColvarError, suggest
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.text import display_name


@dataclass(frozen=True)
class ValueTable:
    """A whole table in memory.

    `values` is (rows, args). Unless `knows_periods`, a column that is not in `periods` may still be periodic.
    """

    name: str
    args: tuple[str, ...]
    values: np.ndarray
    periods: dict[str, Period]
    knows_periods: bool = True

    @classmethod
    def read(cls, file: str | TextTable, args: Sequence[str] | None = None) -> "ValueTable":
        """Return the named columns, or all those of the first header."""
        text = TextTable(file) if isinstance(file, str) else file
        parts: list[np.ndarray] = []
        periods: dict[str, Period] = {}
        for rows in text.rows():
            args = rows.fields if args is None else args
            parts.append(rows.columns(args).copy())
            periods |= rows.periods or {}
        if not parts:
            raise no_rows(text.name)
        return cls(text.name, tuple(args or ()), np.concatenate(parts), periods, rows.periods is not None)

    def column_indices(self, args: Sequence[str]) -> list[int]:
        for arg in args:
            if arg not in self.args:
                raise ColvarError(f"{self.name}: expected a column {arg}, found none. {suggest(arg, self.args)}")
        return [self.args.index(arg) for arg in args]


def no_rows(path: str) -> ColvarError:
    return ColvarError(f"{display_name(path)}: expected a COLVAR header and rows, found no row. Check what wrote it.")
