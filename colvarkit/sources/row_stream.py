"""The rows of COLVAR files, which can be gone through again even if they come from a pipe."""

import itertools
import os
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.tables.text_table import OrderedMap, Rows, TextTable
from colvarkit.io.tables.value_table import no_rows
from colvarkit.io.text import display_name, unreadable


def is_pipe(path: str) -> bool:
    """Tell whether the input can be read only once."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path))


class RowStream:
    """The rows of several files in order. `first` holds the first of them, and so shows the header."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.paths = list(paths)
        # Whoever goes through the rows may have their text parsed on several threads.
        self.in_order: OrderedMap = map
        self.has_pipe = any(map(is_pipe, paths))
        for path in paths:
            try:
                if not is_pipe(path):
                    open(path, "rb").close()
            except OSError as error:
                raise unreadable(path, error) from None
        rows = self._read()
        first = next(rows, None)
        if first is None:
            raise no_rows(paths[0])
        self.first = first
        # The rows that showed the header cannot be read again from a pipe, so the first pass goes on from them.
        self._first_pass: Iterator[Rows] | None = itertools.chain([first], rows)
        self._copy: BinaryIO | None = None
        self._copy_ends = [0]
        self._damage: str | None = None

    def _read(self) -> Iterator[Rows]:
        for path in self.paths:
            yield from TextTable(path).rows(lambda function, items: self.in_order(function, items))

    def close_until_needed(self) -> None:
        """Keep only the header, so that many tables can wait for their turn. A pipe has to stay open."""
        if not self.has_pipe:
            self._first_pass = None
            self.first = self.first._replace(table=self.first.table[:0].copy())

    @property
    def is_live(self) -> bool:
        return self.has_pipe and self._copy is None

    def keep_a_copy(self) -> None:
        """Read any pipe to its end, into a temporary file that has no name and so cannot be left behind."""
        if not self.is_live:
            return
        rows = iter(self)
        try:
            self._copy = tempfile.TemporaryFile()  # noqa: SIM115
            for batch in rows:
                pickle.dump(batch, self._copy)
                self._copy_ends.append(self._copy.tell())
                self._copy.flush()
        except ColvarError as error:
            self._damage = str(error)
        except OSError as error:
            raise ColvarError(
                f"this calculation reads its input more than once, and the pipe cannot be copied to the temporary "
                f"folder: {error.strerror}. Set TMPDIR to a folder with room, or give a file."
            ) from None

    def _read_copy(self, file: BinaryIO) -> Iterator[Rows]:
        for start, stop in itertools.pairwise(self._copy_ends):
            yield pickle.loads(os.pread(file.fileno(), stop - start, start))
        if self._damage:
            raise ColvarError(self._damage)

    def __iter__(self) -> Iterator[Rows]:
        if self._copy is not None:
            return self._read_copy(self._copy)
        if self._first_pass is not None:
            rows = self._first_pass
            self._first_pass = None
            return rows
        if self.has_pipe:
            raise UsageError(f"{display_name(self.paths[0])}: a pipe can be read only once. Save it to a file first.")
        return self._read()
