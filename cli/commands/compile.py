import colvarkit

from ..console import Console
from ..declare import command
from ..option_groups import MessageOptions


@command("compile", MessageOptions)
def compile(options: MessageOptions) -> None:
    """Compile every kernel now, so that no later job has to.

    It uses all the job's cores. Run it once for each kind of CPU. COLVARKIT_CACHE_DIR chooses where the kernels are
    kept.

    \b
    Example:
      colvarkit compile
    """
    console = Console(options, is_there_to_compile=True)
    with console.listening():
        folder = colvarkit.compile_kernels()
        console.inform(f"all kernels are compiled; new ones are kept in {folder}")
