"""A map of the frames by classical scaling."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Frames, MetricOfFrames, ReferenceOptions, RowOptions

if TYPE_CHECKING:
    from colvarkit.analysis.landmarks import Landmarks
    from colvarkit.analysis.maps import Map
    from colvarkit.api.job import Job
    from colvarkit.api.kinds import PathLike
    from colvarkit.api.tasks import RowsTask, Task
    from colvarkit.io.tables.in_memory import Table


Dimensions = Annotated[int, Option("Sets the dimensions of the map.", takes.COUNT)]
LandmarkCount = Annotated[
    int, Option("Sets how many frames define the map. The others are placed among them.", takes.COUNT)
]
LandmarkFile = Annotated["PathLike | None", Option("Writes the landmarks as a reference.", takes.OUTPUT)]


class MapOptions(ReferenceOptions, RowOptions):
    pass


def mapping(
    job: "Job",
    metric: str | None,
    dim: int,
    count: int,
    save: "PathLike | None",
    make_map: "Callable[[Landmarks], Map]",
) -> "RowsTask":
    """Return the task that places the frames on a map of `count` landmarks."""
    from colvarkit.analysis.landmarks import choose_landmarks
    from colvarkit.api.metrics import metric_between_frames
    from colvarkit.api.tasks import RowsTask

    built = metric_between_frames(job.reference_or_names(), metric, job.metric_options)
    frames = job.frames_for_several_passes(built)
    found = make_map(choose_landmarks(built, frames, job.engine, count=count, n_dimensions=dim))
    remark = f"stress {found.stress:.6g} over {len(found.points)} landmarks of {len(frames)} frames"
    return RowsTask(job, found, frames, found, [remark], [partial(found.save_landmarks, save)] if save else [])


@command(Purpose.STATES)
def mds(
    data: Frames = None,
    *,
    metric: MetricOfFrames = None,
    dim: Dimensions = 2,
    landmarks: LandmarkCount = 1000,
    save_landmarks: LandmarkFile = None,
    **shared: Unpack[MapOptions],
) -> "Task[Table]":
    """Map the frames in a few dimensions, by classical scaling.

    Frames that are alike get points that are close. The reference gives only the atoms and weights.

    Returns
    -------
    Table
        The columns `time`, `mds.1`, `mds.2` and so on. Its `details` are the `Map`, which can place other frames.

    Examples
    --------
    $ colvarkit mds --top top.pdb --select "name CA" --metric OPTIMAL --dim 2 traj.dcd

    >>> list(mds("traj.dcd", ref="ca.pdb", landmarks=50))
    ['time', 'mds.1', 'mds.2']
    """
    from colvarkit.analysis.maps import ClassicalMap
    from colvarkit.api.job import Job

    job = Job(data, shared)
    make_map = partial(ClassicalMap, n_dimensions=dim, label=job.label("mds"))
    return mapping(job, metric, dim, landmarks, save_landmarks, make_map)
