"""Keeping scattered reads from a cold disk as quick as reading the whole file.

A jump defeats the system's read-ahead, so each small read would wait for the disk in turn.
"""

import os

import numpy as np

from colvarkit.core.machine import available_memory

# Across a shorter gap, reading on is quicker than asking again.
LONGEST_READ_GAP = 1 << 20
_PIECE = 1 << 20
_BYTES_PER_SCAN = 32 << 20


def is_cached(descriptor: int, offset: int) -> bool | None:
    """Tell whether a file's byte is in the page cache, or return None where the system cannot tell."""
    try:
        os.preadv(descriptor, [bytearray(1)], offset, os.RWF_NOWAIT)
    except BlockingIOError:
        return False
    except (AttributeError, OSError):
        return None
    return True


def read_through(descriptor: int, start: int, stop: int) -> None:
    """Bring a range into the page cache by one sequential read."""
    piece = bytearray(_PIECE)
    for offset in range(start, stop, _PIECE):
        os.preadv(descriptor, [piece], offset)


def prepare_scan(descriptor: int, start: int, frame_bytes: int, file_size: int, most: float) -> int:
    """Prepare to hop over the headers of some frames from `start` on, and return how many, at `most`."""
    count = int(min(max(_BYTES_PER_SCAN // frame_bytes, 1), most))
    stop = min(start + count * frame_bytes, file_size)
    # Reading a cold file through serves the work too, unless it is too large to stay in the page cache.
    is_cold = frame_bytes < LONGEST_READ_GAP and is_cached(descriptor, (start + 3 * stop) // 4) is False
    if is_cold and file_size < available_memory() / 2:
        read_through(descriptor, start, stop)
    return count


def prefetch(descriptor: int, offsets: np.ndarray, spans: np.ndarray, in_order: bool = True) -> None:
    """Prepare to read `spans`, rows of (start, length) in bytes, from the frame at each of `offsets`.

    Spans that leave no gap need no help, unless they will not be read `in_order`.
    """
    if len(offsets) < 2 or (cached := is_cached(descriptor, int(offsets[len(offsets) * 2 // 3] + spans[-1, 0]))):
        return
    gap = (int(np.ptp(offsets)) / (len(offsets) - 1) - spans[:, 1].sum()) / len(spans)
    if gap < 4096 and in_order:
        return
    if cached is False and gap < LONGEST_READ_GAP:
        read_through(descriptor, int(offsets.min()), int(offsets.max() + spans[-1].sum()))
    elif hasattr(os, "posix_fadvise"):
        for offset in offsets.tolist():
            for start, length in spans.tolist():
                os.posix_fadvise(descriptor, offset + start, length, os.POSIX_FADV_WILLNEED)
