"""The loop over the frames. It has blocks read and measured side by side, and hands on the parts in order."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from colvarkit.core.block import Block, Loader, Request
from colvarkit.core.block_size import frames_per_block
from colvarkit.errors import ColvarError, Remark
from colvarkit.runtime.analysis import Analysis
from colvarkit.runtime.pools import Pool, Threads
from colvarkit.sources.kept_frames import kept_if_small
from colvarkit.sources.source import Chunk, Source

Result = TypeVar("Result")
# Gives the context in which one block of rows is written.
WriteGuard = Callable[[], contextlib.AbstractContextManager[None]]


class _Outcome(NamedTuple, Generic[Result]):
    results: list[Result]
    n_frames: int
    notes: dict[str, Remark]
    error: str | None


def _compute(function: Callable[[Block], Result], loader: Loader | None, chunk: Chunk) -> _Outcome[Result]:
    with np.errstate(all="ignore"):
        block = chunk.load() if loader is None else loader.load(chunk)
        results = [function(block)] if len(block) else []
    return _Outcome(results, len(block), block.notes, block.error)


def _measure_each(joint: Request, measures: Sequence[Callable[[Block], Any]], block: Block) -> list[Any]:
    views = joint.views_of(block) if len(measures) > 1 else [block]
    return [measure(view) for measure, view in zip(measures, views, strict=True)]


class Progress(Protocol):
    def __call__(self, total: int | None, unit: str) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
        """Open a display, and give the function that counts finished work."""


def no_progress(total: int | None, unit: str) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
    return contextlib.nullcontext(lambda count: None)


@dataclass
class Engine:
    """Runs one calculation. It shows each kind of warning that the blocks leave only once."""

    pool: Pool = field(default_factory=Threads)
    progress: Progress = no_progress
    while_writing: WriteGuard = contextlib.nullcontext
    noted: set[str] = field(default_factory=set)
    # For frames that an earlier pass has gone through, and has remarked on.
    is_quiet: bool = False

    def run_together(self, analyses: Sequence[Analysis[Any, Any]], source: Source) -> list[Any]:
        """Return the result of each analysis, from one read of the frames. They must share a unit of length."""
        requests = [analysis.request for analysis in analyses]
        # A lone analysis keeps its own request, and with that any quicker way that it has to load a block.
        request = requests[0] if len(requests) == 1 else Request.joining(requests)
        measure = partial(_measure_each, request, [analysis.measure for analysis in analyses])
        blocks = self.map(measure, source, request, sum(analysis.bytes_per_frame for analysis in analyses))
        with contextlib.ExitStack() as stack:
            collectors = [stack.enter_context(contextlib.closing(analysis.collector())) for analysis in analyses]
            for parts in stack.enter_context(contextlib.closing(blocks)):
                for collector, part in zip(collectors, parts, strict=True):
                    collector.add(part)
            return [collector.finish() for collector in collectors]

    def run(self, analysis: Analysis[Any, Result], source: Source) -> Result:
        return self.run_together([analysis], source)[0]

    def for_several_passes(self, source: Source, request: Request) -> Source:
        """Return the frames, ready to be gone through again and again. They are read only once if they fit in memory.

        Remote workers read the files for each pass, which is quicker than sending them the frames.
        """
        source.allow_rereading()
        return source if self.pool.is_remote else kept_if_small(source, request)

    def map(
        self, function: Callable[[Block], Result], source: Source, request: Request, bytes_per_frame: int
    ) -> Generator[Result, None, None]:
        """Yield function(block) for each block of the source. Damage raises after the blocks before it."""
        pool = Threads(1) if source.is_live else self.pool
        size = frames_per_block(bytes_per_frame)
        if request.loader is not None:
            size = request.loader.block_size(size, source)
        reading_pool = pool if source.is_live else self.local_pool
        chunks = source.chunks(replace(request, loader=None), size, reading_pool.map)
        if not pool.is_remote:
            chunks = (chunk if chunk.concurrent else chunk.load() for chunk in chunks)
        outcomes = pool.map(partial(_compute, function, request.loader), chunks)
        with self.progress(source.known_length, "frames") as advance, contextlib.closing(outcomes):
            for outcome in outcomes:
                self.show(outcome.notes)
                yield from outcome.results
                if outcome.error:
                    raise ColvarError(outcome.error)
                advance(outcome.n_frames)

    @property
    def local_pool(self) -> Pool:
        """For work on what this process holds, such as the text of a table."""
        return Threads() if self.pool.is_remote else self.pool

    def show(self, notes: dict[str, Remark]) -> None:
        for kind, remark in notes.items():
            if kind not in self.noted and not self.is_quiet:
                self.noted.add(kind)
                remark.say()

    def load(self, source: Source, request: Request) -> Block:
        """Return all the frames of a short source, read here."""
        here = Engine(Threads(1) if self.pool.is_remote else self.pool, noted=self.noted, is_quiet=self.is_quiet)
        return Block.joined(list(here.map(lambda block: block, source, request, 24 * len(request.atoms))))
