"""Every frame against every other, in tiles."""

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..block import Block
from ..cvs.base import squared_distances
from ..engine import Engine, frames_per_block
from ..errors import ColvarError
from ..metrics.base import Metric
from ..sources.source import Chunk, Source

LARGEST_TILE = 1024
_TILE_BYTES = 64 << 20
# Frames that take less memory than this are read once; more are read again for each tile.
KEPT_BYTES = 256 << 20


class Tile(NamedTuple):
    row: int
    column: int
    distances: np.ndarray


class _Band(NamedTuple):
    """Consecutive frames, from the `first` of the chosen ones."""

    first: int
    chunks: list[Chunk]

    def load(self) -> Block:
        blocks = [chunk.load() for chunk in self.chunks]
        if error := next((block.error for block in blocks if block.error), None):
            raise ColvarError(error)
        return Block.joined(blocks)


def squares_between(metric: Metric, mobile: Block, fixed: Block) -> np.ndarray:
    """Squared distances (mobile, fixed), with each frame of `fixed` as the reference."""
    against = metric.against(fixed)
    squares, step = np.empty((len(mobile), len(fixed))), frames_per_block(against.bytes_per_frame)
    for first in range(0, len(mobile), step):
        rows = slice(first, first + step)
        squares[rows] = squared_distances(against, against.prepare(mobile.frames(rows)))
    return squares


def _tile(
    metric: Metric, squared: bool, mirrored: bool, bands: tuple[_Band, _Band]
) -> tuple[list[Tile], dict[str, str]]:
    (row, _), (column, _) = bands
    with np.errstate(all="ignore"):
        mobile, fixed = (band.load() for band in bands)
        distances = squares_between(metric, mobile, fixed)
        if not squared:
            np.sqrt(distances, out=distances)
    if not np.isfinite(distances.sum()):
        distances[~np.isfinite(distances)] = np.nan
        for block, axis in ((mobile, 1), (fixed, 0)):
            if (broken := block.broken() & np.isnan(distances).any(axis=axis)).any():
                mobile.note_broken(block.index[np.argmax(broken)])
    if mirrored and row == column:
        distances = np.triu(distances, 1) + np.triu(distances, 1).T + np.diag(0 * np.diag(distances))
    mirror = [Tile(column, row, np.ascontiguousarray(distances.T))] if mirrored and row != column else []
    return [Tile(row, column, distances), *mirror], mobile.notes | fixed.notes


def tile_size(metric: Metric) -> int:
    return min(max(_TILE_BYTES // metric.bytes_per_reference, 1), LARGEST_TILE)


def _bands(metric: Metric, source: Source, engine: Engine) -> list[_Band]:
    request, size = metric.reference.request, tile_size(metric)
    firsts = range(0, len(source), size)
    if not len(request.atoms) or (8 * metric.size * len(source) < KEPT_BYTES and not engine.workers.is_remote):
        frames = engine.load(source, request)
        return [_Band(first, [frames.frames(slice(first, first + size))]) for first in firsts]
    bands = [
        _Band(first, list(source.take(range(first, min(first + size, len(source)))).chunks(request, size)))
        for first in firsts
    ]
    bands[-1].load()  # Damage at the end of the run should show before the work, not after it.
    return bands


def matrix_tiles(
    metric: Metric, rows: Source, columns: Source, engine: Engine, squared: bool = False
) -> Iterator[Tile]:
    """Tiles that cover the distances of each frame of `rows` from each of `columns`."""
    row_bands = _bands(metric, rows, engine)
    column_bands = row_bands if columns is rows else _bands(metric, columns, engine)
    mirrored = columns is rows and metric.symmetric
    pairs = (
        itertools.combinations_with_replacement(row_bands, 2)
        if mirrored
        else itertools.product(row_bands, column_bands)
    )
    results = engine.workers.map(partial(_tile, metric, squared, mirrored), pairs)
    with engine.progress(len(rows) * len(columns), "pairs") as advance, contextlib.closing(results):
        for tiles, notes in results:
            engine.show(notes)
            yield from tiles
            advance(sum(tile.distances.size for tile in tiles))
