from typing import Any

import click

from colvarkit.errors import ColvarError

from .. import options


@click.command("matrix")
@options.metric(None, "--metric", shown="OPTIMAL")
@click.option(
    "--against", type=options.FILE, multiple=True, help="The columns' frames, if not INPUT's. May be repeated."
)
@options.squared
@options.part
@options.all_frames
def command(metric: str | None, against: tuple[str, ...], squared: bool, **shared: Any) -> None:
    """The distance of every frame from every other.

    A row for each frame of INPUT, with no header and no time. The reference gives only the atoms and
    weights. The result may be larger than memory; .npy is the quickest form.

    \b
    Example:
      colvarkit matrix --ref ref.pdb --metric OPTIMAL --stride 2 traj.dcd -o matrix.npy
    """
    from colvarkit.analysis.matrix import matrix_tiles
    from colvarkit.formats.matrix_file import MatrixFile

    from .. import process
    from ..job import started
    from ..references import metric_between_frames

    with started(shared, against) as job:
        built, settings = metric_between_frames(job.inputs, metric), job.settings
        rows = job.source_for(built, reread=True)
        columns = job.source_for(built, reread=True, paths=against) if against else rows
        if not (len(rows) and len(columns)):
            raise ColvarError("no frame was chosen, so there is no matrix. Check the slice and the time window.")
        if settings.part:
            rows = rows.part(*settings.part)
        file = MatrixFile(settings.output, (len(rows), len(columns)), settings.fmt)
        file.write(matrix_tiles(built, rows, columns, job.engine, squared) if len(rows) else (), process.uninterrupted)
