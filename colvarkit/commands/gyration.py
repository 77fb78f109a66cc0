"""The radius of gyration √(Σ w |x − c|²), where c = Σ w x is the centre and the weights w sum to 1."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import DistanceOptions, Frames

if TYPE_CHECKING:
    from colvarkit.api.job import Job
    from colvarkit.api.tasks import Task
    from colvarkit.core.reference import Reference
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table


def _radius_cv(job: "Job", with_shape: bool, by_molecule: bool, reference: "Reference", label: str) -> "CV":
    from colvarkit.api.metrics import atoms_alone, named_metric
    from colvarkit.cvs.base import checked_label, numbered
    from colvarkit.cvs.one_pass_rmsd import distance_from_centre
    from colvarkit.cvs.side_by_side import side_by_side
    from colvarkit.distances.base import MetricOptions
    from colvarkit.measures.shapes import shapes_cv

    atoms = atoms_alone(reference, job.metric_options, "a radius of gyration").frame(0)
    simple = named_metric("SIMPLE", replace(atoms, measured_sets=None), MetricOptions(job.pbc, job.option("whole")))
    if with_shape or by_molecule:
        return shapes_cv(simple, atoms, checked_label(label), with_shape=with_shape, by_molecule=by_molecule)
    sets = atoms.split_by_measured_sets()
    labels = numbered(checked_label(label), len(sets))
    return side_by_side(
        [distance_from_centre(simple, each.displace, name) for each, name in zip(sets, labels, strict=True)]
    )


@command(Purpose.SHAPE)
def gyration(
    data: Frames = None,
    *,
    shape: Annotated[
        bool,
        Option(
            "Adds the anisotropy κ², which is 0 for a ball and 1 for a rod, and the radii along the three principal "
            "axes, the longest first."
        ),
    ] = False,
    by: Annotated[Literal["molecule"] | None, Option("Gives a column for each molecule.")] = None,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """The radius of gyration, a measure of size.

    Molecules that the box cuts are made whole first. Add `weights='mass'` for the value that GROMACS gives.

    Returns
    -------
    Table
        The columns `time` and `rg`, and with `shape=True` also `anisotropy` and `axis.1` to `axis.3`. By molecule,
        they are `rg.mol1` and so on.

    Examples
    --------
    $ colvarkit gyration --top top.pdb --select "chainID A" --weights mass traj.xtc

    >>> list(gyration("traj.xtc", top="top.pdb", select="chainID A", weights="mass"))
    ['time', 'rg']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.tasks import RowsTask

    job = Job(data, shared)
    return RowsTask(job, job.cv_from(partial(_radius_cv, job, shape, by is not None), "rg"))
