"""Reading some frames of one file into a block, in the calculation's unit. This is what a worker is sent."""

from dataclasses import dataclass, replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.indexing import Ordinals, as_array
from colvarkit.core.units import ANGSTROM
from colvarkit.errors import Remark
from colvarkit.io.text import unreadable
from colvarkit.io.trajectories.segment import RawFrames, Segment
from colvarkit.sources.clocks import faults_in


def damage_message(segment: Segment, frame: int, reason: str) -> str:
    return f"{segment.path}, frame {frame}: {reason}. The frames before it are sound; replace the file, or use `stop=`."


@dataclass(frozen=True)
class SegmentChunk:
    """Frames of one file.

    `index` and `first_in_file` count across the run; `locations` is what `Segment.read` takes.
    """

    segment: Segment
    first_in_file: int
    index: Ordinals
    locations: Ordinals
    request: Request
    file_unit_nm: float
    fixed_box: np.ndarray | None
    interval: float | None
    values: np.ndarray
    periods: np.ndarray
    # The first reading of the run's clock. It is None if no one is to be told of a clock that does not advance.
    clock_origin: float | None = None
    # The reading at the chosen frame before these, if that is in the same file.
    reading_before: float = np.nan
    # The frames' times, if they follow from the steps in the file.
    step_times: np.ndarray | None = None
    run: int | None = None

    @property
    def concurrent(self) -> bool:
        return self.segment.concurrent

    def in_run(self, run: int) -> "SegmentChunk":
        return replace(self, run=run)

    def _in_file(self, row: int | np.integer) -> int:
        return self.index[row] - self.first_in_file

    def read(self) -> RawFrames:
        atoms, order = self.request.atoms_read, self.segment.atom_order
        try:
            return self.segment.read(as_array(self.locations), atoms if order is None else order[atoms])
        except OSError as error:
            raise unreadable(self.segment.path, error) from None

    def load(self) -> Block:
        return self.whole_block_of(self.read())

    def whole_block_of(self, raw: RawFrames) -> Block:
        block = self.block_of(raw)
        return block if self.request.unwrapper is None else self.request.unwrapper.apply(block)

    def block_of(self, raw: RawFrames) -> Block:
        """Give frames, as the file had them, their unit, times and boxes."""
        count = len(raw.coordinates)
        path = self.segment.path
        scale = raw.scale * self.request.unit.factor_from(self.file_unit_nm)
        index = as_array(self.index)[:count]
        notes = self._clock_notes(raw.time, index)
        time = raw.time if self.interval is None else index * self.interval
        if self.step_times is not None:
            time = self.step_times[:count]
        if self.segment.is_unitless and self.request.unit.nm is not None and self.file_unit_nm == self.segment.unit_nm:
            notes["unit"] = Remark(
                f"{path} is in reduced units, and its lengths are taken for Å. Use natural units to convert nothing, "
                "or say how many nm its unit is with `length_units=`."
            )
        box = self._box(raw, scale, notes)
        damage = raw.damage and damage_message(self.segment, self._in_file(count), raw.damage)
        return Block(
            raw.coordinates,
            scale,
            box,
            values=self.values[:count],
            periods=self.periods,
            time=time,
            index=index,
            notes=notes,
            error=damage,
            run=None if self.run is None else np.full(count, self.run),
            request=self.request if self.request.parts else None,
        )

    def _clock_notes(self, readings: np.ndarray, index: np.ndarray) -> dict[str, Remark]:
        if self.clock_origin is None:
            return {}
        frames, rows = np.unique(index, return_index=True)
        notes = {}
        for fault in faults_in(np.append(self.reading_before, readings[rows]), self.clock_origin):
            where = f"{self.segment.path}, frame {frames[fault.frame - 1] - self.first_in_file}"
            message = fault.message(where, self.segment.clock_name or "time")
            notes[fault.cause.name] = Remark(message, is_notice=fault.is_harmless)
        return notes

    def _box(self, raw: RawFrames, scale: float, notes: dict[str, Remark]) -> np.ndarray | None:
        if self.fixed_box is not None:
            return np.tile(self.fixed_box, (len(raw.coordinates), 1, 1))
        if raw.box is None or not raw.box.any():
            return None
        if self.segment.has_crystal_cell:
            notes["crystal"] = Remark(
                f"{self.segment.path} is a deposited structure, so its cell is not taken for a box. `box=` gives one.",
                is_notice=True,
            )
            return None
        box = raw.box * scale
        if self.request.unit.nm is not None:
            longest = np.abs(box).max(axis=(1, 2)) * self.request.unit.nm
            placeholder = (longest > 0) & (longest < 1.001 * ANGSTROM)
            if placeholder.any():
                frame = self._in_file(np.argmax(placeholder))
                notes["placeholder"] = Remark(
                    f"{self.segment.path}, frame {frame}: a box of 1 Å is a placeholder, so it is ignored. "
                    "If the system is periodic, give its box with `box=`.",
                    is_notice=True,
                )
                box[placeholder] = 0
        # Half a box is no box: with all of it NaN, no metric can make a number of it.
        box[~np.isfinite(box).all(axis=(1, 2))] = np.nan
        return box if box.any() else None
