import click

from colvarkit.errors import ColvarError

from .. import options
from ..console import Console


@click.command("compile")
@options.messages
def command(strict: bool, quiet: bool, verbose: bool) -> None:
    """Compile every kernel now, so that no later job has to.

    Run it once for each kind of CPU. COLVARKIT_CACHE_DIR chooses where the kernels are kept.

    \b
    Example:
      colvarkit compile
    """
    from colvarkit.kernels.cache import writable_folder
    from colvarkit.warm_up import compile_all

    console = Console(quiet, verbose, strict)
    with console.listening():
        if (folder := writable_folder()) is None:
            raise ColvarError(
                "no folder can take the compiled kernels. Set COLVARKIT_CACHE_DIR to one that you can write."
            )
        compile_all()
        console.inform(f"all kernels are compiled; new ones are kept in {folder}")
