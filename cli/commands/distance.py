"""`rmsd`, `drmsd` and `distance`, which differ only in their default metric and label."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import colvarkit

from ..declare import command, group
from ..job import start_job
from ..option_groups import DerivativeOptions, JobOptions, ReferenceOptions, TableOptions
from ..options import by_residue_option, inputs_argument, metric_option, number_option, squared_option


@dataclass
class DistanceOptions:
    metric: str = metric_option("--metric")
    squared: bool = squared_option()
    number: int | None = number_option()
    by: Literal["residue"] | None = by_residue_option("Give a column for each measured residue, after one fit.")
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@dataclass
class RmsdOptions(DistanceOptions):
    metric: str = metric_option("--type", shown_default="SIMPLE")


@dataclass
class DrmsdOptions(DistanceOptions):
    metric: str = metric_option("--type", "DRMSD")


def _stream_distance(options: DistanceOptions, default_label: str) -> None:
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        reference=options.reference,
        number=options.number,
        also_writes=[options.derivatives.derivatives],
    ) as job:
        metric = options.metric or "SIMPLE"
        if not options.metric:
            options.reference.note_missing_rotation()
        make_cv = partial(
            colvarkit.distance_cv,
            metric=metric,
            squared=options.squared,
            by=options.by,
            options=options.reference.for_metric,
        )
        label = options.table.label_or(default_label)
        has_derivatives = bool(options.derivatives.derivatives)
        cv, frames = job.inputs.cv_and_frames(make_cv, label, metric, needs_one_reference=has_derivatives)
        job.write_table(cv, frames, options.table, options.derivatives)


@command("rmsd", RmsdOptions)
def rmsd(options: RmsdOptions) -> None:
    """Root mean square deviation from a reference structure.

    --type OPTIMAL gives the RMSD of other programs, after the best fit. The default, SIMPLE, only moves the centres
    together, as in PLUMED.

    \b
    Examples:
      colvarkit rmsd --top top.pdb --select backbone --type OPTIMAL traj.xtc
      colvarkit rmsd --top top.pdb --select "name CA" --ref model.pdb --type OPTIMAL traj.xtc
      colvarkit rmsd --ref ref.pdb --type OPTIMAL traj.dcd
    """
    _stream_distance(options, "rmsd")


@command("drmsd", DrmsdOptions)
def drmsd(options: DrmsdOptions) -> None:
    """RMSD of the distances between atoms.

    It needs no fit. INTER-DRMSD takes only pairs across domains, and INTRA-DRMSD only pairs within them.

    \b
    Example:
      colvarkit drmsd --top top.pdb --select backbone --lower-cutoff 0.2 --upper-cutoff 0.8 traj.xtc
    """
    _stream_distance(options, "drmsd")


@command("distance", DistanceOptions)
def distance(options: DistanceOptions) -> None:
    """Distance from a reference, in any metric.

    INPUT is trajectories; or COLVAR files, or - for standard input, if the metric compares only CV values.

    \b
    Examples:
      colvarkit distance --top top.pdb --select backbone --metric OPTIMAL+DRMSD traj.xtc
      colvarkit distance --ref helix_torsions.pdb --arg phi,psi --metric EUCLIDEAN COLVAR
    """
    _stream_distance(options, "distance")
