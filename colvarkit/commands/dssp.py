"""Secondary structure by DSSP."""

import os
from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Frames, MeasureOptions

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.measures.system import MeasuredSystem


@command(Purpose.MEASURES, parts_runs_itself=True)
def dssp(
    data: Frames = None,
    *,
    select: Annotated[
        str | None,
        Option(
            "Picks the residues to report on. The rest of the protein still counts as their partners.",
            takes.SELECTION,
            shown_default="all amino acids",
        ),
    ] = None,
    by: Annotated[
        Literal["residue"] | None, Option("Gives each residue a column of each class, which is 1 or 0.")
    ] = None,
    letters: Annotated[
        "bool | PathLike",
        Option(
            "Writes a line for each frame, with GROMACS's letter for each residue. In Python, True only finds them.",
            takes.OUTPUT,
            see="measures.md#secondary-structure",
        ),
    ] = False,
    **shared: Unpack[MeasureOptions],
) -> "Task[Table]":
    """The fractions of helix, strand and coil, by DSSP.

    It assigns them as `gmx dssp -hmode dssp` does, so it needs no hydrogens. For PLUMED's smooth counts of segments,
    use `secondary()`.

    Returns
    -------
    Table
        The columns `time`, `helix`, `strand` and `coil`, or `helix.res12` and so on by residue. With `letters=True`,
        its `details` are a list with the letters of each frame.

    Examples
    --------
    $ colvarkit dssp --top top.pdb --letters letters.txt traj.xtc

    >>> list(dssp("traj.xtc", top="top.pdb"))
    ['time', 'helix', 'strand', 'coil']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.measures import DetailedTask, for_each_run, rows_task
    from colvarkit.cvs.base import prefix_of
    from colvarkit.measures.secondary_structure import Letters, dssp_cv

    job = Job(data, shared)
    prefix = prefix_of(job.option("label"))

    def make(system: "MeasuredSystem") -> "CV":
        return dssp_cv(system, system.sides(select), by_residue=bool(by), prefix=prefix, with_letters=bool(letters))

    rows = rows_task(job, for_each_run(job, "DSSP", make))
    return DetailedTask(job, rows, Letters(None if letters is True else os.fspath(letters))) if letters else rows
