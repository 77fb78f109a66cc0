"""A function for each everyday command, named and spelled as that is. Each gives its table in one call."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Unpack

from colvarkit.analysis.fluctuations import RowsBy
from colvarkit.api.clusters import find_clusters
from colvarkit.api.contacts import contacts_cv, gyration_cv
from colvarkit.api.fluctuations import fluctuations
from colvarkit.api.kinds import ReplicasLike
from colvarkit.api.pca import fit_pca, pca_cv, write_motion
from colvarkit.api.shared_options import SharedOptions, call_of
from colvarkit.api.tables import compute
from colvarkit.api.variables import distance_cv
from colvarkit.cvs.base import CV
from colvarkit.cvs.contacts import ContactScore
from colvarkit.errors import UsageError, notice, warn_unused
from colvarkit.io.tables.in_memory import Table
from colvarkit.sources.opening import PathLike


def rmsd(
    data: ReplicasLike | None = None,
    *,
    type: str = "OPTIMAL",
    by: Literal["residue"] | None = None,
    squared: bool = False,
    label: str = "rmsd",
    **shared: Unpack[SharedOptions],
) -> Table:
    """Give the root mean square deviation of each frame from a reference, after the best fit.

    Parameters
    ----------
    data : frames, or a list of them for replicas
        Anything that `open_input` takes. A Universe brings its own topology, and an AtomGroup its own selection too.
    type : str
        The metric. Unlike the command, this function turns the frames by default.
    by : {"residue"}, optional
        Give a column for each measured residue.
    squared : bool
    label : str
    shared : keywords
        The commands' shared options, with underscores for dashes: `top`, `select`, `measure`, `ref`, `weights`,
        `replicas`, `runs`, `begin`, `stride`, `units` and the rest. Without `ref`, the reference is the first frame.

    Returns
    -------
    Table
        The command's columns.

    Examples
    --------
    >>> list(rmsd("traj.xtc", top="top.pdb", select="name CA", measure="chainID B"))
    ['time', 'rmsd']
    """
    inputs, options, computing = call_of(data, shared)
    make_cv = partial(distance_cv, metric=type, squared=squared, by=by, options=options)
    return compute(*inputs.cv_and_frames(make_cv, label, type), **computing)


def drmsd(
    data: ReplicasLike | None = None,
    *,
    type: str = "DRMSD",
    squared: bool = False,
    label: str = "drmsd",
    **shared: Unpack[SharedOptions],
) -> Table:
    """Give the root mean square change of the distances between atoms, for each frame.

    Parameters
    ----------
    data, type, squared, label, shared
        As in `rmsd`.

    Returns
    -------
    Table

    Examples
    --------
    >>> list(drmsd("traj.xtc", ref="ref.pdb", upper_cutoff=0.8))
    ['time', 'drmsd']
    """
    return rmsd(data, type=type, squared=squared, label=label, **shared)


def rmsf(
    data: ReplicasLike | None = None,
    *,
    type: str = "OPTIMAL",
    by: RowsBy = "atom",
    average: PathLike | None = None,
    correlations: bool | PathLike = False,
    label: str = "rmsf",
    **shared: Unpack[SharedOptions],
) -> Table:
    """Give the root mean square fluctuation of each measured atom or residue.

    Parameters
    ----------
    data, type, label, shared
        As in `rmsd`.
    by : {"atom", "residue"}
    average : path, optional
        Write the mean structure, with B-factors.
    correlations : bool or path
        Also find the cross-correlations, and write them if this is a path.

    Returns
    -------
    Table
        Its `details` are the `Fluctuations`, with the mean structure and any correlations.

    Examples
    --------
    >>> list(rmsf("traj.xtc", top="top.pdb", select="name CA", by="residue"))
    ['residue', 'rmsf']
    """
    inputs, options, computing = call_of(data, shared)
    found = fluctuations(
        inputs.reference(), inputs.trajectory, type, correlations=bool(correlations), options=options, **computing
    )
    table = found.table(by, label)
    table.details = found
    if average is not None:
        found.save_average(average)
    if not isinstance(correlations, bool):
        found.save_correlations(correlations)
    return table


def pca(
    data: ReplicasLike | None = None,
    *,
    fit: int | None = None,
    type: str | None = None,
    plain: bool = False,
    sincos: bool = False,
    save: PathLike | None = None,
    variances: PathLike | None = None,
    motion: PathLike | None = None,
    component: int = 1,
    label: str = "pca",
    **shared: Unpack[SharedOptions],
) -> Table:
    """Give the projections of each frame on principal components: fitted ones, or those saved in `ref`.

    Parameters
    ----------
    data, type, label, shared
        As in `rmsd`.
    fit : int, optional
        The number of components to find. Without `ref`, the default is 2.
    plain, sincos
        As in `fit_pca`.
    save, variances : path, optional
        Write the fitted components, and their variances.
    motion, component
        Write a component for a viewer, as `write_motion` does.

    Returns
    -------
    Table
        After a fit, its `details` are the `FittedPCA`.

    Examples
    --------
    >>> table = pca("traj.xtc", top="top.pdb", select="name CA", fit=2, plain=True)
    >>> table.details.shares.round(2).tolist()
    [0.32, 0.22]
    """
    inputs, options, computing = call_of(data, shared)
    warn_unused({"`component=`": component != 1 and motion is None}, "`motion=` is not given")
    fitted = None
    cv: CV
    if fit is None and inputs.refs:
        if save or variances:
            raise UsageError("`save=` and `variances=` write what `fit=` finds. Add it.")
        saved = inputs.reference()
        cv, frames = pca_cv(saved, type, plain=plain, label=label, options=options), inputs.frames_for(saved, type)
    else:
        start, frames = inputs.reference_and_frames_to_fit(type)
        count = 2 if fit is None else fit
        cv = fitted = fit_pca(
            start, frames, count, metric=type, sincos=sincos, plain=plain, label=label, options=options, **computing
        )
        notice("\n".join(fitted.summary()))
        for path, write in ((save, fitted.save), (variances, fitted.save_variances)):
            if path is not None:
                write(path)
    table = compute(cv, frames, **computing)
    table.details = fitted
    if motion is not None:
        write_motion(cv, frames, motion, component=component, **computing)
    return table


def cluster(
    data: ReplicasLike | None = None,
    *,
    cutoff: float,
    type: str | None = None,
    save: PathLike | None = None,
    label: str = "cluster",
    **shared: Unpack[SharedOptions],
) -> Table:
    """Give the cluster of each frame by the GROMOS method, and its distance from that cluster's centre.

    Parameters
    ----------
    data, type, label, shared
        As in `rmsd`.
    cutoff : float
        Frames closer than this are neighbours.
    save : path, optional
        Write the clusters' centres as a PDB.

    Returns
    -------
    Table
        Its `details` are the `Clusters`, with their sizes and centres.

    Examples
    --------
    >>> cluster("traj.xtc", top="top.pdb", select="name CA", cutoff=0.2).details.sizes[:2].tolist()
    [134, 88]
    """
    inputs, options, computing = call_of(data, shared)
    reference = inputs.reference_or_names()
    frames = inputs.frames_for(reference, type)
    found = find_clusters(reference, frames, cutoff, metric=type, label=label, options=options, **computing)
    if save is not None:
        found.save_centres(save)
    found.table.details = found
    return found.table


def contacts(
    data: ReplicasLike | None = None,
    *,
    type: ContactScore = "Q",
    between: str | None = None,
    by: Literal["residue"] | None = None,
    cutoff: float | None = None,
    separation: int | None = None,
    beta: float | None = None,
    lambda_: float | None = None,
    thresholds: Sequence[float] | None = None,
    label: str | None = None,
    **shared: Unpack[SharedOptions],
) -> Table:
    """Give the fraction of native contacts of each frame, or its lDDT.

    Parameters
    ----------
    data, shared
        As in `rmsd`.
    between : str, optional
        Count only the pairs between `select` and these atoms, however near in sequence.
    type, by, cutoff, separation, beta, lambda_, thresholds, label
        As in `contacts_cv`.

    Returns
    -------
    Table

    Examples
    --------
    >>> list(contacts("traj.xtc", top="top.pdb", select="chainID A and not name H*"))
    ['time', 'q']
    """
    inputs, options, computing = call_of(data, shared)
    make_cv = partial(
        contacts_cv,
        type=type,
        cutoff=cutoff,
        separation=inputs.measure_between(between, type, separation),
        beta=beta,
        lambda_=lambda_,
        thresholds=thresholds,
        by=by,
        options=options,
    )
    return compute(*inputs.cv_and_frames(make_cv, type.lower() if label is None else label), **computing)


def gyration(data: ReplicasLike | None = None, *, label: str = "rg", **shared: Unpack[SharedOptions]) -> Table:
    """Give the radius of gyration of each frame.

    Parameters
    ----------
    data, label, shared
        As in `rmsd`.

    Returns
    -------
    Table

    Examples
    --------
    >>> list(gyration("traj.xtc", top="top.pdb", select="chainID A", weights="mass"))
    ['time', 'rg']
    """
    inputs, options, computing = call_of(data, shared)
    return compute(*inputs.cv_and_frames(partial(gyration_cv, options=options), label), **computing)
