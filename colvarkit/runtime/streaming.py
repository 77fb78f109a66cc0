"""A calculation's tables, streamed to their files."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.errors import warn
from colvarkit.io.tables.atom_frames import AtomsEncoder
from colvarkit.io.tables.encoders import ColvarEncoder, NpyEncoder
from colvarkit.io.tables.output import Bytes, OutputFile, warn_if_not_named_as_a_table
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.engine import WriteGuard

# Formatted, a number takes about this many bytes, on top of its 8 and their copy.
BYTES_PER_CELL = 28


@dataclass(frozen=True)
class Output:
    """A table's file. It gets `rows_per_frame` rows for each frame whose count is a multiple of `every`.

    A frame's count is its number in the run, or else its entry in `counts`.
    """

    path: str | None
    encoder: ColvarEncoder
    rows_per_frame: int = 1
    every: int = 1
    counts: np.ndarray | None = field(default=None, compare=False)

    def takes(self, frames: np.ndarray) -> np.ndarray:
        """Tell which of these frames of the run get rows."""
        return (frames if self.counts is None else self.counts[frames]) % self.every == 0


class EncodedTables(NamedTuple):
    """A block's bytes and number of rows for each output, and if they are wanted, the first output's rows."""

    pieces: list[tuple[Bytes, int]]
    rows: np.ndarray | None


class Report(ABC):
    """Maps a block to one table for each output. It keeps no state between blocks."""

    request: Request
    bytes_per_frame: int
    outputs: Sequence[Output]

    @abstractmethod
    def tables(self, block: Block) -> list[np.ndarray]:
        """Return a table (rows, columns) for each output, with the time."""

    def encoded(self, block: Block, keeps_rows: bool = False) -> EncodedTables:
        tables = self.tables(block)
        pairs = zip(self.outputs, tables, strict=True)
        pieces = [(output.encoder.encode(table) if len(table) else b"", len(table)) for output, table in pairs]
        return EncodedTables(pieces, tables[0] if keeps_rows else None)


def timed_table(
    block: Block, cells: np.ndarray, kept: np.ndarray | slice = slice(None), ps_per_unit: float = 1.0
) -> np.ndarray:
    """Return rows of the time and then `cells` (frames or 1, rows per frame, columns), for the `kept` frames.

    With several runs, the run's number comes last.
    """
    _, rows_per_frame, n_cells = cells.shape
    table = np.empty((len(block), rows_per_frame, 1 + n_cells + (block.run is not None)))
    table[:, :, 0] = block.time[:, None] / ps_per_unit
    table[:, :, 1 : 1 + n_cells] = cells
    if block.run is not None:
        table[:, :, -1] = block.run[:, None]
    # Looking at the results first spares a pass over the coordinates of every sound block.
    if not np.isfinite(table.sum()):
        spoilt = block.broken()[:, None, None] & ~np.isfinite(table)
        table[spoilt] = np.nan
        if spoilt.any():
            block.note_broken(block.frame_name(np.argmax(spoilt.any(axis=(1, 2)))))
    return table[kept].reshape(-1, table.shape[2])


class TableFile(OutputFile):
    """A table that is sound after every block. With `keep`, that many bytes of it stay."""

    def __init__(self, path: str | None, encoder: ColvarEncoder, keep: int | None = None) -> None:
        super().__init__(path, keep)
        self.encoder = encoder
        self.n_rows = 0
        if not keep:
            self.write(encoder.header())

    def add(self, data: Bytes, n_rows: int) -> None:
        self.write(data)
        self.n_rows += n_rows
        if isinstance(self.encoder, NpyEncoder):
            self.write_at(self.encoder.header(self.n_rows), 0)


class _TableWriter(Collector[EncodedTables, list[np.ndarray]]):
    def __init__(
        self,
        outputs: Sequence[Output],
        while_writing: WriteGuard,
        kept_bytes: Sequence[int] | None,
        saves: Sequence[Callable[[], None]],
    ) -> None:
        self._outputs = outputs
        self._while_writing = while_writing
        self._kept_bytes = kept_bytes
        self._saves = saves
        self._files: list[TableFile] = []
        self._rows: list[np.ndarray] = []

    def _open(self) -> None:
        with self._while_writing():
            for save in self._saves:
                save()
            for index, output in enumerate(self._outputs):
                keep = None if self._kept_bytes is None else self._kept_bytes[index]
                self._files.append(TableFile(output.path, output.encoder, keep))

    def add(self, part: EncodedTables) -> None:
        if not self._files:
            self._open()
        with self._while_writing():
            for file, (data, count) in zip(self._files, part.pieces, strict=True):
                file.add(data, count)
        if part.rows is not None:
            self._rows.append(part.rows)

    def finish(self) -> list[np.ndarray]:
        if not self._files:
            if self._kept_bytes is None:
                warn_of_no_frames()
            self._open()
        return self._rows

    def close(self) -> None:
        for file in self._files:
            file.close()


def streaming(
    report: Report,
    while_writing: WriteGuard,
    kept_bytes: Sequence[int] | None = None,
    *,
    saves: Sequence[Callable[[], None]] = (),
    keeps_rows: bool = False,
) -> Analysis[EncodedTables, list[np.ndarray]]:
    """Return the analysis that streams a report to its files. With `keeps_rows` it gives the first one's rows too.

    No file is touched until the first block has been computed, and that includes the other files that `saves` write.
    `kept_bytes` continues existing files, each after that many of its bytes.
    """
    for output in report.outputs:
        if not isinstance(output.encoder, AtomsEncoder):
            warn_if_not_named_as_a_table(output.path)
    cells = sum(output.rows_per_frame * len(output.encoder.layout.names) for output in report.outputs)
    return Analysis(
        report.request,
        report.bytes_per_frame + BYTES_PER_CELL * cells,
        partial(report.encoded, keeps_rows=keeps_rows),
        partial(_TableWriter, report.outputs, while_writing, kept_bytes, saves),
    )


def warn_of_no_frames() -> None:
    warn("no frame was chosen, so there are no rows. Check the slice and the time window.")
