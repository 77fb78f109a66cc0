"""Projections on principal components: given ones, or those of the frames themselves."""

import os
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.analysis.motion import motion_text, normal_modes_text
from colvarkit.analysis.pca import FittedPCA, fit_components
from colvarkit.api.inputs import as_source, checked_source
from colvarkit.api.kinds import FramesLike, ReferenceLike, ReferenceOrNames
from colvarkit.api.metrics import covering_metric
from colvarkit.api.references import as_reference
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import require_count
from colvarkit.core.block import Request
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import CV, checked_label
from colvarkit.cvs.projection import Projection, normalised, unit_vectors
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import UsageError, notice, warn, warn_unused
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.output import check_outputs, save_pdb, save_text
from colvarkit.io.tables.vectors import read_vectors
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.pools import Threads
from colvarkit.sources.opening import PathLike
from colvarkit.sources.sines import sine_names, with_needed_sines
from colvarkit.sources.source import Source


def pca_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    vectors: ArrayLike | PathLike | None = None,
    plain: bool = False,
    label: str = "pca",
    options: MetricOptions | None = None,
) -> CV:
    """Make the CV of the projections on given vectors, and of the residual that they leave.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
        Its first frame is the mean structure. Unless `vectors` is given, each later frame is a vector.
    metric : str, optional
        A metric that has a displacement. The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    vectors : array_like of shape (vectors, 3 × atoms + CV values), or path, optional
        A row for each vector: all x, all y, all z, then the CV values. Each row is normalised.
    plain : bool
        Project as Σ v·d, as GROMACS and cpptraj do, and not as PLUMED's Σ w v·d.
    label : str
        The columns are `label_eig.1`… and `label_residual`.
    options : MetricOptions, optional

    Returns
    -------
    CV

    Raises
    ------
    ColvarError
        If there is no vector, or one has the wrong size or no length.

    Examples
    --------
    >>> pca_cv("modes.pdb").columns
    ['pca_eig.1', 'pca_eig.2', 'pca_residual']
    """
    reference = as_reference(reference)
    built = covering_metric(metric, "OPTIMAL", reference.frame(0), options)
    if vectors is None:
        rows = unit_vectors(reference, built.size)
        if unused := reference.provenance.unused_residues:
            warn(
                f"{reference.source}: its atoms in the residues {unused} are missing from the "
                "topology or the selection. The projections leave them out, so they cannot be compared with those of "
                "the whole. Fit the components on atoms that every structure has."
            )
        if reference.provenance.has_plain_vectors and not plain and built.uses_atoms:
            warn(
                f"{reference.source}: its vectors were fitted with `plain=True`, and without that the projections "
                "are on another scale. Add `plain=True`."
            )
    elif isinstance(vectors, str | os.PathLike):
        rows = normalised(read_vectors(os.fspath(vectors)), built.size, os.fspath(vectors))
    else:
        rows = normalised(np.array(vectors, float, ndmin=2), built.size, "`vectors=`")
    return Projection(built, rows, label, plain)


def _first_values(names: Sequence[str] | None, source: Source, sincos: bool) -> Reference:
    """Return the named CV values, or else all, as the first frame has them.

    From there a periodic mean is found surely.
    """
    args = [name for name in source.value_names if name not in ("time", "step")] if names is None else list(names)
    if not args:
        raise UsageError(f"{source.name} has no CV values, so a fit needs atoms. Give them with `reference=`.")
    args = sine_names(source, args) if sincos else args
    source.allow_rereading()
    blocks = Engine(Threads(1)).map(
        lambda block: block.values, with_needed_sines(source, args), Request(args=tuple(args)), 8 * len(args)
    )
    first = np.nan_to_num(next(blocks, np.zeros((1, len(args))))[0], posinf=0, neginf=0)
    return Reference.from_arrays(values=dict(zip(args, first, strict=True)))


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
    """Find the mean structure of the frames, and their directions of most variance.

    The frames are fitted on their mean until it settles. They are read several times, and never held in memory.

    Parameters
    ----------
    reference : Reference, path, AtomGroup, list of str, or None
        It gives the atoms, their weights, and the orientation of the mean. A list names CV values, and None stands
        for all the columns of a table.
    data : frames
        Anything that `compute` takes.
    n_components : int
    metric : str, optional
        A metric that has a displacement. The default is OPTIMAL on atoms, and EUCLIDEAN on CV values.
    sincos : bool
        Fit the cosine and the sine of each periodic CV value, as dihedral PCA does. They are called cos_NAME and
        sin_NAME, and any table that has NAME gives them.
    plain : bool
        Take the variance of Σ d² and project as Σ v·d, as GROMACS and cpptraj do. PLUMED weighs both by w.
    label : str
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    FittedPCA
        A CV with the columns of `pca_cv`, which also holds the variances and can be saved.

    Raises
    ------
    ColvarError
        If the frames are too few, or vary in fewer directions than were asked for.

    Examples
    --------
    >>> pca = fit_pca("ca.pdb", "traj.dcd", 2)
    >>> list(compute(pca, "traj.dcd"))
    ['time', 'pca_eig.1', 'pca_eig.2', 'pca_residual']
    """
    require_count("n_components", n_components)
    checked_label(label)
    names = reference
    if not (reference is None or isinstance(reference, list | tuple)):
        reference = as_reference(reference).frame(0)
        names = reference.args
        if sincos and len(reference.atoms):
            raise UsageError("`sincos=True` is for CV values alone, and the reference has atoms. Leave it out.")
    if sincos or not isinstance(reference, Reference):
        data = as_source(data, needs_atoms=False)
        reference = _first_values(cast("Sequence[str] | None", names), data, sincos)
    start = covering_metric(metric, "OPTIMAL", reference, options)
    with engine_for(threads, workers) as engine:
        source = checked_source(data, start, engine)
        found = fit_components(start, source, engine, n_components, plain=plain)
        fitted = FittedPCA(start, found, source, engine, label=label, plain=plain)
    if not plain and (start.printed_scale != 1).any():
        notice(
            "the projections have PLUMED's scale, which is a weighted mean over the atoms. `plain=True` gives the "
            "scale of GROMACS, cpptraj and MDAnalysis."
        )
    return fitted


def with_motion(cv: CV, component: int) -> Projection:
    """Return the CV, if it has such a component to draw."""
    if not isinstance(cv, Projection) or not len(cv.origin.atoms):
        raise UsageError("a motion is drawn along a principal component of atoms, and this calculation has none.")
    require_count("component", component, most=len(cv.vectors))
    return cv


def write_motion(
    cv: CV,
    data: FramesLike,
    path: PathLike,
    *,
    component: int = 1,
    n_models: int = 21,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Write PDB models along a principal component, to play in PyMOL or VMD.

    They go in equal steps from the lowest projection of the frames to the highest. A name that ends in .nmd gets
    every component instead, for VMD's Normal Mode Wizard, which draws them as arrows.

    Parameters
    ----------
    cv : CV
        One that `fit_pca` or `pca_cv` made, on atoms.
    data : frames
        Anything that `compute` takes.
    path : path
    component : int
        Counted from 1.
    n_models : int
    threads : int, optional
    workers : Workers, optional

    Raises
    ------
    UsageError
        If the CV has no such component, or no atoms.

    Examples
    --------
    >>> write_motion(pca_cv("modes.pdb"), "traj.dcd", "motion.pdb")
    """
    cv = with_motion(cv, component)
    require_count("n_models", n_models, least=2, most=10_000)
    with engine_for(threads, workers) as engine:
        source = checked_source(data, cv, engine)
        check_outputs([os.fspath(path)], [*source.input_paths, cv.origin.source])
        if format_of(os.fspath(path)) == "NMD":
            warn_unused(
                {"`component=`": component != 1, "`n_models=`": n_models != 21}, f"{path} holds every component"
            )
            save_text(os.fspath(path), normal_modes_text(cv, source, engine))
        else:
            save_pdb(os.fspath(path), motion_text(cv, source, engine, component - 1, n_models))
