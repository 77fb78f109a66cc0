"""The two decorators that compile kernels.

Kernels run without the GIL and allocate nothing, so their callers pass every array.
numba is imported only when one is first called: a process that just directs Dask workers never needs it.

The kernel cache and a few options that shorten compiling rest on numba's internals. If those fail, kernels
are compiled again through numba's public interface alone, which gives the same numbers and keeps nothing.
"""

import threading
import types
from collections.abc import Callable
from typing import Any

from colvarkit.errors import ColvarError, notice

Compiled = Callable[..., Any]

# This does not assume finite numbers, so NaN in gives NaN out.
FUSED = frozenset({"contract"})

_PRIVATE_OPTIONS = {"no_cfunc_wrapper": True, "_nrt": False}
_PRIVATE_INLINING_OPTIONS = {"no_cpython_wrapper": True, "forceinline": True}
_BUILDING = threading.RLock()
_internals_work = True


def _import_numba() -> Any:
    try:
        import numba
    except ImportError as error:
        raise ColvarError(f"numba cannot be imported: {error}. Run `pip install -U numba`.") from None
    if getattr(numba.config, "DISABLE_JIT", False):
        raise ColvarError(
            "NUMBA_DISABLE_JIT is set, and colvarkit cannot run uncompiled: its kernels call the C library and use "
            "the CPU's vector instructions, which plain Python cannot. Unset NUMBA_DISABLE_JIT for this run."
        )
    return numba


def _without_internals(run: Callable[[], Any], failure: Exception) -> Any:
    """Run a kernel through numba's public interface, after it has failed through the internals.

    If it now works, the internals were at fault, and are not used again. If it fails too, the fault is the kernel's.
    """
    global _internals_work
    with _BUILDING:
        if not _internals_work:
            return run()
        _internals_work = False
        try:
            result = run()
        except Exception:
            _internals_work = True
            raise
    reason = str(failure).strip().partition("\n")[0]
    notice(
        f"the kernel cache does not work with numba {_import_numba().__version__} "
        f"({type(failure).__name__}: {reason}), so every run compiles for some seconds first. "
        "The results are the same. Upgrade colvarkit, or install an older numba."
    )
    return result


class Deferred:
    """A name that kernels use, and that stands for what `build(numba)` gives once one of them is compiled."""

    def __init__(self, build: Callable[[Any], Any]) -> None:
        self._build = build
        self._built: dict[bool, Any] = {}

    def resolve(self) -> Any:
        # What was built on the internals is of no use once they have failed.
        if _internals_work not in self._built:
            with _BUILDING:
                if _internals_work not in self._built:
                    self._built[_internals_work] = self._build(_import_numba())
        return self._built[_internals_work]

    def __call__(self, *arguments: Any) -> Any:
        return self.resolve()(*arguments)


def _with_own_globals(function: Any) -> Any:
    """Return a copy of the function whose global names can be changed without touching its module."""
    return types.FunctionType(function.__code__, dict(function.__globals__), function.__name__)


def _resolve_names(function: Any) -> None:
    """Put the real thing in place of each `Deferred` that the function names, so that numba can compile it."""
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, Deferred):
            function.__globals__[name] = value.resolve()


def _build_kernel(numba: Any, function: Compiled, fastmath: frozenset[str]) -> Any:
    function = _with_own_globals(function)
    options = {"nogil": True, "fastmath": set(fastmath) or False, "error_model": "numpy"}
    if not _internals_work:
        _resolve_names(function)
        return numba.njit(**options)(function)
    from colvarkit.kernels.numba_support.cache import attach_cache

    dispatcher = numba.njit(**options, **_PRIVATE_OPTIONS)(function)
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    # Resolving imports much of numba's compiler, which a kernel found in the cache does not need.
    attach_cache(dispatcher, name, before_compiling=lambda: _resolve_names(function))
    return dispatcher


class _Kernel(Deferred):
    def __call__(self, *arguments: Any) -> Any:
        uses_internals = _internals_work
        try:
            return self.resolve()(*arguments)
        except (ColvarError, IndexError, MemoryError):
            # A running kernel can raise only the last two, so anything else came before it started.
            raise
        except Exception as error:
            if not uses_internals:
                raise
            return _without_internals(lambda: self.resolve()(*arguments), error)


def kernel(fastmath: frozenset[str] = frozenset()) -> Callable[[Compiled], Compiled]:
    """Compile a function on its first call, and keep the result for later runs.

    It must call other compiled functions by their bare names, not as attributes of a module.
    """
    return lambda function: _Kernel(lambda numba: _build_kernel(numba, function, fastmath))


def inlined(function: Compiled) -> Compiled:
    """Compile a function into the kernels that call it. Python cannot call it."""

    def build(numba: Any) -> Any:
        resolved = _with_own_globals(function)
        _resolve_names(resolved)
        private_options = {**_PRIVATE_OPTIONS, **_PRIVATE_INLINING_OPTIONS} if _internals_work else {}
        return numba.njit(fastmath=set(FUSED), error_model="numpy", **private_options)(resolved)

    return Deferred(build)
