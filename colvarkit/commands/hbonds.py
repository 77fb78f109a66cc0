"""Hydrogen bonds."""

from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Frames, MeasuredAtoms, Occupancy, PairOptions

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.measures.occupancy import PairNames
    from colvarkit.measures.system import MeasuredSystem


@command(Purpose.MEASURES, parts_runs_itself=True)
def hbonds(
    data: Frames = None,
    *,
    select: MeasuredAtoms = None,
    between: Annotated[
        str | None, Option("Counts only the bonds between `select=` and these atoms, such as water.", takes.SELECTION)
    ] = None,
    criterion: Annotated[
        Literal["gromacs", "amber", "baker-hubbard"],
        Option(
            "Says what makes a bond D–H···A. gromacs is D–A within 0.35 nm and H–D–A up to 30°. amber is D–A within "
            "0.3 nm and D–H–A from 135°. baker-hubbard is H–A within 0.25 nm and D–H–A from 120°."
        ),
    ] = "gromacs",
    distance: Annotated[float | None, Option("Replaces the distance of the criterion.", takes.LENGTH)] = None,
    angle: Annotated[
        float | None, Option("Replaces the angle of the criterion, in degrees.", takes.between(0, 180, "DEGREES"))
    ] = None,
    occupancy: Occupancy = False,
    **shared: Unpack[PairOptions],
) -> "Task[Table]":
    """The number of hydrogen bonds.

    Every N and O is an acceptor, and is a donor if it has a hydrogen.

    Returns
    -------
    Table
        The columns `time` and `hbonds`. With `occupancy=`, its `details` are the table of the pairs.

    Examples
    --------
    $ colvarkit hbonds --top top.pdb --occupancy bonds.csv traj.xtc

    >>> list(hbonds("traj.xtc", top="top.pdb", criterion="amber"))
    ['time', 'hbonds']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.measures import for_each_run, pairs_task
    from colvarkit.cvs.base import checked_label
    from colvarkit.measures.hydrogen_bonds import criterion_for, hydrogen_bonds_cv

    job = Job(data, shared)
    label = checked_label(job.label("hbonds"))

    def make(system: "MeasuredSystem") -> tuple["CV", "PairNames"]:
        limits = criterion_for(system, criterion, distance, angle)
        return hydrogen_bonds_cv(system, system.sides(select, between), limits, label, with_pairs=bool(occupancy))

    return pairs_task(job, for_each_run(job, "a hydrogen bond", make), occupancy)
