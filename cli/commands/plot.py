import os
import shutil
import sys
from typing import Any

import click

from .. import options
from ..console import Console

KINDS = ("series", "hist", "scatter", "density", "matrix", "atoms")


@click.command("plot")
@click.option(
    "--kind", type=click.Choice(KINDS), help="Default: series; scatter with -x; matrix or atoms if the input is one."
)
@click.option("-x", metavar="COLUMN", help="The horizontal axis. Default: time.")
@click.option("-y", metavar="COLUMNS", multiple=True, help="The columns to draw, between commas. Default: all.")
@click.option("--color", "shade", default="time", metavar="COLUMN", help="What colours a scatter plot. Default: time.")
@click.option(
    "--bins", type=click.IntRange(1, 2000), metavar="N", help="Bins along each axis of a histogram or density."
)
@click.option("--ref", type=options.FILE, help="For atoms: number them by this reference's serials.")
@click.option("--title", help="A heading.")
@click.option("-o", "--output", type=options.FILE, help="A .png, .svg or .pdf file. Default: draw in the terminal.")
@options.messages
@click.argument("path", type=options.FILE, default="-", metavar="[FILE]")
def command(path: str, ref: str | None, title: str | None, output: str | None, y: tuple[str, ...], **rest: Any) -> None:
    """Draw a COLVAR file or a matrix. Without FILE, read standard input.

    \b
    Example:
      colvarkit plot COLVAR -x phi -y psi --kind density -o torsions.png
    """
    from colvarkit.formats.output import check_outputs, save
    from colvarkit.formats.pdb import read_reference
    from colvarkit.pictures import figure, terminal
    from colvarkit.pictures.choosing import Wishes, chart_of

    if path == "-" and sys.stdin.isatty():
        raise click.UsageError("Give a file to draw, or pipe one in.")
    with Console(*(rest.pop(name) for name in ("quiet", "verbose", "strict"))).listening():
        suffix = None if output in (None, "-") else figure.image_format(output)
        check_outputs([output], filter(None, [path, ref]))
        serials = read_reference(ref, uniform=True).atoms + 1 if ref else None
        chart = chart_of(path, Wishes(y=",".join(y).replace(",", " ").split(), serials=serials, **rest))
        if suffix:
            save(output, figure.render(chart, suffix, title))
        else:
            colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
            save(None, terminal.render(chart, *shutil.get_terminal_size(), colour, title).encode())
