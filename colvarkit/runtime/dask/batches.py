"""Several items of work to a task, so that one client can keep many remote threads busy."""

import functools
import itertools
import pickle
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import cloudpickle

# A task costs the client and the scheduler up to this long each, so n threads need tasks n times as long.
DISPATCH_SECONDS = 0.01
USUAL_SECONDS = 2.0
MOST_BYTES = 16 << 20
MOST_ITEMS = 1024


class Computed(NamedTuple):
    """The pickled results of a batch's first items, and the time that they took."""

    results: list[bytes]
    seconds: float


@functools.lru_cache(maxsize=2)
def _unpacked(pickled_function: bytes) -> Any:
    from threadpoolctl import threadpool_limits

    function = pickle.loads(pickled_function)
    # A threaded BLAS would crowd the worker's other tasks, and change the last bits of sums.
    threadpool_limits(1)
    return function


def compute_batch(pickled_function: bytes, pickled_items: bytes) -> Computed:
    """Compute a batch on a worker.

    It does at least one item, and stops once the results are large or a later item fails.
    """
    function = _unpacked(pickled_function)
    start = time.perf_counter()
    results = list[bytes]()
    n_bytes = 0
    for item in pickle.loads(pickled_items):
        try:
            results.append(cloudpickle.dumps(function(item)))
        except Exception:
            if not results:
                raise
            # The item is sent again and fails then, after the results before it have been used.
            break
        n_bytes += len(results[-1])
        if n_bytes > MOST_BYTES:
            break
    return Computed(results, time.perf_counter() - start)


class Batches:
    """Cuts items into batches, in order, and sizes them by what the last finished batch cost."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._unread = iter(items)
        self._ahead = list[Any]()
        self._seconds_per_item = float("inf")
        self._bytes_per_item = 1.0

    def learn(self, computed: Computed, sent_bytes_per_item: float) -> None:
        count = len(computed.results)
        self._seconds_per_item = max(computed.seconds / count, 1e-6)
        self._bytes_per_item = max(sum(map(len, computed.results)) / count, sent_bytes_per_item)

    def _items_in(self, seconds: float) -> int:
        return max(int(min(seconds / self._seconds_per_item, MOST_BYTES / self._bytes_per_item, MOST_ITEMS)), 1)

    def take(self, n_threads: int) -> list[Any]:
        """Return the next batch for a cluster of this many threads. It is empty when no item is left."""
        shortest = DISPATCH_SECONDS * n_threads
        smallest = self._items_in(shortest)
        largest = self._items_in(max(USUAL_SECONDS, 2 * shortest))
        # A batch is at most half of a thread's share of what is left, so that the threads finish together.
        shares = 2 * n_threads
        self._ahead += itertools.islice(self._unread, max(shares * largest - len(self._ahead), 0))
        size = min(max(-(-len(self._ahead) // shares), smallest), largest)
        batch = self._ahead[:size]
        del self._ahead[:size]
        return batch
