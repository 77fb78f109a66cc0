"""What computes items side by side. Threads are here, and Dask's workers in `dask`."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from colvarkit.core.machine import available_cores

Result = TypeVar("Result")


class Pool(Protocol):
    # Whether the workers are other processes, which read their files themselves.
    is_remote: bool

    def require_files(self, paths: Sequence[str]) -> None:
        """Raise unless every worker can read these files."""

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Generator[Result, None, None]:
        """Yield function(item) for each item, in order, with only a few items under way at a time."""


class Threads:
    is_remote = False

    def __init__(self, count: int | None = None) -> None:
        self.count = count or available_cores()

    def require_files(self, paths: Sequence[str]) -> None:
        """Do nothing, as threads see what this process has already opened."""

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Generator[Result, None, None]:
        if self.count == 1:
            yield from map(function, items)
            return
        executor = ThreadPoolExecutor(self.count)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(executor.submit(function, item))
                while pending and (len(pending) > 2 * self.count or pending[0].done()):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
