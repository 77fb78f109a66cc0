"""The shortcut for the commonest job, an RMSD from one reference, which makes it twice as fast.

One kernel takes each frame through being made whole and summed while it is in the cache. From a file of fixed-size
records it reads the frame too, so that no block of coordinates is ever made. Only this module knows of the shortcut:
the rest of the project sees a CV whose request has a loader. The numbers are those of `Distance`.
"""

import contextlib
from dataclasses import dataclass, field, replace
from typing import TypeGuard

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.indexing import as_array
from colvarkit.cvs.distance import Distance
from colvarkit.distances.complete import CompleteMetric
from colvarkit.distances.rmsd import Optimal, Simple
from colvarkit.distances.superposition import mean_squares_from, sums_against_one
from colvarkit.io.trajectories.records import RecordSegment
from colvarkit.io.trajectories.segment import Segment
from colvarkit.kernels.arrays import aligned_zeros, dense
from colvarkit.kernels.lattices import lattices_of
from colvarkit.kernels.whole import new_shifts
from colvarkit.sources.chunk import SegmentChunk
from colvarkit.sources.source import Chunk, Source

# Reading in the kernel costs each frame a second read, for its box. With fewer atoms, copying them costs less.
WORTH_A_SECOND_READ = 1000


@dataclass(frozen=True)
class _MeasuredBlock(Block):
    """Frames whose squared distances (frames, 1) are known and finite, so that it holds none of their atoms."""

    squares: np.ndarray = field(default_factory=lambda: np.zeros((0, 1)))


def _has_records(segment: Segment) -> TypeGuard[RecordSegment]:
    return isinstance(segment, RecordSegment) and segment.has_one_layout and segment.reader.layout.dtype.itemsize == 4


@dataclass(frozen=True)
class _OnePass:
    metric: Simple

    def block_size(self, usual: int, source: Source) -> int:
        """Return fewer frames where they have to be read first, so that they are still in the cache afterwards."""
        has_records = bool(source.segments) and all(map(_has_records, source.segments))
        return usual if has_records else max(usual // 8, min(usual, 32))

    def _quick_squares(self, block: Block, numbers: np.ndarray, records: tuple | None) -> np.ndarray | None:
        """Return the squared distances, with NaN where the sums alone lose digits, or None for a damaged record."""
        metric = self.metric
        unwrapping = None
        if metric.options.pbc and block.box is not None and not block.is_whole:
            whole = aligned_zeros((3, metric.align.terms.shape[1]))
            links = metric.unwrapper.links
            unwrapping = lattices_of(block.box / block.scale), links, new_shifts(links.shape[1]), whole
        moments = sums_against_one(metric.align, numbers, len(block), block.scale, records, unwrapping)
        return None if moments is None else mean_squares_from(moments, metric.align, metric.rotate)

    def _careful_squares(self, block: Block) -> np.ndarray:
        return self.metric.squared_distance(self.metric.prepare(block))

    def squares(self, block: Block) -> np.ndarray:
        """Return the squared distance of each frame of a block, shape (frames, 1)."""
        if isinstance(block, _MeasuredBlock):
            return block.squares
        squares = self._quick_squares(block, dense(block.coordinates).ravel(), None)
        assert squares is not None
        doubtful = np.flatnonzero(np.isnan(squares))
        if len(doubtful):
            squares[doubtful] = self._careful_squares(block.frames(doubtful))
        return squares

    def _measured_in_the_file(self, chunk: SegmentChunk, segment: RecordSegment) -> Block | None:
        """Return a chunk's frames with their distances, or None if any is damaged or holds NaN."""
        atoms = chunk.request.atoms
        locations = as_array(chunk.locations)
        offsets = dense(segment.offsets_of(locations), np.int64)
        block = chunk.block_of(segment.frames_from(*segment.reader.read_extras(offsets, atoms), locations))
        if block.error is not None:
            return None
        plan = segment.reader.plan_for(atoms)
        words = np.empty(plan.n_words, np.uint32)
        with open(segment.location, "rb", buffering=0) as file:
            squares = self._quick_squares(block, words.view(np.float32), (file.fileno(), offsets, plan.arrays, words))
        if squares is None:
            return None
        doubtful = np.flatnonzero(np.isnan(squares))
        if len(doubtful):
            coordinates, _ = segment.reader.read(offsets[doubtful], atoms)
            if len(coordinates) < len(doubtful):
                return None
            squares[doubtful] = self._careful_squares(replace(block.frames(doubtful), coordinates=coordinates))
        return _MeasuredBlock(**vars(block), squares=squares) if np.isfinite(squares).all() else None

    def load(self, chunk: Chunk) -> Block:
        """Measure a chunk as it is read, where that pays. On any trouble a plain read says what is wrong."""
        is_large = len(self.metric.reference.atoms) >= WORTH_A_SECOND_READ
        if is_large and isinstance(chunk, SegmentChunk) and _has_records(chunk.segment):
            with contextlib.suppress(OSError):
                if (block := self._measured_in_the_file(chunk, chunk.segment)) is not None:
                    return block
        return chunk.load()


class _OnePassDistance(Distance):
    def __init__(self, metric: Simple, label: str, squared: bool) -> None:
        super().__init__(metric, label, squared)
        self._one_pass = _OnePass(metric)
        self.request = replace(self.request, unwrapper=None, loader=self._one_pass)

    def _squares(self, block: Block) -> np.ndarray:
        return self._one_pass.squares(block)


def _takes_one_pass(metric: CompleteMetric) -> TypeGuard[Simple]:
    """Tell whether a metric is a plain RMSD of one body. A subclass never is, as it may measure in its own way."""
    if type(metric) not in (Simple, Optimal):
        return False
    assert isinstance(metric, Simple)
    planned = metric.reference.unwrapper
    if len(metric.reference) > 1 or metric.displace is not metric.align or (planned and len(planned.extra_atoms)):
        return False
    return not metric.options.pbc or metric.options.whole != "contact" or metric.unwrapper.contacts is None


def quickest_distance(metric: CompleteMetric, label: str = "distance", squared: bool = False) -> Distance:
    """Return the CV of the distance from each reference frame, with the shortcut where that applies."""
    return _OnePassDistance(metric, label, squared) if _takes_one_pass(metric) else Distance(metric, label, squared)


def distance_from_centre(simple: CompleteMetric, weights: np.ndarray, label: str) -> Distance:
    """Return the CV of the atoms' root mean square distance from their centre, under some weights.

    That is the distance in the metric SIMPLE from a reference whose atoms all lie at one point.
    """
    point = replace(simple.reference, positions=0 * simple.reference.positions, raw_align=weights, raw_displace=weights)
    from_the_point = simple.with_reference(point)
    # Only the true positions show how the atoms are to be joined, and whether they suit the frames.
    from_the_point.unwrapper = simple.unwrapper
    cv = quickest_distance(from_the_point, label)
    cv.metrics_to_check = [simple]
    return cv
