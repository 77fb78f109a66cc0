"""`colvarkit metrics`, which prints its table for people to read."""

from typing import Any

import click

import colvarkit
from colvarkit.api.command import Command
from colvarkit.commands import declaration_of

from ..console import Console
from ..declare import ClickCommand


def _metrics(declaration: Command, options: dict[str, Any], console: Console) -> None:
    table = colvarkit.metrics()
    rows = [("NAME", "COMPARES", "DISPLACEMENT", "DESCRIPTION")]
    for name, uses_atoms, uses_values, has_displacement, description in zip(*table.values(), strict=True):
        compares = [what for what, is_used in (("atoms", uses_atoms), ("CV values", uses_values)) if is_used]
        rows.append((name, ", ".join(compares), "yes" if has_displacement else "no", description))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for row in rows:
        click.echo("  ".join([*map(str.ljust, row, widths), row[3]]))
    aliases = "".join(f" {alias} means {name}." for alias, name in table.details.items())
    click.echo(f"\nA sum such as OPTIMAL+EUCLIDEAN adds the squares. Names ignore case.{aliases}")


command = ClickCommand(declaration_of("metrics"), _metrics)
