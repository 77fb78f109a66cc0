"""The solvent-accessible surface area."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Frames, MeasuredAtoms, MeasureOptions

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.measures.system import MeasuredSystem


@command(Purpose.MEASURES, parts_runs_itself=True)
def sasa(
    data: Frames = None,
    *,
    select: MeasuredAtoms = None,
    measure: Annotated[
        str | Sequence[str] | None,
        Option(
            "Gives the area of these atoms, as those of `select=` cover them. Give several to get a column for each.",
            takes.SELECTIONS,
        ),
    ] = None,
    between: Annotated[
        str | None,
        Option(
            "Adds these atoms, and the column buried: the areas of both sides apart, less that of the two together.",
            takes.SELECTION,
        ),
    ] = None,
    by: Annotated[Literal["residue"] | None, Option("Gives a column for each measured residue.")] = None,
    probe: Annotated[
        float | None,
        Option("Sets the radius of the solvent.", takes.between(0, math.inf, "R"), shown_default="0.14 nm"),
    ] = None,
    points: Annotated[int, Option("Sets the number of points on each atom.", takes.count(1, 100_000))] = 960,
    **shared: Unpack[MeasureOptions],
) -> "Task[Table]":
    """The solvent-accessible surface area.

    It is found by Shrake and Rupley's method, with Bondi's radii.

    Returns
    -------
    Table
        The columns `time` and `sasa`, or `sasa.res12` and so on by residue. `between=` adds `buried`.

    Examples
    --------
    $ colvarkit sasa --top top.pdb --by residue traj.xtc

    >>> list(sasa("traj.xtc", top="top.pdb", between="chainID B", stop=5))
    ['time', 'sasa', 'buried']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.measures import for_each_run, rows_task
    from colvarkit.cvs.base import checked_label
    from colvarkit.measures.surfaces import surface_cv

    job = Job(data, shared)
    label = checked_label(job.option("label")) if job.option("label") is not None else None

    def make(system: "MeasuredSystem") -> "CV":
        sides = system.sides(select, between)
        measured = [system.select(selection) for selection in measure or ()]
        return surface_cv(system, sides, measured, probe=probe, n_points=points, by_residue=bool(by), label=label)

    return rows_task(job, for_each_run(job, "a surface area", make))
