"""`colvarkit summary`, which reads a pipe if it is given no table."""

import sys
from typing import Any

from colvarkit.api.command import Command
from colvarkit.commands import declaration_of

from ..console import Console
from ..declare import ClickCommand, run_declared


def _summary(declaration: Command, options: dict[str, Any], console: Console) -> None:
    if not (options.keys() & {"data", "runs"} or sys.stdin.isatty()):
        options = {**options, "data": ["-"]}
    run_declared(declaration, options, console)


command = ClickCommand(declaration_of("summary"), _summary)
