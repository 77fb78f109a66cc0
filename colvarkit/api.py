"""The Python interface: build a CV, and run it over frames. The commands are built on these functions."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .block import Block
from .checks import check_against
from .cvs.base import CV
from .cvs.displacement import Displacement
from .cvs.distance import Distance
from .cvs.projection import Projection, normalised, vectors_in
from .cvs.report import value_table
from .engine import Engine, Threads
from .errors import UsageError
from .formats.colvar import ValueTable
from .formats.pdb import read_reference
from .formats.vectors import read_vectors
from .metrics.base import MetricOptions
from .metrics.registry import build_metric, covering_name
from .reference import Reference
from .sources.opening import PathLike, open_input, paths_in
from .sources.source import Source
from .sources.trajectory import Trajectory

ReferenceLike = Reference | PathLike


def _reference(given: ReferenceLike) -> Reference:
    return given if isinstance(given, Reference) else read_reference(given)


def distance_cv(
    reference: ReferenceLike,
    metric: str = "OPTIMAL",
    *,
    squared: bool = False,
    label: str = "distance",
    options: MetricOptions | None = None,
) -> CV:
    """The distance from each frame of a reference, in any registered metric."""
    return Distance(build_metric(metric, _reference(reference), options), label, squared)


def displacement_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    squared: bool = False,
    plain: bool = False,
    label: str | None = None,
    options: MetricOptions | None = None,
) -> CV:
    """The displacement from a reference, and its length. The metric is SIMPLE on atoms unless named."""
    reference = _reference(reference)
    return Displacement(
        build_metric(covering_name(metric, "SIMPLE", reference), reference, options), label, squared, plain
    )


def pca_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    vectors: ArrayLike | PathLike | None = None,
    plain: bool = False,
    label: str = "pca",
    options: MetricOptions | None = None,
) -> CV:
    """Projections on `vectors` (V, D) or a file of them, or else on the reference's later frames, and the residual.

    The metric is OPTIMAL on atoms unless named.
    """
    reference = _reference(reference)
    built = build_metric(covering_name(metric, "OPTIMAL", reference), reference.frame(0), options)
    if isinstance(vectors, str | os.PathLike):
        rows, source = read_vectors(os.fspath(vectors)), os.fspath(vectors)
    elif vectors is None:
        rows, source = vectors_in(reference), reference.source
    else:
        rows, source = np.array(vectors, float, ndmin=2), "the vectors"
    return Projection(built, normalised(rows, built.size, source), label, plain)


def _source_of_values(values: Mapping[str, ArrayLike]) -> Source:
    columns = np.column_stack([np.atleast_1d(np.asarray(column, float)) for column in values.values()])
    frames = open_input(np.zeros((len(columns), 0, 3)))
    assert isinstance(frames, Trajectory)
    return Trajectory(frames.segments, table=ValueTable("the values", tuple(values), columns, {}))


def compute(cv: CV, data: Any, *, threads: int | None = None) -> dict[str, np.ndarray]:
    """`time` and each of the CV's columns, by name, as arrays with an entry per frame.

    `data` is the result of `open_input`, anything that it takes, or a mapping of names to CV values.
    Paths are COLVAR files if the CV needs no atoms.
    """
    from threadpoolctl import threadpool_limits

    if isinstance(data, Mapping):
        data = _source_of_values(data)
    elif not isinstance(data, Source):
        data = open_input(data, format="COLVAR" if paths_in(data) and not len(cv.request.atoms) else None)
    check_against(cv.metric, data)
    with threadpool_limits(1):
        tables = list(Engine(Threads(threads)).map(partial(value_table, cv), data, cv.request, cv.bytes_per_frame))
    table = np.concatenate([np.zeros((0, 1 + len(cv.columns))), *tables])
    return dict(zip(["time", *cv.columns], table.T.copy(), strict=True))


def _pair(mobile: ArrayLike, fixed: ArrayLike, align: ArrayLike, displace: ArrayLike) -> Reference:
    if np.ndim(fixed) != 2 or np.shape(mobile) != np.shape(fixed):
        raise UsageError(
            f"expected two structures of shape (atoms, 3), found {np.shape(mobile)} and {np.shape(fixed)}."
        )
    return Reference.from_arrays(fixed, align=align, displace=displace)


def distance(
    mobile: ArrayLike,
    fixed: ArrayLike,
    metric: str = "OPTIMAL",
    *,
    align: ArrayLike = 1.0,
    displace: ArrayLike = 1.0,
    options: MetricOptions | None = None,
) -> float:
    """The distance between two structures (atoms, 3), in their own unit."""
    cv = distance_cv(_pair(mobile, fixed, align, displace), metric, options=options)
    return float(cv.compute(Block.of(np.asarray(mobile)[None]))[0, 0])


def displacement(
    mobile: ArrayLike,
    fixed: ArrayLike,
    metric: str = "OPTIMAL",
    *,
    align: ArrayLike = 1.0,
    options: MetricOptions | None = None,
) -> np.ndarray:
    """`mobile` minus `fixed` after the metric's fit, as (atoms, 3) in the axes of `fixed`."""
    cv = displacement_cv(_pair(mobile, fixed, align, 1.0), metric, plain=True, options=options)
    return cv.compute(Block.of(np.asarray(mobile)[None]))[0, 1:].reshape(3, -1).T
