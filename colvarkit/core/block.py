"""The unit of work: some frames, holding only the atoms and CV values that a calculation asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np

from colvarkit.core.choices import WholeRule
from colvarkit.core.units import NM, LengthUnit
from colvarkit.errors import Remark

# A frame's key is its run's number times this, plus its own number. It tells the frames of several runs apart.
KEYS_PER_RUN = 1 << 40


def wrapped(differences: np.ndarray, periods: np.ndarray | float) -> np.ndarray:
    """Return each difference moved by whole periods into [−period/2, period/2). A period of 0 means none."""
    if not np.any(periods):
        return differences
    return differences - periods * np.floor(differences / np.where(periods, periods, np.inf) + 0.5)


def frame_name(key: int) -> str:
    """Name the frame with this key for a message, as in `frame 5` or `frame 5 of run 2`."""
    run, frame = divmod(key, KEYS_PER_RUN)
    return f"frame {frame} of run {run}" if run else f"frame {frame}"


class MakesWhole(Protocol):
    """What `molecules.unwrapper.Unwrapper` offers to the code that reads frames."""

    @property
    def rule(self) -> WholeRule: ...

    @property
    def extra_atoms(self) -> np.ndarray: ...

    def apply(self, block: "Block") -> "Block": ...


class Loader(Protocol):
    """A calculation's own way from a source to its blocks. Only the engine asks it."""

    def block_size(self, usual: int, source: Any) -> int: ...

    def load(self, chunk: Any) -> "Block": ...


@dataclass(frozen=True)
class Request:
    """What a calculation needs of each frame: 0-based atoms, named CV values, and its unit of length."""

    atoms: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    args: tuple[str, ...] = ()
    unit: LengthUnit = NM
    # What makes the atoms whole as they are read, with the help of others that the calculation never sees.
    unwrapper: MakesWhole | None = None
    # Whether the copies of a chain may stand in for each other, where a run has them in another arrangement.
    pairs_copies: bool = False
    # The calculation's own way to load a chunk of frames, if it has a quicker one than the plain read.
    loader: Loader | None = None
    # The requests that it stands for, if it serves several calculations.
    parts: tuple["Request", ...] = ()
    # What takes its place in each of several runs, in the atoms of that run's own system. No atoms are then paired.
    of_runs: tuple["Request", ...] = ()

    @classmethod
    def joining(cls, parts: Sequence["Request"]) -> "Request":
        """Return the request for all that some calculations need. They must share a unit."""
        atoms = np.unique(np.concatenate([part.atoms_read for part in parts]))
        return cls(atoms, tuple(arg for part in parts for arg in part.args), parts[0].unit, parts=tuple(parts))

    @property
    def atoms_read(self) -> np.ndarray:
        """Its atoms, and then those that are read only to join them."""
        return self.atoms if self.unwrapper is None else np.concatenate([self.atoms, self.unwrapper.extra_atoms])

    def changed_by(self, change: Callable[["Request"], "Request"]) -> "Request":
        """Return the request with a change of atoms applied to that of each single calculation."""
        if not self.parts:
            return change(self)
        return replace(Request.joining([part.changed_by(change) for part in self.parts]), args=self.args)

    def views_of(self, block: "Block") -> Iterator["Block"]:
        """Yield, for each of its parts, the block that a read for that part alone would have given."""
        joint = block.request or self
        first_arg = 0
        for part in joint.parts:
            args = slice(first_arg, first_arg + len(part.args))
            first_arg = args.stop
            view = block.narrowed(np.searchsorted(joint.atoms, part.atoms_read), args)
            view = replace(view, request=part if part.parts else None)
            yield view if part.unwrapper is None else part.unwrapper.apply(view)


@dataclass(frozen=True)
class Block:
    """Frames as a metric sees them. It reads `positions`, `box` and `values`, or calls `differences`.

    Attributes
    ----------
    box : ndarray, shape (frames, 3, 3), or None
        A cell vector per row, which is zero where the box is not periodic.
    values : ndarray, shape (frames, args)
        The CV values.
    """

    coordinates: np.ndarray  # (frames, 3, atoms), as the file had them
    scale: float  # turns the coordinates into the calculation's unit
    box: np.ndarray | None
    values: np.ndarray
    periods: np.ndarray  # (args,), 0 where a CV value is not periodic
    time: np.ndarray  # (frames,) in ps
    index: np.ndarray  # (frames,), counted from 0 across all the files of a run
    notes: dict[str, Remark] = field(default_factory=dict)  # by kind, and each kind is shown once in a run
    details: list[Any] = field(default_factory=list)  # what a CV finds besides its rows, for a collector that wants it
    error: str | None = None  # damage that follows these frames
    is_whole: bool = False  # whether the atoms have been made whole already
    run: np.ndarray | None = None  # (frames,) the number of each frame's run, if the input is several runs
    request: Request | None = None  # the joint request that it answers, in the atoms of its own run's system

    concurrent: ClassVar[bool] = True

    @classmethod
    def of(cls, positions: np.ndarray, box: np.ndarray | None = None, values: np.ndarray | None = None) -> "Block":
        """Return a block of `positions` (frames, atoms, 3), numbered from 0."""
        values = np.zeros((len(positions), 0)) if values is None else values
        index = np.arange(len(positions))
        coordinates = np.ascontiguousarray(positions.transpose(0, 2, 1), np.float64)
        periods = np.zeros(values.shape[1])
        return cls(coordinates, scale=1.0, box=box, values=values, periods=periods, time=1.0 * index, index=index)

    @classmethod
    def failed(cls, message: str) -> "Block":
        """Return a block without frames, which reports damage after the blocks before it."""
        return replace(cls.of(np.zeros((0, 0, 3))), error=message)

    @classmethod
    def joined(cls, blocks: list["Block"]) -> "Block":
        """Return the frames of the blocks in one, in the same form however they were split.

        Kernels round differently for scaled and unscaled coordinates, and with and without a box.
        """
        boxes = np.concatenate([np.zeros((len(block), 3, 3)) if block.box is None else block.box for block in blocks])
        runs = [block.run for block in blocks if block.run is not None]
        return cls(
            coordinates=np.concatenate([block.planes for block in blocks]),
            scale=1.0,
            box=boxes if boxes.any() else None,
            values=np.concatenate([block.values for block in blocks]),
            periods=blocks[0].periods,
            time=np.concatenate([block.time for block in blocks]),
            index=np.concatenate([block.index for block in blocks]),
            notes={kind: message for block in reversed(blocks) for kind, message in block.notes.items()},
            is_whole=all(block.is_whole for block in blocks),
            run=np.concatenate(runs) if runs else None,
        )

    def __len__(self) -> int:
        return len(self.index)

    def load(self) -> "Block":
        """Return this block, which is a chunk that has already been read."""
        return self

    def in_run(self, run: int) -> "Block":
        """Return the same frames as those of the run with this number."""
        return replace(self, run=np.full(len(self), run))

    @property
    def first_run(self) -> int:
        """The number of the first frame's run, or 0. A block that comes from the engine holds just one run."""
        return 0 if self.run is None else int(self.run[0])

    @property
    def run_index(self) -> int:
        """That run counted from 0, which a single run is too."""
        return max(self.first_run - 1, 0)

    @property
    def keys(self) -> np.ndarray:
        """A number for each frame that no frame of another run has, shape (frames,)."""
        return self.index if self.run is None else self.run * KEYS_PER_RUN + self.index

    def frame_name(self, row: int | np.integer) -> str:
        """Name one of the frames for a message."""
        return frame_name(self.keys[row])

    @property
    def planes(self) -> np.ndarray:
        """The positions as planes of x, y and z, shape (frames, 3, atoms), float64, in the calculation's unit."""
        if self.scale == 1 and self.coordinates.dtype == np.float64:
            return self.coordinates
        return np.multiply(self.coordinates, self.scale, dtype=np.float64)

    @property
    def positions(self) -> np.ndarray:
        """The positions, shape (frames, atoms, 3), float64, in the calculation's unit.

        That is nm unless the user chose another.
        """
        return self.planes.transpose(0, 2, 1)

    def differences(self, values: np.ndarray) -> np.ndarray:
        """Return this block's CV values minus `values` (references, args), wrapped, as (frames, references, args)."""
        return wrapped(self.values[:, None] - values, self.periods)

    def frames(self, which: slice | np.ndarray) -> "Block":
        """Return only some of the frames."""
        return replace(
            self,
            coordinates=self.coordinates[which],
            box=None if self.box is None else self.box[which],
            values=self.values[which],
            time=self.time[which],
            index=self.index[which],
            run=None if self.run is None else self.run[which],
        )

    def narrowed(self, atoms: slice | np.ndarray, args: slice) -> "Block":
        """Return only some of the atoms and of the CV values."""
        # `take` is several times as quick as an index on the last axis, and its result is contiguous.
        coordinates = (
            self.coordinates[:, :, atoms] if isinstance(atoms, slice) else self.coordinates.take(atoms, axis=2)
        )
        return replace(self, coordinates=coordinates, values=self.values[:, args], periods=self.periods[args])

    def note(self, kind: str, message: str) -> None:
        """Leave a warning for the engine to show. Work in a block cannot warn, as it may run on another machine."""
        self.notes.setdefault(kind, Remark(message))

    def broken(self) -> np.ndarray:
        """Tell which frames hold NaN or infinite numbers."""
        is_finite = np.isfinite(self.coordinates).all(axis=(1, 2))
        is_finite &= np.isfinite(self.values).all(axis=1)
        if self.box is not None:
            is_finite &= np.isfinite(self.box).all(axis=(1, 2))
        return ~is_finite

    def note_broken(self, frame_name: str) -> None:
        cause = "the simulation blew up" if self.coordinates.size else "values are missing from the table"
        self.note(
            "nan",
            f"{frame_name} holds NaN or infinite numbers, so it gives nan, as will any other frame like it. "
            f"Check whether {cause}.",
        )
