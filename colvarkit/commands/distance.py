"""The distance from a reference, in any metric."""

from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import DistanceOptions, Frames, Squared, metric_option
from colvarkit.errors import notice

if TYPE_CHECKING:
    from colvarkit.api.job import Job
    from colvarkit.api.tasks import Task
    from colvarkit.core.reference import Reference
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table


ByResidue = Annotated[
    Literal["residue"] | None,
    Option(
        "Fits once, and gives a column for each measured residue, such as rmsd.res150, or rmsd.resA150 with chains."
    ),
]


def distances(job: "Job", metric: str, by: Literal["residue"] | None, squared: bool, label: str) -> "Task[Table]":
    """Return the task of `distance`, `rmsd` and `drmsd`, which differ only in their default metric and label."""
    from colvarkit.api.tasks import RowsTask
    from colvarkit.api.variables import distance_cv

    def make_cv(reference: "Reference", label: str) -> "CV":
        return distance_cv(reference, metric, squared=squared, by=by, label=label, options=job.metric_options)

    return RowsTask(job, job.cv_from(make_cv, label))


@command(Purpose.DISTANCES)
def distance(
    data: Frames = None,
    *,
    metric: Annotated[str, metric_option("type")],
    by: ByResidue = None,
    squared: Squared = False,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """Distance from a reference, in any metric.

    This is how far each frame's structure is from the reference's, as an RMSD is. It is not the distance between two
    groups of atoms, which `geometry()` gives.

    `data=` is trajectories; or COLVAR files, or - for standard input, if the metric compares only CV values.

    Examples
    --------
    $ colvarkit distance --top top.pdb --select backbone --metric OPTIMAL+DRMSD traj.xtc
    $ colvarkit distance --ref helix_torsions.pdb --arg phi,psi --metric EUCLIDEAN COLVAR
    """
    from colvarkit.api.job import Job

    job = Job(data, shared)
    if job.has("measure"):
        notice(
            "this is how far the atoms of `measure=` have moved from the reference after a fit on those of `select=`, "
            "and not the distance between the two groups. For that, use `geometry()`."
        )
    return distances(job, metric, by, squared, "distance")
