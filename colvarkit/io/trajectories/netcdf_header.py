"""The header of a classic NetCDF file: CDF-1, CDF-2 with 64-bit offsets, or CDF-5 with 64-bit counts too."""

import math
import os
from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple

import numpy as np

_TYPES = dict(enumerate(["i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"], 1))


class Variable(NamedTuple):
    """A variable of a NetCDF file.

    `shape` starts with 0 if the variable has an entry in each record. `start` is where its first entry is.
    """

    shape: tuple[int, ...]
    dtype: np.dtype
    attributes: dict[str, Any]
    start: int

    @property
    def is_in_records(self) -> bool:
        return self.shape[:1] == (0,)

    @property
    def entry_shape(self) -> tuple[int, ...]:
        return self.shape[1:] if self.is_in_records else self.shape

    @property
    def entry_bytes(self) -> int:
        return -(-math.prod(self.entry_shape) * self.dtype.itemsize // 4) * 4


class NetcdfHeader:
    """The header of a NetCDF file.

    `n_records` is below 0 if the writer left it open. A damaged header raises ValueError.
    """

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._file_size = os.fstat(file.fileno()).st_size
        magic = self._bytes(4)
        if magic not in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
            raise ValueError(f"it starts with {magic!r}")
        self._count_bytes = 8 if magic[3] == 5 else 4
        self._offset_bytes = 4 if magic[3] == 1 else 8
        self.n_records = self._integer(self._count_bytes)
        self._sizes = list(self._named_list(self._count).values())
        self.attributes = self._named_list(self._attribute)
        self.variables: dict[str, Variable] = self._named_list(self._variable)

    def _bytes(self, count: int) -> bytes:
        """Read one field of the header. Every field is padded to whole words."""
        if not 0 <= count <= self._file_size - self._file.tell():
            raise ValueError("it ends early")
        return self._file.read(count + -count % 4)[:count]

    def _integer(self, size: int) -> int:
        return int.from_bytes(self._bytes(size), "big", signed=True)

    def _count(self) -> int:
        count = self._integer(self._count_bytes)
        if not 0 <= count < 1 << 48:
            raise ValueError(f"it holds the count {count}")
        return count

    def _named_list(self, read_entry: Callable[[], Any]) -> dict[str, Any]:
        self._integer(4)
        count = self._count()
        if count > 100_000:
            raise ValueError(f"it lists {count} entries")
        return {self._bytes(self._count()).decode("latin-1"): read_entry() for _ in range(count)}

    def _dtype(self) -> np.dtype:
        code = self._integer(4)
        if code not in _TYPES:
            raise ValueError(f"it holds the type {code}")
        return np.dtype(_TYPES[code])

    def _attribute(self) -> str | float | None:
        dtype = self._dtype()
        data = self._bytes(self._count() * dtype.itemsize)
        if dtype.kind == "S":
            return data.decode("latin-1").strip("\0 ")
        return float(np.frombuffer(data, dtype)[0]) if data else None

    def _variable(self) -> Variable:
        dimensions = [self._count() for _ in range(self._count())]
        if max(dimensions, default=-1) >= len(self._sizes):
            raise ValueError("a variable has an unknown dimension")
        attributes = self._named_list(self._attribute)
        dtype = self._dtype()
        self._integer(self._count_bytes)  # The stored size overflows for large variables, so it is worked out instead.
        start = self._integer(self._offset_bytes)
        if not 0 <= start < 1 << 56 or start % 4:
            raise ValueError(f"a variable starts at byte {start}")
        return Variable(tuple(self._sizes[dimension] for dimension in dimensions), dtype, attributes, start)
