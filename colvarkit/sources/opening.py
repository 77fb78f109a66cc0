"""From what a user has, to a source of frames."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ColvarError, UsageError
from ..formats.colvar import ValueTable
from ..formats.trajectory import cells, open_segment
from ..formats.trajectory.in_memory import ArraySegment, UniverseSegment
from ..formats.trajectory.segment import Segment
from ..units import LengthUnit, length_unit
from .colvar import ColvarSource
from .source import FrameChoice, Source
from .trajectory import Trajectory

PathLike = str | os.PathLike[str]


def _boxes(box: ArrayLike, n_frames: int) -> np.ndarray:
    """(n_frames, 3, 3), from one box of 3, 6 or 9 numbers or from an array of that shape."""
    numbers = np.asarray(box, float)
    if numbers.shape != (n_frames, 3, 3):
        if numbers.size not in (3, 6, 9):
            raise UsageError(
                f"expected a box of 3 edges, 3 edges and 3 angles, or 3 vectors, found {numbers.size} numbers."
            )
        numbers = np.tile(cells.from_numbers(numbers), (n_frames, 1, 1))
    if not (np.isfinite(numbers).all() and (np.linalg.det(numbers) > 0).all()):
        raise UsageError("expected a box with a positive volume. Check its edges and angles.")
    return numbers


def _array_segment(data: ArrayLike, box: ArrayLike | None, unit: LengthUnit) -> Segment:
    positions = np.asarray(data)
    positions = positions[None] if positions.ndim == 2 else positions
    if positions.ndim != 3 or positions.shape[2] != 3 or positions.dtype.kind not in "fiu":
        raise ColvarError(f"expected positions of shape (frames, atoms, 3), found {positions.dtype} {positions.shape}.")
    return ArraySegment(positions, None if box is None else _boxes(box, len(positions)), unit.nm or 1.0)


def paths_in(data: Any) -> list[str]:
    """The paths that `data` names; none if it is something else."""
    items = data if isinstance(data, list | tuple) else [data]
    return [os.fspath(item) for item in items] if all(isinstance(item, str | os.PathLike) for item in items) else []


def open_input(
    data: PathLike | Sequence[PathLike] | ArrayLike | Any,
    *,
    format: str | None = None,
    n_atoms: int | None = None,
    length_units: str | None = None,
    box: ArrayLike | None = None,
    colvar: PathLike | None = None,
    start: int | None = None,
    stop: int | None = None,
    stride: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    timestep: float | None = None,
    trajectory_stride: int | None = None,
    drop_overlap: bool = False,
) -> Source:
    """Frames from files read as one run, an MDAnalysis Universe, or positions (frames, atoms, 3) in nm.

    The keywords are the command-line options of the same names. `format="COLVAR"` reads CV values.
    `box` is in the calculation's unit; with an array it is in the array's, and may be (frames, 3, 3).
    """
    choice = FrameChoice(drop_overlap, start, stop, stride, begin, end, timestep, trajectory_stride)
    file_unit = None if length_units is None else length_unit(length_units)
    paths = paths_in(data)
    if paths and (format or "").upper() == "COLVAR":
        return ColvarSource(paths, choice)
    if paths:
        segments = [open_segment(path, format, n_atoms) for path in paths]
    elif hasattr(data, "trajectory"):
        segments = [UniverseSegment(data)]
    else:
        segments, box = [_array_segment(data, box, file_unit or length_unit("nm"))], None  # type: ignore[arg-type]
    table = None if colvar is None else ValueTable.read(os.fspath(colvar))
    return Trajectory(segments, choice, file_unit, None if box is None else _boxes(box, 1)[0], table)
