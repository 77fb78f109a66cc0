"""The columns of a text table, in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from colvarkit.core.columns import Period
from colvarkit.core.indexing import grouped
from colvarkit.errors import ColvarError, suggest
from colvarkit.io.tables.named_columns import is_time_heading
from colvarkit.io.tables.run_names import RUN_COLUMN, name_of_run, run_numbers
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.text import display_name


@dataclass(frozen=True)
class ValueTable:
    """A whole table in memory.

    `values` is (rows, args). Unless `knows_periods`, a column that is not in `periods` may still be periodic.
    `length_unit`, the `units` in the headings of single columns and the `descriptions` of a header are given as far as
    the file says. `step_column` counts the rows.
    `run_names` name the runs that the column `run` numbers, and `legend` names the one run that it is, and
    `group` that run's group.
    """

    name: str
    args: tuple[str, ...]
    values: np.ndarray
    periods: dict[str, Period]
    knows_periods: bool = True
    length_unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    step_column: str | None = None
    run_names: Sequence[str] = ()
    # The columns that the header gives bins, as that of a grid from PLUMED does.
    grid_axes: tuple[str, ...] = ()
    # The columns that come from a side table.
    side_names: tuple[str, ...] = ()
    legend: str = ""
    group: str = ""

    @classmethod
    def read(cls, file: str | TextTable, args: Sequence[str] | None = None) -> "ValueTable":
        """Return the named columns, or all those of the first header."""
        text = TextTable(file) if isinstance(file, str) else file
        parts: list[np.ndarray] = []
        periods: dict[str, Period] = {}
        first = None
        for rows in text.rows():
            first = first or rows
            rows.require_units_of(first)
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
            descriptions=text.dialect.descriptions,
            step_column=rows.step_column,
            run_names=rows.run_names,
            grid_axes=rows.grid_axes,
        )

    @classmethod
    def read_parts(cls, paths: Sequence[str]) -> "ValueTable":
        """Return the rows of some files in turn, with the columns of the first."""
        first = cls.read(paths[0])
        return replace(
            first, values=np.vstack([first.values, *(cls.read(path, first.args).values for path in paths[1:])])
        )

    @property
    def clock(self) -> str:
        """The column that the others are drawn against: the time, or else the first."""
        return "time" if "time" in self.args else self.args[0]

    @property
    def value_names(self) -> list[str]:
        """The columns other than the time, in any unit."""
        return [arg for arg in self.args if arg != "time" and not is_time_heading(arg)]

    def without_run_column(self) -> "ValueTable":
        kept = [column for column, arg in enumerate(self.args) if arg != RUN_COLUMN]
        return replace(self, args=tuple(self.args[k] for k in kept), values=self.values[:, kept], run_names=())

    def by_run(self) -> dict[str, "ValueTable"]:
        """Return the rows of each run under its name, without the column that numbers the runs."""
        numbers = run_numbers(self.values[:, self.args.index(RUN_COLUMN)], self.run_names, self.name)
        rest = self.without_run_column()
        return {
            name_of_run(numbers[rows[0]], self.run_names): replace(rest, values=rest.values[rows])
            for rows in sorted(grouped(numbers), key=lambda rows: numbers[rows[0]])
        }

    def column_indices(self, args: Sequence[str]) -> list[int]:
        places = {arg: column for column, arg in reversed(list(enumerate(self.args)))}
        for arg in args:
            if arg not in places:
                raise ColvarError(f"{self.name}: expected a column {arg}, found none. {suggest(arg, self.args)}")
        return [places[arg] for arg in args]


def no_rows(path: str) -> ColvarError:
    return ColvarError(f"{display_name(path)}: expected a COLVAR header and rows, found no row. Check what wrote it.")
