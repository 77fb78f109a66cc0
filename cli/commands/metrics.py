from dataclasses import dataclass

import click

import colvarkit
from colvarkit.api import command_line

from ..console import Console
from ..declare import command
from ..option_groups import MessageOptions


@dataclass
class NoOptions:
    pass


@command("metrics", NoOptions)
def metrics(options: NoOptions) -> None:
    """List the metrics that --metric and --type take.

    \b
    Example:
      colvarkit metrics
    """
    with Console(MessageOptions(strict=False, quiet=False, verbose=False)).listening():
        table = colvarkit.describe_metrics()
        rows = [("NAME", "COMPARES", "DISPLACEMENT", "DESCRIPTION")]
        for name, uses_atoms, uses_values, has_displacement, description in zip(*table.values(), strict=True):
            compares = [what for what, is_used in (("atoms", uses_atoms), ("CV values", uses_values)) if is_used]
            rows.append((name, ", ".join(compares), "yes" if has_displacement else "no", description))
        widths = [max(len(row[column]) for row in rows) for column in range(3)]
        for row in rows:
            click.echo("  ".join([*map(str.ljust, row, widths), row[3]]))
        aliases = "".join(f" {alias} means {name}." for alias, name in command_line.metric_aliases().items())
        click.echo(f"\nA sum such as OPTIMAL+EUCLIDEAN adds the squares. Names ignore case.{aliases}")
