"""Writing DCD files, in the dialect of NAMD and OpenMM."""

import struct
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from colvarkit.core import cells
from colvarkit.errors import warn
from colvarkit.io.tables.output import OutputFile
from colvarkit.io.trajectories.dcd import PS_PER_AKMA
from colvarkit.io.writers.base import TITLE, FrameFile, Stamps, WrittenFormat

_VERSION = 24
_LARGEST_STEP = 2**31 - 1
_MOST_STEPS_PER_FRAME = 1_000_000
_FRAME_COUNT_OFFSET = 8


class _Clock(NamedTuple):
    """All that a DCD says of time. Frame k is at the step first_step + k × steps_per_frame."""

    first_step: int
    steps_per_frame: int
    ps_per_frame: float

    @classmethod
    def starting_with(cls, first: Stamps) -> "_Clock":
        """Return the clock that shows the first two times, and also their steps if those are in proportion."""
        start = float(first.times[0])
        has_interval = len(first.times) > 1 and first.times[1] > start
        interval = float(first.times[1]) - start if has_interval else abs(start) or 1.0
        first_step = int(first.steps[0])
        steps_per_frame = int(first.steps[1]) - first_step if has_interval else first_step or 1
        if 0 < steps_per_frame <= _LARGEST_STEP and abs(first_step) <= _LARGEST_STEP:
            clock = cls(first_step, steps_per_frame, interval)
            if abs(clock.times_of(np.zeros(1))[0] - start) <= 1e-7 * abs(start):
                return clock
        frames_before = float(np.clip(start / interval, -_LARGEST_STEP, _LARGEST_STEP))
        most_steps = min(_MOST_STEPS_PER_FRAME, _LARGEST_STEP / (abs(frames_before) + 1))
        ratio = Fraction(frames_before).limit_denominator(max(int(most_steps), 1))
        return cls(ratio.numerator, ratio.denominator, interval)

    def times_of(self, frames: np.ndarray) -> np.ndarray:
        return (frames + self.first_step / self.steps_per_frame) * self.ps_per_frame


def _record(body: bytes) -> bytes:
    marker = struct.pack("<i", len(body))
    return marker + body + marker


class _DcdFile(FrameFile):
    def __init__(self, path: str, n_atoms: int, has_cell: bool, clock: _Clock) -> None:
        super().__init__(OutputFile(path))
        self.clock = clock
        self.has_warned = False
        time_step = clock.ps_per_frame / clock.steps_per_frame / PS_PER_AKMA
        control = struct.pack("<3i24xfi32xi", 0, clock.first_step, clock.steps_per_frame, time_step, has_cell, _VERSION)
        title = struct.pack("<i", 1) + TITLE.ljust(80).encode()
        self.file.write(_record(b"CORD" + control) + _record(title) + _record(struct.pack("<i", n_atoms)))

    def add(self, encoded: np.ndarray, stamps: Stamps) -> None:
        shown = self.clock.times_of(self.n_frames + np.arange(len(stamps.times)))
        if not (self.has_warned or np.allclose(stamps.times, shown, rtol=1e-6, atol=0.01 * self.clock.ps_per_frame)):
            self.has_warned = True
            warn(
                f"{self.file.name}: a DCD holds only evenly spaced times, and these are not. "
                "Write XTC, TRR or NetCDF to keep them."
            )
        super().add(encoded, stamps)
        if self.file.is_regular:
            self.file.write_at(struct.pack("<i", self.n_frames), _FRAME_COUNT_OFFSET)


class Dcd(WrittenFormat):
    def encode(self, planes: np.ndarray, stamps: Stamps) -> np.ndarray:
        def between_markers(dtype: str, count: int) -> np.dtype:
            return np.dtype([("opening", "<i4"), ("numbers", dtype, (count,)), ("closing", "<i4")])

        fields = [("cell", between_markers("<f8", 6), (int(self.has_boxes),))]
        records = np.empty(len(planes), [*fields, ("planes", between_markers("<f4", self.n_atoms), (3,))])
        if self.has_boxes:
            records["cell"]["opening"] = records["cell"]["closing"] = 48
            records["cell"]["numbers"] = cells.as_in_dcd(stamps.boxes)[:, None]
        records["planes"]["opening"] = records["planes"]["closing"] = 4 * self.n_atoms
        records["planes"]["numbers"] = planes
        return records.view(np.uint8)

    def open(self, path: str, first: Stamps) -> FrameFile:
        return _DcdFile(path, self.n_atoms, self.has_boxes, _Clock.starting_with(first))
