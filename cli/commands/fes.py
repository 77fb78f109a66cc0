"""`colvarkit fes`, which reads a pipe if it is given no table."""

from colvarkit.commands import declaration_of

from ..declare import ClickCommand, run_on_tables

command = ClickCommand(declaration_of("fes"), run_on_tables)
