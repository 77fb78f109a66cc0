"""Arrays in the form that kernels take."""

import math

import numpy as np

_CACHE_LINE = 64


def dense(array: np.ndarray, dtype: type | None = None) -> np.ndarray:
    """Return the array as C-contiguous and writable, since each other layout would be compiled anew."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Return float64 zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE // 8)
    first = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[first : first + size].reshape(shape)
