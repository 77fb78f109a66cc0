"""Paths of reference frames: building one, and the progress along it."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import DistanceOptions, MetricOfFrames, OptionalFrames
from colvarkit.errors import UsageError, inform, warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.DISTANCES)
def path(
    data: OptionalFrames = None,
    *,
    metric: MetricOfFrames = None,
    lambda_: Annotated[
        float | None,
        Option(
            "Sets λ, which is how sharply s follows the nearest frame.",
            takes.positive("L"),
            shown_default="2.3 over the mean squared distance between neighbouring frames",
        ),
    ] = None,
    build: Annotated[
        int | None, Option("Puts N equally spaced frames on the line through the reference's frames.", takes.count(2))
    ] = None,
    refine: Annotated[
        bool, Option("Moves each inner frame to the mean of the input frames nearest it, and spaces them again.")
    ] = False,
    rounds: Annotated[
        int | None, Option("Limits the passes of `refine=True`.", takes.COUNT, shown_default="20")
    ] = None,
    save: Annotated["PathLike | None", Option("Writes the built or refined path as a reference.", takes.OUTPUT)] = None,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """Progress s along a path, and distance z from it.

    The frames of the reference are the path. With `build=` and `save=`, `data=` may be left out.

    Returns
    -------
    Table
        The columns `time`, `path_s` and `path_z`, or none without `data`. Its `details` are the path as a `Reference`.

    Examples
    --------
    $ colvarkit path --ref ends.pdb --build 8 --refine --save refined.pdb traj.dcd
    $ colvarkit path --ref path.pdb --metric OPTIMAL --lambda 300 traj.dcd

    >>> path("traj.dcd", ref="ends.pdb", build=6, refine=True).details
    <Reference: 6 frames, 9 atoms, 0 CV values, in nm>
    """
    from colvarkit.analysis.paths import evenly_spaced, progress_along
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import usual_metric
    from colvarkit.api.references import write_reference
    from colvarkit.api.tasks import Finished, RowsTask
    from colvarkit.io.tables.in_memory import Table

    job = Job(data, shared)
    if save and not (build or refine):
        raise UsageError("`save=` writes what `build=` or `refine=True` makes. Add one.")
    if not job.has_input:
        if refine or not save or not job.has("ref"):
            raise UsageError("no `data=` was given. Only `ref=` with `build=` and `save=` needs none.")
        of_the_table = {f"`{name}=`": job.has(name) for name in ("output", "label", "resume", "part", "derivatives")}
        others = {"`lambda_=`": lambda_ is not None, "every option on frames": bool(job.reading)}
        warn_unused(of_the_table | others, "without `data=` there is no table")

    reference = job.reference()
    built = usual_metric(reference, metric, job.metric_options)
    frames = job.frames(built.uses_atoms) if job.has_input else None
    if build or refine:
        if frames is not None:
            frames = job.frames_for_several_passes(built) if refine else job.checked_frames(built)
        reference = evenly_spaced(built, build, frames, job.engine, refine=refine, rounds=rounds)
        built = usual_metric(reference, metric, job.metric_options)
    else:
        warn_unused({"`rounds=`": rounds is not None}, "`refine=True` is not given")
    cv = progress_along(built, lambda_, frames, job.label("path"))
    if lambda_ is None:
        inform(f"lambda is {cv.sharpness:g}, from the spacing of the {len(reference)} frames; `lambda_=` sets another.")
    if frames is not None:
        return RowsTask(job, cv, frames, reference, saves=[partial(write_reference, reference, save)] if save else [])
    write_reference(reference, save)
    table = Table()
    table.details = reference
    return Finished(job, table)
