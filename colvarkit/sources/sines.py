"""The cosine and the sine of a periodic CV value, as the values cos_NAME and sin_NAME."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.columns import Period
from colvarkit.core.indexing import Ordinals
from colvarkit.errors import ColvarError
from colvarkit.io.tables.text_table import OrderedMap
from colvarkit.sources.derived import DerivedSource
from colvarkit.sources.source import Chunk, Source

_FUNCTIONS: dict[str, np.ufunc] = {"cos_": np.cos, "sin_": np.sin}


def sine_names(source: Source, args: Sequence[str]) -> list[str]:
    """Return the names of some CV values, with a cosine and a sine for each that is periodic."""
    periods = source.periods(tuple(args))
    if not any(periods):
        raise ColvarError(
            f"{source.name}: `sincos=True` needs a periodic column, and it has none. Give a range with `periods=`."
        )
    return [
        start + arg for arg, period in zip(args, periods, strict=True) for start in (_FUNCTIONS if period else [""])
    ]


@dataclass(frozen=True)
class _ChunkWithSines:
    """A chunk whose periodic values become cosines and sines.

    `starts` has the prefix of each wanted value's name, which is empty for a value that is taken as it is.
    """

    inner: Chunk
    starts: Sequence[str]

    @property
    def concurrent(self) -> bool:
        return self.inner.concurrent

    def in_run(self, run: int) -> Chunk:
        return replace(self, inner=self.inner.in_run(run))

    def load(self) -> Block:
        block = self.inner.load()
        if not len(block):
            return block
        values = block.values.copy()
        periods = block.periods.copy()
        for start, function in _FUNCTIONS.items():
            chosen = np.equal(self.starts, start)
            values[:, chosen] = function(2 * np.pi / periods[chosen] * values[:, chosen])
            periods[chosen] = 0
        return replace(block, values=values, periods=periods)


class SourceWithSines(DerivedSource):
    def take(self, ordinals: Ordinals) -> Source:
        return SourceWithSines(self.inner.take(ordinals))

    def _split(self, args: Sequence[str]) -> tuple[list[str], tuple[str, ...]]:
        starts = [arg[:4] if _is_derived(arg, self.value_names) else "" for arg in args]
        return starts, tuple(arg.removeprefix(start) for arg, start in zip(args, starts, strict=True))

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        starts, stored = self._split(args)
        periods = self.inner.periods(stored)
        for arg, start, period in zip(stored, starts, periods, strict=True):
            if start and period is None:
                raise ColvarError(f"{self.name}: {start}{arg} needs the period of {arg}. Give it with `periods=`.")
        return [None if start else period for start, period in zip(starts, periods, strict=True)]

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        starts, stored = self._split(request.args)
        return (
            _ChunkWithSines(chunk, starts) for chunk in self.inner.chunks(replace(request, args=stored), size, in_order)
        )


def _is_derived(arg: str, names: Sequence[str]) -> bool:
    return arg[:4] in _FUNCTIONS and arg not in names and arg[4:] in names


def with_needed_sines(source: Source, args: Sequence[str]) -> Source:
    """Return the source, made to give any of `args` that is the cosine or the sine of one of its columns."""
    is_needed = not isinstance(source, SourceWithSines) and any(_is_derived(arg, source.value_names) for arg in args)
    return SourceWithSines(source) if is_needed else source
