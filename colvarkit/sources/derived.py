"""A source that is built on another, and differs only in how its chunks are loaded."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Request
from colvarkit.core.columns import Period
from colvarkit.sources.source import Chunk, Source


class DerivedSource(Source):
    """The same frames as `inner`. A subclass gives `take` and `chunks`."""

    def __init__(self, inner: Source) -> None:
        self.inner = inner
        self.name = inner.name
        self.files = inner.files
        self.input_paths = inner.input_paths
        self.known_length = inner.known_length
        self.run_names = inner.run_names

    @property
    def is_live(self) -> bool:  # type: ignore[override]
        return self.inner.is_live

    @property
    def first_run(self) -> Source:
        return self.inner.first_run

    @property
    def value_names(self) -> Sequence[str]:
        return self.inner.value_names

    def __len__(self) -> int:
        return len(self.inner)

    def allow_rereading(self) -> None:
        self.inner.allow_rereading()

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        return self.inner.periods(args)

    def frame_keys(self) -> np.ndarray:
        return self.inner.frame_keys()

    def values_of(self, args: tuple[str, ...]) -> np.ndarray:
        return self.inner.values_of(args)

    def first_frames(self, request: Request) -> dict[str, Chunk]:
        return self.inner.first_frames(request)
