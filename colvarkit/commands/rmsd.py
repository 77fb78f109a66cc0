"""The root mean square deviation."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.shared import DistanceOptions, Frames, Squared, metric_option
from colvarkit.commands.distance import ByResidue, distances

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.DISTANCES)
def rmsd(
    data: Frames = None,
    *,
    type: Annotated[str, metric_option("metric", "SIMPLE, or OPTIMAL in Python")] = "OPTIMAL",
    by: ByResidue = None,
    squared: Squared = False,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """Root mean square deviation from a reference structure.

    `type='OPTIMAL'` gives the RMSD of other programs, after the best fit. SIMPLE only moves the centres together. It is
    the default of the command, as it is in PLUMED.

    Returns
    -------
    Table
        The columns `time` and `rmsd`. Several reference frames give `rmsd.1`, `rmsd.2` and so on.

    Examples
    --------
    $ colvarkit rmsd --top top.pdb --select backbone --type OPTIMAL traj.xtc
    $ colvarkit rmsd --top top.pdb --select "name CA" --ref model.pdb --type OPTIMAL traj.xtc
    $ colvarkit rmsd --ref ref.pdb --type OPTIMAL traj.dcd

    >>> list(rmsd("traj.xtc", top="top.pdb", select="name CA", measure="chainID B"))
    ['time', 'rmsd']
    """
    from colvarkit.api.job import Job

    return distances(Job(data, shared), type, by, squared, "rmsd")
