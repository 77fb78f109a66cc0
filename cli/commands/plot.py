import os
import shutil
import sys
from dataclasses import asdict, dataclass

import click

import colvarkit

from ..declare import argument, command, group, option
from ..job import start_command
from ..option_groups import MessageOptions
from ..parsing import COUNT, DURATION, FILE, POSITIVE, Count

KINDS = ("series", "hist", "scatter", "density", "fes", "matrix", "atoms", "rmsf", "residues", "clusters", "scree")


@dataclass
class ChartOptions:
    """The arguments that `colvarkit.plot` and `colvarkit.plot_text` share."""

    kind: str | None = option(
        "--kind",
        type=click.Choice(KINDS),
        help="Default: the one that suits the input, or scatter with -x. fes is a free-energy profile or map.",
    )
    x: str | None = option("-x", metavar="COLUMN", help="The horizontal axis. Default: time.")
    y: str = option(
        "-y",
        metavar="COLUMNS",
        multiple=True,
        callback=lambda context, parameter, texts: ",".join(texts),
        help="The columns to draw, between commas. Default: all.",
    )
    color: str = option("--color", default="time", metavar="COLUMN", help="What colours a scatter plot. Default: time.")
    bins: int | None = option(
        "--bins", type=click.IntRange(1, 2000), metavar="N", help="Bins along each axis of a histogram or density."
    )
    reference: str | None = option("--ref", type=FILE, help="For atoms: number them by this reference's serials.")
    temperature: float | None = option(
        "--temperature", type=POSITIVE, metavar="K", help="For fes: give kJ/mol, and not units of kT."
    )
    bias: str | None = option("--bias", metavar="COLUMN", help="For fes: reweight the frames by this bias, in kJ/mol.")
    grid: str | None = option("--grid", type=FILE, help="For fes: also write the free energy as a table, in kJ/mol.")
    start: int | None = option("--start", type=Count(0), help="For a matrix: the --start that it was computed with.")
    stride: int | None = option("--stride", type=COUNT, help="For a matrix: the --stride that it was computed with.")
    timestep: float | None = option(
        "--timestep", type=DURATION, help="For a matrix: show times, with this step between frames."
    )
    xlabel: str | None = option("--xlabel", help="The label of the horizontal axis.")
    ylabel: str | None = option("--ylabel", help="The label of the vertical axis.")
    units: str = option(
        "--units",
        default="",
        metavar="A,ns",
        help="The unit of the lengths if the table does not say (nm, A), and that of times (ps, ns, us).",
    )
    title: str | None = option("--title", help="A heading.")


@dataclass
class PlotOptions:
    chart: ChartOptions = group()
    output: str | None = option(
        "-o", "--output", type=FILE, help="A .png, .svg or .pdf file. Default: draw in the terminal."
    )
    messages: MessageOptions = group()
    files: tuple[str, ...] = argument(type=FILE, nargs=-1, metavar="[FILE]...")


@command("plot", PlotOptions)
def plot(options: PlotOptions) -> None:
    """Draw tables or a matrix, in the terminal or as a picture.

    Several files with the same columns are replicas, and get a legend. Without FILE, standard input is read.

    \b
    Example:
      colvarkit plot COLVAR -x phi -y psi --kind density -o torsions.png
    """
    files = list(options.files or ["-"])
    if "-" in files and sys.stdin.isatty():
        raise click.UsageError("Give a file to draw, or pipe one in.")
    chart = asdict(options.chart)
    with start_command(
        options.messages,
        reads=[*files, options.chart.reference],
        writes=[options.output, *filter(None, [options.chart.grid])],
    ):
        if options.output in (None, "-"):
            ansi = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
            text = colvarkit.plot_text(files, size=shutil.get_terminal_size(), ansi=ansi, **chart)
            click.echo(text.encode(), nl=False)
        else:
            colvarkit.plot(files, path=options.output, **chart)
