"""Where compiled kernels are kept between runs.

numba's own cache needs a writable folder even to read, misses changes in the functions that a
kernel calls, and numbers its entries through an index that simultaneous runs can mix up. Here an
entry is one file, named after all that it depends on and put in place by an atomic rename.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

INSTALL_FOLDER = Path(__file__).parent / "__pycache__"
compilations = logging.getLogger("colvarkit.compile")


@functools.cache
def cache_folders() -> list[Path]:
    """The folders to look in; a new entry goes to the first that takes it."""
    if chosen := os.environ.get("COLVARKIT_CACHE_DIR"):
        folders = [Path(chosen)]
    else:
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        folders = [INSTALL_FOLDER, *([Path(home, "colvarkit")] if os.path.isabs(home) else [])]
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"colvarkit-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # Entries are code: in a shared place, trust only a folder that nobody else can write.
        if (status := private.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
            folders.append(private)
    return folders


def writable_folder() -> Path | None:
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


@functools.cache
def _build_stamp() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    settings = numba.__version__, np.__version__, sys.version, numba.config.BOUNDSCHECK
    return hashlib.sha256(sources + repr(settings).encode()).hexdigest()


class KernelCache(NullCache):
    """The cache of one kernel, in the shape that numba's dispatcher calls."""

    def __init__(self, name: str) -> None:
        self.name = name

    def _entry(self, signature: Any, codegen: Any) -> str:
        key = repr((_build_stamp(), signature, codegen.magic_tuple()))
        return f"{self.name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Unlike numba, leave the context unrefreshed: that imports the whole compiler, and
        # kernels, which never allocate, need nothing from it.
        entry = self._entry(signature, target_context.codegen())
        for folder in cache_folders():
            with contextlib.suppress(Exception):  # Whatever is wrong with an entry, compiling mends it.
                stored = (folder / entry).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return CompileResult._rebuild(target_context, *pickle.loads(stored[32:]))
        compilations.info("compiling %s", self.name)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        payload, entry = dumps(compiled._reduce()), self._entry(signature, compiled.codegen)
        if folder := writable_folder():
            draft = folder / f"{entry}.{os.urandom(8).hex()}"
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(folder / entry)
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()
