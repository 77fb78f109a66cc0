"""Several trajectory files as one run."""

import copy
import itertools
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.choices import OverlapRule
from colvarkit.core.columns import Period
from colvarkit.core.conditions import Condition
from colvarkit.core.indexing import Ordinals, as_array, compact, subset
from colvarkit.core.reference import System
from colvarkit.core.structure import Snapshot
from colvarkit.core.units import ANGSTROM, NM, LengthUnit
from colvarkit.errors import ColvarError, UsageError, warn
from colvarkit.io.tables.text_table import OrderedMap
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.io.trajectories.segment import NO_ATOMS, Segment
from colvarkit.sources.angles import warn_of_unmarked_angle
from colvarkit.sources.chunk import SegmentChunk, damage_message
from colvarkit.sources.clocks import ClockWatch, advancing, faults_in, kept_by, report_dropped
from colvarkit.sources.file_order import check_file_order
from colvarkit.sources.frame_choice import FrameChoice, FrameChooser
from colvarkit.sources.side_table import NO_ROW, report_condition, rows_for
from colvarkit.sources.source import Chunk, Source, period_lengths

log = logging.getLogger(__name__)


def _required_steps(segment: Segment) -> np.ndarray:
    steps = segment.steps()
    advice = "Give the steps between frames with `trajectory_stride=`."
    if steps is None:
        raise ColvarError(f"{segment.path}: expected the MD step of each frame, found none. {advice}")
    if (steps < 0).any():
        frame = np.argmax(steps < 0)
        raise ColvarError(
            f"{segment.path}, frame {frame}: expected an MD step of 0 or more, found {steps[frame]}, "
            f"as when a run outgrows the format's 32 bits. {advice}"
        )
    return steps


class Trajectory(Source):
    """The frames of `segments` in order, of which `choice` picks some.

    `file_unit` overrides the files' unit of length, and `box` their boxes. `table` adds CV values to each frame,
    and `where` is a condition on those and the time that a chosen frame must meet too.
    `candidates` are the frames that `choice` picks from, if not all. `atom_group` is the AtomGroup that the
    user gave for the frames, if any. `reopen` opens the same frames with every file counted to its end.
    """

    def __init__(
        self,
        segments: Sequence[Segment],
        choice: FrameChoice | None = None,
        *,
        file_unit: LengthUnit | None = None,
        box: np.ndarray | None = None,
        table: ValueTable | None = None,
        where: str | None = None,
        candidates: Ordinals | None = None,
        atom_group: Any = None,
        reopen: Callable[[], "Trajectory"] | None = None,
    ) -> None:
        self._reopen = reopen if any(segment.is_partly_counted for segment in segments) else None
        self.choice = choice or FrameChoice()
        self.file_unit = file_unit
        self.box = box
        self.table = table
        self.atom_group = atom_group
        # The topologies of which the run is known to hold only the first molecules.
        self.partly_held: set[System] = set()
        self.name = segments[0].path
        self.n_atoms = segments[0].n_atoms
        self.input_paths = [segment.location for segment in segments]
        if table is not None:
            self.input_paths.append(table.name)
            self.length_unit = table.length_unit
        for segment in segments:
            if segment.names_no_unit and file_unit is None:
                raise ColvarError(
                    f"{segment.path} does not name the unit of its lengths. Give it with `length_units=`."
                )
            if segment.n_atoms != self.n_atoms:
                raise ColvarError(
                    f"{segment.path}: expected {self.n_atoms} atoms as in {self.name}, found {segment.n_atoms}. "
                    "The files of one run must hold the same system."
                )
        # Frames beyond damage cannot be numbered, so the run ends there.
        reach = next((index + 1 for index, segment in enumerate(segments) if segment.damage), len(segments))
        last = segments[reach - 1]
        self.damage = last.damage and damage_message(last, last.n_frames, last.damage)
        self.segments = [segment for segment in segments[:reach] if segment.n_frames]
        if not self.segments:
            raise ColvarError(f"{self.name}: no whole frame was found. Check that the simulation wrote one.")
        self.files = [segment.location for segment in self.segments if os.path.isfile(segment.location)]
        self.starts = np.cumsum([0, *(segment.n_frames for segment in self.segments)])
        self.total = int(self.starts[-1])
        self.clock_name = self._shared_clock()
        self.has_time = self.clock_name == "time"
        self.interval = self.choice.interval or (None if self.has_time else 1.0)
        # The MD step of every frame, and the time that follows from it, if the user asked for the files' steps.
        self.steps: np.ndarray | None = None
        self.step_times: np.ndarray | None = None
        if self.choice.has_steps_from_files:
            self.steps = np.concatenate([_required_steps(segment) for segment in self.segments])
            self.step_times = self.steps * (self.choice.timestep or 1.0)
        self.clock_origin: float | None = None
        check_file_order([segment.path for segment in self.segments], self._first_reading if self.clock_name else None)
        self.frames = self._chosen_frames(range(self.total) if candidates is None else candidates)
        if table is not None:
            self._pair_with(table)
        self.where = where
        if where is not None:
            self._keep_frames_that_meet(where)
        clock = "stored in the files" if self.interval is None else f"frame × {self.interval:g}"
        log.info("%d of %d frames, %d atoms; time: %s", len(self), self.total, self.n_atoms, clock)

    def _first_reading(self, file: int) -> float:
        return float(self.segments[file].times(np.arange(1))[0])

    def _pair_with(self, table: ValueTable) -> None:
        """Give the table a row for each frame of the run, and leave out the chosen frames that have none in it."""
        frames = as_array(self.frames)
        # A table that is its own frames has nothing to disagree with.
        has_times = self.n_atoms > 0 and (self.has_time or self.choice.timestep is not None)
        # Damage may hide the frames that the extra rows belong to.
        n_frames = max(len(table.values), self.total) if self.damage and not has_times else self.total
        rows = rows_for(table, self.name, n_frames, frames, self.times_of(frames) if has_times else None)
        if len(table.values) != n_frames:
            values = np.full((self.total, len(table.args)), np.nan)
            values[frames[rows != NO_ROW]] = table.values[rows[rows != NO_ROW]]
            self.table, self.frames = replace(table, values=values), frames[rows != NO_ROW]

    def _keep_frames_that_meet(self, where: str) -> None:
        condition = Condition(where, list(dict.fromkeys(["time", *self.value_names])))
        is_met = condition(self.values_of(condition.columns))
        report_condition(where, int(is_met.sum()), len(self), self.name)
        self.frames = as_array(self.frames)[is_met]

    def values_of(self, args: tuple[str, ...]) -> np.ndarray:
        frames = as_array(self.frames)
        columns = [self.times_of(frames) if arg == "time" else self._column(arg)[frames] for arg in args]
        return np.reshape(columns, (len(args), len(frames))).T

    def _column(self, arg: str) -> np.ndarray:
        if self.table is None:
            raise UsageError(f"a trajectory has no column {arg}. Give the table that has it with `colvar=`.")
        return self.table.values[:, self.table.column_indices([arg])[0]]

    def _shared_clock(self) -> str | None:
        """Return what orders the frames of all the files: their "time", their "step", or nothing."""
        names = {segment.clock_name for segment in self.segments}
        if len(names) == 1 and None not in names:
            return names.pop()
        untimed = next(segment.path for segment in self.segments if not segment.has_time)
        if self.choice.overlap_rule:
            argument = "`overlap=`" if self.choice.overlap else "`drop_overlap=True`"
            raise ColvarError(f"{untimed} stores no times, so overlaps cannot be found. Leave out {argument}.")
        if "time" in names and self.choice.interval is None:
            warn(f"{untimed} stores no times, so all frames are timed by their number. `timestep=` sets the step.")
        return None

    def _where(self, frame: int) -> str:
        owner = int(np.searchsorted(self.starts, frame, side="right")) - 1
        return f"{self.segments[owner].path}, frame {frame - self.starts[owner]}"

    @cached_property
    def _stored_times(self) -> np.ndarray:
        return np.concatenate([segment.times(np.arange(segment.n_frames)) for segment in self.segments])

    def _warn_of_overlaps(self, clock_name: str, origin: float) -> None:
        """Look at the joins between the files. What is inside them shows as their frames are read."""
        ends = [segment.times(np.unique([0, segment.n_frames - 1])) for segment in self.segments]
        frames = [np.unique([start, stop - 1]) for start, stop in itertools.pairwise(self.starts)]
        overlaps = [later for later in range(1, len(ends)) if not advancing(ends[later][:1], ends[later - 1][-1])[0]]
        if not overlaps:
            return
        later = overlaps[0]
        around = slice(later - 1, later + 2)
        join = len(frames[later - 1])
        readings = np.concatenate(ends[around])
        faults = [fault for fault in faults_in(readings, origin) if fault.frame <= join]
        fault = max(faults, key=lambda fault: fault.frame)
        others = f" {len(overlaps) - 1} later files do not advance it either." if len(overlaps) > 1 else ""
        where = f"{self.segments[later].path}, which follows {self.segments[later - 1].path}"
        warn(fault.message(where, clock_name) + others)

    def times_of(self, frames: np.ndarray) -> np.ndarray:
        """Return the times that some frames of the whole run are given."""
        if self.step_times is not None:
            return self.step_times[frames]
        return self._stored_times[frames] if self.interval is None else frames * self.interval

    def _report_overlaps(self, rule: OverlapRule) -> None:
        kept = kept_by(rule, self._stored_times)
        faults = ClockWatch().new_faults(self._stored_times, self._where)
        report_dropped(int(np.count_nonzero(~kept)), self.total, faults, self.clock_name or "time")
        if all(fault.is_overlap for _, fault in faults):
            for segment, any_kept in zip(self.segments, np.logical_or.reduceat(kept, self.starts[:-1]), strict=True):
                if not any_kept:
                    warn(f"{segment.path}: all its frames are dropped as overlaps. Check the order of the files.")

    def _chosen_frames(self, candidates: Ordinals) -> Ordinals:
        choice = self.choice
        if choice.overlap_rule:
            self._report_overlaps(choice.overlap_rule)
        elif self.clock_name is not None and choice.interval is None:
            self.clock_origin = self._first_reading(0)
            if len(self.segments) > 1:
                self._warn_of_overlaps(self.clock_name, self.clock_origin)
        if self.damage and choice.counts_from_the_end:
            raise ColvarError(self.damage)
        chooser = FrameChooser.knowing_the_run(choice, candidates, lambda: self._stored_times)
        frames = chooser.choose(candidates, lambda frames: self._stored_times[frames], self.times_of)
        has_reached_the_end = choice.end is not None and choice.end <= self.times_of(np.array([self.total - 1]))[0]
        if chooser.has_reached_the_stop or has_reached_the_end:
            # Damage after the last chosen frame does not matter.
            self.damage = None
        return frames

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def known_length(self) -> int:  # type: ignore[override]
        return len(self)

    @property
    def value_names(self) -> Sequence[str]:
        return () if self.table is None else self.table.args

    def frame_keys(self) -> np.ndarray:
        return as_array(self.frames)

    def steps_to_write(self) -> np.ndarray:
        """Return the MD step of every frame of the run: by the user's stride, by the files, or else its number."""
        if not self.choice.trajectory_stride:
            known = [steps for segment in self.segments if (steps := segment.steps()) is not None]
            if len(known) == len(self.segments):
                return np.concatenate(known)
        return np.arange(self.total) * min(self.choice.trajectory_stride or 1, 2**31)

    def take(self, ordinals: Ordinals) -> "Trajectory":
        taken = self.at(subset(self.frames, ordinals))
        if isinstance(ordinals, range) and ordinals.stop >= len(self):
            taken.damage = self.damage
        return taken

    def at(self, frames: Ordinals) -> "Trajectory":
        """Return these frames of the whole run, chosen or not."""
        other = copy.copy(self)
        other.frames = frames
        other.damage = None
        return other

    def fully_counted(self) -> "Trajectory":
        """Return the same frames, such that `total` and `at` cover the whole run even beyond the choice's stop."""
        if self._reopen is None:
            return self
        other = self._reopen().at(self.frames)
        other.partly_held = self.partly_held
        return other

    def with_box_scaled(self, factor: float) -> "Trajectory":
        """Return the same frames, with the box that the user gave in another unit."""
        other = copy.copy(self)
        other.box = None if self.box is None else self.box * factor
        return other

    def listed(self, wanted: Sequence[int | slice]) -> "Trajectory":
        """Return those of the chosen frames that these Python indices and slices pick, in this order."""
        if not len(self) or not len(wanted):
            return self.at(range(0))
        for index in wanted:
            if not isinstance(index, slice) and not -len(self) <= index < len(self):
                raise ColvarError(
                    self.damage or f"frame {index} was asked for, and {self.name} has frames 0 to {len(self) - 1}."
                )
        return self.at(np.hstack([self.frame_numbers()[index] for index in wanted]))

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        if self.table is None:
            if args:
                raise ColvarError(
                    f"the reference has CV values ({', '.join(args)}) as well as atoms. Give them with `colvar=`."
                )
            return []
        for arg, column in zip(args, self.table.column_indices(args), strict=True):
            if not self.table.knows_periods and arg not in self.table.periods:
                warn_of_unmarked_angle(self.table.values[:, column], arg, self.table.name)
        return [self.table.periods.get(arg) for arg in args]

    def _require_atoms(self, atoms: np.ndarray) -> None:
        if atoms.max(initial=-1) >= self.n_atoms:
            raise ColvarError(f"atom {atoms.max() + 1} was asked for, and {self.name} has {self.n_atoms} atoms.")
        if self.atom_group is not None and len(outside := np.setdiff1d(atoms, self.atom_group.ix)):
            raise UsageError(
                f"the calculation needs the atom with index {outside[0]}, and the AtomGroup given for the frames "
                "lacks it. Atoms keep the indices of their Universe, so give the Universe, or make the reference "
                "with Reference.from_arrays(positions, atoms=group.indices)."
            )

    def of_whole_system(self, atoms: np.ndarray = NO_ATOMS) -> "Trajectory":
        """Return these frames with every atom open to reading, once the user's AtomGroup is seen to hold `atoms`."""
        self._require_atoms(atoms)
        other = copy.copy(self)
        other.atom_group = None
        return other

    def _reading_before(self, ordinal: int, owner: int) -> float:
        """Return the clock at the chosen frame before, if that is earlier in the same file and quick to read."""
        segment = self.segments[owner]
        if self.clock_origin is None or not ordinal or not segment.concurrent:
            return np.nan
        before = self.frames[ordinal - 1]
        if not self.starts[owner] <= before < self.frames[ordinal]:
            return np.nan
        return float(segment.times(np.array([before - self.starts[owner]]))[0])

    def _checked(self, request: Request) -> Request:
        self._require_atoms(request.atoms)
        if request.atoms_read.max(initial=-1) >= self.n_atoms:
            # These frames are of another system than the plan was made for, so the metric joins its own atoms.
            return replace(request, unwrapper=None)
        return request

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        request = request.changed_by(self._checked)
        periods = period_lengths(self.periods(request.args))
        values = (
            self.table.values[:, self.table.column_indices(request.args)] if self.table else np.zeros((self.total, 0))
        )
        for first in range(0, len(self), size):
            index = as_array(self.frames[first : first + size])
            owners = np.searchsorted(self.starts, index, side="right") - 1
            for start, stop in itertools.pairwise([0, *(np.flatnonzero(np.diff(owners)) + 1), len(index)]):
                segment = self.segments[owners[start]]
                part = index[start:stop]
                first_in_file = int(self.starts[owners[start]])
                locations = segment.locate(part - first_in_file)
                file_unit_nm = (self.file_unit and self.file_unit.nm) or segment.unit_nm
                yield SegmentChunk(
                    segment,
                    first_in_file=first_in_file,
                    index=compact(part),
                    locations=compact(locations),
                    request=request,
                    file_unit_nm=file_unit_nm,
                    fixed_box=self.box,
                    interval=self.interval,
                    values=values[part],
                    periods=periods,
                    clock_origin=self.clock_origin,
                    reading_before=self._reading_before(first + start, int(owners[start])),
                    step_times=None if self.step_times is None else self.step_times[part],
                )
        if self.damage:
            yield Block.failed(self.damage)

    def first_frames(self, request: Request) -> dict[str, Chunk]:
        chunks = self.at(self.starts[:-1]).chunks(request, size=1)
        return {segment.path: chunk for segment, chunk in zip(self.segments, chunks, strict=True)}

    def snapshot(self, unit: LengthUnit = NM) -> Snapshot | None:
        """Return all atoms of the first chosen frame, or None if it is not sound. Whoever reads it later says why."""
        everything = self.take(range(1)).of_whole_system()
        with np.errstate(all="ignore"):
            chunk = next(everything.chunks(Request(np.arange(self.n_atoms), (), unit), size=1), None)
            frame = None if chunk is None else chunk.load()
        if frame is None or not len(frame) or (frame.box is not None and not np.isfinite(frame.box).all()):
            return None
        to_angstrom = 1 / unit.factor_from(ANGSTROM)
        box = None if frame.box is None else frame.box[0] * to_angstrom
        return Snapshot(frame.positions[0] * to_angstrom, box, all(each.is_unwrapped for each in self.segments))
