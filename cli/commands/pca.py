from typing import TYPE_CHECKING, Any

import click

from colvarkit.errors import UsageError

from .. import options

if TYPE_CHECKING:
    from colvarkit.analysis.pca import Components

    from ..job import Job


def _report_and_save(job: "Job", components: "Components", save: str | None) -> None:
    from colvarkit.formats.pdb_writer import write_reference

    shares = components.variances_in_metric / components.total_variance
    lines = [
        f"component {number}: variance {variance:.6g}, {share:.2%} of the total, {running:.2%} so far"
        for number, (variance, share, running) in enumerate(
            zip(components.variances, shares, shares.cumsum(), strict=True), 1
        )
    ]
    for line in lines:
        job.console.inform(line)
    if save:
        write_reference(components.reference, save, ["colvarkit pca: the mean, then a frame for each vector", *lines])


@click.command("pca")
@options.metric(None, shown="OPTIMAL")
@click.option("--vectors", type=options.FILE, help="Text or .npy with a row per vector, ordered as `displacement`.")
@click.option("--plain", is_flag=True, help="The textbook Σ v·d, as in GROMACS and cpptraj, not PLUMED's Σ w v·d.")
@click.option("--fit", type=options.COUNT, metavar="K", help="Find the mean and K components from the input itself.")
@click.option("--save", type=options.FILE, help="Write the fitted mean and components as a PDB for --ref.")
@options.per_frame
def command(
    metric: str | None, vectors: str | None, plain: bool, fit: int | None, save: str | None, **shared: Any
) -> None:
    """Projections on principal components, and the residual.

    Frame 1 of the reference is the origin, and each later frame a vector.

    \b
    Example:
      colvarkit pca --ref ref.pdb --fit 3 --save modes.pdb traj.dcd
    """
    from colvarkit.api import pca_cv
    from colvarkit.metrics.registry import build_metric, covering_name

    from ..job import started
    from ..references import reference_for

    if fit and vectors:
        raise UsageError("--fit and --vectors both give the vectors. Use one.")
    if save and not fit:
        raise UsageError("--save writes what --fit finds. Add --fit K.")
    with started(shared, [vectors], [save]) as job:
        reference, source = reference_for(job.inputs), None
        if fit:
            from colvarkit.analysis.pca import fit_components

            start = build_metric(
                covering_name(metric, "OPTIMAL", reference), reference.frame(0), job.settings.metric_options
            )
            source = job.source_for(start, reread=True)
            components = fit_components(start, source, job.engine, fit, plain)
            _report_and_save(job, components, save)
            reference = components.reference
        label = job.settings.label_or("pca")
        job.stream(
            pca_cv(reference, metric, vectors=vectors, plain=plain, label=label, options=job.settings.metric_options),
            source,
        )
