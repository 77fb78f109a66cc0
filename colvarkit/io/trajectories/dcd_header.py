"""The header of a DCD file, in either byte order and with 32- or 64-bit record markers."""

import itertools
import os
import struct
from typing import BinaryIO

import numpy as np

from colvarkit.errors import ColvarError

_LONGEST_TITLE = 1 << 20


class DcdHeader:
    """The header of a DCD file.

    `order` is the byte order, `marker_words` the size of a record marker, and `size` the bytes of the header.

    `free_atoms` lists the 0-based atoms that move. It is None unless some are fixed.
    """

    def __init__(self, file: BinaryIO, path: str) -> None:
        self._path = path
        self.order, self.marker_words = self._framing(file.read(12))
        file.seek(0)
        control = self._record(file, "first", 84, 84)
        self.title = self._record(file, "title", 4, _LONGEST_TITLE)
        (self.n_atoms,) = struct.unpack(self.order + "i", self._record(file, "atom count", 4, 4))
        fields = struct.unpack(self.order + "20i", control[4:])
        self.claimed_frames, self.first_step, self.steps_per_frame = fields[:3]
        self.version = fields[19]
        # X-PLOR files, version 0, have a float64 time step where the others have flags.
        (self.time_step,) = struct.unpack_from(self.order + ("f" if self.version else "d"), control, 40)
        self.has_cell = bool(self.version and fields[10])
        self.n_planes = 4 if self.version and fields[11] == 1 else 3
        self.free_atoms = self._free_atoms(file, n_fixed=fields[8]) if fields[8] else None
        self.size = file.tell()

    def _framing(self, start: bytes) -> tuple[str, int]:
        for order, (code, marker_words) in itertools.product("<>", (("i", 1), ("q", 2))):
            if start.startswith(struct.pack(order + code, 84) + b"CORD"):
                return order, marker_words
        raise ColvarError(
            f"{self._path}: expected a DCD header, found {start!r}. If it is another format, use `format=`."
        )

    def _record(self, file: BinaryIO, what: str, shortest: int, longest: int) -> bytes:
        marker = struct.Struct(self.order + ("q" if self.marker_words == 2 else "i"))
        opening = file.read(marker.size)
        size = marker.unpack(opening)[0] if len(opening) == marker.size else -1
        if shortest <= size <= min(longest, os.fstat(file.fileno()).st_size):
            start = file.tell()
            body = file.read(size)
            if file.read(marker.size) == opening:
                return body
            if what == "title" and len(body) == size:
                # Some writers give the title the wrong length, but count its lines rightly.
                file.seek(start + 4)
                body = file.read(min(80 * struct.unpack_from(self.order + "I", body)[0], longest))
                if file.read(marker.size) == opening:
                    return body
        raise ColvarError(f"{self._path}: the {what} record of the DCD header is damaged or cut. Copy the file again.")

    def _free_atoms(self, file: BinaryIO, n_fixed: int) -> np.ndarray:
        if 0 < n_fixed < self.n_atoms:
            size = 4 * (self.n_atoms - n_fixed)
            atoms = np.frombuffer(self._record(file, "free atoms", size, size), self.order + "i4").astype(np.int64) - 1
            if 0 <= atoms.min() <= atoms.max() < self.n_atoms and len(np.unique(atoms)) == len(atoms):
                return atoms
        raise ColvarError(
            f"{self._path}: the header's list of {n_fixed} fixed atoms does not fit its {self.n_atoms} atoms. "
            "The file is damaged; copy it again."
        )
