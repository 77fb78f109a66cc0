"""Principal components as CVs: those that a user gives, or those of the frames themselves."""

import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.analysis.pca import FittedPCA, fit_components
from colvarkit.api.job import Job
from colvarkit.api.kinds import PathLike
from colvarkit.api.metrics import covering_metric
from colvarkit.core.block import Request
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import checked_label
from colvarkit.cvs.projection import Projection, normalised, unit_vectors
from colvarkit.errors import UsageError, notice, warn
from colvarkit.io.tables.vectors import read_vectors
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.pools import Threads
from colvarkit.sources.opening import paths_in
from colvarkit.sources.sines import sine_names, with_needed_sines
from colvarkit.sources.source import Source


def given_components(job: Job, metric: str | None, vectors: ArrayLike | PathLike | None, plain: bool) -> Projection:
    """Return the projections on some `vectors`, or else on the later frames of the job's reference."""
    reference = job.reference()
    built = covering_metric(metric, "OPTIMAL", reference.frame(0), job.metric_options)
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
    return Projection(built, rows, job.label("pca"), plain)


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


def _usual_columns(job: Job, frames: Source) -> list[str] | None:
    """Return a table's columns without those that only pick or weigh its rows, or None if there are none such."""
    if not (left_out := {*frames.side_names, *(job.option("bias") or ())}):
        return None
    return [name for name in frames.value_names if name != "time" and name not in left_out]


def fitted_components(job: Job, count: int, metric: str | None, sincos: bool, plain: bool) -> tuple[FittedPCA, Source]:
    """Return the projections on the first components of the job's frames, and those frames.

    Without a reference, the fit takes the columns of a table.
    """
    label = checked_label(job.label("pca"))
    frames = None
    if not (job.names_a_reference or job.takes_usual_atoms):
        # A trajectory is opened as one, so that the message can say what it lacks. A pipe can only be a table.
        frames = job.frames(needs_atoms=all(map(os.path.isfile, paths_in(job.data))))
        reference = _first_values(job.option("arg") or _usual_columns(job, frames), frames, sincos)
    else:
        reference = job.reference().frame(0)
        if sincos:
            if len(reference.atoms):
                raise UsageError("`sincos=True` is for CV values alone, and the reference has atoms. Leave it out.")
            reference = _first_values(reference.args, job.frames(needs_atoms=False), sincos)
    start = covering_metric(metric, "OPTIMAL", reference, job.metric_options)
    frames = job.frames_for_several_passes(start, frames)
    found = fit_components(start, frames, job.engine, count, plain=plain, weights=job.weights(frames))
    fitted = FittedPCA(start, found, frames, job.engine, label=label, plain=plain)
    if not plain and (start.printed_scale != 1).any():
        notice(
            "the projections have PLUMED's scale, which is a weighted mean over the atoms. `plain=True` gives the "
            "scale of GROMACS, cpptraj and MDAnalysis."
        )
    return fitted, frames
