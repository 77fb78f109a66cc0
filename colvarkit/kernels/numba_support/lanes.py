"""A register of float64 lanes as a value in kernels, for sums that the compiler would otherwise keep in memory.

Where each lane is a frame, a result depends neither on its neighbours nor on the width of the CPU's registers.
Lanes take +, −, × and ÷, with each other or with a float. The functions are documented in `lanes_llvm`,
which is imported only when a kernel is compiled.
"""

import importlib
from typing import Any

from colvarkit.kernels.numba_support.jit import Deferred

Lanes = Any
WIDEST = 8


def native_width() -> int:
    """Return the lanes in a register of the CPU that numba compiles for. Without AVX, LLVM splits the four."""
    import numba
    from llvmlite import binding

    features = getattr(numba.config, "CPU_FEATURES", None)
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return WIDEST if "+avx512f" in features.split(",") else 4


def _deferred(name: str) -> Deferred:
    return Deferred(lambda numba: getattr(importlib.import_module(".lanes_llvm", __package__), name))


width = _deferred("width")
load = _deferred("load")
store = _deferred("store")
load_clipped = _deferred("load_clipped")
store_clipped = _deferred("store_clipped")
spread = _deferred("spread")
sqrt = _deferred("sqrt")
total = _deferred("total")
if_below = _deferred("if_below")
bits_below = _deferred("bits_below")
count_below = _deferred("count_below")
