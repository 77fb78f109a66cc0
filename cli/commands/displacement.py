from typing import Any

import click

from .. import options


@click.command("displacement")
@options.metric(None, shown="SIMPLE")
@options.squared
@options.number
@click.option("--plain", is_flag=True, help="Leave out the factor √w that OPTIMAL gives each atom.")
@options.per_frame
def command(metric: str | None, squared: bool, number: int | None, plain: bool, **shared: Any) -> None:
    """The vector from a reference, and its length.

    Columns are all x, then all y, then all z. If the reference holds only CV values, INPUT is COLVAR
    files or -, and the columns are their differences.

    \b
    Example:
      colvarkit displacement --ref ref.pdb --type OPTIMAL --plain traj.dcd
    """
    from colvarkit.api import displacement_cv

    from ..job import started
    from ..references import reference_for

    with started(shared) as job:
        reference, label = reference_for(job.inputs, number), job.settings.label
        job.stream(
            displacement_cv(
                reference, metric, squared=squared, plain=plain, label=label, options=job.settings.metric_options
            )
        )
