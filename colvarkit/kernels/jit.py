"""The two decorators that compile kernels.

Kernels run without the GIL and without numba's allocator, so their callers pass every array.
numba is imported only when one is first called: a process that just directs Dask workers never needs it.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

Compiled = Callable[..., Any]

# Neither set assumes finite numbers, so NaN in gives NaN out.
FUSED = frozenset({"contract"})
REORDERED_SUMS = frozenset({"contract", "reassoc", "nsz"})

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_BUILDING = threading.RLock()


class Deferred:
    """Stands for what `build(numba)` gives, when Python calls it or when numba meets it in a kernel."""

    def __init__(self, build: Callable[[Any], Any]) -> None:
        self._build, self._built = build, None

    def _target(self) -> Any:
        if self._built is None:
            with _BUILDING:
                import numba

                self._built = self._build(numba) if self._built is None else self._built
        return self._built

    def __call__(self, *arguments: Any) -> Any:
        return self._target()(*arguments)

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        target = self._target()
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(target)


def kernel(fastmath: frozenset[str] = frozenset()) -> Callable[[Compiled], Compiled]:
    """Compile a function on its first call, and keep the result for later runs."""

    def decorate(function: Compiled) -> Compiled:
        def build(numba: Any) -> Any:
            from .cache import KernelCache

            dispatcher = numba.njit(nogil=True, fastmath=set(fastmath) or False, **_OPTIONS)(function)
            dispatcher._cache = KernelCache(f"{function.__module__.rpartition('.')[2]}.{function.__name__}")
            return dispatcher

        return Deferred(build)

    return decorate


def inlined(function: Compiled) -> Compiled:
    """Compile a function into the kernels that call it. Python cannot call it."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "fastmath": set(FUSED), **_OPTIONS}
    return Deferred(lambda numba: numba.njit(**options)(function))


def dense(array: np.ndarray, dtype: type | None = None) -> np.ndarray:
    """The array as C-contiguous and writable, since each other layout would be compiled anew."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size].reshape(shape)
