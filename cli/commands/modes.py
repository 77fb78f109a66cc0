from dataclasses import dataclass

import colvarkit

from ..declare import argument, command, group, option
from ..job import start_command
from ..option_groups import MessageOptions
from ..options import fmt_option, output_option
from ..parsing import FILE


@dataclass
class ModesOptions:
    against: str | None = option("--against", type=FILE, help="Give the overlaps with these other saved components.")
    output: str | None = output_option()
    fmt: str = fmt_option()
    messages: MessageOptions = group()
    components: str = argument(type=FILE, metavar="SAVED.pdb")


@command("modes", ModesOptions)
def modes(options: ModesOptions) -> None:
    """Which residues move in each principal component.

    SAVED.pdb is a file of `pca --fit K --save`. With --against, the table says instead how alike two sets of
    components are, as those of two replicas or of a mutant.

    \b
    Examples:
      colvarkit modes modes.pdb
      colvarkit modes modes.pdb --against modes.pdb
    """
    with start_command(options.messages, reads=[options.components, options.against], writes=[options.output]):
        colvarkit.modes(options.components, against=options.against, path=options.output or "-", fmt=options.fmt)
