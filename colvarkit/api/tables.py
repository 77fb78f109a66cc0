"""Running a CV over frames, into memory or into a file."""

from functools import partial

from colvarkit.api.inputs import checked_source
from colvarkit.api.kinds import FramesLike
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import optional_path
from colvarkit.cvs.base import CV
from colvarkit.errors import UsageError, warn_unused
from colvarkit.io.tables.encoders import checked_format
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.tables.run_names import with_run_column
from colvarkit.runtime.cv_report import CVReport, value_table
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.resume import resumed
from colvarkit.runtime.streaming import Report, warn_of_no_frames, write_report
from colvarkit.sources.opening import PathLike
from colvarkit.sources.source import Source


def _require_cv(cv: object) -> None:
    if not isinstance(cv, CV):
        raise UsageError(f"expected a CV for `cv=`, found {type(cv).__name__}. Make one with `distance_cv()`.")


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
    _require_cv(cv)
    with engine_for(threads, workers) as engine:
        source = checked_source(data, cv, engine)
        columns = with_run_column(["time", *cv.columns], source.run_names)
        blocks = list(engine.map(partial(value_table, cv), source, cv.request, cv.bytes_per_frame))
    if not blocks:
        warn_of_no_frames()
    return Table.of_blocks(columns, blocks, cv.periods, source.run_names).in_unit(cv.length_unit)


def share_of(source: Source, part: tuple[int, int] | None) -> Source:
    return source if part is None else source.part(*part)


def stream_report(report: Report, source: Source, engine: Engine, *, resume: bool) -> None:
    kept_bytes = None
    if resume:
        source, kept_bytes = resumed(report, source, engine)
    write_report(report, source, engine, kept_bytes)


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
    _require_cv(cv)
    warn_unused(
        {"`numerical_derivatives=True`": numerical_derivatives and derivatives is None}, "`derivatives=` is not given"
    )
    checked_format(fmt)
    with engine_for(threads, workers) as engine:
        source = checked_source(data, cv, engine)
        report = CVReport(
            cv,
            optional_path(path),
            fmt=fmt,
            derivatives_path=optional_path(derivatives),
            numerical=numerical_derivatives,
            run_names=source.run_names,
        )
        check_outputs([output.path for output in report.outputs], [*source.input_paths, cv.origin.source])
        stream_report(report, share_of(source, part), engine, resume=resume)
