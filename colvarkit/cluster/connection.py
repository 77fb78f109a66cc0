"""Workers on other machines, through a running dask.distributed scheduler."""

import concurrent.futures
import contextlib
import functools
import itertools
import logging
import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any, TypeVar

from . import __version__
from .errors import ColvarError, warn

Result = TypeVar("Result")
DEFAULT_TIMEOUT_SECONDS = 10.0
TASKS_PER_THREAD = 3
# Quick blocks travel several to a task, as each task costs the scheduler some milliseconds.
TASK_SECONDS = 0.5
LARGEST_BATCH = 8
LARGEST_REPEATED = 1 << 20
log = logging.getLogger(__name__)


def _timeout() -> float:
    """Dask's own setting, if the user has changed it in the environment."""
    from dask.utils import parse_timedelta

    return parse_timedelta(os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", DEFAULT_TIMEOUT_SECONDS))


def _unreadable(paths: Sequence[str]) -> list[str]:
    return [path for path in paths if not os.access(path, os.R_OK)]


@functools.lru_cache(maxsize=2)
def _unpacked(pickled: bytes) -> Any:
    from threadpoolctl import threadpool_limits

    function = pickle.loads(pickled)
    # A threaded BLAS would crowd the worker's other tasks, and change the last bits of sums.
    threadpool_limits(1)
    return function


def _call(pickled_function: bytes, pickled_items: bytes) -> tuple[list[Any], float]:
    """The results, and the seconds that they took."""
    function, start = _unpacked(pickled_function), time.perf_counter()
    return [function(item) for item in pickle.loads(pickled_items)], time.perf_counter() - start


class Cluster:
    """Sends small descriptions of work, and takes the results in order. The scheduler reruns what a dead worker had."""

    is_remote = True

    def __init__(self, scheduler: str) -> None:
        """`scheduler` is an address or a scheduler file."""
        try:
            import distributed
        except ImportError:
            raise ColvarError(
                "--scheduler needs Dask, which the extra `cluster` installs: run `pip install distributed`."
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self.scheduler, timeout = scheduler, _timeout()
        is_file = os.path.isfile(scheduler)
        if not is_file and ":" not in scheduler:
            raise ColvarError(
                f"{scheduler}: expected a scheduler file or an address such as tcp://host:8786, found neither."
            )
        try:
            place = {"scheduler_file" if is_file else "address": scheduler}
            self.client = distributed.Client(**place, timeout=timeout, set_as_default=False)
        except Exception as error:
            raise ColvarError(
                f"the scheduler at {scheduler} did not answer within {timeout:g} s "
                f"({str(error).partition(' after')[0]}). "
                "Check the address, and that `dask scheduler` is running."
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> None:
        if not self.client.nthreads():
            warn(f"the scheduler at {self.scheduler} has no worker yet. Waiting for one.")
            self.client.wait_for_workers(1)
        # A lambda travels by value, so it runs even where colvarkit is missing.
        versions = self.client.run(lambda: __import__("colvarkit").__version__, on_error="return")
        for worker, version in versions.items():
            if isinstance(version, ImportError) or (isinstance(version, str) and version != __version__):
                found = version if isinstance(version, str) else "none"
                raise ColvarError(
                    f"the worker {worker}: expected colvarkit {__version__}, found {found}. Install the same one there."
                )
        log.info("%d workers at %s", len(versions), self.scheduler)

    def require_files(self, paths: Sequence[str]) -> None:
        for worker, missing in self.client.run(_unreadable, paths, on_error="ignore").items():
            if missing:
                raise ColvarError(
                    f"the worker {worker} cannot see {missing[0]}. Workers read the files themselves, so put it on a "
                    "file system that they share, under the same path."
                )

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Generator[Result, None, None]:
        import cloudpickle
        from distributed import KilledWorker

        # The scheduler favours the workers that hold a task's inputs, so a small calculation goes with each task.
        # A large one is a task itself, not scattered data, so that it can be made again if its worker dies.
        pickled = cloudpickle.dumps(function)
        shared = pickled if len(pickled) < LARGEST_REPEATED else self.client.submit(bytes, pickled, pure=False)
        pending: deque[Any] = deque()
        unsent, ahead, batch_size, window = iter(items), list[Any](), 1, 0
        try:
            for number in itertools.count():
                if number % 16 == 0:
                    window = TASKS_PER_THREAD * max(sum(self.client.nthreads().values()), 1)
                ahead += itertools.islice(unsent, max(window * batch_size - len(ahead), 0))
                # Batches shrink as the items run out, so that the workers finish together.
                size = min(batch_size, -(-len(ahead) // window))
                batch, ahead = ahead[:size], ahead[size:]
                if batch:
                    pending.append(
                        self.client.submit(_call, shared, cloudpickle.dumps(batch), pure=False, priority=-number)
                    )
                if not pending:
                    return
                if not batch or len(pending) >= window:
                    results, seconds = pending.popleft().result()
                    batch_size = int(min(1 + TASK_SECONDS * len(results) / (seconds + 1e-6), LARGEST_BATCH))
                    yield from results
        except KilledWorker:
            raise ColvarError(
                "one block of frames killed several workers in turn. Give them more memory, then use --resume."
            ) from None
        except (concurrent.futures.CancelledError, OSError) as error:
            raise ColvarError(
                f"the scheduler at {self.scheduler} was lost ({error}). Start it again, then use --resume."
            ) from None
        except ImportError as error:
            raise ColvarError(
                f"a worker lacks the package {error.name}. Install it wherever the workers run."
            ) from None

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=5)
