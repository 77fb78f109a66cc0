"""Keeps a cluster's threads supplied with tasks, and takes their results in order, in bounded memory."""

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
    n_threads = 1
    has_workers = True
    next_count = time.monotonic()

    def submit(batch: list[Any], priority: int) -> _Task:
        sent = cloudpickle.dumps(batch)
        future = client.submit(compute_batch, calculation, sent, pure=False, priority=priority)
        future.add_done_callback(arrivals.put)
        return _Task(future, batch, len(sent) / len(batch))

    while True:
        # Workers come and go.
        now = time.monotonic()
        if now >= next_count:
            threads = client.nthreads()
            if has_workers and not threads:
                warn("the scheduler has lost its last worker. Waiting for another, or stop and use `resume=True`.")
            has_workers = bool(threads)
            n_threads = max(sum(threads.values()), 1)
            next_count = now + RECOUNT_SECONDS
        room = min(UNFINISHED_PER_THREAD * n_threads + len(finished), TASKS_PER_THREAD * n_threads)
        while len(tasks) < room and (batch := batches.take(n_threads)):
            tasks.append(submit(batch, next(priorities)))
        if not tasks:
            return
        finished.update(_arrived(arrivals, 0 if tasks[0].future in finished else RECOUNT_SECONDS))
        for computed in client.gather(_ready(tasks, finished)):
            task = tasks.popleft()
            finished.remove(task.future)
            batches.learn(computed, task.bytes_per_item)
            yield from map(pickle.loads, computed.results)
            if rest := task.items[len(computed.results) :]:
                tasks.appendleft(submit(rest, priority=0))
                break
