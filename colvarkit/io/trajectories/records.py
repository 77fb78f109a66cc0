"""The shared reader of binary formats whose frames are records of a fixed layout: DCD, TRR and NetCDF.

A format says where things lie in a record, in 32-bit words. Only the pages that hold wanted words are read.
"""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.io.trajectories.readahead import prefetch
from colvarkit.io.trajectories.segment import NO_ATOMS, RawFrames, Segment
from colvarkit.kernels import records as kernels
from colvarkit.kernels.arrays import dense

# Reading through a gap of this many words costs less than another system call.
_SMALL_GAP = 2048


class RecordLayout(NamedTuple):
    """Where things lie in a record. All offsets are counted in words from its start.

    first_words  where the x, the y and the z of atom 0 are
    atom_step    the words from one atom's x to the next one's
    dtype        the type of a coordinate, with its byte order
    extras       the words that the format decodes itself, such as the box and the time
    markers      rows of an offset, and of the word that every sound record has there
    """

    first_words: tuple[int, int, int]
    atom_step: int
    dtype: np.dtype
    extras: np.ndarray
    markers: np.ndarray


class _Plan(NamedTuple):
    """What to read of each record. `arrays` is the plan of `kernels.records`, for a buffer of `n_words`."""

    arrays: tuple
    n_words: int
    extra_picks: np.ndarray

    @property
    def byte_spans(self) -> np.ndarray:
        return 4 * self.arrays[0][:, ::2]


def _spans(words: np.ndarray) -> np.ndarray:
    """Return rows (offset in the record, offset in the buffer, length) that cover some words in few reads."""
    # The words come in rising runs, which this kind of sort merely merges.
    words = np.sort(words, kind="stable")
    is_first = np.diff(words, prepend=-_SMALL_GAP - 1) > _SMALL_GAP
    starts = words[is_first]
    lengths = words[np.roll(is_first, -1)] + 1 - starts
    return np.column_stack([starts, np.cumsum(lengths) - lengths, lengths])


def _plan(layout: RecordLayout, atoms: np.ndarray, markers: np.ndarray) -> _Plan:
    is_swapped = not layout.dtype.isnative
    wanted = np.add.outer(layout.first_words, layout.atom_step * atoms)
    if layout.dtype.itemsize == 8:
        wanted = np.add.outer(wanted, [1, 0] if is_swapped else [0, 1]).reshape(3, -1)
    spans = _spans(np.concatenate([wanted.ravel(), layout.extras, markers[:, 0]]))

    def in_buffer(words: np.ndarray) -> np.ndarray:
        span = np.searchsorted(spans[:, 0], words, side="right") - 1
        return (words - spans[span, 0] + spans[span, 1]).astype(np.uint32)

    picks = in_buffer(wanted)
    n_read = int(spans[:, 2].sum())
    size = picks.shape[1]
    planes = n_read + size * np.arange(3)
    arrangement = kernels.PICKED
    if size and not is_swapped and (np.diff(picks) == 1).all():
        arrangement = kernels.IN_PLANES
        planes = picks[:, 0]
    elif size and is_swapped and (np.diff(picks.T.ravel()) == 1).all():
        arrangement = kernels.IN_TRIPLES
    shape = np.array([arrangement, is_swapped, size, *planes], np.int64)
    checks = np.column_stack([in_buffer(markers[:, 0]), markers[:, 1].astype(np.uint32)])
    return _Plan((spans, checks, picks.ravel(), shape), n_read + 3 * size, in_buffer(layout.extras))


class RecordReader:
    """Reads chosen atoms from the records of one layout in one file."""

    def __init__(self, location: str, layout: RecordLayout) -> None:
        self.location = location
        self.layout = layout
        self._last: tuple[np.ndarray, _Plan] | None = None

    def __reduce__(self) -> tuple:
        return RecordReader, (self.location, self.layout)

    def plan_for(self, atoms: np.ndarray) -> _Plan:
        last = self._last
        if last is None or last[0] is not atoms:
            last = self._last = atoms, _plan(self.layout, atoms, self.layout.markers)
        return last[1]

    @cached_property
    def _plan_for_extras(self) -> _Plan:
        """The plan for the extras alone. It checks only the markers that cost no read of their own."""
        extras = self.layout.extras
        markers = self.layout.markers
        is_near = (np.abs(np.subtract.outer(markers[:, 0], extras)) < 32).any(axis=1)
        return _plan(self.layout, NO_ATOMS, markers[is_near])

    def _gather(self, descriptor: int, offsets: np.ndarray, plan: _Plan) -> tuple[np.ndarray, np.ndarray]:
        words = np.empty((len(offsets), 3, plan.arrays[3][kernels.PLANE_WORDS]), np.uint32)
        extras = np.empty((len(offsets), len(plan.extra_picks)), np.uint32)
        buffer = np.empty(plan.n_words, np.uint32)
        n_sound = kernels.gather_words(descriptor, offsets, plan.arrays, buffer, words, plan.extra_picks, extras)
        return words[:n_sound].view(self.layout.dtype.newbyteorder("=")), extras[:n_sound]

    def read(self, offsets: np.ndarray, atoms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the coordinates (n, 3, atoms) and extras (n, words) of the records before the first unsound one."""
        plan = self.plan_for(atoms)
        with open(self.location, "rb", buffering=0) as file:
            if len(plan.byte_spans):
                prefetch(file.fileno(), offsets, plan.byte_spans)
            return self._gather(file.fileno(), dense(offsets, np.int64), plan)

    def read_extras(self, offsets: np.ndarray, later_atoms: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Read as `read` does with no atom, and have the system fetch `later_atoms`, which are to be read soon."""
        with open(self.location, "rb", buffering=0) as file:
            plan = self._plan_for_extras if later_atoms is None else self.plan_for(later_atoms)
            if len(plan.byte_spans):
                prefetch(file.fileno(), offsets, plan.byte_spans, in_order=False)
            return self._gather(file.fileno(), dense(offsets, np.int64), self._plan_for_extras)


class RecordSegment(Segment):
    """A format gives a `reader`, says where each frame's record starts, and decodes its extras."""

    concurrent = True
    reader: RecordReader
    # Whether `reader` can read every frame.
    has_one_layout = True
    # What turns a stored length into the file's unit.
    scale = 1.0

    def offsets_of(self, locations: np.ndarray) -> np.ndarray:
        return locations

    @abstractmethod
    def decode(self, extras: np.ndarray, locations: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        """Return the boxes and the times of some frames, from their extras as the file has them."""

    def frames_from(self, coordinates: np.ndarray, extras: np.ndarray, locations: np.ndarray) -> RawFrames:
        with np.errstate(invalid="ignore"):
            box, time = self.decode(extras, locations[: len(extras)])
        damage = None
        if len(extras) < len(locations):
            damage = f"its record is not whole, or its markers are not those of {self.n_atoms} atoms"
        return RawFrames(coordinates, box, time, damage, self.scale)

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        return self.frames_from(*self.reader.read(self.offsets_of(locations), atoms), locations)

    def times(self, frames: np.ndarray) -> np.ndarray:
        locations = self.locate(frames)
        found = self.frames_from(*self.reader.read_extras(self.offsets_of(locations)), locations).time
        return np.concatenate([found, np.full(len(frames) - len(found), np.nan)])


def numbers_in(extras: np.ndarray, first: int, count: int, dtype: np.dtype | str) -> np.ndarray:
    """Return numbers (frames, count) of one type from the word `first` of the extras on, in native byte order."""
    dtype = np.dtype(dtype)
    words = np.ascontiguousarray(extras[:, first : first + count * dtype.itemsize // 4])
    return words.view(dtype).astype(dtype.newbyteorder("="))
