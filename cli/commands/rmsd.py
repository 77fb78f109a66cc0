"""`colvarkit rmsd`, which is declared in `colvarkit/commands/rmsd.py`. Here its default metric is PLUMED's."""

from typing import Any

from colvarkit.api.command import Command
from colvarkit.commands import declaration_of
from colvarkit.errors import notice

from ..console import Console
from ..declare import ClickCommand, run_declared


def note_missing_rotation(options: dict[str, Any]) -> None:
    """Give a notice that the default metric SIMPLE does not rotate, which users of other programs do not expect."""
    if "type" not in options and options.keys() & {"select", "measure", "domain", "chains"}:
        notice(
            "the default type SIMPLE moves the centres together and does not rotate. "
            "--type OPTIMAL gives the usual best fit."
        )


def _rmsd(declaration: Command, options: dict[str, Any], console: Console) -> None:
    note_missing_rotation(options)
    run_declared(declaration, {"type": "SIMPLE", **options}, console)


command = ClickCommand(declaration_of("rmsd"), _rmsd)
