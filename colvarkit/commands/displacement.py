"""The vector from a reference to each frame."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import DistanceOptions, Frames, Squared, metric_option

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.DISTANCES)
def displacement(
    data: Frames = None,
    *,
    type: Annotated[str | None, metric_option("metric", "SIMPLE, or EUCLIDEAN for CV values")] = None,
    plain: Annotated[
        bool, Option("Leaves out the root of each atom's weight, by which OPTIMAL multiplies it as in PLUMED.")
    ] = False,
    squared: Squared = False,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """How far, and which way, each atom is from a reference.

    The RMSD comes first. Then come all x, then all y, then all z. If the reference holds only CV values, `data=` is
    COLVAR files or -, and the columns are their differences.

    Examples
    --------
    $ colvarkit displacement --top top.pdb --select "name CA" --type OPTIMAL --plain traj.dcd
    """
    from colvarkit.api.job import Job
    from colvarkit.api.tasks import RowsTask
    from colvarkit.api.variables import displacement_cv

    job = Job(data, shared)
    cv = displacement_cv(
        job.reference(), type, squared=squared, plain=plain, label=job.option("label"), options=job.metric_options
    )
    return RowsTask(job, cv)
