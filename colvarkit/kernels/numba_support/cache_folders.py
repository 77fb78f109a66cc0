"""The folders that compiled kernels are kept in."""

import contextlib
import functools
import os
import tempfile
from pathlib import Path

KERNELS_FOLDER = Path(__file__).parent.parent
# It lies beside the package and has a name that Python cannot import. pip removes only the files that it installed, so
# a folder inside the package would outlive it, and Python would take that for an empty colvarkit.
INSTALLATION_FOLDER = KERNELS_FOLDER.parent.with_name("colvarkit.compiled")


@functools.cache
def cache_folders() -> list[Path]:
    """Return the folders to look in. A new entry goes to the first that takes it."""
    if chosen := os.environ.get("COLVARKIT_CACHE_DIR"):
        folders = [Path(chosen)]
    else:
        folders = [INSTALLATION_FOLDER]
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        if os.path.isabs(home):
            folders.append(Path(home, "colvarkit"))
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"colvarkit-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # Entries are code: in a shared place, trust only a folder that nobody else can write.
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            folders.append(private)
    return folders


def writable_folder() -> Path | None:
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None
