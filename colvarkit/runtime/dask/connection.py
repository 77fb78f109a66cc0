"""The link to a scheduler: its workers are checked, and its failures explained."""

import concurrent.futures
import contextlib
import logging
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from colvarkit.core.version import VERSION
from colvarkit.errors import ColvarError, warn

Result = TypeVar("Result")
DEFAULT_TIMEOUT_SECONDS = 10.0
log = logging.getLogger(__name__)


def _timeout() -> float:
    """Return the seconds to wait for a scheduler: Dask's own setting, if the user has changed it in the environment."""
    from dask.utils import parse_timedelta

    return parse_timedelta(os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", DEFAULT_TIMEOUT_SECONDS))


def _unreadable(paths: Sequence[str]) -> list[str]:
    return [path for path in paths if not os.access(path, os.R_OK)]


@contextlib.contextmanager
def _dask_silenced() -> Iterator[None]:
    """Keep Dask from logging a traceback for each failure that is reported here in one line."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class Cluster:
    """Sends small descriptions of work, and takes the results in order. The scheduler reruns what a dead worker had."""

    is_remote = True

    def __init__(self, scheduler: str) -> None:
        """Connect to a `scheduler`, given as an address or a scheduler file."""
        try:
            import distributed
        except ImportError:
            raise ColvarError(
                "`scheduler=` needs Dask, which the extra `cluster` installs: run `pip install distributed`."
            ) from None
        self.scheduler = scheduler
        timeout = _timeout()
        is_file = os.path.isfile(scheduler)
        if not is_file and ":" not in scheduler:
            raise ColvarError(
                f"{scheduler}: expected a scheduler file or an address such as tcp://host:8786, found neither."
            )
        with contextlib.ExitStack() as stack:
            stack.enter_context(_dask_silenced())
            try:
                where = {"scheduler_file" if is_file else "address": scheduler}
                self.client = distributed.Client(**where, timeout=timeout, set_as_default=False)
            except Exception as error:
                raise ColvarError(
                    f"the scheduler at {scheduler} did not answer within {timeout:g} s "
                    f"({str(error).partition(' after')[0]}). "
                    "Check the address, and that `dask scheduler` is running."
                ) from None
            stack.callback(self._close_client)
            with self._explaining_failures():
                self._check_workers()
            self._to_undo = stack.pop_all()

    @contextlib.contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise ColvarError(
                "one block of frames killed several workers in turn. Give them more memory, then use `resume=True`."
            ) from None
        except ImportError as error:
            raise ColvarError(
                f"a worker lacks the package {error.name}. Install it wherever the workers run."
            ) from None
        except Exception as error:
            # A client that has given up on its scheduler fails in many ways.
            if self.client.status == "running" and not isinstance(error, (concurrent.futures.CancelledError, OSError)):
                raise
            raise ColvarError(
                f"the scheduler at {self.scheduler} was lost. Start it again, then use `resume=True`."
            ) from None

    def _check_workers(self) -> None:
        if not self.client.nthreads():
            warn(f"the scheduler at {self.scheduler} has no worker yet. Waiting for one.")
            self.client.wait_for_workers(1)
        # A lambda travels by value, so it runs even where colvarkit is missing.
        versions = self.client.run(lambda: __import__("colvarkit").__version__, on_error="return")
        for worker, version in versions.items():
            if isinstance(version, ImportError) or (isinstance(version, str) and version != VERSION):
                found = version if isinstance(version, str) else "none"
                raise ColvarError(
                    f"the worker {worker}: expected colvarkit {VERSION}, found {found}. Install the same one there."
                )
        log.info("%d workers at %s", len(versions), self.scheduler)

    def require_files(self, paths: Sequence[str]) -> None:
        with self._explaining_failures():
            unreadable = self.client.run(_unreadable, paths, on_error="ignore")
        for worker, missing in unreadable.items():
            if missing:
                raise ColvarError(
                    f"the worker {worker} cannot see {missing[0]}. Workers read the files themselves, so put it on a "
                    "file system that they share, under the same path."
                )

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> Generator[Result, None, None]:
        from colvarkit.runtime.dask.dispatch import results_in_order

        with self._explaining_failures():
            yield from results_in_order(self.client, function, items)

    def _close_client(self) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=5)

    def close(self) -> None:
        """Close the link, and let Dask log as it did before."""
        self._to_undo.close()
