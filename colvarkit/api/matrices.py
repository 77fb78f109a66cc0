"""The distance of every frame from every other."""

import numpy as np

from colvarkit.analysis.matrix import matrix_tiles
from colvarkit.api.inputs import checked_source
from colvarkit.api.kinds import FramesLike, ReferenceOrNames
from colvarkit.api.metrics import metric_between_frames
from colvarkit.api.tables import share_of
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import optional_path
from colvarkit.core.block import KEYS_PER_RUN
from colvarkit.core.machine import require_memory
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, first_few, notice
from colvarkit.io.tables.matrix_file import MatrixFile
from colvarkit.io.tables.output import check_outputs
from colvarkit.runtime.engine import Engine
from colvarkit.sources.opening import PathLike
from colvarkit.sources.source import Source


def _note_rows_of_runs(rows: Source) -> None:
    """Say where each run starts, as a matrix has no header."""
    runs, starts = np.unique(rows.frame_keys() // KEYS_PER_RUN, return_index=True)
    texts = [f"{start} ({rows.run_names[run - 1]})" for run, start in zip(runs, starts, strict=True)]
    notice(f"the runs follow each other in the matrix. Counted from 0, they start at the rows {first_few(texts, 20)}.")


def _rows_and_columns(
    metric: CompleteMetric, data: FramesLike, against: FramesLike | None, engine: Engine
) -> tuple[Source, Source]:
    rows = checked_source(data, metric, engine)
    columns = rows if against is None else checked_source(against, metric, engine)
    if not (len(rows) and len(columns)):
        raise ColvarError("no frame was chosen, so there is no matrix. Check the slice and the time window.")
    if rows.run_names:
        _note_rows_of_runs(rows)
    return rows, columns


def distance_matrix(
    reference: ReferenceOrNames,
    data: FramesLike,
    metric: str | None = None,
    *,
    against: FramesLike | None = None,
    squared: bool = False,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> np.ndarray:
    """Compute the distance of every frame from every other.

    Parameters
    ----------
    reference : Reference, path, AtomGroup, or list of str
        It gives only the atoms, their weights and the pairs of a DRMSD. A list names CV values.
    data : frames
        The frames of the rows. Anything that `compute` takes.
    metric : str, optional
        The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    against : frames, optional
        The frames of the columns, if they are not those of the rows.
    squared : bool
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    ndarray, shape (frames of `data`, frames of `against`)
        In the reference's unit.

    Raises
    ------
    ColvarError
        If no frame is chosen, or the matrix does not fit in memory.

    Examples
    --------
    >>> distance_matrix("ca.pdb", open_input("traj.dcd", stride=50)).shape
    (10, 10)
    """
    built = metric_between_frames(reference, metric, options)
    with engine_for(threads, workers) as engine:
        rows, columns = _rows_and_columns(built, data, against, engine)
        size = f"a matrix of {len(rows):,} × {len(columns):,}"
        require_memory(8 * len(rows) * len(columns), size, "Use `stride=`, or `write_matrix()`.")
        matrix = np.empty((len(rows), len(columns)))
        for row, column, tile in matrix_tiles(built, rows, columns, engine, squared=squared):
            matrix[row : row + tile.shape[0], column : column + tile.shape[1]] = tile
    return matrix


def write_matrix(
    reference: ReferenceOrNames,
    data: FramesLike,
    path: PathLike | None,
    *,
    metric: str | None = None,
    against: FramesLike | None = None,
    squared: bool = False,
    fmt: str = "%f",
    part: tuple[int, int] | None = None,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Write the matrix of `distance_matrix` to a file. It may be larger than memory.

    Parameters
    ----------
    reference, data, metric, against, squared, options, threads, workers
        As in `distance_matrix`.
    path : path or None
        Bare rows of numbers as text, or by its suffix .gz, .csv or .npy. None stands for standard output.
    fmt : str
        The printf format of the numbers.
    part : (int, int), optional
        (K, N) writes only the K-th of N equal shares of the rows, counted from 1.

    Raises
    ------
    ColvarError
        If no frame is chosen, or the matrix does not fit on the disk.

    Examples
    --------
    >>> write_matrix("ca.pdb", "traj.dcd", "matrix.npy")
    """
    built = metric_between_frames(reference, metric, options)
    with engine_for(threads, workers) as engine:
        rows, columns = _rows_and_columns(built, data, against, engine)
        check_outputs([optional_path(path)], [*rows.input_paths, *columns.input_paths, built.reference.source])
        rows = share_of(rows, part)
        file = MatrixFile(optional_path(path), (len(rows), len(columns)), fmt)
        tiles = matrix_tiles(built, rows, columns, engine, squared=squared) if len(rows) else ()
        file.write(tiles, engine.while_writing)
