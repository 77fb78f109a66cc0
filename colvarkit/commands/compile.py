"""Compiling the kernels."""

from typing import TYPE_CHECKING

from colvarkit.api.command import Purpose, command
from colvarkit.errors import ColvarError

if TYPE_CHECKING:
    from pathlib import Path


@command(Purpose.INSTALLATION)
def compile() -> "Path":
    """Compile every kernel now, so that no later job has to.

    It uses all the job's cores. Run it once for each kind of CPU. COLVARKIT_CACHE_DIR chooses where the kernels are
    kept.

    Returns
    -------
    pathlib.Path
        The folder that new kernels are kept in.

    Examples
    --------
    $ colvarkit compile

    >>> compile().is_dir()
    True
    """
    from colvarkit.compilation.processes import compile_all
    from colvarkit.kernels.numba_support.cache_folders import writable_folder

    folder = writable_folder()
    if folder is None:
        raise ColvarError("no folder can take the compiled kernels. Set COLVARKIT_CACHE_DIR to one that you can write.")
    compile_all()
    return folder
