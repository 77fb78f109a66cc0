"""The file that each frame comes from."""

import numpy as np

from colvarkit.core.block import Request
from colvarkit.errors import UsageError
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.sources.runs import Runs
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory

_FRAMES_AT_A_TIME = 1024


def _of_one_run(frames: Source) -> dict[str, np.ndarray]:
    if not isinstance(frames, Trajectory):
        raise UsageError(f"`origins=` lists the files of a trajectory, and {frames.name} is a table. Leave it out.")
    blocks = [chunk.load() for chunk in frames.chunks(Request(), _FRAMES_AT_A_TIME)]
    times = np.concatenate([np.zeros(0), *(block.time for block in blocks)])
    numbers = np.concatenate([np.zeros(0, np.int64), *(block.index for block in blocks)])
    files = np.searchsorted(frames.starts, numbers, side="right") - 1
    paths = np.array([segment.path for segment in frames.segments])
    return {"time": times, "file": paths[files], "frame": numbers - frames.starts[files]}


def origins_of(frames: Source) -> Table:
    """Return the time of each chosen frame, its file, and its number there from 0. Several runs add their names."""
    if not isinstance(frames, Runs):
        return Table(_of_one_run(frames))
    runs = [_of_one_run(run.frames) for run in frames.runs]
    table = Table({name: np.concatenate([columns[name] for columns in runs]) for name in runs[0]})
    table[RUN_COLUMN] = np.repeat(frames.run_names, [len(columns["time"]) for columns in runs])
    return table
