"""Clusters of frames."""

import os
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import BiasOptions, Frames, WholeRunOptions, metric_option
from colvarkit.errors import UsageError, inform, warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.io.mdanalysis import AtomGroup
    from colvarkit.io.tables.in_memory import Table


class _ClusterOptions(WholeRunOptions, BiasOptions):
    pass


@command(Purpose.STATES)
def cluster(
    data: Frames = None,
    *,
    cutoff: Annotated[float, Option("Sets the distance within which frames are neighbours.", takes.LENGTH)],
    type: Annotated[str | None, metric_option("metric", "OPTIMAL, or EUCLIDEAN for CV values")] = None,
    save: Annotated[
        "PathLike | None",
        Option("Writes the centres, which are the representative structures, as a reference.", takes.OUTPUT),
    ] = None,
    write: Annotated[
        "str | AtomGroup | None",
        Option(
            "Picks the atoms that `save=` writes, such as protein or all. They are made whole, and fitted.",
            takes.SELECTION,
            shown_default="the compared atoms",
        ),
    ] = None,
    **shared: Unpack[_ClusterOptions],
) -> "Table":
    """Group the frames into states, by the GROMOS method.

    The frame with the most neighbours is the centre of cluster 1, and takes those neighbours. That repeats on the
    rest. The reference gives only the atoms and weights. For CV values, `arg=` alone is enough.

    Returns
    -------
    Table
        The columns `time`, `cluster` and `distance`. Its `details` are the `Clusters`, with their sizes and centres.

    Examples
    --------
    $ colvarkit cluster --top top.pdb --select "name CA" --cutoff 0.2 --save centres.pdb traj.dcd

    >>> cluster("traj.xtc", top="top.pdb", select="name CA", cutoff=0.2).details.sizes[:2].tolist()
    [134, 88]
    """
    from colvarkit.analysis.clusters import Clusters
    from colvarkit.api.aligning import centre_aligners
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import metric_between_frames
    from colvarkit.cvs.base import checked_label

    job = Job(data, shared)
    label = checked_label(job.label("cluster"))
    if label == "distance":
        raise UsageError("the table has a column distance already. Choose another `label=`.")
    metric = metric_between_frames(job.reference_or_names(), type, job.metric_options)
    warn_unused({"`write=`": write is not None and not save}, "`save=` is not given")
    fits = centre_aligners(job, metric, write) if save and write is not None else None
    frames = job.frames_for_several_passes(metric)
    # The square of the cutoff must stay finite.
    found = Clusters(metric, frames, job.engine, min(cutoff, 1e100), label, job.weights(frames))
    if save and fits:
        found.save_whole_centres(os.fspath(save), fits)
    elif save:
        found.save_centres(save)
    if output := job.output():
        for line in found.summary():
            inform(line)
        found.write(output, fmt=job.option("fmt"))
    found.table.details = found
    return found.table
