"""Writing a matrix that arrives in tiles and may be larger than memory."""

import contextlib
import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from colvarkit.core.machine import require_disk
from colvarkit.errors import ColvarError
from colvarkit.io.tables.encoders import ColvarEncoder, Layout, NpyEncoder, checked_format, encoder_for, npy_header
from colvarkit.io.tables.output import OutputFile, warn_if_not_named_as_a_table

Tiles = Iterable[tuple[int, int, np.ndarray]]
_CELLS_AT_A_TIME = 1 << 20
_RESIDUES_START = b"#! SET residues "
_LONGEST_NAME = 24


def _fill(file: OutputFile, start: int, shape: tuple[int, int], tiles: Tiles) -> None:
    n_rows, n_columns = shape
    file.reserve(start + 8 * n_rows * n_columns)
    for row, column, tile in tiles:
        file.write_rows(np.ascontiguousarray(tile, "<f8"), start + 8 * (row * n_columns + column), 8 * n_columns)


class MatrixFile:
    """A file of bare rows of numbers, as .npy, CSV, or text that may be gzipped.

    It refuses at once if the disk is too small.
    """

    def __init__(self, path: str | None, shape: tuple[int, int], fmt: str = "%f") -> None:
        warn_if_not_named_as_a_table(path)
        self.path = path
        self.shape = shape
        encoder = encoder_for(path, Layout([], [checked_format(fmt)] * shape[1]))
        is_npy = isinstance(encoder, NpyEncoder)
        is_file = path not in (None, "-") and (os.path.isfile(path) or not os.path.exists(path))
        self.folder = os.path.dirname(os.path.abspath(str(path))) if is_file else tempfile.gettempdir()
        # Text goes through a temporary file of 8 bytes an entry, so it needs room for both.
        text_bytes = len(checked_format(fmt) % 1.0) + 1 if is_file and not is_npy else 0
        require_disk(
            shape[0] * shape[1] * (8 + text_bytes),
            self.folder,
            f"a matrix of {shape[0]:,} × {shape[1]:,}",
            "Use `stride=`, or write it elsewhere.",
        )
        self.encoder = None if is_npy else encoder

    def write(
        self,
        tiles: Tiles,
        while_writing: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext,
    ) -> None:
        # No file is touched until the first tile has been computed.
        tiles = iter(tiles)
        first_tile = list(itertools.islice(tiles, 1))
        tiles = itertools.chain(first_tile, tiles)
        if self.encoder is None:
            with contextlib.closing(OutputFile(self.path)) as file:
                header = npy_header(self.shape)
                try:
                    _fill(file, len(header), self.shape, tiles)
                    # Last, so that a file whose writer was killed cannot be loaded with zeros for distances.
                    file.write_at(header, 0)
                except BaseException:
                    file.discard()
                    raise
        else:
            self._write_text(self.encoder, tiles, while_writing)

    def _write_text(
        self, encoder: ColvarEncoder, tiles: Tiles, while_writing: Callable[[], contextlib.AbstractContextManager[None]]
    ) -> None:
        """Write the matrix as text. That goes row by row, so the tiles are first gathered in a temporary file."""
        n_columns = self.shape[1]
        name = f"a temporary file in {self.folder}"
        try:
            # It has no name, so it cannot be left behind.
            scratch = tempfile.TemporaryFile(dir=self.folder)  # noqa: SIM115
        except OSError as error:
            raise ColvarError(f"{name}: cannot write: {error.strerror}. Write elsewhere, or set TMPDIR.") from None
        with scratch:
            _fill(OutputFile.of_descriptor(scratch.fileno(), name), 0, self.shape, tiles)
            with contextlib.closing(OutputFile(self.path)) as file:
                while data := scratch.read(8 * n_columns * max(_CELLS_AT_A_TIME // n_columns, 1)):
                    text = encoder.encode(np.frombuffer(data, "<f8").reshape(-1, n_columns))
                    with while_writing():
                        file.write(text)


def _takes_a_last_line(path: str) -> bool:
    return os.path.isfile(path) and not path.lower().endswith((".csv", ".gz"))


def add_residues(path: str, names: Sequence[str]) -> None:
    """Name the residue of each row in a comment at the end of a matrix. numpy reads past it, in text and in .npy."""
    if _takes_a_last_line(path):
        with contextlib.closing(OutputFile(path, keep=os.path.getsize(path))) as file:
            file.write(_RESIDUES_START + " ".join(names).encode() + b"\n")


def residues_in(path: str, n_rows: int) -> list[str]:
    """Return the names that `add_residues` gave a matrix, or none."""
    if not _takes_a_last_line(path):
        return []
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - _LONGEST_NAME * (n_rows + 1), 0))
        _, start, text = file.read().rpartition(_RESIDUES_START)
    names = text.decode(errors="replace").split()
    return names if start and len(names) == n_rows else []
