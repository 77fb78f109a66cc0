"""Keeping compiled kernels between runs.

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
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from colvarkit.kernels.numba_support.cache_folders import KERNELS_FOLDER, cache_folders, writable_folder
from colvarkit.kernels.numba_support.teamwork import TEAM

compilations = logging.getLogger("colvarkit.compile")
_CHECKSUM_BYTES = 32


@functools.cache
def _build_stamp() -> str:
    paths = [*KERNELS_FOLDER.glob("*.py"), *KERNELS_FOLDER.glob("numba_support/*.py")]
    sources = b"".join(path.read_bytes() for path in sorted(paths))
    settings = numba.__version__, np.__version__, sys.version, numba.config.BOUNDSCHECK
    return hashlib.sha256(sources + repr(settings).encode()).hexdigest()


def _read_entry(name: str) -> bytes | None:
    """Return the first sound copy of an entry. Compiling mends one that is missing or damaged."""
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            payload = stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == stored[:_CHECKSUM_BYTES]:
                return payload
    return None


def _write_entry(name: str, payload: bytes) -> None:
    if folder := writable_folder():
        draft = folder / f"{name}.{os.urandom(8).hex()}"
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(folder / name)
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


def _finish(entry: str) -> None:
    TEAM.release(entry)
    compilations.info("done", extra={"ends_a_pause": True})


class _KernelCache(NullCache):
    """The cache of one kernel, in the shape that numba's dispatcher calls."""

    def __init__(self, name: str, before_compiling: Callable[[], None]) -> None:
        self.name = name
        self.before_compiling = before_compiling

    def _entry_name(self, signature: Any, codegen: Any) -> str:
        key = repr((_build_stamp(), signature, codegen.magic_tuple()))
        return f"{self.name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Unlike numba, leave the context unrefreshed: that imports the whole compiler, and
        # kernels, which never allocate, need nothing from it.
        entry = self._entry_name(signature, target_context.codegen())
        if (payload := _read_entry(entry)) is None:
            compilations.info("compiling %s", self.name)
            TEAM.claim(entry)
            if (payload := _read_entry(entry)) is None:
                self.before_compiling()
                return None
            _finish(entry)
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        entry = self._entry_name(signature, compiled.codegen)
        _write_entry(entry, dumps(compiled._reduce()))
        _finish(entry)


def attach_cache(dispatcher: Any, name: str, before_compiling: Callable[[], None]) -> None:
    """Make a numba dispatcher look in the cache first. It calls `before_compiling` if it finds nothing."""
    if not isinstance(dispatcher._cache, NullCache):
        raise TypeError("numba's dispatcher has another kind of cache")
    dispatcher._cache = _KernelCache(name, before_compiling)
