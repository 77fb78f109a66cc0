"""`colvarkit pca`, which is declared in `colvarkit/commands/pca.py`."""

from colvarkit.commands import declaration_of

from ..declare import ClickCommand

command = ClickCommand(declaration_of("pca"))
