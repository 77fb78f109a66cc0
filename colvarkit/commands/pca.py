"""Projections on principal components."""

import os
from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import BiasOptions, DistanceOptions, Frames, metric_option
from colvarkit.errors import UnusedInputWarning, UsageError, warn, warn_unused

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from colvarkit.api.kinds import PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


_USUAL_COMPONENTS = 2


class _PcaOptions(DistanceOptions, BiasOptions):
    pass


@command(Purpose.DISTANCES)
def pca(
    data: Frames = None,
    *,
    fit: Annotated[
        int | None,
        Option(
            "Finds the mean and K components from the input itself.",
            takes.count(metavar="K"),
            shown_default=f"the components of `ref=`, or else {_USUAL_COMPONENTS}",
        ),
    ] = None,
    type: Annotated[str | None, metric_option("metric", "OPTIMAL, or EUCLIDEAN for CV values")] = None,
    plain: Annotated[
        bool, Option("Gives the textbook's Σ v·d, as GROMACS and cpptraj do, and not PLUMED's Σ w v·d.")
    ] = False,
    sincos: Annotated[
        bool, Option("Fits the cosines and sines of a table's periodic columns, as dihedral PCA does.")
    ] = False,
    save: Annotated[
        "PathLike | None", Option("Writes the fitted mean and components as a reference.", takes.OUTPUT)
    ] = None,
    variances: Annotated[
        "PathLike | None", Option("Writes each fitted component's variance and its share of the total.", takes.OUTPUT)
    ] = None,
    motion: Annotated[
        "PathLike | None",
        Option(
            "Writes PDB models from the lowest projection on a component to the highest. A .nmd file gets every "
            "component, for VMD.",
            takes.OUTPUT,
        ),
    ] = None,
    component: Annotated[int, Option("Picks the component of `motion=`.", takes.count(metavar="K"))] = 1,
    vectors: Annotated[
        "ArrayLike | PathLike | None",
        Option(
            "Takes the vectors from the rows of a text or .npy file: all x, all y, all z, then the CV values.",
            takes.INPUT,
            is_rare=True,
        ),
    ] = None,
    **shared: Unpack[_PcaOptions],
) -> "Task[Table]":
    """Projections on principal components, and the residual.

    `fit=` finds the directions in which the atoms move most. Without it, `ref=` gives them: its first model is the mean
    structure, and each later one is an eigenvector.

    Returns
    -------
    Table
        The columns `time`, `pca_eig.1` and so on, and `pca_residual`. After a fit, its `details` are the `FittedPCA`.

    Examples
    --------
    $ colvarkit pca --top top.pdb --select "name CA" --fit 3 --plain --save saved.pdb traj.xtc
    $ colvarkit pca --ref saved.pdb --plain traj.dcd

    >>> table = pca("traj.xtc", top="top.pdb", select="name CA", fit=2, plain=True)
    >>> table.details.shares.round(2).tolist()
    [0.32, 0.22]
    """
    from colvarkit.analysis.motion import motion_saver
    from colvarkit.api.components import fitted_components, given_components
    from colvarkit.api.job import Job
    from colvarkit.api.tasks import RowsTask

    job = Job(data, shared)
    if fit and vectors is not None:
        raise UsageError("`fit=` and `vectors=` both give the vectors. Use one.")
    if component != 1 and not motion:
        warn("`component=` chooses what `motion=` draws, and has no effect without it.", UnusedInputWarning)
    if fit is None and (job.has("ref") or vectors is not None):
        if save or variances:
            raise UsageError("`save=` and `variances=` write what `fit=` finds. Add it.")
        warn_unused({"`bias=`": job.bias is not None}, "weights count only in a fit")
        task = RowsTask(job, given_components(job, type, vectors, plain))
        has_sines = any(arg.startswith("cos_") for arg in task.cv.request.args)
        warn_unused({"`sincos=True`": sincos and not has_sines}, "these components were not fitted with it")
    else:
        fitted, frames = fitted_components(job, fit or _USUAL_COMPONENTS, type, sincos, plain)
        files = [(fitted.save, save), (fitted.save_variances, variances)]
        task = RowsTask(
            job, fitted, frames, fitted, fitted.summary(), [partial(write, path) for write, path in files if path]
        )
    if motion:
        task.frames = job.checked_frames(task.cv, task.frames)
        task.saves = [*task.saves, motion_saver(task.cv, task.frames, job.engine, os.fspath(motion), component)]
    return task
