"""Maps of the frames in a few dimensions."""

from colvarkit.analysis.landmarks import Landmarks, choose_landmarks
from colvarkit.analysis.maps import ClassicalMap, Map
from colvarkit.analysis.sketchmap import SketchMap
from colvarkit.api.inputs import checked_source
from colvarkit.api.kinds import FramesLike, ReferenceOrNames
from colvarkit.api.metrics import metric_between_frames
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import require_count
from colvarkit.core.switches import Switch
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.runtime.engine import Engine


def _landmarks(metric: CompleteMetric, data: FramesLike, engine: Engine, *, count: int, dim: int) -> Landmarks:
    require_count("landmarks", count)
    require_count("dim", dim)
    return choose_landmarks(metric, checked_source(data, metric, engine), engine, count=count, n_dimensions=dim)


def fit_mds(
    reference: ReferenceOrNames,
    data: FramesLike,
    metric: str | None = None,
    *,
    dim: int = 2,
    landmarks: int = 1000,
    label: str = "mds",
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> Map:
    """Map the frames by classical multidimensional scaling.

    The stress is √(Σ (D − d)² / Σ D²) over pairs of landmarks, with D their distance and d that in the map.

    Parameters
    ----------
    reference : Reference, path, AtomGroup, or list of str
        It gives only the atoms, their weights and the pairs of a DRMSD. A list names CV values.
    data : frames
        Anything that `compute` takes.
    metric : str, optional
        The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    dim : int
        The dimensions of the map.
    landmarks : int
        The most frames that define the map. Each is the farthest from those chosen before it.
    label : str
        The columns are `label.1`, `label.2`…
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    Map
        A CV, whose coordinates are in the reference's unit.

    Raises
    ------
    ColvarError
        If there are not more different frames than dimensions.

    Examples
    --------
    >>> mds = fit_mds("ca.pdb", "traj.dcd", landmarks=50)
    >>> list(compute(mds, "traj.dcd"))
    ['time', 'mds.1', 'mds.2']
    """
    built = metric_between_frames(reference, metric, options)
    with engine_for(threads, workers) as engine:
        return ClassicalMap(_landmarks(built, data, engine, count=landmarks, dim=dim), dim, label)


def fit_sketchmap(
    reference: ReferenceOrNames,
    data: FramesLike,
    metric: str | None = None,
    *,
    high: str | None = None,
    low: str | None = None,
    dim: int = 2,
    landmarks: int = 500,
    label: str = "sketchmap",
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> SketchMap:
    """Map the frames by sketch-map, which keeps middling distances and lets short and long ones go.

    It minimises the mean of (F(D) − f(d))² over pairs of landmarks, with D their distance and d that in the map.

    Parameters
    ----------
    reference, data, metric, dim, landmarks, label, options, threads, workers
        As in `fit_mds`.
    high : str, optional
        F, in PLUMED's spelling. The default is "SMAP R_0=r A=4 B=4", with r the median distance.
    low : str, optional
        f. The default is "SMAP R_0=r A=2 B=2", with the r of `high`.

    Returns
    -------
    SketchMap
        A CV, whose coordinates are in the reference's unit.

    Raises
    ------
    UsageError
        If a switching function cannot be understood.
    ColvarError
        If there are not more different frames than dimensions.

    Examples
    --------
    >>> fit_sketchmap(["phi", "psi"], "COLVAR", high="SMAP R_0=1.5 A=4 B=4", landmarks=30).switches
    ('SMAP R_0=1.5 A=4 B=4', 'SMAP R_0=1.5 A=2 B=2')
    """
    high_switch = None if high is None else Switch.parse(high)
    low_switch = None if low is None else Switch.parse(low)
    built = metric_between_frames(reference, metric, options)
    with engine_for(threads, workers) as engine:
        chosen = _landmarks(built, data, engine, count=landmarks, dim=dim)
        return SketchMap(chosen, dim, high=high_switch, low=low_switch, label=label)
