"""Clusters of frames."""

from colvarkit.analysis.clusters import Clusters
from colvarkit.api.inputs import checked_source
from colvarkit.api.kinds import FramesLike, ReferenceOrNames
from colvarkit.api.metrics import metric_between_frames
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import require_positive
from colvarkit.cvs.base import checked_label
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import UsageError


def find_clusters(
    reference: ReferenceOrNames,
    data: FramesLike,
    cutoff: float,
    *,
    metric: str | None = None,
    label: str = "cluster",
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> Clusters:
    """Cluster the frames by the method of Daura et al., as `gmx cluster -method gromos` does.

    The frame with the most neighbours within the cutoff takes them as the first cluster, and ties go to the earliest
    frame. That repeats on the frames that are left. N frames take N²/8 bytes.

    Parameters
    ----------
    reference : Reference, path, AtomGroup, or list of str
        It gives only the atoms, their weights and the pairs of a DRMSD. A list names CV values.
    data : frames
        Anything that `compute` takes.
    cutoff : float
        Frames closer than this are neighbours. It is in the reference's unit.
    metric : str, optional
        The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    label : str
        The name of the column of cluster numbers.
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    Clusters

    Raises
    ------
    ColvarError
        If the frames are too many for the memory. The message gives a stride that would do.

    Examples
    --------
    >>> list(find_clusters("ca.pdb", "traj.dcd", 0.2).table)
    ['time', 'cluster', 'distance']
    """
    require_positive("cutoff", cutoff)
    if checked_label(label) == "distance":
        raise UsageError("the table has a column distance already. Choose another `label=`.")
    built = metric_between_frames(reference, metric, options)
    with engine_for(threads, workers) as engine:
        return Clusters(built, checked_source(data, built, engine), engine, min(cutoff, 1e100), label)
