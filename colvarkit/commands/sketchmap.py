"""A map of the frames by sketch-map."""

import os
from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import BiasOptions, Frames, MetricOfFrames
from colvarkit.commands.mds import Dimensions, LandmarkCount, LandmarkFile, MapOptions, mapping
from colvarkit.errors import warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


_USUAL_SIGMA, _USUAL_BINS = 0.03, 50


class _SketchMapOptions(MapOptions, BiasOptions):
    pass


@command(Purpose.STATES)
def sketchmap(
    data: Frames = None,
    *,
    metric: MetricOfFrames = None,
    dim: Dimensions = 2,
    landmarks: LandmarkCount = 500,
    high: Annotated[
        str | None,
        Option(
            "Sets the switching function F of the distances between frames.",
            takes.SWITCH,
            shown_default="SMAP R_0=r A=4 B=4, with r the median distance",
        ),
    ] = None,
    low: Annotated[
        str | None,
        Option(
            "Sets the switching function f of the distances in the map.",
            takes.SWITCH,
            shown_default="SMAP R_0=r A=2 B=2, with the r of `high=`",
        ),
    ] = None,
    save_landmarks: LandmarkFile = None,
    field: Annotated[
        "PathLike | None",
        Option(
            "Takes each frame as a field on the map, and writes the free energy of their mean as a grid.",
            takes.OUTPUT,
            see="energies.md#fields-on-a-sketch-map",
        ),
    ] = None,
    sigma: Annotated[
        float, Option("Sets σ, which widens the fields.", takes.positive("S"), is_rare=True)
    ] = _USUAL_SIGMA,
    bins: Annotated[int, Option("Sets the bins along each axis of `field=`.", takes.COUNT, is_rare=True)] = _USUAL_BINS,
    **shared: Unpack[_SketchMapOptions],
) -> "Task[Table]":
    """Map the frames in a few dimensions, by sketch-map.

    It keeps near frames near and far frames far, and ignores their exact distances, so states stand apart.
    The reference gives only the atoms and weights.

    Returns
    -------
    Table
        The columns `time`, `sketchmap.1`, `sketchmap.2` and so on. Its `details` are the `SketchMap`.

    Examples
    --------
    $ colvarkit sketchmap --top top.pdb --select "name CA" --high "SMAP R_0=0.25 A=4 B=4" --landmarks 100 traj.dcd

    >>> sketchmap("COLVAR", arg="phi,psi", high="SMAP R_0=1.5 A=4 B=4", landmarks=30).details.switches
    ('SMAP R_0=1.5 A=4 B=4', 'SMAP R_0=1.5 A=2 B=2')
    """
    from colvarkit.analysis.sketchmap import SketchMap
    from colvarkit.api.energies import field_saver
    from colvarkit.api.job import Job
    from colvarkit.core.switches import Switch

    job = Job(data, shared)
    high_switch, low_switch = (None if text is None else Switch.parse(text) for text in (high, low))
    make_map = partial(SketchMap, n_dimensions=dim, high=high_switch, low=low_switch, label=job.label("sketchmap"))
    task = mapping(job, metric, dim, landmarks, save_landmarks, make_map)
    if high is None or low is None:
        used_high, used_low = task.details.switches
        task.remarks = [f"using `high=` '{high or used_high}' `low=` '{low or used_low}'", *task.remarks]
    of_the_field = {"`sigma=`": sigma != _USUAL_SIGMA, "`bins=`": bins != _USUAL_BINS}
    of_the_field |= {f"`{name}=`": job.has(name) for name in ("bias", "temperature")}
    if field is None:
        warn_unused(of_the_field, "`field=` is not given")
    elif task.frames is not None:
        task.saves = [*task.saves, field_saver(job, task.details, task.frames, os.fspath(field), bins, sigma)]
    return task
