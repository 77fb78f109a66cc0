"""Where a calculation runs."""

import contextlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

from colvarkit.core.arguments import require_count
from colvarkit.core.machine import BLAS_THREAD_VARIABLES, MOST_THREADS
from colvarkit.errors import UsageError, warn_unused
from colvarkit.runtime.engine import Engine, Progress, WriteGuard, no_progress
from colvarkit.runtime.pools import Threads
from colvarkit.sources.opening import PathLike

if TYPE_CHECKING:
    from colvarkit.runtime.dask.connection import Cluster


class Workers:
    """Threads on this machine, or the workers of a Dask cluster, for any number of calculations.

    The results are the same, bit for bit, wherever they are computed. Use it in a `with` block to close the
    link to a scheduler at the end.

    Parameters
    ----------
    threads : int, optional
        The number of threads. The default is the cores that the job was given.
    scheduler : str or path, optional
        The address or the scheduler file of a running `dask.distributed` cluster.
    progress : callable, optional
        `progress(total, unit)` must give a context manager, whose value is called with each count of finished work.
    while_writing : callable, optional
        It must give a context manager, inside which each block of rows is written. The command line uses it
        to put off Ctrl-C until a row is whole.

    Raises
    ------
    ColvarError
        On first use, if the scheduler does not answer or its workers lack this version of colvarkit.

    Examples
    --------
    >>> with Workers(threads=2) as workers:
    ...     table = compute(distance_cv("ref.pdb"), "traj.dcd", workers=workers)
    """

    def __init__(
        self,
        threads: int | None = None,
        *,
        scheduler: PathLike | None = None,
        progress: Progress = no_progress,
        while_writing: WriteGuard = contextlib.nullcontext,
    ) -> None:
        require_count("threads", threads or None, most=MOST_THREADS)
        warn_unused({"`threads=`": bool(threads) and scheduler is not None}, "Dask's workers have their own")
        self._threads = threads
        self._scheduler = scheduler
        self._progress = progress
        self._while_writing = while_writing
        self._cluster: Cluster | None = None

    def new_engine(self) -> Engine:
        """Return the engine for one calculation. This is internal."""
        if self._scheduler is not None and self._cluster is None:
            from colvarkit.runtime.dask.connection import Cluster

            self._cluster = Cluster(os.fspath(self._scheduler))
        return Engine(self._cluster or Threads(self._threads), self._progress, self._while_writing)

    def close(self) -> None:
        """Close the link to the scheduler. The cluster itself goes on."""
        if self._cluster is not None:
            self._cluster.close()
            self._cluster = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _one_blas_thread() -> contextlib.AbstractContextManager[object]:
    """Keep BLAS on one thread.

    Blocks already fill the cores, and a threaded BLAS would make sums depend on the thread count.
    """
    # The command line sets these before numpy starts, which spares it the search for BLAS libraries.
    if all(os.environ.get(variable) == "1" for variable in BLAS_THREAD_VARIABLES):
        return contextlib.nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


@contextlib.contextmanager
def workers_for(
    threads: int | None, workers: Workers | None, scheduler: PathLike | None = None, **display: Any
) -> Iterator[Workers]:
    """Give one public call the workers that it was given, or else new ones for as long as it lasts."""
    with _one_blas_thread():
        if workers is None:
            with Workers(threads, scheduler=scheduler, **display) as new_workers:
                yield new_workers
            return
        if not isinstance(workers, Workers):
            raise UsageError(
                f"expected colvarkit.Workers for `workers=`, found {workers!r}. A number goes to `threads=`."
            )
        given = {"`threads=`": threads is not None, "`scheduler=`": scheduler is not None}
        warn_unused(given, "`workers=` says where to compute")
        yield workers
