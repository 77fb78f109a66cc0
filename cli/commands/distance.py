from typing import Any

import click

from .. import options


def stream_distance(default_label: str, metric: str, squared: bool, number: int | None, **shared: Any) -> None:
    from colvarkit.api import distance_cv

    from ..job import started
    from ..references import reference_for

    with started(shared) as job:
        reference, label = reference_for(job.inputs, number), job.settings.label_or(default_label)
        job.stream(distance_cv(reference, metric, squared=squared, label=label, options=job.settings.metric_options))


@click.command("distance")
@options.metric(None, "--metric")
@options.squared
@options.number
@options.per_frame
def command(**given: Any) -> None:
    """Distance from a reference, in any metric.

    INPUT is trajectories; or COLVAR files, or - for standard input, if the metric compares only CV values.

    \b
    Example:
      colvarkit distance --ref ref.pdb --metric OPTIMAL+DRMSD traj.dcd
    """
    stream_distance("distance", **given)
