"""`colvarkit compare`, which puts the clearest differences first on a terminal."""

import sys
from typing import Any

from colvarkit.api.command import Command
from colvarkit.commands import declaration_of

from ..console import Console
from ..declare import ClickCommand, run_on_tables


def _compare(declaration: Command, options: dict[str, Any], console: Console) -> None:
    is_watched = options.get("output", "-") == "-" and sys.stdout.isatty()
    run_on_tables(declaration, {"sort": is_watched, **options}, console)


command = ClickCommand(declaration_of("compare"), _compare)
