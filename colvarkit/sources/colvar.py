"""Text tables as frames that hold only CV values."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.columns import Period
from colvarkit.core.indexing import Ordinals, as_array, grouped, subset
from colvarkit.errors import ColvarError, Remark, UsageError
from colvarkit.io.tables.periods import Ranges, as_periods
from colvarkit.io.tables.run_names import RUN_COLUMN, run_numbers
from colvarkit.io.tables.text_table import OrderedMap, Rows
from colvarkit.io.text import display_name
from colvarkit.sources.angles import warn_of_unmarked_angle
from colvarkit.sources.clocks import Cause, ClockWatch, report_dropped
from colvarkit.sources.file_order import check_file_order
from colvarkit.sources.frame_choice import ALL_FRAMES, FrameChoice, FrameChooser, Picker
from colvarkit.sources.row_stream import RowStream
from colvarkit.sources.source import Chunk, Source, period_lengths


def _clock_of(rows: Rows, n_before: int) -> tuple[str | None, np.ndarray]:
    """Return the name of the column that orders the rows, and its readings. Without one they are the rows' numbers."""
    name = "time" if "time" in rows.fields else rows.step_column
    if name is None:
        return None, n_before + np.arange(float(len(rows.table)))
    return name, np.ascontiguousarray(rows.columns([name])[:, 0])


def _only(block: Block, rows: np.ndarray) -> Block:
    return block if len(rows) == len(block) else block.frames(rows)


class _Pass:
    """One pass over the rows of one run, which times each batch and chooses among it."""

    def __init__(self, chooser: FrameChooser) -> None:
        self.chooser = chooser
        self._watch = ClockWatch()
        self._clock_name = "time"

    def chosen(self, rows: Rows, values: np.ndarray, periods: np.ndarray) -> Block:
        choice = self.chooser.choice
        first = self._watch.n_seen
        clock_name, clock = _clock_of(rows, first)
        self._clock_name = clock_name or self._clock_name
        for where, fault in self._watch.new_faults(clock, lambda _: rows.path):
            if not (choice.overlap_rule or choice.interval):
                Remark(fault.message(where, self._clock_name), is_notice=fault.cause is Cause.OUTRAN_FLOAT32).say()
        index = first + np.arange(len(clock))
        time = clock if clock_name == "time" and not choice.interval else index * (choice.interval or 1.0)
        frames = self.chooser.choose(index, lambda own: clock[own - first], lambda own: time[own - first])
        block = Block(np.zeros((len(index), 3, 0)), 1.0, None, values=values, periods=periods, time=time, index=index)
        return _only(block, as_array(frames) - first)

    def report_overlaps(self) -> None:
        report_dropped(self.chooser.n_dropped, self._watch.n_seen, list(self._watch.faults.values()), self._clock_name)


class ColvarSource(Source):
    """The chosen rows of some tables. `ranges` makes columns periodic, whatever the files say.

    The rows are several runs if the header names some. With `any_run_column`, a column `run` is enough.
    """

    def __init__(
        self,
        paths: Sequence[str],
        choice: FrameChoice | None = None,
        ranges: Ranges | None = None,
        any_run_column: bool = False,
    ) -> None:
        self.choice = choice or FrameChoice()
        self.name = display_name(paths[0])
        self.input_paths = paths
        if (self.choice.stride or 1) < 0:
            raise UsageError("COLVAR input is read forwards only. Use a `stride=` above 0.")
        check_file_order(paths)
        self.rows = RowStream(paths)
        header = self.rows.first
        self.given_periods = as_periods(ranges or {}, header.fields)
        self.run_names = header.run_names
        self.length_unit = header.length_unit
        self.descriptions = dict(header.descriptions)
        self.has_runs = bool(self.run_names) or (any_run_column and RUN_COLUMN in header.fields)
        # Which of the chosen rows `take` has picked.
        self.taken: Ordinals = ALL_FRAMES
        self._choosers = self._choosers_knowing_the_runs() if self.choice.looks_ahead else {}
        # Shared with copies, so that the dropped rows are reported once however often the rows are read.
        self._unreported = [True]

    def _rows_by_run(self) -> Iterator[tuple[int | None, Rows]]:
        """Yield batches of rows that belong to one run, each after that run's number."""
        for rows in self.rows:
            rows.require_units_of(self.rows.first)
            if rows.run_names != tuple(self.run_names):
                raise ColvarError(
                    f"{rows.path}, line {rows.header_line}: these rows are of other runs than those at the start of "
                    f"{self.name}. Give one table at a time, or compute all the runs in one command."
                )
            if not self.has_runs:
                yield None, rows
                continue
            numbers = run_numbers(rows.columns([RUN_COLUMN])[:, 0], self.run_names, rows.path)
            for members in grouped(numbers):
                own = rows if len(members) == len(numbers) else rows._replace(table=rows.table[members])
                yield int(numbers[members[0]]), own

    def _choosers_knowing_the_runs(self) -> dict[int | None, FrameChooser]:
        self.allow_rereading()
        batches: dict[int | None, list[np.ndarray]] = {}
        try:
            for run, rows in self._rows_by_run():
                readings = batches.setdefault(run, [])
                readings.append(_clock_of(rows, sum(map(len, readings)))[1])
        except ColvarError:
            # Damage is reported when the rows are read for the work, unless it hides the end that is counted from.
            if self.choice.counts_from_the_end:
                raise
        clocks = {run: np.concatenate(readings) for run, readings in batches.items()}
        return {
            run: FrameChooser.knowing_the_run(self.choice, range(len(clock)), clock.view)
            for run, clock in clocks.items()
        }

    @property
    def is_live(self) -> bool:  # type: ignore[override]
        return self.rows.is_live

    @property
    def value_names(self) -> Sequence[str]:
        return [name for name in self.rows.first.fields if not (self.has_runs and name == RUN_COLUMN)]

    def allow_rereading(self) -> None:
        self.rows.keep_a_copy()

    def __len__(self) -> int:
        if self.known_length is None:
            self.allow_rereading()
            self.known_length = sum(map(len, self._blocks(())))
        return self.known_length

    def frame_keys(self) -> np.ndarray:
        self.allow_rereading()
        return np.concatenate([block.keys for block in self._blocks(())])

    def take(self, ordinals: Ordinals) -> "ColvarSource":
        taken = copy.copy(self)
        taken.taken = subset(self.taken, ordinals)
        taken.known_length = len(ordinals)
        return taken

    def _periods_in(self, rows: Rows, args: tuple[str, ...]) -> list[Period | None]:
        known = (rows.periods or {}) | self.given_periods
        return [known.get(arg) for arg in args]

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        self.rows.first.columns(args)
        return self._periods_in(self.rows.first, args)

    def _blocks(self, args: tuple[str, ...]) -> Iterator[Block]:
        periods = period_lengths(self.periods(args))
        passes: dict[int | None, _Pass] = {}
        taken = Picker(self.taken)
        unmarked = {arg: column for column, arg in enumerate(args) if not periods[column]}
        for run, rows in self._rows_by_run():
            values = rows.columns(args)
            here = period_lengths(self._periods_in(rows, args))
            if not (np.array_equal(here, periods) or np.allclose(here, periods)):
                raise ColvarError(
                    f"{rows.path}, line {rows.header_line}: the periodic ranges differ from those at the start of "
                    f"{self.name}. Give every file the same `#! SET` lines."
                )
            for arg, column in list(unmarked.items()) if rows.periods is None else ():
                if warn_of_unmarked_angle(values[:, column], arg, rows.path):
                    del unmarked[arg]
            if run not in passes:
                passes[run] = _Pass(copy.deepcopy(self._choosers.get(run)) or FrameChooser(self.choice))
            block = passes[run].chosen(rows, values, periods)
            block = _only(block, as_array(taken.pick(range(len(block)))))
            yield block if run is None else block.in_run(run)
            if run is None and passes[run].chooser.has_reached_the_stop:
                break
        if self._unreported:
            self._unreported.clear()
            for finished in passes.values():
                finished.report_overlaps()

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        if len(request.atoms):
            raise ColvarError(f"{self.name} holds only CV values, and the calculation needs atoms. Give a trajectory.")
        self.rows.in_order = in_order
        try:
            for block in self._blocks(request.args):
                # In equal parts, so that no block is too small to be worth its overhead.
                step = -(-len(block) // -(-len(block) // size)) if len(block) else 1
                for first in range(0, len(block), step):
                    yield replace(block.frames(slice(first, first + step)), notes={})
        except ColvarError as error:
            yield Block.failed(str(error))
        finally:
            self.rows.in_order = map
