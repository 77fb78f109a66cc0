"""`colvarkit compile`, which says where the kernels went."""

from typing import Any

import colvarkit
from colvarkit.api.command import Command
from colvarkit.commands import declaration_of

from ..console import Console
from ..declare import ClickCommand


def _compile(declaration: Command, options: dict[str, Any], console: Console) -> None:
    console.inform(f"all kernels are compiled; new ones are kept in {colvarkit.compile()}")


command = ClickCommand(declaration_of("compile"), _compile)
