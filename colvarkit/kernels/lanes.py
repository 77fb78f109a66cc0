"""A register of float64 lanes as a value in kernels, for sums that the compiler would otherwise keep in memory.

Each lane is a frame, so a result depends neither on its neighbours nor on the width of the CPU's registers.
Lanes take +, −, × and ÷, with each other or with a float. The functions are documented in `lanes_llvm`,
which is imported only when a kernel is compiled.
"""

import importlib
from typing import Any

from .jit import Deferred

Lanes = Any
WIDEST = 8


def native_width() -> int:
    """The lanes in a register of the CPU that numba compiles for. Without AVX, LLVM splits the four."""
    from numba.core.registry import cpu_target

    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return WIDEST if "+avx512f" in features else 4


def _deferred(name: str) -> Deferred:
    return Deferred(lambda numba: getattr(importlib.import_module(".lanes_llvm", __package__), name))


load, store, load_clipped, store_clipped = map(_deferred, ("load", "store", "load_clipped", "store_clipped"))
width, spread, sqrt, if_below, count_below = map(_deferred, ("width", "spread", "sqrt", "if_below", "count_below"))
