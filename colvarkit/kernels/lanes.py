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


def _deferred(name: str) -> Deferred:
    return Deferred(lambda numba: getattr(importlib.import_module(".lanes_llvm", __package__), name))


load, store, load_clipped, store_clipped = map(_deferred, ("load", "store", "load_clipped", "store_clipped"))
width, spread, sqrt, if_below, count_below = map(_deferred, ("width", "spread", "sqrt", "if_below", "count_below"))
