from dataclasses import dataclass, replace
from functools import partial

import colvarkit
from colvarkit.errors import UsageError, warn_unused

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import DerivativeOptions, JobOptions, ReferenceOptions, TableOptions
from ..options import inputs_argument, metric_option
from ..parsing import COUNT, FILE, POSITIVE, Count


@dataclass
class PathOptions:
    metric: str | None = metric_option("--metric", shown_default="OPTIMAL")
    sharpness: float | None = option(
        "--lambda",
        type=POSITIVE,
        metavar="L",
        help="How sharply s follows the nearest frame. Default: 2.3 over the mean squared spacing.",
    )
    build: int | None = option(
        "--build", type=Count(2), metavar="N", help="Make N equally spaced frames along the reference."
    )
    refine: bool = option(
        "--refine", is_flag=True, help="Move the inner frames toward the frames of INPUT nearest them."
    )
    rounds: int | None = option("--rounds", type=COUNT, help="The most passes that --refine makes. Default: 20.")
    save: str | None = option("--save", type=FILE, help="Write the built or refined path as a PDB for --ref.")
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument(required=False)

    @property
    def has_input(self) -> bool:
        return bool(self.inputs or self.job.runs.sheet)

    def __post_init__(self) -> None:
        if self.save and not (self.build or self.refine):
            raise UsageError("--save writes what --build or --refine makes. Add one.")
        if not self.has_input and (self.refine or not self.save or not self.reference.ref):
            raise UsageError("no INPUT was given. Only --ref with --build and --save needs none.")


@command("path", PathOptions)
def path(options: PathOptions) -> None:
    """Progress s along a path, and distance z from it.

    The frames of the reference are the path. With --build and --save, INPUT may be left out.

    \b
    Examples:
      colvarkit path --ref ends.pdb --build 8 --refine --save refined.pdb traj.dcd
      colvarkit path --ref path.pdb --metric OPTIMAL --lambda 300 traj.dcd
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output if options.has_input else replace(options.table.output, path=options.save),
        reference=options.reference,
        also_writes=[options.derivatives.derivatives, options.save if options.has_input else None],
        needs_input=False,
    ) as job:
        if not options.has_input:
            table = options.table
            given = {
                "-o": table.output.path, "--label": table.label, "--resume": table.resume, "--part": table.part,
                "--derivatives": options.derivatives.derivatives, "--lambda": options.sharpness,
                "every option on frames": options.job.input.is_given,
            }  # fmt: skip
            warn_unused({name: bool(value) for name, value in given.items()}, "without INPUT there is no table")
        reference = job.inputs.reference()
        frames = job.inputs.frames_for(reference, options.metric) if options.has_input else None
        if options.build or options.refine:
            reference = colvarkit.build_path(
                reference,
                options.build,
                metric=options.metric,
                data=frames,
                refine=options.refine,
                rounds=options.rounds,
                options=options.reference.for_metric,
                workers=job.workers,
            )
        cv = colvarkit.path_cv(
            reference,
            options.metric,
            sharpness=options.sharpness,
            data=frames,
            label=options.table.label_or("path"),
            options=options.reference.for_metric,
        )
        if options.save:
            job.save_with_the_table(partial(colvarkit.write_reference, reference, options.save))
        if options.sharpness is None:
            job.console.inform(
                f"lambda is {cv.sharpness:g}, from the spacing of the {len(reference)} frames; --lambda sets another."
            )
        if frames is not None:
            job.write_table(cv, frames, options.table, options.derivatives)
