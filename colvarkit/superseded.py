"""Released functions whose work the commands' functions now do. They keep working, and new code has no need of them.

The page docs/api/superseded.md says how their arguments differ from those of the commands.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.analysis.clusters import Clusters
from colvarkit.analysis.fluctuations import Fluctuations
from colvarkit.analysis.maps import Map
from colvarkit.analysis.motion import USUAL_MODELS, motion_saver
from colvarkit.analysis.paths import evenly_spaced, progress_along
from colvarkit.analysis.pca import FittedPCA
from colvarkit.analysis.sketchmap import SketchMap
from colvarkit.api.command import prepared
from colvarkit.api.inputs import as_source, checked_source
from colvarkit.api.kinds import FrameIndices, FramesLike, PathLike, ReferenceLike, ReferenceOrNames, TopologyLike
from colvarkit.api.metrics import usual_metric
from colvarkit.api.references import as_reference
from colvarkit.api.workers import Workers, workers_for
from colvarkit.commands.align import align
from colvarkit.commands.cluster import cluster
from colvarkit.commands.compile import compile
from colvarkit.commands.contacts import contacts
from colvarkit.commands.gyration import gyration
from colvarkit.commands.matrix import matrix
from colvarkit.commands.mds import mds
from colvarkit.commands.metrics import metrics
from colvarkit.commands.pca import pca
from colvarkit.commands.rmsf import rmsf
from colvarkit.commands.run import run
from colvarkit.commands.secondary import secondary
from colvarkit.commands.sketchmap import sketchmap
from colvarkit.commands.torsions import torsions
from colvarkit.core.arguments import require_count, require_positive
from colvarkit.core.choices import ContactScore, Shape, Style
from colvarkit.core.reference import Reference
from colvarkit.core.units import LengthUnit
from colvarkit.cvs.base import CV
from colvarkit.cvs.path import PathCV
from colvarkit.distances.base import MetricOptions
from colvarkit.io.mdanalysis import AtomGroup
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs


def _keywords(reference: ReferenceOrNames | None, options: MetricOptions | None, **others: Any) -> dict[str, Any]:
    """Return a reference and the options of its metric as a command's keywords, together with some others."""
    if isinstance(reference, list | tuple):
        others["arg"] = reference
    elif reference is not None:
        others["ref"] = as_reference(reference)
    settings = dict(vars(options or MetricOptions()))
    return {"nopbc": not settings.pop("pbc"), **settings, **others}


def contacts_cv(
    reference: ReferenceLike,
    type: ContactScore = "Q",
    *,
    cutoff: float | None = None,
    separation: int | None = None,
    beta: float | None = None,
    lambda_: float | None = None,
    thresholds: Sequence[float] | None = None,
    by: Literal["residue"] | None = None,
    label: str | None = None,
    options: MetricOptions | None = None,
) -> CV:
    """Make the CV of `contacts`, for `compute` or `write_table`."""
    keywords = _keywords(reference, options, cutoff=cutoff, separation=separation, by=by, label=label)
    return prepared(contacts, type=type, beta=beta, lambda_=lambda_, thresholds=thresholds, **keywords).cv


def gyration_cv(reference: ReferenceLike, *, label: str = "rg", options: MetricOptions | None = None) -> CV:
    """Make the CV of `gyration`, for `compute` or `write_table`."""
    return prepared(gyration, **_keywords(reference, options, label=label)).cv


def torsions_cv(
    topology: TopologyLike,
    *,
    residues: str | Sequence[str] = "all",
    chi1: bool = False,
    nucleic: bool = False,
    pbc: bool = True,
    units: str | LengthUnit = "nm",
    label: str | None = None,
) -> CV:
    """Make the CV of `torsions`, for `compute` or `write_table`. `units` is that of a given box."""
    keywords = {"top": topology, "residues": residues, "nopbc": not pbc, "units": units, "label": label}
    return prepared(torsions, chi1=chi1, nucleic=nucleic, **keywords).cv


def secondary_cv(
    kind: Shape,
    topology: TopologyLike,
    *,
    residues: str | Sequence[str] = "all",
    metric: str = "DRMSD",
    style: Style = "all",
    strands_cutoff: float | None = None,
    r_0: float | None = None,
    nn: int | None = None,
    mm: int | None = None,
    switch: str | None = None,
    pbc: bool = True,
    units: str | LengthUnit = "nm",
    label: str | None = None,
) -> CV:
    """Make the CV of `secondary`, for `compute` or `write_table`."""
    keywords: dict[str, Any] = {"top": topology, "residues": residues, "nopbc": not pbc, "units": units, "label": label}
    keywords |= {"r0": r_0, "nn": nn, "mm": mm, "switch": switch}
    return prepared(secondary, kind, metric=metric, style=style, strands_cutoff=strands_cutoff, **keywords).cv


def pca_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    vectors: ArrayLike | PathLike | None = None,
    plain: bool = False,
    label: str = "pca",
    options: MetricOptions | None = None,
) -> CV:
    """Make the CV of `pca` on saved components or on given vectors, for `compute` or `write_table`."""
    return prepared(pca, **_keywords(reference, options, type=metric, vectors=vectors, plain=plain, label=label)).cv


def fit_pca(
    reference: ReferenceOrNames | None,
    data: FramesLike,
    n_components: int,
    *,
    metric: str | None = None,
    sincos: bool = False,
    plain: bool = False,
    label: str = "pca",
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> FittedPCA:
    """Give the `details` of `pca` with `fit=n_components`. Without a `reference` it takes all of a table's columns."""
    keywords = _keywords(reference, options, label=label, threads=threads, workers=workers)
    frames = data if "ref" in keywords else as_source(data, needs_atoms=False)
    return prepared(pca, frames, fit=n_components, type=metric, sincos=sincos, plain=plain, **keywords).details


def write_motion(
    cv: CV,
    data: FramesLike,
    path: PathLike,
    *,
    component: int = 1,
    n_models: int = USUAL_MODELS,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Write the `motion` of `pca` for a CV of `fit_pca` or `pca_cv`, with `n_models` models."""
    require_count("n_models", n_models, least=2, most=10_000)
    with workers_for(threads, workers) as chosen:
        engine = chosen.new_engine()
        source = checked_source(data, cv, engine)
        check_outputs(
            [os.fspath(path)], [*source.input_paths, *(each.reference.source for each in cv.metrics_to_check)]
        )
        motion_saver(cv, source, engine, os.fspath(path), component, n_models)()


def path_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    sharpness: float | None = None,
    data: FramesLike | None = None,
    label: str = "path",
    options: MetricOptions | None = None,
) -> PathCV:
    """Make the CV of `path`, with `sharpness` for its λ. `data` only says which CV values are periodic."""
    require_positive("sharpness", sharpness)
    built = usual_metric(as_reference(reference), metric, options)
    source = as_source(data, built.uses_atoms) if data is not None and built.uses_values else None
    return progress_along(built, sharpness, source, label)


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
    """Give the `details` of `path` with `build=n_frames`, which by default is as many as the reference has."""
    require_count("n_frames", n_frames, least=2)
    require_count("rounds", rounds)
    built = usual_metric(as_reference(reference), metric, options)
    with workers_for(threads, workers) as chosen:
        engine = chosen.new_engine()
        source = None if data is None else checked_source(data, built, engine)
        if refine and source is not None:
            source = engine.for_several_passes(source, built.reference.request)
        return evenly_spaced(built, n_frames, source, engine, refine=refine, rounds=rounds)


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
    """Give the `details` of `rmsf`."""
    keywords = _keywords(reference, options, threads=threads, workers=workers)
    return rmsf(data, type=metric, correlations=bool(correlations), **keywords).details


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
    """Give the `details` of `cluster`."""
    keywords = _keywords(reference, options, label=label, threads=threads, workers=workers)
    return cluster(data, cutoff=cutoff, type=metric, **keywords).details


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
    """Give the `details` of `mds`."""
    keywords = _keywords(reference, options, label=label, threads=threads, workers=workers)
    return prepared(mds, data, metric=metric, dim=dim, landmarks=landmarks, **keywords).details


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
    """Give the `details` of `sketchmap`."""
    keywords = _keywords(reference, options, label=label, threads=threads, workers=workers)
    return prepared(
        sketchmap, data, metric=metric, high=high, low=low, dim=dim, landmarks=landmarks, **keywords
    ).details


def distance_matrix(
    reference: ReferenceOrNames,
    data: FramesLike,
    metric: str | None = None,
    *,
    against: FramesLike | None = None,
    squared: bool = False,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> np.ndarray:
    """Give the array of `matrix`."""
    keywords = _keywords(reference, options, threads=threads, workers=workers)
    return np.asarray(matrix(data, metric=metric, against=against, squared=squared, **keywords))


def write_matrix(
    reference: ReferenceOrNames,
    data: FramesLike,
    path: PathLike | None,
    *,
    metric: str | None = None,
    against: FramesLike | None = None,
    squared: bool = False,
    fmt: str = "%f",
    part: tuple[int, int] | None = None,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Call `matrix` with `output=path`. A `path` of None stands for standard output."""
    keywords = _keywords(reference, options, fmt=fmt, part=part, threads=threads, workers=workers)
    matrix(data, metric=metric, against=against, squared=squared, output=path or "-", **keywords)


def write_aligned(
    reference: ReferenceLike,
    data: FramesLike,
    path: PathLike,
    *,
    metric: str = "OPTIMAL",
    write: str | AtomGroup | None = None,
    topology: TopologyLike | None = None,
    frames: FrameIndices | None = None,
    rotations: PathLike | None = None,
    fmt: str = "%f",
    part: tuple[int, int] | None = None,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Call `align` with `output=path`. The `topology` serves only the selection `write`."""
    keywords = _keywords(reference, options, fmt=fmt, part=part, threads=threads, workers=workers)
    top = topology if isinstance(write, str) else None
    align(data, output=path, type=metric, write=write, top=top, frames=frames, rotations=rotations, **keywords)


def run_plumed(
    script: PathLike,
    data: FramesLike | None = None,
    *,
    topology: TopologyLike | None = None,
    mass_file: PathLike | None = None,
    mass_pdb: PathLike | None = None,
    natural_units: bool = False,
    skip_unsupported: bool = False,
    resume: bool = False,
    part: tuple[int, int] | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Call `run`, with `mass_file` for its `mc` and `mass_pdb` for its `pdb`."""
    keywords: dict[str, Any] = {"natural_units": natural_units, "resume": resume, "part": part, "threads": threads}
    run(
        script,
        data,
        top=topology,
        mc=mass_file,
        pdb=mass_pdb,
        skip_unsupported=skip_unsupported,
        workers=workers,
        **keywords,
    )


def describe_metrics() -> Table:
    """Call `metrics`."""
    return metrics()


def compile_kernels() -> Path:
    """Call `compile`."""
    return compile()
