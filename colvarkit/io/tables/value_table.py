"""The columns of a text table, in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from colvarkit.core.block import Period
from colvarkit.errors import ColvarError, suggest
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.text import display_name


@dataclass(frozen=True)
class ValueTable:
    """A whole table in memory.

    `values` is (rows, args). Unless `knows_periods`, a column that is not in `periods` may still be periodic.
    `length_unit` and the `units` of single columns are given as far as the file says. `step_column` counts the rows.
    """

    name: str
    args: tuple[str, ...]
    values: np.ndarray
    periods: dict[str, Period]
    knows_periods: bool = True
    length_unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    step_column: str | None = None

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
        assert text.dialect is not None
        return cls(
            text.name,
            tuple(args or ()),
            np.concatenate(parts),
            periods,
            knows_periods=rows.periods is not None,
            length_unit=text.dialect.length_unit,
            units=text.dialect.units,
            step_column=rows.step_column,
        )

    @property
    def clock(self) -> str:
        """The column that the others are drawn against: the time, or else the first."""
        return "time" if "time" in self.args else self.args[0]

    def column_indices(self, args: Sequence[str]) -> list[int]:
        for arg in args:
            if arg not in self.args:
                raise ColvarError(f"{self.name}: expected a column {arg}, found none. {suggest(arg, self.args)}")
        return [self.args.index(arg) for arg in args]


def no_rows(path: str) -> ColvarError:
    return ColvarError(f"{display_name(path)}: expected a COLVAR header and rows, found no row. Check what wrote it.")
