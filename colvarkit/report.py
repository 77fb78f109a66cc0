"""A calculation's tables, streamed to their files."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .block import Block, Request
from .engine import Engine
from .errors import warn
from .formats.output import Bytes, OutputFile
from .formats.tables import ColvarEncoder, NpyEncoder
from .sources.source import Source

# Formatted, a number takes about this many bytes, on top of its 8 and their copy.
BYTES_PER_CELL = 28


@dataclass(frozen=True)
class Output:
    """A table's file. It gets `rows_per_frame` rows for each frame whose number is a multiple of `every`."""

    path: str | None
    encoder: ColvarEncoder
    rows_per_frame: int = 1
    every: int = 1


class Report(ABC):
    """Maps a block to one table for each output. It keeps no state between blocks."""

    request: Request
    bytes_per_frame: int
    outputs: Sequence[Output]

    @abstractmethod
    def tables(self, block: Block) -> list[np.ndarray]:
        """(rows, columns) for each output, time included."""

    def encoded(self, block: Block) -> list[tuple[Bytes, int]]:
        tables = zip(self.outputs, self.tables(block), strict=True)
        return [(output.encoder.encode(table) if len(table) else b"", len(table)) for output, table in tables]


def timed_table(block: Block, cells: np.ndarray, every: int = 1, ps_per_unit: float = 1.0) -> np.ndarray:
    """Rows of time and `cells` (frames or 1, rows per frame, columns), for frames whose number is a
    multiple of `every`.
    """
    table = np.empty((len(block), cells.shape[1], 1 + cells.shape[2]))
    table[:, :, 0], table[:, :, 1:] = block.time[:, None] / ps_per_unit, cells
    # Looking at the results first spares a pass over the coordinates of every sound block.
    if not np.isfinite(table.sum()) and (spoilt := block.broken()[:, None, None] & ~np.isfinite(table)).any():
        table[spoilt] = np.nan
        block.note_broken(block.index[np.argmax(spoilt.any(axis=(1, 2)))])
    return (table if every == 1 else table[block.index % every == 0]).reshape(-1, table.shape[2])


def write_report(
    report: Report,
    source: Source,
    engine: Engine,
    kept_bytes: Sequence[int | None] | None = None,
    uninterrupted: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext,
) -> None:
    """Stream the report. No file is touched until the first block has been computed.

    `kept_bytes` continues existing files. Each block is written inside `uninterrupted()`.
    """
    cells = sum(output.rows_per_frame * len(output.encoder.layout.names) for output in report.outputs)
    blocks = engine.map(report.encoded, source, report.request, report.bytes_per_frame + BYTES_PER_CELL * cells)
    block = next(blocks, None)
    if block is None and kept_bytes is None:
        warn("no frame was chosen, so there are no rows. Check the slice and the time window.")
    with contextlib.ExitStack() as stack:
        files, n_rows = [], [0] * len(report.outputs)
        with uninterrupted():
            for output, keep in zip(report.outputs, kept_bytes or [None] * len(report.outputs), strict=True):
                files.append(stack.enter_context(contextlib.closing(OutputFile(output.path, keep))))
                if not keep:
                    files[-1].write(output.encoder.header())
        while block is not None:
            with uninterrupted():
                for place, (data, count) in enumerate(block):
                    files[place].write(data)
                    n_rows[place] += count
                    if isinstance(encoder := report.outputs[place].encoder, NpyEncoder):
                        files[place].write_at(encoder.header(n_rows[place]), 0)
            block = next(blocks, None)
