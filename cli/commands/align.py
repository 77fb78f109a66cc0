from dataclasses import dataclass

import colvarkit

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import OneRunJobOptions, OutputOptions, ReferenceOptions
from ..options import frames_option, inputs_argument, metric_option, number_option, part_option
from ..parsing import FILE


@dataclass
class TrajectoryOutput(OutputOptions):
    path: str = option(
        "-o", "--output", type=FILE, required=True, help="The .xtc, .dcd, .trr, .nc or .pdb file to write."
    )


@dataclass
class AlignOptions:
    metric: str = metric_option("--type", "OPTIMAL")
    write: str | None = option("--write", metavar="SEL", help="The atoms to write. Default: those of the reference.")
    chosen: list[int | slice] = frames_option("all")
    rotations: str | None = option("--rotations", type=FILE, help="Also write each frame's rotation matrix and shift.")
    number: int | None = number_option()
    reference: ReferenceOptions = group()
    output: TrajectoryOutput = group()
    part: tuple[int, int] | None = part_option()
    job: OneRunJobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("align", AlignOptions)
def align(options: AlignOptions) -> None:
    """Write the trajectory made whole and fitted on a reference.

    The frames keep their times and steps. SIMPLE and NOFIT keep the box. After OPTIMAL it no longer holds, so XTC and
    TRR frames get a cube that is too large to fold anything, and other formats get none.

    \b
    Example:
      colvarkit align --top top.pdb --select "name CA" --write all traj.dcd -o fitted.xtc
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.output,
        reference=options.reference,
        number=options.number,
        also_writes=[options.rotations],
    ) as job:
        colvarkit.write_aligned(
            job.inputs.reference(has_own_selection=bool(options.write)),
            job.inputs.trajectory,
            options.output.path,
            metric=options.metric,
            write=options.write,
            topology=job.inputs.topology,
            frames=options.chosen or None,
            rotations=options.rotations,
            fmt=options.output.fmt,
            part=options.part,
            options=options.reference.for_metric,
            workers=job.workers,
        )
