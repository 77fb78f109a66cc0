"""Splits a run into blocks, has them computed side by side, and hands back the results in order."""

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .block import Block, Request
from .errors import ColvarError, warn
from .machine import available_cores, require_memory
from .sources.source import Chunk, Source

Result = TypeVar("Result")
# Large enough that Python's share of a block, which threads cannot overlap, is small.
BLOCK_BYTES = 32 << 20
MOST_FRAMES = 8192


class Workers(Protocol):
    # Whether the workers are other processes, which read their files themselves.
    is_remote: bool

    def require_files(self, paths: Sequence[str]) -> None:
        """Raise unless every worker can read these files."""

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Generator[Result, None, None]:
        """function(item) for each item, in order, with only a few items under way at a time."""


class Threads:
    is_remote = False

    def __init__(self, count: int | None = None) -> None:
        self.count = count or available_cores()

    def require_files(self, paths: Sequence[str]) -> None:
        """Threads see what this process has already opened."""

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Generator[Result, None, None]:
        if self.count == 1:
            yield from map(function, items)
            return
        pool = ThreadPoolExecutor(self.count)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                while pending and (len(pending) > 2 * self.count or pending[0].done()):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


class _Outcome(NamedTuple, Generic[Result]):
    results: list[Result]
    n_frames: int
    notes: dict[str, str]
    error: str | None


def _compute(function: Callable[[Block], Result], chunk: Chunk) -> _Outcome[Result]:
    with np.errstate(all="ignore"):
        block = chunk.load()
        results = [function(block)] if len(block) else []
    return _Outcome(results, len(block), block.notes, block.error)


def frames_per_block(bytes_per_frame: int) -> int:
    """Never depends on the number of workers, so neither does any sum. Whole vectors of frames suit the kernels."""
    require_memory(4 * bytes_per_frame, "one frame of this calculation", "Use fewer atoms or reference frames.")
    size = min(max(BLOCK_BYTES // max(bytes_per_frame, 1), 1), MOST_FRAMES)
    return size - size % 32 or size


class Progress(Protocol):
    def __call__(self, total: int | None, unit: str) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
        """Open a display, and give the function that counts finished work."""


def no_progress(total: int | None, unit: str) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
    return contextlib.nullcontext(lambda count: None)


@dataclass
class Engine:
    workers: Workers = field(default_factory=Threads)
    progress: Progress = no_progress
    _noted: set[str] = field(default_factory=set)

    def map(
        self, function: Callable[[Block], Result], source: Source, request: Request, bytes_per_frame: int
    ) -> Iterator[Result]:
        """function(block) for each block of the source. Damage raises after the blocks before it."""
        workers = Threads(1) if source.is_live else self.workers
        chunks = source.chunks(request, frames_per_block(bytes_per_frame))
        if not workers.is_remote:
            chunks = (chunk if chunk.concurrent else chunk.load() for chunk in chunks)
        outcomes = workers.map(partial(_compute, function), chunks)
        with self.progress(source.known_length, "frames") as advance, contextlib.closing(outcomes):
            for outcome in outcomes:
                self.show(outcome.notes)
                yield from outcome.results
                if outcome.error:
                    raise ColvarError(outcome.error)
                advance(outcome.n_frames)

    def show(self, notes: dict[str, str]) -> None:
        for kind, message in notes.items():
            if kind not in self._noted:
                self._noted.add(kind)
                warn(message)

    def load(self, source: Source, request: Request) -> Block:
        """All the frames of a short source, read here."""
        here = Engine(Threads(1) if self.workers.is_remote else self.workers, _noted=self._noted)
        return Block.joined(list(here.map(lambda block: block, source, request, 24 * len(request.atoms))))
