"""`colvarkit plot`, which draws in the terminal unless a file is named."""

import os
import shutil
import sys
from typing import Any

import click

import colvarkit
from colvarkit.api.command import Command
from colvarkit.commands import declaration_of

from ..console import Console
from ..declare import ClickCommand, run_declared


def _plot(declaration: Command, options: dict[str, Any], console: Console) -> None:
    options = {"data": ["-"], "output": "-", **options}
    options["y"] = ",".join(options.get("y", ()))
    if "-" in options["data"] and sys.stdin.isatty():
        raise click.UsageError("Give a file to draw, or pipe one in.")
    if options["output"] != "-":
        run_declared(declaration, declaration.checked((), options), console)
        return
    declaration.checked_outputs(options)
    del options["output"]
    ansi = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    click.echo(colvarkit.plot_text(**options, size=shutil.get_terminal_size(), ansi=ansi).encode(), nl=False)


command = ClickCommand(declaration_of("plot"), _plot)
