from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from .. import options

if TYPE_CHECKING:
    from colvarkit.analysis.landmarks import Landmarks
    from colvarkit.analysis.maps import Map

    from ..job import Job


def map_options(landmarks: int) -> options.Decorator:
    return options.together(
        options.metric(None, "--metric", shown="OPTIMAL"),
        click.option("--dim", type=options.COUNT, default=2, show_default=True, help="Dimensions of the map."),
        click.option("--landmarks", "count", type=options.COUNT, default=landmarks, show_default=True,
                     help="Frames that define the map. The others are placed among them."),
        click.option("--save-landmarks", type=options.FILE, help="Write the landmarks as a PDB of many frames."),
        options.label,
        options.splitting,
        options.all_frames,
    )  # fmt: skip


def stream_map(
    make: "Callable[[Job, Landmarks, int], Map]",
    metric: str | None,
    dim: int,
    count: int,
    save_landmarks: str | None,
    **shared: Any,
) -> None:
    from colvarkit.analysis.landmarks import choose_landmarks
    from colvarkit.formats.pdb_writer import write_reference

    from ..job import started
    from ..references import metric_between_frames

    with started(shared, writes=[save_landmarks]) as job:
        built = metric_between_frames(job.inputs, metric)
        source = job.source_for(built, reread=True)
        landmarks = choose_landmarks(built, source, job.engine, count, dim)
        found = make(job, landmarks, dim)
        job.console.inform(f"stress {found.stress:.6g} over {len(landmarks.frames)} landmarks of {len(source)} frames")
        if save_landmarks:
            write_reference(
                landmarks.metric.reference,
                save_landmarks,
                [f"landmark {k} is frame {n}" for k, n in enumerate(found.numbers, 1)],
            )
        job.stream(found, source)


@click.command("mds")
@map_options(landmarks=1000)
def command(**given: Any) -> None:
    """Map the frames in a few dimensions, by classical scaling.

    The reference gives only the atoms and weights.

    \b
    Example:
      colvarkit mds --ref ref.pdb --metric OPTIMAL --dim 2 traj.dcd
    """
    from colvarkit.analysis.maps import ClassicalMap

    stream_map(lambda job, landmarks, dim: ClassicalMap(landmarks, dim, job.settings.label_or("mds")), **given)
