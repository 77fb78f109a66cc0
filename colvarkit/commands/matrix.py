"""The distance of every frame from every other."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Frames, MetricOfFrames, PartOptions, ReferenceOptions, RunOptions, Squared
from colvarkit.errors import ColvarError, UsageError, first_few, notice

if TYPE_CHECKING:
    import numpy as np

    from colvarkit.api.kinds import FramesLike
    from colvarkit.sources.source import Source


class _MatrixOptions(ReferenceOptions, RunOptions, PartOptions):
    pass


def _note_rows_of_runs(rows: "Source") -> None:
    """Say where each run starts, as a matrix has no header."""
    import numpy as np

    from colvarkit.core.block import KEYS_PER_RUN

    runs, starts = np.unique(rows.frame_keys() // KEYS_PER_RUN, return_index=True)
    texts = [f"{start} ({rows.run_names[run - 1]})" for run, start in zip(runs, starts, strict=True)]
    notice(f"the runs follow each other in the matrix. Counted from 0, they start at the rows {first_few(texts, 20)}.")


@command(Purpose.STATES)
def matrix(
    data: Frames = None,
    *,
    metric: MetricOfFrames = None,
    against: Annotated[
        "FramesLike | None",
        Option(
            "Takes the columns' frames from these files. The choice of frames applies to both sides.",
            takes.INPUTS,
            shown_default="`data=`",
        ),
    ] = None,
    squared: Squared = False,
    **shared: Unpack[_MatrixOptions],
) -> "np.ndarray | None":
    """The distance of every frame from every other.

    There is a row for each frame of `data=`, with no header and no time. The reference gives only the atoms and
    weights. A matrix that goes to a file may be larger than memory; .npy is the quickest form.

    Returns
    -------
    ndarray of shape (rows, columns), or None if it went to `output`

    Examples
    --------
    $ colvarkit matrix --top top.pdb --select "name CA" --metric OPTIMAL --stride 2 traj.dcd -o matrix.npy

    >>> matrix("traj.dcd", ref="ca.pdb", stride=50).shape
    (10, 10)
    """
    from colvarkit.analysis.matrix import matrix_in_memory, matrix_tiles
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import metric_between_frames
    from colvarkit.io.tables.matrix_file import MatrixFile

    job = Job(data, shared)
    if against is not None and job.has("colvar"):
        raise UsageError("`colvar=` has a row for each frame of `data=` only, so it cannot be used with `against=`.")
    built = metric_between_frames(job.reference_or_names(), metric, job.metric_options)
    rows = columns = job.checked_frames(built)
    if against is not None:
        topology = job.topology if job.has("top") or job.has("runs") else None
        columns = job.checked_frames(built, job.open(against, built.uses_atoms, topology=topology))
    if not (len(rows) and len(columns)):
        raise ColvarError("no frame was chosen, so there is no matrix. Check the slice and the time window.")
    if rows.run_names:
        _note_rows_of_runs(rows)
    rows = job.share_of(rows)
    shape = len(rows), len(columns)
    tiles = matrix_tiles(built, rows, columns, job.engine, squared=squared) if len(rows) else iter(())
    if (output := job.output()) is None:
        return matrix_in_memory(tiles, shape)
    MatrixFile(output, shape, job.option("fmt")).write(tiles, job.engine.while_writing)
    return None
