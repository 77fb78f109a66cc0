"""Frames that the caller already holds: a Universe, or an array."""

from typing import Any

import numpy as np

from .general import ReaderSegment
from .segment import RawFrames, Segment


class UniverseSegment(ReaderSegment):
    """The trajectory of an MDAnalysis Universe, with its transformations."""

    def __init__(self, universe: Any) -> None:
        super().__init__("the Universe")
        self.trajectory = universe.trajectory
        self.describe(self.trajectory)
        self.has_time |= "dt" in self.trajectory.ts.data

    def reader(self) -> Any:
        return self.trajectory


class ArraySegment(Segment):
    """Positions (frames, atoms, 3) and boxes (frames, 3, 3) in memory."""

    concurrent = True

    def __init__(
        self, positions: np.ndarray, box: np.ndarray | None, unit_nm: float, time: np.ndarray | None = None
    ) -> None:
        super().__init__("the array")
        self.positions, self.box, self.unit_nm = positions, box, unit_nm
        self.n_frames, self.n_atoms, _ = positions.shape
        self.has_time, self.time = time is not None, np.arange(float(self.n_frames)) if time is None else time

    def read(self, places: np.ndarray, atoms: np.ndarray) -> RawFrames:
        planes = self.positions[places[:, None], atoms].transpose(0, 2, 1)
        box = None if self.box is None else self.box[places]
        return RawFrames(np.ascontiguousarray(planes, np.float64), box, self.time[places])
