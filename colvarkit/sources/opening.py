"""From what a user has, to a source of frames: paths, objects of MDAnalysis, arrays or tables."""

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.core import cells
from colvarkit.core.choices import Reader
from colvarkit.core.units import ANGSTROM, NM, LengthUnit
from colvarkit.errors import ColvarError, UsageError, warn_unused
from colvarkit.io.folders import expanded
from colvarkit.io.mdanalysis import frames_of_slice, is_atom_group, is_timestep, is_universe, suppress_warnings
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.in_memory import is_table, value_table_of, with_runs_numbered
from colvarkit.io.tables.periods import Ranges, as_periods
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.io.trajectories.detection import is_table_file
from colvarkit.io.trajectories.in_memory import ArraySegment, UniverseSegment
from colvarkit.io.trajectories.registry import open_segment
from colvarkit.io.trajectories.segment import Hints, Segment
from colvarkit.sources.colvar import ColvarSource
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.joined_rows import JoinedRows
from colvarkit.sources.runs import Run, Runs
from colvarkit.sources.side_table import table_of_run, with_columns_from
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Overrides:
    """What the user says about the input, in place of what it says itself. These are `open_input`'s arguments."""

    format: str | None = None
    reader: Reader = "auto"
    n_atoms: int | None = None
    topology: Topology | None = None
    file_unit: LengthUnit | None = None
    box: ArrayLike | None = None
    colvar: Any = None
    where: str | None = None
    periods: Ranges | None = None
    # Whether every file is a table, which any column `run` parts into runs even if its header names none.
    expects_tables: bool = False

    def warn_unused_without_atoms(self) -> None:
        given = {
            "`box=`": self.box is not None,
            "`length_units=`": self.file_unit is not None,
            "`reader=`": self.reader != "auto",
        }
        warn_unused(given, "the input holds CV values and no atoms")


def _boxes(box: ArrayLike, n_frames: int) -> np.ndarray:
    """Return boxes (n_frames, 3, 3), from one box of 3, 6 or 9 numbers or from an array of that shape."""
    numbers = np.asarray(box, float)
    if numbers.shape != (n_frames, 3, 3):
        if numbers.size not in (3, 6, 9):
            raise UsageError(
                f"expected 3 edges, 3 edges and 3 angles, or 3 vectors for `box=`, found {numbers.size} numbers."
            )
        numbers = np.tile(cells.from_numbers(numbers), (n_frames, 1, 1))
    if not (np.isfinite(numbers).all() and (np.linalg.det(numbers) > 0).all()):
        raise UsageError("expected a positive volume for `box=`. Check its edges and angles.")
    return numbers


def paths_in(data: Any) -> list[str]:
    """Return the paths that `data` names. There are none if it is something else."""
    items = data if isinstance(data, list | tuple) else [data]
    if all(isinstance(item, str | os.PathLike) for item in items):
        return [os.fspath(item) for item in items]
    return []


def _array_segment(data: Any, overrides: Overrides) -> Segment:
    try:
        positions = np.asarray(data)
    except ValueError:
        positions = np.asarray(None)
    if positions.ndim == 2:
        positions = positions[None]
    if positions.ndim != 3 or positions.shape[2] != 3 or positions.dtype.kind not in "fiu":
        found = f"numbers of shape {positions.shape}" if positions.dtype.kind in "fiu" else type(data).__name__
        raise ColvarError(
            "expected paths, a Universe, an AtomGroup, a trajectory, a table, or positions of shape "
            f"(frames, atoms, 3), found {found}."
        )
    boxes = None if overrides.box is None else _boxes(overrides.box, len(positions))
    return ArraySegment(positions, boxes, (overrides.file_unit or NM).nm or 1.0)


def _timestep_segment(step: Any) -> Segment:
    """Return the one frame that `universe.trajectory[k]` gives."""
    box = None if step.dimensions is None else cells.from_numbers(step.dimensions)[None]
    with suppress_warnings():
        return ArraySegment(step.positions[None].copy(), box, ANGSTROM, np.array([step.time], float))


def _with_periods(table: ValueTable, periods: Ranges | None) -> ValueTable:
    return replace(table, periods=table.periods | as_periods(periods or {}, table.args))


def side_table_of(colvar: Any) -> ValueTable:
    """Return a file's rows, a DataFrame or a dict as a table that is to go with frames."""
    if isinstance(colvar, ValueTable):
        return colvar
    return value_table_of(colvar) if is_table(colvar) else ValueTable.read(os.fspath(colvar))


def _table_beside_frames(overrides: Overrides) -> ValueTable | None:
    if overrides.colvar is None:
        warn_unused({"`periods=`": bool(overrides.periods)}, "no CV values were given")
        return None
    return _with_periods(side_table_of(overrides.colvar), overrides.periods)


def frames_without_atoms(
    n_frames: int,
    times: np.ndarray | None,
    choice: FrameChoice,
    table: ValueTable | None = None,
    where: str | None = None,
) -> Trajectory:
    segment = ArraySegment(np.zeros((n_frames, 0, 3)), None, 1.0, times)
    segment.path = segment.path if table is None else table.name
    frames = Trajectory([segment], choice, table=table, where=where)
    frames.descriptions = {} if table is None else table.descriptions
    return frames


def _rows_of(table: ValueTable, choice: FrameChoice, side: ValueTable | None, where: str | None) -> Trajectory:
    joined = table if side is None else with_columns_from(side, table)
    times = joined.values[:, joined.args.index("time")] if "time" in joined.args else None
    frames = frames_without_atoms(len(joined.values), times, choice, joined, where)
    frames.side_names = joined.side_names
    return frames


def _open_table(data: Any, choice: FrameChoice, overrides: Overrides) -> Source:
    overrides.warn_unused_without_atoms()
    table = _with_periods(
        value_table_of(with_runs_numbered(data) if overrides.expects_tables else data), overrides.periods
    )
    side = None if overrides.colvar is None else side_table_of(overrides.colvar)
    has_runs = table.run_names or (overrides.expects_tables and RUN_COLUMN in table.args)
    if not (has_runs and len(table.values)):
        return _rows_of(table, choice, side, overrides.where)
    runs = enumerate(table.by_run().items(), 1)
    return Runs(
        [
            Run(name, _rows_of(rows, choice, side and table_of_run(side, name, number), overrides.where))
            for number, (name, rows) in runs
        ]
    )


def _open_text_tables(paths: list[str], choice: FrameChoice, overrides: Overrides) -> Source:
    overrides.warn_unused_without_atoms()
    side, periods = None, dict(overrides.periods or {})
    if overrides.colvar is not None:
        side = side_table_of(overrides.colvar)
        side = _with_periods(side, {name: periods.pop(name) for name in side.args if name in periods})
    rows = ColvarSource(expanded(paths), choice, periods, overrides.expects_tables)
    return rows if side is None and overrides.where is None else JoinedRows(rows, side, overrides.where)


def _open_trajectory(data: Any, choice: FrameChoice, overrides: Overrides, counts_all: bool = False) -> Trajectory:
    box = overrides.box
    candidates = atom_group = None
    segments: list[Segment]
    if paths := paths_in(data):
        hints = Hints(overrides.n_atoms, overrides.topology, has_box=box is not None, pairings={})
        # A table of CV values must be seen to have a row for every frame.
        if not counts_all and overrides.colvar is None:
            hints = hints._replace(n_frames_needed=choice.n_frames_needed)
        segments = [open_segment(path, overrides.format, hints, overrides.reader) for path in expanded(paths)]
    elif is_atom_group(data):
        segments = [UniverseSegment(data.universe.trajectory)]
        atom_group = data
    elif is_timestep(data):
        segments = [_timestep_segment(data)]
    elif hasattr(data, "trajectory"):
        segments = [UniverseSegment(data.trajectory)]
        candidates = frames_of_slice(data)
        atom_group = data.atoms if is_universe(data) else None
    else:
        # An array takes its boxes itself, as there may be one for each frame.
        segments = [_array_segment(data, overrides)]
        box = None
    return Trajectory(
        segments,
        choice,
        file_unit=overrides.file_unit,
        box=None if box is None else _boxes(box, 1)[0],
        table=_table_beside_frames(overrides),
        where=overrides.where,
        candidates=candidates,
        atom_group=atom_group,
        reopen=partial(_open_trajectory, data, choice, overrides, counts_all=True),
    )


def open_source(data: Any, choice: FrameChoice, overrides: Overrides) -> Source:
    paths = paths_in(data)
    format_name = (overrides.format or "").upper()
    warn_unused({"`format=`": bool(format_name) and not paths}, "the input is not a file")
    if is_table(data):
        return _open_table(data, choice, overrides)
    is_said_to_be_a_table = format_name == "COLVAR" or overrides.expects_tables
    if paths and (is_said_to_be_a_table or (not format_name and is_table_file(paths[0]))):
        return _open_text_tables(paths, choice, overrides)
    return _open_trajectory(data, choice, overrides)
