"""A clock that does not advance: telling why, choosing the frames that are kept, and what to say of it."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from colvarkit.core.choices import OverlapRule
from colvarkit.errors import notice, warn

# Times that differ by less than this fraction are the same.
_ROUNDING = 1e-12


class Cause(Enum):
    REPEATS = auto()
    GOES_BACK = auto()
    STARTS_AGAIN = auto()
    STANDS_STILL = auto()
    OUTRAN_FLOAT32 = auto()


_RESTART_ADVICE = (
    "If the run was restarted, `drop_overlap=True` keeps the first frame of each time, and `overlap='last'` the last."
)
_DESCRIPTIONS = {
    Cause.REPEATS: "the {clock} repeats, at {moment}",
    Cause.GOES_BACK: "the {clock} goes back to {moment}",
    Cause.STARTS_AGAIN: "the {clock} goes back to {moment}, so the clock starts again",
    Cause.STANDS_STILL: "the clock stands still at {moment}",
    Cause.OUTRAN_FLOAT32: "at {moment} the {clock} has outrun the seven digits of float32, so frames share a {clock}",
}
_ADVICE = {
    Cause.REPEATS: "`drop_overlap=True` skips repeated frames.",
    Cause.GOES_BACK: f"{_RESTART_ADVICE} Otherwise check the order of the files.",
    Cause.STARTS_AGAIN: (
        "If each file is a run of its own, add `replicas=True`. If the run goes on, `timestep=` counts the times "
        "anew. If it only repeats the earlier frames, `drop_overlap=True` skips it."
    ),
    Cause.STANDS_STILL: "`timestep=` gives each frame a time of its own.",
    Cause.OUTRAN_FLOAT32: "`timestep=` gives each frame a time of its own.",
}


class Fault(NamedTuple):
    """A clock that does not advance at `frame`, where it reads `reading`."""

    cause: Cause
    frame: int
    reading: float

    @property
    def is_overlap(self) -> bool:
        """Whether the frames there are those of times already passed, and not new frames under a wrong time."""
        return self.cause in (Cause.REPEATS, Cause.GOES_BACK)

    @property
    def is_harmless(self) -> bool:
        """Whether a table that keeps every frame is still right."""
        return self.cause in (Cause.REPEATS, Cause.OUTRAN_FLOAT32)

    def description(self, clock_name: str) -> str:
        moment = f"{self.reading:.10g} ps" if clock_name == "time" else f"step {self.reading:.0f}"
        return _DESCRIPTIONS[self.cause].format(clock=clock_name, moment=moment)

    def message(self, where: str, clock_name: str) -> str:
        """Return the message for a run that keeps all its frames."""
        return f"{where}: {self.description(clock_name)}. All frames are kept. {_ADVICE[self.cause]}"


def faults_in(readings: np.ndarray, origin: float) -> list[Fault]:
    """Return the first fault of each cause in some readings in a row. `origin` is the first reading of the run."""
    steps = np.diff(readings)
    slack = _ROUNDING * np.abs(readings[1:])
    if not (steps <= slack).any():
        return []
    is_back = steps < -slack
    is_level = np.abs(steps) <= slack
    least_step = steps[steps > slack].min(initial=np.inf)
    with np.errstate(over="ignore"):
        is_rounded = is_level & (least_step < 1.5 * np.spacing(np.abs(readings[1:]).astype(np.float32)))
    beside_level = np.append(is_level[1:], False) | np.append(False, is_level[:-1])
    is_again = is_back & (readings[1:] <= origin + slack)
    marks = {
        Cause.REPEATS: is_level & ~is_rounded & ~beside_level,
        Cause.GOES_BACK: is_back & ~is_again,
        Cause.STARTS_AGAIN: is_again,
        Cause.STANDS_STILL: is_level & ~is_rounded & beside_level,
        Cause.OUTRAN_FLOAT32: is_rounded,
    }
    firsts = {cause: int(np.argmax(found)) + 1 for cause, found in marks.items() if found.any()}
    return [Fault(cause, frame, float(readings[frame])) for cause, frame in firsts.items()]


def advancing(readings: np.ndarray, latest: float = -np.inf) -> np.ndarray:
    """Tell which readings are later than `latest` and than all before them."""
    before = np.fmax.accumulate(np.concatenate([[latest], readings]))[:-1]
    return ~(readings <= before + _ROUNDING * np.abs(readings))


def kept_by(rule: OverlapRule, readings: np.ndarray) -> np.ndarray:
    """Tell which frames a rule keeps. Under "last", a frame gives way to any later one that is not after it in time."""
    return advancing(readings) if rule == "first" else advancing(-readings[::-1])[::-1]


def report_dropped(n_dropped: int, n_frames: int, faults: list[tuple[str, Fault]], clock_name: str) -> None:
    """Say how many frames were dropped as overlaps. Each fault comes with the name of its file and frame."""
    if not n_dropped:
        return
    verb = "was" if n_dropped == 1 else "were"
    count = f"{n_dropped} of the {n_frames} frames {verb} dropped"
    for where, fault in faults:
        if not fault.is_overlap:
            warn(
                f"{where}: {fault.description(clock_name)}. So {count} as overlaps, though they may be new frames. "
                "To keep them, leave out `drop_overlap=True` or `overlap=`, and set the times with `timestep=`."
            )
            return
    first_overlap = f" The first overlap is in {min(faults, key=lambda each: each[1].frame)[0]}." if faults else ""
    notice(f"{count}, as other frames cover the same {clock_name}s.{first_overlap}")


class ClockWatch:
    """Finds the first fault of each cause in a run's readings, which come in batches."""

    def __init__(self) -> None:
        self.n_seen = 0
        self.faults: dict[Cause, tuple[str, Fault]] = {}
        self._origin = np.nan
        self._recent = np.zeros(0)

    def new_faults(self, readings: np.ndarray, where: Callable[[int], str]) -> list[tuple[str, Fault]]:
        """Return the faults of new causes in the next readings, each after what `where` says of its frame."""
        if not self.n_seen and len(readings):
            self._origin = readings[0]
        joined = np.concatenate([self._recent, readings])
        new = [fault for fault in faults_in(joined, self._origin) if fault.cause not in self.faults]
        for fault in new:
            frame = self.n_seen - len(self._recent) + fault.frame
            self.faults[fault.cause] = where(frame), fault._replace(frame=frame)
        self.n_seen += len(readings)
        self._recent = joined[-2:]
        return [self.faults[fault.cause] for fault in new]
