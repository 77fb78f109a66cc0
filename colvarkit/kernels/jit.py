"""The two decorators that compile kernels.

Kernels run without the GIL and without numba's allocator, so their callers pass every array.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .cache import KernelCache

Compiled = Callable[..., Any]

# Neither set assumes finite numbers, so NaN in gives NaN out.
FUSED = frozenset({"contract"})
REORDERED_SUMS = frozenset({"contract", "reassoc", "nsz"})

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(fastmath: frozenset[str] = frozenset()) -> Callable[[Compiled], Compiled]:
    """Compile a function on its first call, and keep the result for later runs."""

    def decorate(function: Compiled) -> Compiled:
        dispatcher = numba.njit(nogil=True, fastmath=set(fastmath) or False, **_OPTIONS)(function)
        dispatcher._cache = KernelCache(f"{function.__module__.rpartition('.')[2]}.{function.__name__}")
        return dispatcher

    return decorate


def inlined(function: Compiled) -> Compiled:
    """Compile a function into the kernels that call it. Python cannot call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath=set(FUSED), **_OPTIONS)(function)


def dense(array: np.ndarray, dtype: type | None = None) -> np.ndarray:
    """The array as C-contiguous and writable, since each other layout would be compiled anew."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()
