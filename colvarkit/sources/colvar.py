"""Text tables as a run of frames that hold only CV values."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Period, Request
from colvarkit.core.indexing import Ordinals, as_array, subset
from colvarkit.errors import ColvarError, Remark, UsageError
from colvarkit.io.tables.periods import Ranges, as_periods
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


class _Pass:
    """One pass over a table's rows, which times each batch and chooses among it."""

    def __init__(self, chooser: FrameChooser, taken: Ordinals) -> None:
        self.chooser = chooser
        self._taken = Picker(taken)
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
        frames = as_array(self._taken.pick(frames))
        block = Block(np.zeros((len(index), 3, 0)), 1.0, None, values=values, periods=periods, time=time, index=index)
        return block if len(frames) == len(index) else block.frames(frames - first)

    def report_overlaps(self) -> None:
        report_dropped(self.chooser.n_dropped, self._watch.n_seen, list(self._watch.faults.values()), self._clock_name)


class ColvarSource(Source):
    """The chosen rows of some tables. `ranges` makes columns periodic, whatever the files say."""

    def __init__(
        self,
        paths: Sequence[str],
        choice: FrameChoice | None = None,
        ranges: Ranges | None = None,
    ) -> None:
        self.choice = choice or FrameChoice()
        self.name = display_name(paths[0])
        self.input_paths = paths
        if (self.choice.stride or 1) < 0:
            raise UsageError("COLVAR input is read forwards only. Use a `stride=` above 0.")
        check_file_order(paths)
        self.rows = RowStream(paths)
        self.given_periods = as_periods(ranges or {}, self.rows.first.fields)
        # Which of the chosen rows `take` has picked.
        self.taken: Ordinals = ALL_FRAMES
        self._chooser = FrameChooser(self.choice)
        if self.choice.looks_ahead:
            clock = self._whole_clock()
            self._chooser = FrameChooser.knowing_the_run(self.choice, range(len(clock)), lambda: clock)
        # Shared with copies, so that the dropped rows are reported once however often the rows are read.
        self._unreported = [True]

    def _whole_clock(self) -> np.ndarray:
        self.allow_rereading()
        clocks = [np.zeros(0)]
        try:
            for rows in self.rows:
                clocks.append(_clock_of(rows, sum(map(len, clocks)))[1])
        except ColvarError:
            # Damage is reported when the rows are read for the work, unless it hides the end that is counted from.
            if self.choice.counts_from_the_end:
                raise
        return np.concatenate(clocks)

    @property
    def is_live(self) -> bool:  # type: ignore[override]
        return self.rows.is_live

    @property
    def value_names(self) -> Sequence[str]:
        return self.rows.first.fields

    def allow_rereading(self) -> None:
        self.rows.keep_a_copy()

    def __len__(self) -> int:
        if self.known_length is None:
            self.allow_rereading()
            self.known_length = sum(map(len, self._blocks(())))
        return self.known_length

    def frame_numbers(self) -> np.ndarray:
        self.allow_rereading()
        return np.concatenate([block.index for block in self._blocks(())])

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
        this_pass = _Pass(copy.deepcopy(self._chooser), self.taken)
        unmarked = {arg: column for column, arg in enumerate(args) if not periods[column]}
        for rows in self.rows:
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
            yield this_pass.chosen(rows, values, periods)
            if this_pass.chooser.has_reached_the_stop:
                break
        if self._unreported:
            self._unreported.clear()
            this_pass.report_overlaps()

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
