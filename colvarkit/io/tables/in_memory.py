"""Tables that a Python program holds: the results of `compute`, other mappings, and DataFrames."""

import contextlib
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from colvarkit.core.columns import Column, Period, descriptions_of
from colvarkit.core.units import NM, LengthUnit
from colvarkit.errors import ColvarError
from colvarkit.io.tables.periods import as_periods, periods_of
from colvarkit.io.tables.run_names import GROUP_COLUMN, RUN_COLUMN, group_of, in_groups, with_run_column
from colvarkit.io.tables.value_table import ValueTable


class Table(dict[str, np.ndarray]):
    """A dict of columns by name, each with an entry for each frame. `pandas.DataFrame` takes it as it is.

    Attributes
    ----------
    periods : dict of str to (float, float)
        The range of each periodic column. It goes along when the table is the input of another calculation.
    runs : list of str
        The names of the runs that the column `run` numbers from 1. It is empty for a single run.
    units : str or None
        The unit of its lengths, such as "nm" or "A", if that is known. "natural" says that they have none.
    details : object or None
        What the command found besides, such as a `FittedPCA`, `Clusters` or `Fluctuations`.
    """

    def __init__(
        self, columns: Any = (), periods: Mapping[str, tuple[float, float]] | None = None, runs: Sequence[str] = ()
    ) -> None:
        super().__init__(columns)
        self.periods = dict(periods or {})
        self.runs = list(runs)
        self.units: str | None = None
        self.details: Any = None
        self.descriptions: dict[str, str] = {}

    @property
    def groups(self) -> dict[str, str]:
        """The group of each run that is in one."""
        return {name[:]: group_of(name) for name in self.runs if group_of(name)}

    def describing(self, columns: Sequence[Column], unit: LengthUnit) -> "Table":
        """Record what is known of some of its columns and the unit of its lengths, and return the table."""
        self.periods |= {column.name: (column.period.low, column.period.high) for column in columns if column.period}
        self.descriptions = descriptions_of(columns, unit)
        self.units = unit.word
        return self

    @classmethod
    def of_runs(cls, columns: Mapping[str, np.ndarray], run_numbers: np.ndarray, runs: Sequence[str]) -> "Table":
        """Make a table that ends with the number of each row's run, if there are several `runs`."""
        return cls(zip(with_run_column(list(columns), runs), [*columns.values(), run_numbers], strict=False), runs=runs)

    @classmethod
    def of_blocks(cls, names: Sequence[str], blocks: Iterable[np.ndarray], runs: Sequence[str] = ()) -> "Table":
        """Make a table from blocks of rows, each of shape (rows, columns)."""
        rows = np.concatenate([np.zeros((0, len(names))), *blocks])
        return cls(zip(names, rows.T.copy(), strict=True), runs=runs)


class DataFrame(Protocol):
    """pandas's DataFrame, as far as colvarkit uses it. Naming the class itself would import pandas."""

    @property
    def columns(self) -> Any: ...

    def items(self) -> Any: ...


def is_data_frame(thing: object) -> bool:
    """Tell whether something is a DataFrame.

    A DataFrame can exist only if pandas was imported, so this never has to import it.
    """
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, pandas.DataFrame)


def is_table(thing: object) -> bool:
    return isinstance(thing, Mapping) or is_data_frame(thing)


def _own_periods(data: Any, names: Sequence[str]) -> dict[str, Period]:
    """Return the periods that a `Table` knows, or that `plumed.read_as_pandas` kept from the `#! SET` lines."""
    if isinstance(data, Table):
        return as_periods({name: bounds for name, bounds in data.periods.items() if name in names}, names)
    bounds = {constant[0]: str(constant[1]) for constant in getattr(data, "plumed_constants", ())}
    return periods_of(names, bounds, "the DataFrame")


def with_runs_numbered(data: Any) -> Any:
    """Return a table whose column `run` holds names as one in which it holds their numbers."""
    if RUN_COLUMN not in data or np.asarray(data[RUN_COLUMN]).dtype.kind in "fiu":
        return data
    names, first_rows, which = np.unique(np.asarray(data[RUN_COLUMN], str), return_index=True, return_inverse=True)
    order = np.argsort(first_rows)
    periods = {name: period[:2] for name, period in value_table_of(data).periods.items()}
    runs = names[order].tolist()
    if GROUP_COLUMN in data and np.asarray(data[GROUP_COLUMN]).dtype.kind not in "fiu":
        runs = in_groups(runs, np.asarray(data[GROUP_COLUMN], str)[first_rows[order]].tolist())
    return Table({**dict(data.items()), RUN_COLUMN: np.argsort(order)[which] + 1}, periods, runs)


def value_table_of(data: Any) -> ValueTable:
    """Return the numeric columns of a mapping or a DataFrame. A DataFrame's index counts if it is named `time`."""
    source = "the DataFrame" if is_data_frame(data) else "the values"
    given = [(str(name), column) for name, column in data.items()]
    if is_data_frame(data) and data.index.name == "time" and "time" not in data.columns:
        given.insert(0, ("time", data.index))
    columns: dict[str, np.ndarray] = {}
    for name, column in given:
        if name in columns:
            raise ColvarError(f"{source}: expected one column {name}, found two. Rename one.")
        # A column of text is no CV value. Asking for it gives the error of a missing column.
        with contextlib.suppress(ValueError, TypeError):
            columns[name] = np.atleast_1d(np.asarray(column, float))
    shapes = {column.shape for column in columns.values()}
    if len(shapes) != 1 or len(next(iter(shapes))) != 1:
        found = f"the shapes {sorted(shapes)}" if shapes else "none"
        raise ColvarError(f"{source}: expected columns of numbers, all of one length, found {found}.")
    names = tuple(columns)
    knows_periods = isinstance(data, Table) or hasattr(data, "plumed_constants")
    values = np.column_stack(list(columns.values()))
    unit = data.units if isinstance(data, Table) and data.units != NM.word else None
    run_names = data.runs if isinstance(data, Table) and RUN_COLUMN in names else ()
    return ValueTable(
        source,
        names,
        values,
        _own_periods(data, names),
        knows_periods,
        length_unit=unit,
        run_names=run_names,
        descriptions=data.descriptions if isinstance(data, Table) else {},
    )
