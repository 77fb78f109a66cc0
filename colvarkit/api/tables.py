"""Running a CV over frames, into memory or into a file."""

from typing import Any

from colvarkit.api.command import Call
from colvarkit.api.job import Job
from colvarkit.api.kinds import FramesLike
from colvarkit.api.tasks import RowsTask
from colvarkit.api.workers import Workers, workers_for
from colvarkit.core.arguments import optional_path
from colvarkit.cvs.base import CV
from colvarkit.errors import UsageError, warn_unused
from colvarkit.io.tables.in_memory import Table
from colvarkit.sources.opening import PathLike


def _rows(cv: CV, data: FramesLike, threads: int | None, workers: Workers | None, **options: Any) -> Table:
    if not isinstance(cv, CV):
        raise UsageError(f"expected a CV for `cv=`, found {type(cv).__name__}. Make one with `distance_cv()`.")
    outputs = [options[name] for name in ("output", "derivatives") if options.get(name)]
    with workers_for(threads, workers) as chosen:
        return RowsTask(Job(data, options | {"call": Call(chosen, outputs, not outputs)}), cv).run()


def compute(cv: CV, data: FramesLike, *, threads: int | None = None, workers: Workers | None = None) -> Table:
    """Compute a CV for each frame.

    Parameters
    ----------
    cv : CV
    data : frames
        Anything that `open_input` takes or gives: paths, a Universe, an AtomGroup, a sliced trajectory, an array
        or a table. Paths are COLVAR files if the CV needs no atoms.
    threads : int, optional
        The default is the cores that the job was given.
    workers : Workers, optional
        In place of `threads`, for a Dask cluster or a display of progress.

    Returns
    -------
    Table
        A dict of `time`, in ps, and of each of the CV's columns. Each is an array with an entry for each frame.
        Several runs come one after another, and a last column `run` numbers them.

    Raises
    ------
    ColvarError
        If the frames lack what the CV needs, or a file is damaged.

    Examples
    --------
    >>> table = compute(distance_cv("ref.pdb", label="rmsd"), "traj.dcd")
    >>> list(table), table["rmsd"].shape
    (['time', 'rmsd'], (500,))
    """
    return _rows(cv, data, threads, workers)


def write_table(
    cv: CV,
    data: FramesLike,
    path: PathLike | None,
    *,
    fmt: str = "%f",
    derivatives: PathLike | None = None,
    numerical_derivatives: bool = False,
    resume: bool = False,
    part: tuple[int, int] | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Stream a CV to a file, in memory that does not grow with the frames.

    An existing file is moved to `bck.N.NAME` once the first rows are ready.

    Parameters
    ----------
    cv : CV
    data : frames
        Anything that `compute` takes.
    path : path or None
        COLVAR text, or by its suffix .gz, .csv or .npy. None stands for standard output.
    fmt : str
        The printf format of the numbers.
    derivatives : path, optional
        Also write the derivatives of each scalar column to this file.
    numerical_derivatives : bool
        Find those by finite differences.
    resume : bool
        Continue the files after their last complete row.
    part : (int, int), optional
        (K, N) does only the K-th of N equal shares of the frames, counted from 1.
    threads : int, optional
    workers : Workers, optional

    Raises
    ------
    UsageError
        If an output is also an input.
    ColvarError
        If a file is damaged or cannot be written. The rows before that are kept.

    Examples
    --------
    >>> write_table(distance_cv("ref.pdb", label="rmsd"), "traj.dcd", "rmsd.colvar")
    """
    warn_unused(
        {"`numerical_derivatives=True`": numerical_derivatives and derivatives is None}, "`derivatives=` is not given"
    )
    _rows(
        cv,
        data,
        threads,
        workers,
        output=optional_path(path) or "-",
        fmt=fmt,
        derivatives=optional_path(derivatives),
        numerical_derivatives=numerical_derivatives and derivatives is not None,
        resume=resume,
        part=part,
    )
