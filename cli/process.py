"""Settings that belong to the whole process, and so not to the library: signals, BLAS threads, the allocator."""

import contextlib
import gc
import os
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType

from colvarkit.api.command import BLAS_THREAD_VARIABLES

# How long a stop waits for a block to be written, in case the reader of a pipe has stalled.
GRACE_SECONDS = 1.5
# How long it waits for compiled code to return, if nothing is being written.
_PATIENCE_SECONDS = 0.7
_M_TRIM_THRESHOLD = -1
_M_TOP_PAD = -2
_M_MMAP_THRESHOLD = -3


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


class ReaderLeft(BaseException):
    """The other end of an output pipe was closed."""


class _Stops:
    writing = False
    has_written = False
    has_cut_a_row = False
    is_handled = False
    pending: int | None = None


def _on_signal(number: int, frame: FrameType | None) -> None:
    _Stops.is_handled = True
    if _Stops.writing and _Stops.pending is None:
        _Stops.pending = number
        signal.setitimer(signal.ITIMER_REAL, GRACE_SECONDS)
    else:
        _Stops.has_cut_a_row |= _Stops.writing
        raise Interrupted(_Stops.pending or number)


def stop_message(number: int) -> str:
    if _Stops.has_cut_a_row:
        outcome = "the last row may be incomplete, as the output was not being read"
    else:
        outcome = "the rows written so far are whole" if _Stops.has_written else "no row was written"
    return f"colvarkit: stopped by {signal.Signals(number).name}; {outcome}."


def _end_a_busy_process(wakeup: int) -> None:
    """End the process if a signal has come and its handler does not get to run.

    Python runs a signal's handler only between its own steps, and one call of compiled code can take minutes.
    """
    number = os.read(wakeup, 1)[0]
    time.sleep(_PATIENCE_SECONDS)
    while _Stops.writing or _Stops.is_handled:
        time.sleep(GRACE_SECONDS)
        _Stops.is_handled = False
    with contextlib.suppress(OSError):
        os.write(2, f"{stop_message(number)}\n".encode())
    os._exit(128 + number)


def stop_cleanly_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _on_signal)
    wakeup, announce = os.pipe()
    os.set_blocking(announce, False)
    signal.set_wakeup_fd(announce, warn_on_full_buffer=False)
    threading.Thread(target=_end_a_busy_process, args=[wakeup], daemon=True).start()


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off a stop until the end of the block, so that it does not cut a row."""
    _Stops.writing = _Stops.has_written = True
    try:
        yield
    finally:
        _Stops.writing = False
    if _Stops.pending is not None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        raise Interrupted(_Stops.pending)


def tune() -> None:
    """Call before numpy is imported."""
    # Blocks already fill the cores, and a threaded BLAS would make sums depend on the thread count.
    os.environ.update(dict.fromkeys(BLAS_THREAD_VARIABLES, "1"))
    # Imports make many objects and no garbage.
    gc.set_threshold(500_000)


def reuse_freed_memory() -> None:
    """Keep glibc from giving each block's arrays back to the system, only to fault them in again."""
    import ctypes

    with contextlib.suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        mallopt(_M_TOP_PAD, 64 << 20)
