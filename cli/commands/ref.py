from typing import Any

import click

from colvarkit.errors import UsageError

from .. import options


def _frame_numbers(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[int | slice]:
    chosen: list[int | slice] = []
    for word in ",".join(texts).replace(",", " ").split():
        try:
            bounds = [int(bound) if bound else None for bound in word.split(":")]
            chosen.append(int(word) if len(bounds) == 1 else slice(*bounds))
            range(1)[chosen[-1] if len(bounds) > 1 else 0]
        except (ValueError, TypeError):
            raise click.BadParameter(f"expected frames such as 0,10,-1 or 0:100:10, found {word!r}.") from None
    return chosen


@click.command("ref")
@options.selections
@click.option("--frames", "--frame", "chosen", multiple=True, metavar="LIST", callback=_frame_numbers,
              help="Frames to write, counted from 0: 0,10,-1 or 0:100:10. Default: the first.")  # fmt: skip
@options.nopbc
@click.option("-o", "--output", type=options.FILE, help="The PDB to write. Default: standard output.")
@options.units
@options.frames
@options.messages
@options.optional_inputs
def command(chosen: list[int | slice], **shared: Any) -> None:
    """Write a reference PDB from a topology and selections.

    Molecules are made whole, and serials are the atoms' places in the trajectory. Positions come from
    INPUT, or from the topology if there is none.

    \b
    Example:
      colvarkit ref --top top.pdb --select "name CA" --frames 0,-1 traj.dcd -o ends.pdb
    """
    from colvarkit.checks import check_against
    from colvarkit.formats.pdb_writer import write_reference
    from colvarkit.metrics.base import MetricOptions
    from colvarkit.metrics.registry import build_metric

    from ..job import started
    from ..references import selected

    if not (shared["top"] or shared["inputs"]):
        raise UsageError("a reference is made from a topology. Give one with --top.")
    shared["top"] = shared["top"] or shared["inputs"][0]
    shared["inputs"] = shared["inputs"] or [shared["top"]]
    with started(shared) as job:
        frames = job.inputs.trajectory
        if chosen or not frames.choice.is_restricted:
            frames = frames.listed(chosen or [0])
        reference = selected(job.inputs, frames)
        check_against(
            build_metric(
                "MULTI-SIMPLE" if job.settings.domains else "SIMPLE", reference, MetricOptions(not job.settings.nopbc)
            ),
            frames,
        )
        write_reference(reference, job.settings.output)
