"""Distances and angles between selections."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Degrees, Frames, MeasureOptions
from colvarkit.errors import UsageError, warn_unused

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.measures.system import MeasuredSystem

# The selections of one column, or a list of those for several.
_Selections = Sequence[str] | Sequence[Sequence[str]]


@command(Purpose.SHAPE, parts_runs_itself=True)
def geometry(
    data: Frames = None,
    *,
    distance: Annotated[
        _Selections, Option("Gives the distance between the centres of two selections.", takes.selections("A B"))
    ] = (),
    angle: Annotated[_Selections, Option("Gives the angle at the centre of B.", takes.selections("A B C"))] = (),
    dihedral: Annotated[_Selections, Option("Gives the torsion of four centres.", takes.selections("A B C D"))] = (),
    min_distance: Annotated[
        _Selections, Option("Gives the shortest distance from an atom of A to one of B.", takes.selections("A B"))
    ] = (),
    within: Annotated[
        Sequence[Any],
        Option("Counts the atoms of B within R of any atom of A.", takes.selections("R A B", after_a_length=True)),
    ] = (),
    image_distance: Annotated[
        str | None, Option("Gives the shortest distance of some atoms from their own periodic images.", takes.SELECTION)
    ] = None,
    weights: Annotated[Literal["uniform", "mass"], Option("Weighs the atoms of a centre.")] = "uniform",
    degrees: Degrees = False,
    **shared: Unpack[MeasureOptions],
) -> "Task[Table]":
    """Distances and angles between selections.

    Within one molecule a distance follows the whole molecule, and between two it goes to the nearest image. Repeat an
    option for more columns. In Python, each takes a tuple of selections, or a list of those.

    Returns
    -------
    Table
        The columns `time`, and `distance`, `angle`, `dihedral`, `min_distance`, `within` and `image_distance` as they
        were asked for. Several of one kind are `distance.1`, `distance.2` and so on.

    Examples
    --------
    $ colvarkit geometry --top top.pdb --distance "resid 2" "resid 9" --min-distance "chainID A" "chainID B" traj.xtc

    >>> list(geometry("traj.xtc", top="top.pdb", distance=[("resid 2", "resid 9"), ("resid 2", "resid 5")]))
    ['time', 'distance.1', 'distance.2']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.measures import for_each_run, rows_task
    from colvarkit.core.columns import ANGLE, ANGLE_IN_DEGREES, LENGTH, Column
    from colvarkit.cvs.base import numbered, prefix_of
    from colvarkit.cvs.side_by_side import side_by_side
    from colvarkit.measures.geometry import centres_cv, image_distance_cv, nearness_cv

    job = Job(data, shared)
    paths = [*distance, *angle, *dihedral]
    if not (paths or min_distance or within or image_distance):
        raise UsageError(
            "nothing was asked for. Give `distance=`, `angle=`, `dihedral=`, `min_distance=` or `within=`."
        )
    warn_unused({"`weights=`": weights == "mass" and not paths}, "no centre is taken")
    warn_unused({"`degrees=True`": degrees and not (angle or dihedral)}, "no angle is taken")

    def columns(kind: Column, count: int) -> list[Column]:
        return [kind._replace(name=name) for name in numbered(prefix_of(job.option("label")) + kind.name, count)]

    of_centres = [
        *columns(Column("distance", LENGTH, "distance"), len(distance)),
        *columns(Column("angle", "°" if degrees else "rad", "angle"), len(angle)),
        *columns(Column("dihedral", period=ANGLE_IN_DEGREES if degrees else ANGLE), len(dihedral)),
    ]
    shortest = columns(Column("min_distance", LENGTH, "shortest distance"), len(min_distance))
    counts = columns(Column("within", title="atoms nearby"), len(within))
    of_images = columns(Column("image_distance", LENGTH, "distance from the image"), 1)

    def make(system: "MeasuredSystem") -> "CV":
        cvs = [centres_cv(system, paths, of_centres, by_mass=weights == "mass", degrees=degrees)] if paths else []
        cvs += [nearness_cv(system, ends, column) for ends, column in zip(min_distance, shortest, strict=True)]
        cvs += [
            nearness_cv(system, ends, column, radius) for (radius, *ends), column in zip(within, counts, strict=True)
        ]
        cvs += [image_distance_cv(system, image_distance, column) for column in of_images if image_distance]
        return side_by_side(cvs)

    return rows_task(job, for_each_run(job, "a selection", make))
