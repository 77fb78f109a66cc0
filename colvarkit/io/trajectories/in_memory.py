"""Frames that the caller already holds: a Universe, or an array."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from colvarkit.io.structures.crystals import is_deposited
from colvarkit.io.trajectories.mdanalysis import ReaderSegment
from colvarkit.io.trajectories.segment import RawFrames, Segment


class UniverseSegment(ReaderSegment):
    """The trajectory of an MDAnalysis Universe, with its transformations."""

    def __init__(self, trajectory: Any) -> None:
        super().__init__("the Universe")
        self.trajectory = trajectory
        self.describe(trajectory)
        self.has_time |= "dt" in trajectory.ts.data
        self.has_crystal_cell = is_deposited(trajectory.filename)

    @contextlib.contextmanager
    def borrowed_reader(self) -> Iterator[Any]:
        """Lend the Universe's reader, and then put back the frame and the positions that it had."""
        step = self.trajectory.ts
        frame = step.frame
        positions = step.positions.copy() if step.has_positions else None
        dimensions = None if step.dimensions is None else step.dimensions.copy()
        try:
            yield self.trajectory
        finally:
            step = self.trajectory[max(frame, 0)]
            step.dimensions = dimensions
            if positions is not None:
                step.positions = positions


class ArraySegment(Segment):
    """Positions (frames, atoms, 3) and boxes (frames, 3, 3) in memory."""

    concurrent = True

    def __init__(
        self, positions: np.ndarray, box: np.ndarray | None, unit_nm: float, time: np.ndarray | None = None
    ) -> None:
        super().__init__("the array")
        self.positions = positions
        self.box = box
        self.unit_nm = unit_nm
        self.n_frames, self.n_atoms, _ = positions.shape
        self.has_time = time is not None
        self.time = np.arange(float(self.n_frames)) if time is None else time

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        planes = self.positions[locations[:, None], atoms].transpose(0, 2, 1)
        box = None if self.box is None else self.box[locations]
        return RawFrames(np.ascontiguousarray(planes, np.float64), box, self.time[locations])
