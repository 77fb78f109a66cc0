"""Fluctuations about the mean structure."""

from colvarkit.analysis.fluctuations import Fluctuations
from colvarkit.api.inputs import checked_source
from colvarkit.api.kinds import FramesLike, ReferenceLike
from colvarkit.api.metrics import metric_from_one_frame
from colvarkit.api.workers import Workers, engine_for
from colvarkit.cvs.set_distances import require_atom_displacements
from colvarkit.distances.base import MetricOptions


def fluctuations(
    reference: ReferenceLike,
    data: FramesLike,
    metric: str = "OPTIMAL",
    *,
    correlations: bool = False,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> Fluctuations:
    """Fit each frame on a reference, and find each atom's root mean square distance from its own mean position.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
        It gives the atoms to fit and to measure, and the structure to fit on.
    data : frames
        Anything that `compute` takes. It is read once.
    metric : str
        A metric of atoms that has a displacement.
    correlations : bool
        Also find the normalised cross-correlations of the measured atoms. N atoms take 24 N² bytes.
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    Fluctuations
        Its `table()` has the RMSF by atom or by residue.

    Raises
    ------
    ColvarError
        If there are fewer than two frames, or the correlations would not fit in memory.

    Examples
    --------
    >>> list(fluctuations("ref.pdb", "traj.dcd").table(by="residue"))
    ['residue', 'rmsf']
    """
    built = metric_from_one_frame(reference, metric, options)
    require_atom_displacements(built, "an RMSF")
    with engine_for(threads, workers) as engine:
        return Fluctuations(built, checked_source(data, built, engine), engine, correlations)
