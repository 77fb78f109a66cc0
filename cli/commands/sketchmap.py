from typing import TYPE_CHECKING, Any

import click

from .mds import map_options, stream_map

if TYPE_CHECKING:
    from colvarkit.analysis.landmarks import Landmarks

    from ..job import Job


@click.command("sketchmap")
@click.option(
    "--high", metavar="SWITCH", help="For distances between frames. Default: 'SMAP R_0=r A=4 B=4', r their median."
)
@click.option(
    "--low", metavar="SWITCH", help="For distances in the map. Default: 'SMAP R_0=r A=2 B=2', r as in --high."
)
@map_options(landmarks=500)
def command(high: str | None, low: str | None, **given: Any) -> None:
    """Map the frames in a few dimensions, by sketch-map.

    The reference gives only the atoms and weights.

    \b
    Example:
      colvarkit sketchmap --ref ref.pdb --high "SMAP R_0=0.25 A=4 B=4" --landmarks 100 traj.dcd
    """
    from dataclasses import replace

    from colvarkit.analysis.sketchmap import SketchMap, default_switches
    from colvarkit.switches import Switch

    given_high, given_low = (None if text is None else Switch.parse(text) for text in (high, low))

    def make(job: "Job", landmarks: "Landmarks", dim: int) -> SketchMap:
        usual_high, usual_low = default_switches(landmarks.distances)
        for_frames = given_high or usual_high
        for_map = given_low or replace(usual_low, r_0=for_frames.r_0)
        if not (given_high and given_low):
            job.console.inform(f"using --high '{high or for_frames}' --low '{low or for_map}'")
        return SketchMap(landmarks, dim, for_frames, for_map, job.settings.label_or("sketchmap"))

    stream_map(make, **given)
