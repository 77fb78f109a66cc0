from dataclasses import dataclass
from functools import partial

import colvarkit
from colvarkit.api import command_line
from colvarkit.errors import UsageError, warn_unused

from ..declare import command, group, option
from ..job import Job, start_job
from ..option_groups import DerivativeOptions, JobOptions, ReferenceOptions, TableOptions
from ..options import inputs_argument, metric_option
from ..parsing import COUNT, FILE


@dataclass
class PcaOptions:
    metric: str | None = metric_option("--type", shown_default="OPTIMAL")
    vectors: str | None = option(
        "--vectors", type=FILE, help="Text or .npy with a row per vector, ordered as `displacement`."
    )
    plain: bool = option(
        "--plain", is_flag=True, help="The textbook Σ v·d, as in GROMACS and cpptraj, not PLUMED's Σ w v·d."
    )
    fit: int | None = option(
        "--fit", type=COUNT, metavar="K", help="Find the mean and K components from the input itself."
    )
    save: str | None = option("--save", type=FILE, help="Write the fitted mean and components as a PDB for --ref.")
    sincos: bool = option(
        "--sincos", is_flag=True, help="Fit the cosines and sines of periodic columns, as dihedral PCA does."
    )
    variances: str | None = option("--variances", type=FILE, help="Write each fitted component's variance as a table.")
    motion: str | None = option(
        "--motion", type=FILE, help="Write PDB models along a component, or as .nmd every component for VMD."
    )
    component: int | None = option(
        "--component", type=COUNT, metavar="K", help="The component of --motion. Default: 1."
    )
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()

    def __post_init__(self) -> None:
        if self.fit and self.vectors:
            raise UsageError("--fit and --vectors both give the vectors. Use one.")
        if (self.save or self.variances) and not self.fit:
            raise UsageError("--save and --variances write what --fit finds. Add --fit K.")
        if self.component and not self.motion:
            raise UsageError("--component chooses what --motion draws. Add --motion FILE.")


def _fit(options: PcaOptions, job: Job) -> tuple["colvarkit.CV", "colvarkit.Source"]:
    reference, frames = job.inputs.reference_and_frames_to_fit(options.metric)
    assert options.fit is not None
    fitted = colvarkit.fit_pca(
        reference,
        frames,
        options.fit,
        metric=options.metric,
        sincos=options.sincos,
        plain=options.plain,
        label=options.table.label_or("pca"),
        options=options.reference.for_metric,
        workers=job.workers,
    )
    for line in fitted.summary():
        job.console.inform(line)
    if options.save:
        job.save_with_the_table(partial(fitted.save, options.save))
    if options.variances:
        job.save_with_the_table(partial(fitted.save_variances, options.variances))
    return fitted, frames


def _project(options: PcaOptions, job: Job) -> tuple["colvarkit.CV", "colvarkit.Source"]:
    reference = job.inputs.reference()
    has_sines = any(arg.startswith("cos_") for arg in reference.args)
    warn_unused({"--sincos": options.sincos and not has_sines}, "these components were not fitted with it")
    cv = colvarkit.pca_cv(
        reference,
        options.metric,
        vectors=options.vectors,
        plain=options.plain,
        label=options.table.label_or("pca"),
        options=options.reference.for_metric,
    )
    return cv, job.inputs.frames_for(reference, options.metric)


@command("pca", PcaOptions)
def pca(options: PcaOptions) -> None:
    """Projections on principal components, and the residual.

    --fit finds the directions in which the atoms move most. Without it, --ref gives them: its first model is the mean
    structure, and each later one is an eigenvector.

    \b
    Examples:
      colvarkit pca --top top.pdb --select "name CA" --fit 3 --plain --save saved.pdb traj.xtc
      colvarkit pca --ref saved.pdb --plain traj.dcd
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        reference=options.reference,
        also_reads=[options.vectors],
        also_writes=[options.derivatives.derivatives, options.save, options.variances, options.motion],
    ) as job:
        cv, frames = _fit(options, job) if options.fit else _project(options, job)
        if options.motion:
            command_line.check_motion(cv, options.component or 1)
        job.write_table(cv, frames, options.table, options.derivatives)
        if options.motion:
            colvarkit.write_motion(cv, frames, options.motion, component=options.component or 1, workers=job.workers)
