from dataclasses import dataclass

import colvarkit

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import DerivativeOptions, JobOptions, ReferenceOptions, TableOptions
from ..options import inputs_argument, metric_option, number_option, squared_option


@dataclass
class DisplacementOptions:
    metric: str | None = metric_option("--type", shown_default="SIMPLE")
    squared: bool = squared_option()
    number: int | None = number_option()
    plain: bool = option("--plain", is_flag=True, help="Leave out the factor √w that OPTIMAL gives each atom.")
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("displacement", DisplacementOptions)
def displacement(options: DisplacementOptions) -> None:
    """How far, and which way, each atom is from a reference.

    The RMSD comes first. Then come all x, then all y, then all z. If the reference holds only CV values, INPUT is
    COLVAR files or -, and the columns are their differences.

    \b
    Example:
      colvarkit displacement --top top.pdb --select "name CA" --type OPTIMAL --plain traj.dcd
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        reference=options.reference,
        number=options.number,
        also_writes=[options.derivatives.derivatives],
    ) as job:
        reference = job.inputs.reference()
        if options.metric is None:
            options.reference.note_missing_rotation()
        cv = colvarkit.displacement_cv(
            reference,
            options.metric,
            squared=options.squared,
            plain=options.plain,
            label=options.table.label,
            options=options.reference.for_metric,
        )
        job.write_table(cv, job.inputs.frames_for(reference, options.metric), options.table, options.derivatives)
