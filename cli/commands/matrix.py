from dataclasses import dataclass

import colvarkit
from colvarkit.errors import UsageError

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import JobOptions, OutputOptions, ReferenceOptions
from ..options import inputs_argument, metric_option, part_option, squared_option
from ..parsing import FILE


@dataclass
class MatrixOptions:
    metric: str | None = metric_option("--metric", shown_default="OPTIMAL")
    against: tuple[str, ...] = option(
        "--against", type=FILE, multiple=True, help="The columns' frames, if not INPUT's. May be repeated."
    )
    squared: bool = squared_option()
    part: tuple[int, int] | None = part_option()
    reference: ReferenceOptions = group()
    output: OutputOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()

    def __post_init__(self) -> None:
        if self.against and self.reference.colvar:
            raise UsageError("--colvar has a row for each frame of INPUT only, so it cannot be used with --against.")


@command("matrix", MatrixOptions)
def matrix(options: MatrixOptions) -> None:
    """The distance of every frame from every other.

    A row for each frame of INPUT, with no header and no time. The reference gives only the atoms and
    weights. The result may be larger than memory; .npy is the quickest form.

    \b
    Example:
      colvarkit matrix --top top.pdb --select "name CA" --metric OPTIMAL --stride 2 traj.dcd -o matrix.npy
    """
    with start_job(
        options.job, options.inputs, output=options.output, reference=options.reference, also_reads=options.against
    ) as job:
        reference = job.inputs.reference_or_names()
        colvarkit.write_matrix(
            reference,
            job.inputs.frames_for(reference, options.metric),
            options.output.path,
            metric=options.metric,
            against=job.inputs.frames_for(reference, options.metric, options.against) if options.against else None,
            squared=options.squared,
            fmt=options.output.fmt,
            part=options.part,
            options=options.reference.for_metric,
            workers=job.workers,
        )
