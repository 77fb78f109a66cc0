"""`mds` and `sketchmap`."""

import contextlib
from dataclasses import dataclass
from functools import partial
from typing import Any

import colvarkit

from ..declare import command, group, option
from ..job import Job, start_job
from ..option_groups import JobOptions, ReferenceOptions, TableOptions
from ..options import inputs_argument, metric_option
from ..parsing import COUNT, FILE


def _landmarks_option(default: int) -> Any:
    text = "Frames that define the map. The others are placed among them."
    return option("--landmarks", type=COUNT, default=default, show_default=True, help=text)


@dataclass
class MapOptions:
    metric: str | None = metric_option("--metric", shown_default="OPTIMAL")
    dim: int = option("--dim", type=COUNT, default=2, show_default=True, help="Dimensions of the map.")
    landmarks: int = _landmarks_option(1000)
    save_landmarks: str | None = option(
        "--save-landmarks", type=FILE, help="Write the landmarks as a PDB of many frames."
    )
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@dataclass
class SketchmapOptions(MapOptions):
    landmarks: int = _landmarks_option(500)
    high: str | None = option(
        "--high", metavar="SWITCH", help="For distances between frames. Default: 'SMAP R_0=r A=4 B=4', r their median."
    )
    low: str | None = option(
        "--low", metavar="SWITCH", help="For distances in the map. Default: 'SMAP R_0=r A=2 B=2', r as in --high."
    )


def _start(options: MapOptions) -> contextlib.AbstractContextManager[Job]:
    return start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        reference=options.reference,
        also_writes=[options.save_landmarks],
    )


def _write_map(found: "colvarkit.Map", frames: "colvarkit.Source", job: Job, options: MapOptions) -> None:
    job.console.inform(f"stress {found.stress:.6g} over {len(found.points)} landmarks of {len(frames)} frames")
    if options.save_landmarks:
        job.save_with_the_table(partial(found.save_landmarks, options.save_landmarks))
    job.write_table(found, frames, options.table)


@command("mds", MapOptions)
def mds(options: MapOptions) -> None:
    """Map the frames in a few dimensions, by classical scaling.

    Frames that are alike get points that are close. The reference gives only the atoms and weights.

    \b
    Example:
      colvarkit mds --top top.pdb --select "name CA" --metric OPTIMAL --dim 2 traj.dcd
    """
    with _start(options) as job:
        reference = job.inputs.reference_or_names()
        frames = job.inputs.frames_for(reference, options.metric)
        found = colvarkit.fit_mds(
            reference,
            frames,
            options.metric,
            dim=options.dim,
            landmarks=options.landmarks,
            label=options.table.label_or("mds"),
            options=options.reference.for_metric,
            workers=job.workers,
        )
        _write_map(found, frames, job, options)


@command("sketchmap", SketchmapOptions)
def sketchmap(options: SketchmapOptions) -> None:
    """Map the frames in a few dimensions, by sketch-map.

    It keeps near frames near and far frames far, and ignores their exact distances, so states stand apart.
    The reference gives only the atoms and weights.

    \b
    Example:
      colvarkit sketchmap --top top.pdb --select "name CA" --high "SMAP R_0=0.25 A=4 B=4" --landmarks 100 traj.dcd
    """
    with _start(options) as job:
        reference = job.inputs.reference_or_names()
        frames = job.inputs.frames_for(reference, options.metric)
        found = colvarkit.fit_sketchmap(
            reference,
            frames,
            options.metric,
            high=options.high,
            low=options.low,
            dim=options.dim,
            landmarks=options.landmarks,
            label=options.table.label_or("sketchmap"),
            options=options.reference.for_metric,
            workers=job.workers,
        )
        if not (options.high and options.low):
            high, low = found.switches
            job.console.inform(f"using --high '{options.high or high}' --low '{options.low or low}'")
        _write_map(found, frames, job, options)
