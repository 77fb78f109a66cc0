from typing import TYPE_CHECKING, Any

import click

from colvarkit.errors import UsageError, warn

from .. import options

if TYPE_CHECKING:
    from colvarkit.metrics.base import Metric
    from colvarkit.sources.source import Source


def _periods(metric: "Metric", source: "Source | None") -> Any:
    from colvarkit.sources.source import period_lengths

    args = metric.reference.args
    if source is None and args:
        warn("without INPUT nothing says which CV values are periodic, so none is. Give a COLVAR file that has them.")
    return period_lengths([None] * len(args) if source is None else source.periods(args))


@click.command("path")
@options.metric(None, "--metric", shown="OPTIMAL")
@click.option(
    "--lambda", "sharpness", type=options.POSITIVE, metavar="L", help="Default: 2.3 over the mean squared spacing."
)
@click.option("--build", type=click.IntRange(2), metavar="N", help="Make N equally spaced frames along the reference.")
@click.option("--refine", is_flag=True, help="Move the inner frames toward the frames of INPUT nearest them.")
@click.option(
    "--rounds", type=options.COUNT, default=20, show_default=True, help="The most passes that --refine makes."
)
@click.option("--save", type=options.FILE, help="Write the built or refined path as a PDB for --ref.")
@options.reference
@options.streaming
@options.optional_inputs
def command(
    metric: str | None,
    sharpness: float | None,
    build: int | None,
    refine: bool,
    rounds: int,
    save: str | None,
    **shared: Any,
) -> None:
    """Progress s along a path, and distance z from it.

    The frames of the reference are the path. With --build and --save, INPUT may be left out.

    \b
    Examples:
      colvarkit path --ref ends.pdb --build 8 --refine --save refined.pdb traj.dcd
      colvarkit path --ref path.pdb --metric OPTIMAL --lambda 300 traj.dcd
    """
    from colvarkit.analysis.paths import Polyline
    from colvarkit.cvs.path import Path
    from colvarkit.formats.pdb_writer import as_saved, write_reference
    from colvarkit.metrics.registry import build_metric, covering_name

    from ..job import started
    from ..references import reference_for

    if save and not (build or refine):
        raise UsageError("--save writes what --build or --refine makes. Add one.")
    if not shared["inputs"] and (refine or not save or not shared["ref"]):
        raise UsageError("no INPUT was given. Only --ref with --build and --save needs none.")
    with started(shared, writes=[save]) as job:
        reference = reference_for(job.inputs)
        built = build_metric(
            metric or covering_name(None, "OPTIMAL", reference), reference, job.settings.metric_options
        )
        source = job.source_for(built, reread=refine) if job.settings.inputs else None
        line, rows = Polyline(built, _periods(built, source)), built.reference.flat
        if build or refine:
            rows = line.spaced(rows, build or len(rows))
            if refine and source is not None:
                rows = line.refined(rows, source, job.engine, rounds)
            built = built.with_reference(as_saved(built.reference.with_flat(rows)))
        suited = float(f"{line.sharpness(built.reference.flat):.6g}")
        if save:
            write_reference(built.reference, save)
        if sharpness is None:
            job.console.inform(
                f"lambda is {suited:g}, from the spacing of the {len(rows)} frames; --lambda sets another."
            )
        if source is not None:
            job.stream(Path(built, sharpness or suited, job.settings.label_or("path")), source)
