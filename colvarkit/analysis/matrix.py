"""Every frame against every other, in tiles."""

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.block_size import frames_per_block
from colvarkit.core.machine import require_memory
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, Remark
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Chunk, Source

# Not a power of two, or the entries of a column would crowd each other out of the cache.
LARGEST_TILE = 1056
_TILE_BYTES = 64 << 20
_STRIP = 128
# Frames that take less memory than this are read once; more are read again for each tile.
KEPT_BYTES = 256 << 20


class Tile(NamedTuple):
    row: int
    column: int
    distances: np.ndarray


class _Band(NamedTuple):
    """A stretch of the chosen frames, which starts at the `first` of them."""

    first: int
    chunks: list[Chunk]

    def load(self) -> Block:
        blocks = [chunk.load() for chunk in self.chunks]
        if error := next((block.error for block in blocks if block.error), None):
            raise ColvarError(error)
        return Block.joined(blocks)


class _FixedBand:
    """A band as reference frames. The tiles that share one read and centre its frames only once."""

    def __init__(self, band: _Band) -> None:
        self.band = band
        self._loaded: tuple[Block, CompleteMetric] | None = None

    def load(self, metric: CompleteMetric) -> tuple[Block, CompleteMetric]:
        # Two threads may both get here first, which costs only time.
        if self._loaded is None:
            frames = self.band.load()
            self._loaded = frames, metric.against(frames)
        return self._loaded


def squares_from(against: CompleteMetric, mobile: Block) -> np.ndarray:
    """Return the squared distance of each mobile frame from each reference frame, shape (mobile, reference frames)."""
    # Stored by columns, as the fitted metrics give them.
    squares = np.empty((len(against.reference), len(mobile))).T
    step = frames_per_block(against.bytes_per_frame)
    for first in range(0, len(mobile), step):
        rows = slice(first, first + step)
        squares[rows] = against.squared_distance(against.prepare(mobile.frames(rows)))
    return squares


def _squares_among(metric: CompleteMetric, frames: Block) -> np.ndarray:
    """Return the squared distances among one set of frames in a symmetric metric, from strips of the lower half."""
    squares = np.zeros((len(frames), len(frames)))
    for first in range(0, len(frames), _STRIP):
        strip = slice(first, first + _STRIP)
        squares[first:, strip] = squares_from(metric.against(frames.frames(strip)), frames.frames(slice(first, None)))
    lower = np.tril(squares, -1)
    # A broken frame keeps its NaN on the diagonal.
    return lower + lower.T + np.diag(0 * np.diag(squares))


def _tile(
    metric: CompleteMetric, squared: bool, mirrored: bool, bands: tuple[_Band, _FixedBand]
) -> tuple[list[Tile], dict[str, Remark]]:
    row = bands[0].first
    column = bands[1].band.first
    with np.errstate(all="ignore"):
        mobile = bands[0].load()
        if mirrored and row == column:
            fixed = mobile
            distances = _squares_among(metric, mobile)
        else:
            fixed, against = bands[1].load(metric)
            distances = squares_from(against, mobile)
        if not squared:
            np.sqrt(distances, out=distances)
    if not np.isfinite(distances.sum()):
        distances[~np.isfinite(distances)] = np.nan
        for block, axis in ((mobile, 1), (fixed, 0)):
            broken = block.broken() & np.isnan(distances).any(axis=axis)
            if broken.any():
                mobile.note_broken(block.frame_name(np.argmax(broken)))
    mirror = [Tile(column, row, distances.T)] if mirrored and row != column else []
    return [Tile(row, column, np.ascontiguousarray(distances)), *mirror], mobile.notes | fixed.notes


def _lower_half(bands: list[_Band]) -> Iterator[tuple[_Band, _FixedBand]]:
    for band_index, column in enumerate(bands):
        yield from zip(bands[band_index:], itertools.repeat(_FixedBand(column)))


def tile_size(metric: CompleteMetric) -> int:
    return min(max(_TILE_BYTES // metric.bytes_per_reference, 1), LARGEST_TILE)


def _bands(metric: CompleteMetric, source: Source, engine: Engine, size: int, kept_bytes: int) -> list[_Band]:
    request = metric.reference.request
    firsts = range(0, len(source), size)
    if not len(request.atoms) or (8 * metric.size * len(source) < kept_bytes and not engine.pool.is_remote):
        frames = engine.load(source, request)
        return [_Band(first, [frames.frames(slice(first, first + size))]) for first in firsts]
    bands = [
        _Band(first, list(source.take(range(first, min(first + size, len(source)))).chunks(request, size)))
        for first in firsts
    ]
    bands[-1].load()  # Damage at the end of the run should show before the work, not after it.
    return bands


def matrix_tiles(
    metric: CompleteMetric, rows: Source, columns: Source, engine: Engine, *, squared: bool = False
) -> Iterator[Tile]:
    """Yield tiles that cover the distances of each frame of `rows` from each of `columns`."""
    size = tile_size(metric)
    row_bands = _bands(metric, rows, engine, size, KEPT_BYTES)
    column_bands = row_bands if columns is rows else _bands(metric, columns, engine, size, KEPT_BYTES)
    mirrored = columns is rows and metric.symmetric
    # A full matrix goes row by row, which keeps the writes to a file larger than memory close together.
    all_pairs = ((row, _FixedBand(column)) for row in row_bands for column in column_bands)
    pairs = _lower_half(row_bands) if mirrored else all_pairs
    results = engine.pool.map(partial(_tile, metric, squared, mirrored), pairs)
    with engine.progress(len(rows) * len(columns), "pairs") as advance, contextlib.closing(results):
        for tiles, notes in results:
            engine.show(notes)
            yield from tiles
            advance(sum(tile.distances.size for tile in tiles))


def matrix_in_memory(tiles: Iterator[Tile], shape: tuple[int, int]) -> np.ndarray:
    require_memory(8 * shape[0] * shape[1], f"a matrix of {shape[0]:,} × {shape[1]:,}", "Use `stride=`, or `output=`.")
    matrix = np.empty(shape)
    for row, column, tile in tiles:
        matrix[row : row + tile.shape[0], column : column + tile.shape[1]] = tile
    return matrix


def _tiles_of_bits(
    metric: CompleteMetric, cutoff: float, bands: tuple[_Band, _FixedBand]
) -> tuple[list[Tile], dict[str, Remark]]:
    tiles, notes = _tile(metric, True, True, bands)
    is_near = tiles[0].distances < cutoff**2
    bits = (np.packbits(own, axis=1, bitorder="little") for own in (is_near, np.ascontiguousarray(is_near.T)))
    return [tile._replace(distances=own) for tile, own in zip(tiles, bits, strict=False)], notes


def neighbour_bits(metric: CompleteMetric, source: Source, engine: Engine, cutoff: float) -> np.ndarray:
    """Tell which frames are closer than `cutoff`, as `daura_clusters` takes it. Each pair is measured once."""
    count = len(source)
    # Tiles start at whole bytes. Few frames are kept in memory, to leave room for the bits.
    bands = _bands(metric, source, engine, max(tile_size(metric) // 8, 1) * 8, KEPT_BYTES // 4)
    bits = np.zeros((count, -(-count // 64) * 8), np.uint8)
    results = engine.pool.map(partial(_tiles_of_bits, metric, cutoff), _lower_half(bands))
    with engine.progress(count * count, "pairs") as advance, contextlib.closing(results):
        for tiles, notes in results:
            engine.show(notes)
            for row, column, tile in tiles:
                bits[row : row + len(tile), column // 8 : column // 8 + tile.shape[1]] = tile
                advance(8 * tile.size)
    return bits
