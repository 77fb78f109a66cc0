"""Options that several commands share, in groups."""

import re
from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
FILE = click.Path(readable=False, allow_dash=True)
POSITIVE = click.FloatRange(0, float("inf"), min_open=True, max_open=True)
COUNT = click.IntRange(1)
MOST_THREADS = 4096


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _numbers(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter(f"expected numbers separated by commas, found {text!r}.") from None


def _names(context: click.Context, parameter: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else text.replace(",", " ").split()


def _share(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"(\d+)/(\d+)", text)) or not 1 <= int(found[1]) <= int(found[2]):
        raise click.BadParameter(f"expected K/N with K from 1 to N, such as 3/8, found {text!r}.")
    return int(found[1]), int(found[2])


def _complete_metric(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from colvarkit.metrics.registry import PER_DOMAIN, metric_names

    names = [*metric_names(), *(PER_DOMAIN + name for name in metric_names())]
    return [name for name in names if name.startswith(start.upper())]


def metric(default: str | None, flag: str = "--type", shown: str | None = None) -> Decorator:
    """The metric's name, under both of its spellings."""
    other = "--metric" if flag == "--type" else "--type"
    fallback: dict[str, Any] = {"default": default} if default or shown else {"required": True}
    return click.option(
        flag, other, "metric", metavar="NAME", show_default=shown or True, shell_complete=_complete_metric,
        help="Any metric of `colvarkit metrics`.", **fallback,
    )  # fmt: skip


squared = click.option("--squared", is_flag=True, help="Give the square of the distance.")
number = click.option("--number", type=COUNT, metavar="K", help="Use only frame K of the reference, counted from 1.")
label = click.option("--label", metavar="NAME", help="Prefix of the column names.")
inputs = click.argument("inputs", nargs=-1, required=True, type=FILE, metavar="INPUT...")
optional_inputs = click.argument("inputs", nargs=-1, type=FILE, metavar="[INPUT...]")
topology = click.option("--top", type=FILE, help="Any MDAnalysis topology. Atom names are checked against it.")
nopbc = click.option("--nopbc", is_flag=True, help="Ignore the box.")

selections = together(
    topology,
    click.option("--select", metavar="SEL", help="Atoms to fit, in MDAnalysis's selection language."),
    click.option("--measure", metavar="SEL", help="Atoms to measure, if they differ from those fitted."),
    click.option("--domain", "domains", metavar="SEL", multiple=True, help="Atoms of one domain. May be repeated."),
    click.option("--weights", type=click.Choice(["pdb", "uniform", "mass"], case_sensitive=False), default="pdb",
                 help="Occupancy and beta of the reference (the default), equal weights, or masses."),
)  # fmt: skip

reference = together(
    click.option("--ref", type=FILE, help="Reference PDB. Without it, --top and --select take the first frame."),
    selections,
    click.option("--arg", "args", metavar="A,B", callback=_names, help="The reference's CV values to use, in order."),
    click.option("--colvar", type=FILE, help="CV values to go with the trajectory, a row per frame."),
    click.option("--lower-cutoff", type=float, help="DRMSD: only pairs further apart than this in the reference."),
    click.option("--upper-cutoff", type=float, help="DRMSD: only pairs closer than this in the reference."),
    nopbc,
    click.option("--whole", type=click.Choice(["chain", "nearest"], case_sensitive=False),
                 help="Join each atom to the one before it (default with --ref), or to its nearest in the reference."),
)  # fmt: skip

frames = together(
    click.option("--start", type=int, help="First frame, counted from 0 across all inputs."),
    click.option("--stop", type=int, help="Frame to stop before."),
    click.option("--stride", type=int, help="Step between frames."),
    click.option("--begin", type=float, metavar="PS", help="Earliest time."),
    click.option("--end", type=float, metavar="PS", help="Latest time."),
    click.option("--timestep", type=POSITIVE, metavar="PS", help="Set the times: frame × trajectory stride × PS."),
    click.option("--trajectory-stride", type=COUNT, metavar="K", help="MD steps between saved frames."),
    click.option("--drop-overlap", is_flag=True, help="Skip frames that do not advance the time."),
    click.option("--format", "format_name", metavar="NAME", help="Trajectory format, if the suffix does not say."),
    click.option("--length-units", metavar="UNIT", help="The trajectory's unit: nm, A, um, Bohr or a number of nm."),
    click.option("--box", metavar="A,B,C", callback=_numbers, help="The box: 3 edges, edges and angles, or 9 entries."),
    click.option("--natural-units", is_flag=True, help="Convert no length."),
)

units = click.option("--units", type=click.Choice(["nm", "A"], case_sensitive=False), default="nm", metavar="[nm|A]",
                     help="Unit of the output and of length options: nm (the default) or A.")  # fmt: skip
output = together(
    click.option(
        "-o", "--output", type=FILE, help="COLVAR text, or by suffix .gz, .csv or .npy. Default: standard output."
    ),
    click.option("--fmt", default="%f", metavar="FORMAT", show_default=True, help="Number format."),
    units,
)
derivatives = together(
    click.option("--derivatives", type=FILE, help="Also write the derivatives of each scalar column to this file."),
    click.option("--numerical-derivatives", is_flag=True, help="Get them by finite differences."),
)
part = click.option("--part", metavar="K/N", callback=_share, help="Do only the K-th of N shares of the frames.")
splitting = together(
    click.option("--resume", is_flag=True, help="Continue the output after its last complete row."), part
)
workers = together(
    click.option(
        "--threads", type=click.IntRange(1, MOST_THREADS), metavar="N", help="Default: the cores given to the job."
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Compute on a Dask cluster: its address, or its scheduler file."
    ),
)
messages = together(
    click.option("--strict", is_flag=True, help="Treat warnings as errors."),
    click.option("-q", "--quiet", is_flag=True, help="Print only errors."),
    click.option("-v", "--verbose", is_flag=True, help="Report atoms, weights, pairs, units, box and time source."),
)

streaming = together(output, label, derivatives, frames, splitting, workers, messages)
per_frame = together(reference, streaming, inputs)
all_frames = together(reference, output, frames, workers, messages, inputs)
