"""Paths of reference frames: building one, and the progress along it."""

import numpy as np

from colvarkit.analysis.paths import Polyline
from colvarkit.api.inputs import as_source, checked_source
from colvarkit.api.kinds import FramesLike, ReferenceLike
from colvarkit.api.metrics import named_metric
from colvarkit.api.references import as_reference
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import require_count, require_positive
from colvarkit.core.reference import Reference
from colvarkit.cvs.path import PathCV
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.distances.registry import default_metric_name
from colvarkit.errors import UsageError, warn, warn_unused
from colvarkit.io.structures.pdb_writer import as_saved
from colvarkit.sources.source import Source, period_lengths

_USUAL_ROUNDS = 20


def _path_metric(reference: ReferenceLike, name: str | None, options: MetricOptions | None) -> CompleteMetric:
    reference = as_reference(reference)
    return named_metric(name or default_metric_name(None, "OPTIMAL", reference), reference, options)


def _polyline(metric: CompleteMetric, source: Source | None) -> Polyline:
    args = metric.reference.args
    if source is not None:
        return Polyline(metric, period_lengths(source.periods(args)))
    if args:
        warn("without `data=` nothing says which CV values are periodic, so none is. Give a COLVAR file that has them.")
    return Polyline(metric, np.zeros(len(args)))


def path_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    sharpness: float | None = None,
    data: FramesLike | None = None,
    label: str = "path",
    options: MetricOptions | None = None,
) -> PathCV:
    """Make the CV of the progress s along a path, and of the distance z from it.

    With D_k the squared distance from frame k of the path, s = Σ k e^(−λ D_k) / Σ e^(−λ D_k), and
    z = −ln(Σ e^(−λ D_k)) / λ. A path whose longest step is over three times its shortest gets a warning.

    Parameters
    ----------
    reference : Reference or path
        Its frames are the path.
    metric : str, optional
        The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    sharpness : float, optional
        λ, in the inverse of the squared distance's unit. The default is 2.3 over the mean squared step.
    data : frames, optional
        For a path through CV values, the frames that say which of them are periodic. Only their header is used.
    label : str
        The columns are `label_s` and `label_z`.
    options : MetricOptions, optional

    Returns
    -------
    PathCV

    Raises
    ------
    ColvarError
        If the reference has only one frame, or its frames are all the same.

    Examples
    --------
    >>> path_cv("path.pdb", sharpness=40).columns
    ['path_s', 'path_z']
    """
    require_positive("sharpness", sharpness)
    built = _path_metric(reference, metric, options)
    source = None
    if data is not None and built.uses_values:
        source = as_source(data, needs_atoms=built.uses_atoms)
    if sharpness is not None and built.uses_values and source is None:
        # The steps cannot be measured without the periods, and only the check of their evenness needs them.
        return PathCV(built, sharpness, label)
    # Rounded as it is reported, so that giving the reported value changes nothing.
    suited = float(f"{_polyline(built, source).sharpness(built.reference.flat):.6g}")
    return PathCV(built, sharpness or suited, label)


def build_path(
    reference: ReferenceLike,
    n_frames: int | None = None,
    *,
    metric: str | None = None,
    data: FramesLike | None = None,
    refine: bool = False,
    rounds: int | None = None,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> Reference:
    """Make equally spaced frames along the line through the frames of a reference.

    Parameters
    ----------
    reference : Reference or path
        Two frames or more. The first and the last stay the ends of the path.
    n_frames : int, optional
        The default is as many as the reference has.
    metric : str, optional
        A metric that has a displacement. The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    data : frames, optional
        The frames to refine with. They also say which CV values are periodic.
    refine : bool
        Move each inner frame to the mean of the frames nearest it, and space them again, until they settle.
    rounds : int, optional
        The most passes that refining makes. The default is 20.
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    Reference
        The path, rounded as a PDB holds it, so that its file gives exactly the same numbers.

    Raises
    ------
    UsageError
        If the metric has no displacement, or `refine` has no `data`.

    Examples
    --------
    >>> build_path("ends.pdb", 6, data="traj.dcd", refine=True)
    <Reference: 6 frames, 9 atoms, 0 CV values, in nm>
    """
    require_count("n_frames", n_frames, least=2)
    require_count("rounds", rounds)
    if refine and data is None:
        raise UsageError("`refine=True` needs frames to refine with. Give `data=`.")
    warn_unused({"`rounds=`": rounds is not None and not refine}, "`refine=True` is not given")
    built = _path_metric(reference, metric, options)
    with engine_for(threads, workers) as engine:
        source = None if data is None else checked_source(data, built, engine)
        line = _polyline(built, source)
        rows = line.spaced(built.reference.flat, n_frames or len(built.reference))
        if refine and source is not None:
            rows = line.refined(rows, source, engine, rounds or _USUAL_ROUNDS)
    return as_saved(built.reference.with_flat(rows))
