"""The root mean square change of the distances between atoms."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.shared import DistanceOptions, Frames, Squared, metric_option
from colvarkit.commands.distance import ByResidue, distances

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.DISTANCES)
def drmsd(
    data: Frames = None,
    *,
    type: Annotated[str, metric_option("metric")] = "DRMSD",
    by: ByResidue = None,
    squared: Squared = False,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """RMSD of the distances between atoms.

    It needs no fit. INTER-DRMSD takes only pairs across domains, and INTRA-DRMSD only pairs within them.

    Returns
    -------
    Table
        The columns `time` and `drmsd`.

    Examples
    --------
    $ colvarkit drmsd --top top.pdb --select backbone --lower-cutoff 0.2 --upper-cutoff 0.8 traj.xtc

    >>> list(drmsd("traj.xtc", ref="ref.pdb", upper_cutoff=0.8))
    ['time', 'drmsd']
    """
    from colvarkit.api.job import Job

    return distances(Job(data, shared), type, by, squared, "drmsd")
