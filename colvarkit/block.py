"""The unit of work: some frames, holding only the atoms and CV values that a calculation asked for."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from .units import NM, LengthUnit


class Period(NamedTuple):
    """The range of a periodic value, with its bounds as they were spelled (`-pi`)."""

    low: float
    high: float
    low_text: str
    high_text: str

    @property
    def length(self) -> float:
        return self.high - self.low


ANGLE = Period(-np.pi, np.pi, "-pi", "pi")


def wrapped(differences: np.ndarray, periods: np.ndarray | float) -> np.ndarray:
    """Each difference moved by whole periods into [−period/2, period/2). A period of 0 means none."""
    if not np.any(periods):
        return differences
    return differences - periods * np.floor(differences / np.where(periods, periods, np.inf) + 0.5)


@dataclass(frozen=True)
class Request:
    """What a calculation needs of each frame: 0-based atoms, named CV values, and its unit of length."""

    atoms: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    args: tuple[str, ...] = ()
    unit: LengthUnit = NM


@dataclass(frozen=True)
class Block:
    """Frames as a metric sees them. It reads `positions`, `box` and `values`, or calls `differences`.

    coordinates  (frames, 3, atoms) as the file had them; times `scale`, they are in the calculation's unit
    box          (frames, 3, 3), a cell vector per row, zero where not periodic; or None
    values       (frames, args) CV values, with their `periods` (args,), 0 where not periodic
    time, index  (frames,) in ps, and counted from 0 across all inputs
    notes        warnings by kind; each kind is shown once in a run
    error        damage that follows these frames
    """

    coordinates: np.ndarray
    scale: float
    box: np.ndarray | None
    values: np.ndarray
    periods: np.ndarray
    time: np.ndarray
    index: np.ndarray
    notes: dict[str, str] = field(default_factory=dict)
    error: str | None = None

    concurrent: ClassVar[bool] = True

    @classmethod
    def of(cls, positions: np.ndarray, box: np.ndarray | None = None, values: np.ndarray | None = None) -> "Block":
        """A block of `positions` (frames, atoms, 3), numbered from 0."""
        values = np.zeros((len(positions), 0)) if values is None else values
        index = np.arange(len(positions))
        coordinates = np.ascontiguousarray(positions.transpose(0, 2, 1), np.float64)
        return cls(coordinates, 1.0, box, values, np.zeros(values.shape[1]), index.astype(float), index)

    @classmethod
    def joined(cls, blocks: list["Block"]) -> "Block":
        """The frames of the blocks in one, in the same form however they were split.

        Kernels round differently for scaled and unscaled coordinates, and with and without a box.
        """
        boxes = np.concatenate([np.zeros((len(block), 3, 3)) if block.box is None else block.box for block in blocks])
        return cls(
            np.concatenate([block.planes for block in blocks]),
            1.0,
            boxes if boxes.any() else None,
            np.concatenate([block.values for block in blocks]),
            blocks[0].periods,
            np.concatenate([block.time for block in blocks]),
            np.concatenate([block.index for block in blocks]),
            {kind: message for block in reversed(blocks) for kind, message in block.notes.items()},
        )

    def __len__(self) -> int:
        return len(self.index)

    def load(self) -> "Block":
        """A block is a chunk that has already been read."""
        return self

    @property
    def planes(self) -> np.ndarray:
        """(frames, 3, atoms), float64, in the calculation's unit."""
        if self.scale == 1 and self.coordinates.dtype == np.float64:
            return self.coordinates
        return np.multiply(self.coordinates, self.scale, dtype=np.float64)

    @property
    def positions(self) -> np.ndarray:
        """(frames, atoms, 3), float64, in the calculation's unit: nm unless the user chose another."""
        return self.planes.transpose(0, 2, 1)

    def differences(self, values: np.ndarray) -> np.ndarray:
        """This block's CV values minus `values` (references, args), wrapped: (frames, references, args)."""
        return wrapped(self.values[:, None] - values, self.periods)

    def frames(self, which: slice | np.ndarray) -> "Block":
        return replace(
            self,
            coordinates=self.coordinates[which],
            box=None if self.box is None else self.box[which],
            values=self.values[which],
            time=self.time[which],
            index=self.index[which],
        )

    def narrowed(self, atoms: slice | np.ndarray, args: slice) -> "Block":
        return replace(
            self, coordinates=self.coordinates[:, :, atoms], values=self.values[:, args], periods=self.periods[args]
        )

    def note(self, kind: str, message: str) -> None:
        self.notes.setdefault(kind, message)

    def broken(self) -> np.ndarray:
        """Which frames hold NaN or infinite numbers."""
        arrays = [self.coordinates, self.values, *([] if self.box is None else [self.box])]
        return ~np.all([np.isfinite(array).all(axis=tuple(range(1, array.ndim))) for array in arrays], axis=0)

    def note_broken(self, frame: int) -> None:
        self.note(
            "nan",
            f"frame {frame} holds NaN or infinite numbers, so it gives nan, as will any other frame like it. "
            "Check whether the simulation blew up.",
        )
