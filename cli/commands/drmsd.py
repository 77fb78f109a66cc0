"""`colvarkit drmsd`, which is declared in `colvarkit/commands/drmsd.py`."""

from colvarkit.commands import declaration_of

from ..declare import ClickCommand

command = ClickCommand(declaration_of("drmsd"))
