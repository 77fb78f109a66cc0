"""`colvarkit displacement`, which is declared in `colvarkit/commands/displacement.py`."""

from typing import Any

from colvarkit.api.command import Command
from colvarkit.commands import declaration_of

from ..console import Console
from ..declare import ClickCommand, run_declared
from .rmsd import note_missing_rotation


def _displacement(declaration: Command, options: dict[str, Any], console: Console) -> None:
    note_missing_rotation(options)
    run_declared(declaration, options, console)


command = ClickCommand(declaration_of("displacement"), _displacement)
