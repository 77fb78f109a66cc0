"""Whether the rows that a READ takes from a table belong to the frames that get them."""

from typing import NamedTuple

import numpy as np

from colvarkit.errors import ColvarError, warn
from colvarkit.plumed.statement import Statement
from colvarkit.sources.trajectory import Trajectory

# Two times are the same if they differ by less than this share of the time between frames.
_SAME_TIME = 0.25


class RowSource(NamedTuple):
    """A COLVAR file that gives a row to each frame.

    `times` holds the time in ps of each frame's row. `is_timed` marks the frames that must have that time themselves.
    """

    name: str
    times: np.ndarray
    is_timed: np.ndarray
    statement: Statement

    def check(self, source: Trajectory) -> None:
        """Raise or warn if there are too few rows, too many, or rows of other times than the frames."""
        counts = f"{self._where} has rows for {len(self.times)} frames, and the run has {source.total}."
        if len(self.times) <= source.frame_numbers().max(initial=-1):
            raise ColvarError(f"{counts} Check STRIDE and EVERY, or use `stop=`.")
        self._check_times(source)
        if len(self.times) > source.total:
            warn(f"{counts} The rest are not used; check STRIDE and EVERY.")

    @property
    def _where(self) -> str:
        return f"{self.statement.where}: READ: {self.name}"

    def _check_times(self, source: Trajectory) -> None:
        frames = np.flatnonzero(self.is_timed[: source.frame_numbers().max(initial=-1) + 1])
        if len(frames) < 2:
            return
        of_rows, of_frames = self.times[frames], source.times_of(frames)

        def differ(expected: np.ndarray) -> np.ndarray:
            return np.abs(of_rows - expected) > _SAME_TIME * np.abs(np.median(np.diff(expected)))

        # `plumed driver` does not read a trajectory's times, so a table that it wrote may count the frames.
        if not differ(of_frames).any() or not differ(frames).any():
            return
        pace = (of_rows[1] - of_rows[0]) / (of_frames[1] - of_frames[0] or np.inf)
        is_out_of_step = differ(of_rows[0] + pace * (of_frames - of_frames[0]))
        first = np.argmax(is_out_of_step if is_out_of_step.any() else differ(of_frames))
        mismatch = (
            f"{self._where} has mismatched times: frame {frames[first]} is at {of_frames[first]:g} ps, and gets the "
            f"row at {of_rows[first]:g} ps."
        )
        if is_out_of_step.any():
            raise ColvarError(
                f"{mismatch} The rows fall out of step there, as when a restart repeats some. Remove those, or add "
                "IGNORE_TIME if the rows do go with the frames in order."
            )
        if source.has_time or source.choice.interval:
            warn(f"{mismatch} Check EVERY and STRIDE, or add IGNORE_TIME if the rows do go with the frames in order.")
