"""The bytes of a text trajectory, by their offset in it.

A plain file is read where it is needed, by any thread. A compressed or re-encoded one can only be gone through from its
start, so its offsets count the bytes of the plain text, with one for each character.
"""

import functools
import os
import threading

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.text import for_kernels, is_plain, text_pieces
from colvarkit.kernels.decimals import NEWLINE, PADDING

_HEAD_BYTES = 1 << 16
_COUNTED_AT_A_TIME = 1 << 22


class _Cursor:
    """The stretch of plain text that was last asked for, and the pieces that follow it."""

    def __init__(self, location: str) -> None:
        self.location = location
        self.lock = threading.Lock()
        self._rewind()

    def _rewind(self) -> None:
        self.pieces = text_pieces(self.location, "latin-1")
        self.start = 0
        self.held = bytearray()
        self.failure: ColvarError | None = None

    def read(self, start: int, count: int) -> bytes:
        if start < self.start:
            self._rewind()
        while True:
            passed = min(start - self.start, len(self.held))
            del self.held[:passed]
            self.start += passed
            if self.start == start and len(self.held) >= count:
                break
            try:
                self.held += next(self.pieces)
            except StopIteration:
                break
            except ColvarError as error:
                self.failure = error
        return bytes(self.held[:count])


@functools.lru_cache(maxsize=2)
def _cursor(identity: str, location: str) -> _Cursor:
    """Open a cursor in a file.

    It is kept apart from the segment, so that few files are open and a worker goes on from its last task.
    """
    return _Cursor(location)


class TextBytes:
    def __init__(self, location: str, identity: str) -> None:
        self.location = location
        self.identity = identity
        with open(location, "rb") as file:
            self.is_plain = is_plain(file.read(_HEAD_BYTES))

    def read(self, start: int, count: int) -> tuple[np.ndarray, int]:
        """Return up to `count` bytes as the kernels take them, and how many they are."""
        if not self.is_plain:
            cursor = _cursor(self.identity, self.location)
            with cursor.lock:
                data = cursor.read(start, count)
            return for_kernels(data), len(data)
        text = np.empty(count + PADDING, np.uint8)
        size = 0
        with open(self.location, "rb", buffering=0) as file:
            while size < count and (got := os.preadv(file.fileno(), [text[size:count].data], start + size)):
                size += got
        text[size : size + PADDING] = NEWLINE
        return text[: size + PADDING], size

    def string(self, start: int, count: int) -> str:
        text, size = self.read(start, count)
        return text[:size].tobytes().decode("latin-1")

    def lines(self, start: int = 0, count: int = _HEAD_BYTES) -> list[str]:
        """Return the lines that start within `count` bytes, without their ends. The last may be cut short."""
        return [line.rstrip("\r") for line in self.string(start, count).split("\n")]

    @property
    def failure(self) -> ColvarError | None:
        """What ended the text early, once a read has reached that point."""
        return None if self.is_plain else _cursor(self.identity, self.location).failure

    def line_number(self, offset: int) -> int:
        """Return the number of the line with this byte, from 1.

        It reads all that comes before, so it is for messages.
        """
        number = 1
        for start in range(0, offset, _COUNTED_AT_A_TIME):
            text, size = self.read(start, min(_COUNTED_AT_A_TIME, offset - start))
            number += int(np.count_nonzero(text[:size] == NEWLINE))
        return number
