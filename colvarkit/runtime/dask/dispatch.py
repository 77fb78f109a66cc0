"""Keeps a cluster's threads supplied with tasks, and takes their results in order, in bounded memory."""

import concurrent.futures
import contextlib
import itertools
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import cloudpickle
from distributed import Client, Future

from colvarkit.errors import warn
from colvarkit.runtime.dask.batches import Batches, compute_batch

# For each worker thread: a task at work and the next at hand, and up to two finished ones that wait for their turn.
UNFINISHED_PER_THREAD = 2
TASKS_PER_THREAD = 4
FETCHED_AT_A_TIME = 8
RECOUNT_SECONDS = 1.0
LARGEST_REPEATED = 1 << 20


class _Task(NamedTuple):
    future: Future
    items: list[Any]
    bytes_per_item: float


def _ready(tasks: deque[_Task], finished: set[Future]) -> list[Future]:
    """Return the first tasks, as far as they are finished.

    A failed one comes alone, as it would hide the others' results.
    """
    first = [task.future for task in itertools.islice(tasks, FETCHED_AT_A_TIME)]
    ready = list(itertools.takewhile(finished.__contains__, first))
    return list(itertools.takewhile(lambda future: future.status == "finished", ready)) or ready[:1]


def _arrived(arrivals: queue.SimpleQueue[Future], seconds: float) -> Iterator[Future]:
    """Yield the tasks that have finished, after waiting at most so long for the first."""
    with contextlib.suppress(queue.Empty):
        yield arrivals.get(timeout=seconds)
        while True:
            yield arrivals.get_nowait()


class _WorkerWatch:
    """Counts the threads of a cluster, whose workers come and go, and warns when the last has gone."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._n_threads: int | None = None
        self._next_count = time.monotonic()

    def n_threads(self) -> int:
        """Return the count, which is at least 1. The scheduler is asked only now and then."""
        now = time.monotonic()
        if now >= self._next_count:
            count = sum(self._client.nthreads().values())
            if not count and self._n_threads != 0:
                warn("the scheduler has lost its last worker. Waiting for another, or stop and use `resume=True`.")
            self._n_threads = count
            self._next_count = now + RECOUNT_SECONDS
        return self._n_threads or 1

    def gather(self, futures: list[Future]) -> list[Any]:
        """Fetch some results, and keep watch meanwhile. Those that were lost with a worker wait for the next."""
        if not futures:
            return []
        helper = concurrent.futures.ThreadPoolExecutor(1)
        fetching = helper.submit(self._client.gather, futures)
        helper.shutdown(wait=False)
        while not concurrent.futures.wait([fetching], RECOUNT_SECONDS).done:
            self.n_threads()
        return fetching.result()


def results_in_order(client: Client, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    # The scheduler favours the workers that hold a task's inputs, so a small calculation goes with each task.
    # A large one is a task itself, not scattered data, so that it can be made again if its worker dies.
    pickled = cloudpickle.dumps(function)
    calculation = pickled if len(pickled) < LARGEST_REPEATED else client.submit(bytes, pickled, pure=False)
    batches = Batches(items)
    tasks = deque[_Task]()
    finished = set[Future]()
    arrivals = queue.SimpleQueue[Future]()
    priorities = itertools.count(-1, -1)
    watch = _WorkerWatch(client)

    def submit(batch: list[Any], priority: int) -> _Task:
        sent = cloudpickle.dumps(batch)
        future = client.submit(compute_batch, calculation, sent, pure=False, priority=priority)
        future.add_done_callback(arrivals.put)
        return _Task(future, batch, len(sent) / len(batch))

    while True:
        n_threads = watch.n_threads()
        room = min(UNFINISHED_PER_THREAD * n_threads + len(finished), TASKS_PER_THREAD * n_threads)
        while len(tasks) < room and (batch := batches.take(n_threads)):
            tasks.append(submit(batch, next(priorities)))
        if not tasks:
            return
        finished.update(_arrived(arrivals, 0 if tasks[0].future in finished else RECOUNT_SECONDS))
        for computed in watch.gather(_ready(tasks, finished)):
            task = tasks.popleft()
            finished.remove(task.future)
            batches.learn(computed, task.bytes_per_item)
            yield from map(pickle.loads, computed.results)
            if rest := task.items[len(computed.results) :]:
                tasks.appendleft(submit(rest, priority=0))
                break
