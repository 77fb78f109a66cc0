from dataclasses import dataclass
from typing import Literal

import click

import colvarkit

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import JobOptions, OutputOptions, ReferenceOptions
from ..options import inputs_argument, label_option, metric_option, number_option
from ..parsing import FILE


@dataclass
class RmsfOptions:
    metric: str = metric_option("--type", "OPTIMAL")
    by: Literal["atom", "residue"] = option(
        "--by",
        type=click.Choice(["atom", "residue"], case_sensitive=False),
        default="atom",
        show_default=True,
        help="Give a row for each measured atom, or for each residue.",
    )
    average: str | None = option(
        "--average", type=FILE, help="Write the mean structure as a PDB, with B-factors from the RMSF."
    )
    correlations: str | None = option(
        "--correlations", type=FILE, help="Write the measured atoms' cross-correlations as a matrix, such as map.npy."
    )
    number: int | None = number_option()
    reference: ReferenceOptions = group()
    output: OutputOptions = group()
    label: str | None = label_option()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("rmsf", RmsfOptions)
def rmsf(options: RmsfOptions) -> None:
    """Root mean square fluctuation of each atom or residue.

    Each frame is fitted on the reference. An atom's RMSF is then its root mean square distance from its own mean
    position, so flexible loops stand out.

    \b
    Example:
      colvarkit rmsf --top top.pdb --select "name CA" --by residue traj.dcd
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.output,
        reference=options.reference,
        number=options.number,
        also_writes=[options.average, options.correlations],
    ) as job:
        reference = job.inputs.reference()
        found = colvarkit.fluctuations(
            reference,
            job.inputs.trajectory,
            options.metric,
            correlations=bool(options.correlations),
            options=options.reference.for_metric,
            workers=job.workers,
        )
        found.write(options.output.path, by=options.by, label=options.label or "rmsf", fmt=options.output.fmt)
        if options.average:
            found.save_average(options.average)
        if options.correlations:
            found.save_correlations(options.correlations)
