"""Streamed rows that take further columns from a side table, or that must meet a condition."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.block_size import MOST_FRAMES
from colvarkit.core.columns import Period
from colvarkit.core.conditions import Condition
from colvarkit.core.indexing import Ordinals, as_array, subset
from colvarkit.errors import ColvarError, warn
from colvarkit.io.tables.run_names import RUN_COLUMN, name_of_run
from colvarkit.io.tables.text_table import OrderedMap
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.sources.colvar import ColvarSource
from colvarkit.sources.derived import DerivedSource
from colvarkit.sources.frame_choice import ALL_FRAMES, Picker
from colvarkit.sources.side_table import NO_ROW, SideTable, report_condition, table_of_run
from colvarkit.sources.source import Chunk, Source, period_lengths


class JoinedRows(DerivedSource):
    """The rows of `inner` that have a partner in the `side` table, if there is one, and that meet `where`."""

    def __init__(self, inner: ColvarSource, side: ValueTable | None, where: str | None) -> None:
        super().__init__(inner)
        self.known_length = None
        self.has_runs = inner.has_runs
        self.length_unit, self.descriptions = inner.length_unit, inner.descriptions
        self.rows = inner.rows
        self._side = side
        self._sides: dict[int | None, SideTable] = {}
        if side is not None:
            if "time" not in inner.value_names:
                raise ColvarError(
                    f"{self.name}: expected a column time to pair its rows with those of {side.name}, found none."
                )
            self.input_paths = [*inner.input_paths, side.name]
            self.side_names = [name for name in side.args if name not in (*inner.value_names, RUN_COLUMN)]
            self.descriptions = {**side.descriptions, **inner.descriptions}
        self._condition = None if where is None else Condition(where, self.value_names)
        self._taken: Ordinals = ALL_FRAMES
        # Shared with copies, so that what is left out is reported once however often the rows are read.
        self._unreported = [True]

    @property
    def first_run(self) -> Source:
        return self

    @property
    def value_names(self) -> Sequence[str]:
        return [*self.inner.value_names, *self.side_names]

    def __len__(self) -> int:
        if self.known_length is None:
            self.known_length = len(self.frame_keys())
        return self.known_length

    def frame_keys(self) -> np.ndarray:
        self.allow_rereading()
        return np.concatenate([np.zeros(0, np.int64), *(block.keys for block in self._blocks((), MOST_FRAMES, map))])

    def values_of(self, args: tuple[str, ...]) -> np.ndarray:
        return Source.values_of(self, args)

    def take(self, ordinals: Ordinals) -> "JoinedRows":
        taken = copy.copy(self)
        taken._taken, taken.known_length = subset(self._taken, ordinals), len(ordinals)
        return taken

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        own = tuple(arg for arg in args if arg not in self.side_names)
        periods = ({} if self._side is None else self._side.periods) | dict(
            zip(own, self.inner.periods(own), strict=True)
        )
        return [periods.get(arg) for arg in args]

    def _side_of(self, block: Block) -> SideTable:
        assert self._side is not None
        run = None if block.run is None else block.first_run
        if run not in self._sides:
            name = None if run is None else name_of_run(run, self.run_names)
            self._sides[run] = SideTable(self._side if name is None else table_of_run(self._side, name, run or 0))
        return self._sides[run]

    def _blocks(self, args: tuple[str, ...], size: int, in_order: OrderedMap) -> Iterator[Block]:
        tested = () if self._condition is None else self._condition.columns
        needed = list(dict.fromkeys([*args, *tested]))
        side_names = set(self.side_names)
        own, others = [arg for arg in needed if arg not in side_names], [arg for arg in needed if arg in side_names]
        place = {name: column for column, name in enumerate([*own, *others])}
        periods, taken = period_lengths(self.periods(args)), Picker(self._taken)
        n_frames = n_paired = n_met = n_in_order = 0
        for chunk in self.inner.chunks(Request(args=tuple(own)), size, in_order):
            if not len(block := chunk.load()):
                yield block
                continue
            values, is_kept = block.values, np.ones(len(block), bool)
            if self._side is not None:
                side = self._side_of(block)
                rows = side.rows_at(block.time)
                values = np.hstack(
                    [values, side.table.values[rows[:, None], np.array(side.table.column_indices(others), int)]]
                )
                is_kept = rows != NO_ROW
                n_in_order += int((rows == block.index).sum())
            n_frames, n_paired = n_frames + len(block), n_paired + int(is_kept.sum())
            if self._condition is not None:
                is_kept &= self._condition(values[:, [place[name] for name in tested]])
            n_met += len(kept := np.flatnonzero(is_kept))
            block = replace(block, values=values[:, [place[name] for name in args]], periods=periods)
            yield block.frames(kept[as_array(taken.pick(range(len(kept))))])
        if self._unreported:
            self._report(n_frames, n_paired, n_met, n_in_order)
            self._unreported.clear()

    def _report(self, n_frames: int, n_paired: int, n_met: int, n_in_order: int) -> None:
        for side in self._sides.values():
            side.report(self.name)
        if self._side is not None and n_in_order < n_frames == len(self._side.values):
            warn(
                f"{self.name} and {self._side.name} have equally many rows, but not at the same times. "
                "They are paired by time. If the first counts frames and not ps, give it its times with `timestep=`."
            )
        if self._condition is not None:
            report_condition(self._condition.text, n_met, n_paired, self.name)

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        if len(request.atoms):
            return self.inner.chunks(request, size, in_order)
        return self._blocks(request.args, size, in_order)
