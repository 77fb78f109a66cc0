"""A table that goes with frames, such as the COLVAR file of the run. Its rows pair with them by time."""

from dataclasses import replace

import numpy as np

from colvarkit.errors import ColvarError, UsageError, notice, warn
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.sources.clocks import kept_by

NO_ROW = -1
# Two times are the same within this many ps, plus this share of them. A DCD has six digits, and an XTC seven.
_SLACK, _SHARE_OF_SLACK = 1e-4, 2e-6


def are_same_times(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first - second) <= _SLACK + _SHARE_OF_SLACK * np.abs(first)


def table_of_run(table: ValueTable, name: str, number: int) -> ValueTable:
    """Return the rows of one of several runs: those under its name, or else under its number from 1."""
    if RUN_COLUMN not in table.args:
        raise UsageError(
            f"{table.name} holds one run, so as `colvar=` it cannot serve several. Name a table for each run in the "
            "column colvar of a sheet."
        )
    runs = table.by_run()
    if (key := name if table.run_names else str(number)) not in runs:
        raise ColvarError(f"{table.name}: expected rows of the run {name}, found none. Give a table of the same runs.")
    return runs[key]


class SideTable:
    """Finds the row of each time. After a restart, the later rows count."""

    def __init__(self, table: ValueTable) -> None:
        if "time" not in table.args:
            raise ColvarError(
                f"{table.name}: expected a row for each frame, or else a column time to pair them by, found neither. "
                "Print the values with their times."
            )
        self.table = table
        times = table.values[:, table.args.index("time")]
        self._rows = np.flatnonzero(kept_by("last", times))
        self._times = times[self._rows]
        if n_replaced := len(times) - len(self._rows):
            notice(f"{table.name}: {n_replaced} rows give way to those of a restart, which cover the same times.")
        self._n_frames = self._n_lacking = 0
        self._first_lacking = np.nan

    def rows_at(self, times: np.ndarray) -> np.ndarray:
        """Return the row of each time, or NO_ROW. It counts those, for `report`."""
        nearest = np.searchsorted((self._times[1:] + self._times[:-1]) / 2, times)
        is_found = are_same_times(times, self._times[nearest])
        if not (self._n_lacking or is_found.all()):
            self._first_lacking = times[np.argmin(is_found)]
        self._n_frames += len(times)
        self._n_lacking += int((~is_found).sum())
        return np.where(is_found, self._rows[nearest], NO_ROW)

    def report(self, frames_name: str) -> None:
        """Say how many of the frames so far had no row, and start counting again. It is an error if none had one."""
        n_frames, n_lacking, self._n_frames, self._n_lacking = self._n_frames, self._n_lacking, 0, 0
        span = f"{self.table.name}, whose times run from {self._times[0]:.10g} to {self._times[-1]:.10g} ps"
        if n_lacking == n_frames > 0:
            raise ColvarError(
                f"no frame of {frames_name} has a row in {span}. The first frame is at {self._first_lacking:.10g} ps. "
                "Check that both are of one run, or give the frames their times with `timestep=`."
            )
        if n_lacking:
            warn(
                f"{n_lacking} of the {n_frames} frames of {frames_name} have no row in {span}, so they are left out. "
                f"The first is at {self._first_lacking:.10g} ps. Choose only frames that have rows, as with `stride=`."
            )


def with_columns_from(side: ValueTable, table: ValueTable) -> ValueTable:
    """Return a table with the further columns of a side table, and without the rows that have no partner there."""
    rows = rows_for(side, table.name, len(table.values), np.arange(len(table.values)), _times_in(table))
    added = [name for name in side.args if name not in table.args]
    values = np.hstack([table.values, side.values[rows][:, side.column_indices(added)]])[rows != NO_ROW]
    periods = {name: side.periods[name] for name in added if name in side.periods} | table.periods
    return replace(table, args=(*table.args, *added), values=values, periods=periods, side_names=tuple(added))


def _times_in(table: ValueTable) -> np.ndarray | None:
    return table.values[:, table.args.index("time")] if "time" in table.args else None


def rows_for(table: ValueTable, name: str, n_frames: int, frames: np.ndarray, times: np.ndarray | None) -> np.ndarray:
    """Return the row, or NO_ROW, of some of a run's `n_frames`. Their `times` are None if they have no true ones.

    A table with exactly one row for each frame pairs in order.
    """
    row_times = _times_in(table)
    if len(table.values) == n_frames:
        if (
            times is not None
            and row_times is not None
            and not (is_same := are_same_times(times, row_times[frames])).all()
        ):
            first = np.argmin(is_same)
            warn(
                f"{table.name} has a row for each frame of {name}, so they pair in order. But their times disagree: "
                f"frame {frames[first]} is at {times[first]:.10g} ps, and its row at {row_times[frames[first]]:.10g}. "
                "Check that both are of one run, or give the frames their times with `timestep=`."
            )
        return frames
    if times is None or row_times is None:
        raise ColvarError(
            f"{table.name}: expected a row for each of the {n_frames} frames of {name}, found {len(table.values)}. "
            "They can pair by time only if both have times. `timestep=` gives frames theirs."
        )
    side = SideTable(table)
    rows = side.rows_at(times)
    side.report(name)
    return rows


def report_condition(text: str, n_met: int, n_frames: int, name: str) -> None:
    notice(f"{n_met} of the {n_frames} chosen frames of {name} meet the condition {text!r}.")
