"""Fluctuations about the mean structure."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import ApartOptions, BiasOptions, Frames, WholeRunOptions, metric_option
from colvarkit.core.choices import RowsBy

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


class _RmsfOptions(WholeRunOptions, ApartOptions, BiasOptions):
    pass


@command(Purpose.SHAPE)
def rmsf(
    data: Frames = None,
    *,
    type: Annotated[str, metric_option("metric")] = "OPTIMAL",
    by: Annotated[
        RowsBy, Option("Gives a row for each measured atom, or for each residue the root of its weighted mean square.")
    ] = "atom",
    average: Annotated[
        "PathLike | None",
        Option("Writes the mean structure as a PDB, with B-factors that follow from the RMSF.", takes.OUTPUT),
    ] = None,
    correlations: Annotated[
        "bool | PathLike",
        Option(
            "Writes the cross-correlations of the measured atoms as a matrix, such as map.npy. "
            "In Python, True only finds them.",
            takes.OUTPUT,
        ),
    ] = False,
    **shared: Unpack[_RmsfOptions],
) -> "Task[Table]":
    """Root mean square fluctuation of each atom or residue.

    Each frame is fitted on the reference. An atom's RMSF is then its root mean square distance from its own mean
    position, so flexible loops stand out.

    Returns
    -------
    Table
        Its `details` are the `Fluctuations`, with the mean structure and any correlations.

    Examples
    --------
    $ colvarkit rmsf --top top.pdb --select "name CA" --by residue traj.dcd

    >>> list(rmsf("traj.xtc", top="top.pdb", select="name CA", by="residue"))
    ['residue', 'rmsf']
    """
    from colvarkit.analysis.fluctuations import Fluctuations, fluctuations_of
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import metric_from_one_frame
    from colvarkit.api.tasks import AnalysisTask
    from colvarkit.cvs.set_distances import require_atom_displacements

    job = Job(data, shared)
    label = job.label("rmsf")
    metric = metric_from_one_frame(job.reference(), type, job.metric_options)
    require_atom_displacements(metric, "an RMSF")
    frames = job.checked_frames(metric)

    def finish(found: Fluctuations) -> "Table":
        table = found.table(by, label)
        table.details = found
        if output := job.output():
            found.write(output, by=by, label=label, fmt=job.option("fmt"))
        if average:
            found.save_average(average)
        if not isinstance(correlations, bool):
            found.save_correlations(correlations)
        return table

    return AnalysisTask(job, fluctuations_of(metric, frames, bool(correlations), job.weights(frames)), frames, finish)
