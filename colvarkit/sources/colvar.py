"""COLVAR files as a run of frames that hold only CV values."""

import copy
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..block import Block, Period, Request
from ..errors import ColvarError, UsageError, warn
from ..formats.colvar import Rows, no_rows, read_rows
from ..formats.text import display_name, unreadable
from .source import Chunk, FrameChoice, Ordinals, Source, advancing, period_lengths, subset


def is_pipe(path: str) -> bool:
    """Whether the input can be read only once."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path))


def _among(numbers: np.ndarray, chosen: Ordinals) -> np.ndarray:
    if isinstance(chosen, range):
        return (numbers >= chosen.start) & (numbers < chosen.stop) & ((numbers - chosen.start) % chosen.step == 0)
    return np.isin(numbers, chosen)


class ColvarSource(Source):
    def __init__(self, paths: Sequence[str], choice: FrameChoice | None = None) -> None:
        self.paths, self.choice, self.name = list(paths), choice or FrameChoice(), display_name(paths[0])
        self.is_live = any(map(is_pipe, paths))
        if (self.choice.stride or 1) < 0:
            raise UsageError("COLVAR input is read forwards only. Use a stride above 0.")
        for path in self.paths:
            try:
                if not is_pipe(path):
                    open(path, "rb").close()
            except OSError as error:
                raise unreadable(path, error) from None
        self._unread: Iterator[Rows] | None = self._all_rows()
        first = next(self._unread, None)
        if first is None:
            raise no_rows(paths[0])
        self.first = first
        self.sliced: Ordinals = range(sys.maxsize)
        self.taken: Ordinals = range(sys.maxsize)
        if self.choice.counts_from_the_end:
            everything = copy.copy(self)
            everything.choice = FrameChoice(drop_overlap=self.choice.drop_overlap)
            self.sliced, self._unread = range(len(everything)), None
        self.sliced = self.sliced[self.choice.slice]

    def _all_rows(self) -> Iterator[Rows]:
        return itertools.chain.from_iterable(map(read_rows, self.paths))

    def __len__(self) -> int:
        if self.known_length is None:
            self.known_length = sum(map(len, self._blocks(())))
        return self.known_length

    def frame_numbers(self) -> np.ndarray:
        return np.concatenate([block.index for block in self._blocks(())])

    def take(self, ordinals: Ordinals) -> "ColvarSource":
        taken = copy.copy(self)
        taken.taken, taken.known_length = subset(self.taken, ordinals), len(ordinals)
        taken._unread = None
        return taken

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        self.first.columns(args)
        return [self.first.periods.get(arg) for arg in args]

    def _blocks(self, args: tuple[str, ...]) -> Iterator[Block]:
        # The rows that showed the header cannot be read again from a pipe, so the first pass goes on from them.
        batches = self._all_rows() if self._unread is None else itertools.chain([self.first], self._unread)
        self._unread, choice = None, self.choice
        periods = period_lengths(self.periods(args))
        n_read = n_distinct = n_chosen = 0
        latest = -np.inf
        for rows in batches:
            values, index = rows.columns(args), n_read + np.arange(len(rows.table))
            if not np.allclose(period_lengths([rows.periods.get(arg) for arg in args]), periods):
                raise ColvarError(
                    f"{rows.path}, line {rows.header_line}: the periodic ranges differ from those at the start of "
                    f"{self.name}. Give every file the same `#! SET` lines."
                )
            time = rows.columns(["time"])[:, 0] if "time" in rows.fields else index.astype(float)
            is_new = advancing(time, latest)
            if not (choice.drop_overlap or choice.interval or is_new.all()):
                warn(f"{rows.path}: the time does not always advance. All rows are kept; --drop-overlap skips repeats.")
            kept = np.flatnonzero(is_new | (not choice.drop_overlap))
            latest, n_read = np.fmax.reduce(time, initial=latest), n_read + len(index)
            time = index * choice.interval if choice.interval else time
            kept, n_distinct = kept[_among(n_distinct + np.arange(len(kept)), self.sliced)], n_distinct + len(kept)
            kept = kept[choice.in_window(time[kept])]
            kept, n_chosen = kept[_among(n_chosen + np.arange(len(kept)), self.taken)], n_chosen + len(kept)
            yield Block(np.zeros((len(kept), 3, 0)), 1.0, None, values[kept], periods, time[kept], index[kept])
            if choice.stop is not None and 0 <= choice.stop <= n_distinct:
                return

    def chunks(self, request: Request, size: int) -> Iterator[Chunk]:
        if len(request.atoms):
            raise ColvarError(f"{self.name} holds only CV values, and the calculation needs atoms. Give a trajectory.")
        try:
            for block in self._blocks(request.args):
                for first in range(0, len(block), size):
                    yield replace(block.frames(slice(first, first + size)), notes={})
        except ColvarError as error:
            yield replace(Block.of(np.zeros((0, 0, 3))), error=str(error))
