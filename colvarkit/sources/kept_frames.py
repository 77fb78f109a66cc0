"""Keeping some atoms of every frame in memory, for a calculation that goes through the frames several times.

The frames are kept as their files had them, and come back in the same chunks as a new read would give. So every number
is the same, bit for bit, whether or not they are kept.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from colvarkit.core.block import KEYS_PER_RUN, Block, Request
from colvarkit.core.indexing import Ordinals, as_array
from colvarkit.core.machine import available_memory
from colvarkit.io.tables.text_table import OrderedMap
from colvarkit.io.trajectories.segment import RawFrames
from colvarkit.sources.chunk import SegmentChunk
from colvarkit.sources.derived import DerivedSource
from colvarkit.sources.source import Chunk, Source

# The most that is kept, and the largest part of the job's memory that it may take.
MOST_KEPT_BYTES = 200_000_000
_LARGEST_SHARE = 0.125


class _KeptFile:
    """The chosen frames of one file, which fill up as they are read. `frames` are their numbers in the run."""

    def __init__(self, frames: np.ndarray, atoms: np.ndarray) -> None:
        self._frames = frames
        self._atoms = atoms
        self._is_kept = np.zeros(len(frames), bool)
        self._boxes = np.zeros((len(frames), 3, 3))
        self._times = np.zeros(len(frames))
        self._coordinates = np.zeros((0, 3, 0))
        self._scale = 1.0

    def holds(self, chunk: SegmentChunk) -> bool:
        return bool(self._is_kept[self._rows_of(chunk)].all())

    def _rows_of(self, chunk: SegmentChunk) -> np.ndarray:
        return np.searchsorted(self._frames, as_array(chunk.index))

    def read(self, chunk: SegmentChunk) -> RawFrames:
        """Return a chunk's frames from memory, or else from its file. Damaged ones are never kept."""
        rows = self._rows_of(chunk)
        if self.holds(chunk):
            return RawFrames(self._coordinates[rows], self._boxes[rows], self._times[rows], scale=self._scale)
        raw = chunk.read()
        if raw.damage is None:
            self._keep(rows, raw)
        return raw

    def keep_from(self, chunk: SegmentChunk, raw: RawFrames) -> None:
        """Keep what is wanted of frames that were read for another purpose, if they have all the atoms."""
        index, read = as_array(chunk.index), chunk.request.atoms_read
        (wanted,) = np.nonzero(np.isin(index, self._frames))
        order = np.argsort(read)
        columns = order[np.searchsorted(read, self._atoms, sorter=order) % len(read)]
        if raw.damage is None and len(wanted) and np.array_equal(read[columns], self._atoms):
            box = None if raw.box is None else raw.box[wanted]
            part = RawFrames(raw.coordinates[:, :, columns][wanted], box, raw.time[wanted], scale=raw.scale)
            self._keep(np.searchsorted(self._frames, index[wanted]), part)

    def _keep(self, rows: np.ndarray, raw: RawFrames) -> None:
        # Only a read shows the file's precision, and several threads may have made the first one.
        with _ALLOCATING:
            if not len(self._coordinates):
                self._coordinates = np.empty((len(self._frames), *raw.coordinates.shape[1:]), raw.coordinates.dtype)
                self._scale = raw.scale
        self._coordinates[rows] = raw.coordinates
        self._boxes[rows] = 0 if raw.box is None else raw.box
        self._times[rows] = raw.time
        self._is_kept[rows] = True


_ALLOCATING = threading.Lock()


@dataclass(frozen=True)
class _KeptChunk:
    inner: SegmentChunk
    file: _KeptFile

    @property
    def concurrent(self) -> bool:
        return self.inner.concurrent or self.file.holds(self.inner)

    def in_run(self, run: int) -> Chunk:
        return replace(self, inner=self.inner.in_run(run))

    def load(self) -> Block:
        return self.inner.whole_block_of(self.file.read(self.inner))


class _FillingChunk(_KeptChunk):
    @property
    def concurrent(self) -> bool:
        return self.inner.concurrent

    def load(self) -> Block:
        self.file.keep_from(self.inner, raw := self.inner.read())
        return self.inner.whole_block_of(raw)


def _file_key(chunk: SegmentChunk) -> int:
    return (chunk.run or 0) * KEYS_PER_RUN + chunk.first_in_file


class _KeptFrames(DerivedSource):
    """Frames that are read from their files only once, as long as they are asked for the same `atoms`."""

    def __init__(self, inner: Source, atoms: np.ndarray, files: dict[int, _KeptFile]) -> None:
        super().__init__(inner)
        self._atoms = atoms
        self.files_kept = files

    def take(self, ordinals: Ordinals) -> Source:
        return _KeptFrames(self.inner.take(ordinals), self._atoms, self.files_kept)

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        has_the_kept_atoms = np.array_equal(request.atoms_read, self._atoms)
        for chunk in self.inner.chunks(request, size, in_order):
            is_kept = has_the_kept_atoms and isinstance(chunk, SegmentChunk)
            yield _KeptChunk(chunk, self.files_kept[_file_key(chunk)]) if is_kept else chunk  # type: ignore[arg-type]


class _FillingFrames(DerivedSource):
    def __init__(self, inner: Source, files: dict[int, _KeptFile]) -> None:
        super().__init__(inner)
        self._files = files

    def take(self, ordinals: Ordinals) -> Source:
        return _FillingFrames(self.inner.take(ordinals), self._files)

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        for chunk in self.inner.chunks(request, size, in_order):
            is_wanted = isinstance(chunk, SegmentChunk) and _file_key(chunk) in self._files
            yield _FillingChunk(chunk, self._files[_file_key(chunk)]) if is_wanted else chunk  # type: ignore[arg-type]


def filling(source: Source, kept: Source) -> Source:
    """Return the frames of `source`, such that a read of them also fills `kept`, which `kept_if_small` made of some."""
    return _FillingFrames(source, kept.files_kept) if isinstance(kept, _KeptFrames) else source


def _bytes_per_frame(chunk: SegmentChunk) -> int:
    """Return the size of a frame's coordinates, in the precision of its file, and of its box and time."""
    first_frame = replace(chunk, index=chunk.index[:1], locations=chunk.locations[:1]).read()
    return first_frame.coordinates.nbytes + 10 * 8


def kept_if_small(source: Source, request: Request) -> Source:
    """Return a source that keeps the atoms of a request once they are read, or `source` itself if they are too many."""
    room = min(MOST_KEPT_BYTES, _LARGEST_SHARE * available_memory())
    if not len(request.atoms) or 3 * 4 * len(request.atoms) * len(source) > room:
        return source
    # So large a chunk ends only where its file does.
    whole_files = [chunk for chunk in source.chunks(request, len(source) or 1) if isinstance(chunk, SegmentChunk)]
    if sum(len(chunk.index) * _bytes_per_frame(chunk) for chunk in whole_files) > room:
        return source
    frames: dict[int, np.ndarray] = {}
    for chunk in whole_files:
        frames[_file_key(chunk)] = np.union1d(frames.get(_file_key(chunk), chunk.index[:1]), as_array(chunk.index))
    atoms = {_file_key(chunk): chunk.request.atoms_read for chunk in whole_files}
    return _KeptFrames(source, request.atoms_read, {key: _KeptFile(frames[key], atoms[key]) for key in frames})
