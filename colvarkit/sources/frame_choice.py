"""Choosing frames, for trajectories and tables alike: overlaps are dropped, and then come the slice and the window."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from colvarkit.core.choices import OverlapRule
from colvarkit.core.indexing import Ordinals, as_array
from colvarkit.errors import UsageError
from colvarkit.sources.clocks import advancing, kept_by

ALL_FRAMES = range(sys.maxsize)
_MOST_FRAMES = 1 << 60


@dataclass(frozen=True)
class FrameChoice:
    """Which frames to use, and what to call their times. The steps apply in the order of the fields."""

    drop_overlap: bool = False
    overlap: OverlapRule | None = None
    start: int | None = None
    stop: int | None = None
    stride: int | None = None
    begin: float | None = None
    end: float | None = None
    timestep: float | None = None
    trajectory_stride: int | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "FrameChoice":
        """Return the choice that some of these options make."""
        return cls(**{field.name: options[field.name] for field in fields(cls) if field.name in options})

    def __post_init__(self) -> None:
        # No run has as many frames as fit in 60 bits, so a larger number picks the same ones.
        for name in ("start", "stop", "stride"):
            if abs(getattr(self, name) or 0) > _MOST_FRAMES:
                object.__setattr__(self, name, _MOST_FRAMES if getattr(self, name) > 0 else -_MOST_FRAMES)
        if self.stride == 0:
            raise UsageError("`stride=` cannot be 0.")
        if self.begin is not None and self.end is not None and self.begin > self.end:
            raise UsageError(f"the window begins at {self.begin:g} ps, after its end at {self.end:g} ps.")
        lengths = [length for length in (self.interval, self.timestep) if length is not None]
        if not all(0 < length < np.inf for length in lengths):
            raise UsageError("`timestep=` must be above 0, and `trajectory_stride=` 0 or more.")

    @property
    def has_steps_from_files(self) -> bool:
        return self.trajectory_stride == 0

    @property
    def overlap_rule(self) -> OverlapRule | None:
        """Which frames are kept where times overlap. None keeps them all."""
        return self.overlap or ("first" if self.drop_overlap else None)

    @property
    def slice(self) -> slice:
        return slice(self.start, self.stop, self.stride)

    @property
    def counts_from_the_end(self) -> bool:
        return any((bound or 0) < 0 for bound in (self.start, self.stop, self.stride))

    @property
    def looks_ahead(self) -> bool:
        """Whether it takes later frames to tell if a frame is chosen."""
        return self.counts_from_the_end or self.overlap_rule == "last"

    @property
    def n_frames_needed(self) -> float:
        """How many frames from the start of a run it takes to know which are chosen. It is at least 1."""
        return math.inf if self.stop is None or self.counts_from_the_end or self.overlap_rule else max(self.stop, 1)

    @property
    def has_window(self) -> bool:
        return self.begin is not None or self.end is not None

    @property
    def is_restricted(self) -> bool:
        return self.has_window or self.slice != slice(None)

    @property
    def interval(self) -> float | None:
        """The time between frames in ps, if the user set evenly spaced times."""
        if self.has_steps_from_files or (self.timestep is None and self.trajectory_stride is None):
            return None
        timestep = 1.0 if self.timestep is None else self.timestep
        steps_per_frame = 1 if self.trajectory_stride is None else self.trajectory_stride
        return float(timestep * min(steps_per_frame, 10**300))

    def in_window(self, times: np.ndarray) -> np.ndarray:
        """Tell which times lie in the window. Both ends count, and 3 × 0.1 is not after 0.3."""
        slack = 1e-12 * np.abs(times)
        begin = -np.inf if self.begin is None else self.begin
        end = np.inf if self.end is None else self.end
        return ~((times + slack < begin) | (times - slack > end))


class Picker:
    """Picks the items with the `wanted` counts, from batches that come in turn."""

    def __init__(self, wanted: Ordinals) -> None:
        self.wanted = wanted
        self.n_seen = 0

    def pick(self, batch: Ordinals) -> Ordinals:
        """Return the wanted items of the next batch. A range that counts down needs all items in one batch."""
        wanted, n_before = self.wanted, self.n_seen
        self.n_seen += len(batch)
        if not isinstance(wanted, range):
            return as_array(batch)[np.isin(np.arange(n_before, self.n_seen), wanted)]
        if wanted.step < 0:
            return batch[wanted.start :: wanted.step][: len(wanted)]
        to_come = wanted[len(range(wanted.start, min(n_before, wanted.stop), wanted.step)) :]
        return batch[to_come.start - n_before :: to_come.step][: len(to_come)]


class FrameChooser:
    """Applies a choice to the frames of a run, which come in one batch or in many.

    Made directly, it knows nothing of the frames to come. A choice that `looks_ahead` needs `knowing_the_run`.
    """

    def __init__(self, choice: FrameChoice, survivors: np.ndarray | None = None, n_frames: int = sys.maxsize) -> None:
        self.choice = choice
        self.n_dropped = 0
        self._survivors = survivors
        self._latest = -np.inf
        # A run that has grown since it was counted has more frames, unless the slice counts from its end.
        self._slice = Picker((range(n_frames) if choice.counts_from_the_end else ALL_FRAMES)[choice.slice])

    @classmethod
    def knowing_the_run(cls, choice: FrameChoice, frames: Ordinals, clock: Callable[[], np.ndarray]) -> "FrameChooser":
        """Return the chooser among these frames of a run. `clock` gives a reading for every frame, if it is asked."""
        if choice.overlap_rule is None:
            return cls(choice, None, len(frames))
        survivors = kept_by(choice.overlap_rule, clock())
        return cls(choice, survivors, int(np.count_nonzero(survivors[as_array(frames)])))

    def _without_overlaps(self, frames: np.ndarray, readings: np.ndarray) -> np.ndarray:
        if self._survivors is None:
            kept = frames[advancing(readings, self._latest)]
            self._latest = np.fmax.reduce(readings, initial=self._latest)
        else:
            # A file that is still being written may have grown since it was looked through.
            kept = frames[np.append(self._survivors, True)[np.minimum(frames, len(self._survivors))]]
        self.n_dropped += len(frames) - len(kept)
        return kept

    def choose(
        self, frames: Ordinals, clock: Callable[[np.ndarray], np.ndarray], times: Callable[[np.ndarray], np.ndarray]
    ) -> Ordinals:
        """Return the chosen ones of the next frames, which are given by their numbers in the run.

        `clock` gives what orders some of them, and `times` their times in ps. Each is asked only if it is needed.
        """
        if self.choice.overlap_rule is not None:
            frames = self._without_overlaps(as_array(frames), clock(as_array(frames)))
        frames = self._slice.pick(frames)
        if self.choice.has_window:
            frames = as_array(frames)[self.choice.in_window(times(as_array(frames)))]
        return frames

    @property
    def has_reached_the_stop(self) -> bool:
        """Whether the slice has ended, so that no later frame matters."""
        return self.choice.stop is not None and 0 <= self.choice.stop <= self._slice.n_seen
