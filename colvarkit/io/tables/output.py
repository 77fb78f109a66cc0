"""Output files that lose nothing: backups first, and only whole rows left behind."""

import contextlib
import gzip
import itertools
import logging
import os
import select
import stat
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from colvarkit.errors import ColvarError, UsageError, warn
from colvarkit.io.format_names import format_of

# An array of bytes is not copied when it is written, and unlike a view it can come back from a worker.
Bytes = bytes | np.ndarray
STANDARD_OUTPUT = 1
# Linux and macOS take this many pieces in one write.
_MOST_PIECES = 1024
_PICTURES = ("PNG", "SVG", "PDF", "JPG", "JPEG", "EPS", "GIF", "TIFF")
_FILES_OF_ATOMS = ("XTC", "TRR", "DCD", "NCDF", "MDCRD", "INPCRD", "GRO", "XYZ", "CIF", "LAMMPSDUMP", "TPR", "MOL2")
_OTHER_BINARIES = ("XLS", "XLSX", "NPZ", "H5", "HDF5", "PARQUET", "PKL", "JSON", "ZIP", "XZ", "ZST")
log = logging.getLogger(__name__)


def view_of(data: Bytes) -> memoryview:
    return (data.data if isinstance(data, np.ndarray) else memoryview(data)).cast("B")


def _identity(path: str | None, standard_stream: int) -> object:
    """Return what is equal for two names of one file, or None for a device or a pipe, which many may share."""
    try:
        status = os.fstat(standard_stream) if path is None or path == "-" else os.stat(path)
    except OSError:
        return path and os.path.realpath(path)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_outputs(outputs: Sequence[str | None], inputs: Iterable[str]) -> None:
    """Refuse, before any work, an output that is an input, is named twice, or has nowhere to go."""
    taken = {_identity(path, 0): f"the input {path}" for path in inputs}
    for path in outputs:
        if (identity := _identity(path, STANDARD_OUTPUT)) and identity in taken:
            raise UsageError(
                f"{path or 'standard output'} cannot be an output: it is {taken[identity]}. Choose another name."
            )
        if path and path != "-":
            taken[identity] = "another output of this run"
            if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
                raise ColvarError(
                    f"{path}: expected a file name in a folder that exists. Create the folder, or choose another."
                )
            if not (os.access(os.path.dirname(path) or ".", os.W_OK) or os.access(path, os.W_OK)):
                raise ColvarError(f"{path}: cannot write: its folder is read-only. Write elsewhere.")


def back_up(path: str) -> str | None:
    """Move an existing file to the first free bck.N.NAME, as PLUMED does, and give that name."""
    folder, name = os.path.split(path)
    if os.path.isfile(path):
        candidates = (os.path.join(folder, f"bck.{number}.{name}") for number in itertools.count())
        backup = next(free for free in candidates if not os.path.lexists(free))
        os.rename(path, backup)
        log.info("%s was moved to %s", path, backup)
        return backup
    return None


class OutputFile:
    """A file, or standard output for None or `-`. With `keep`, that many bytes stay and writing goes on after them."""

    def __init__(self, path: str | None, keep: int | None = None) -> None:
        self.is_standard = path is None or path == "-"
        self.name = "standard output" if self.is_standard else str(path)
        self.descriptor = STANDARD_OUTPUT
        self.backup = None
        with self._reporting():
            if not self.is_standard:
                flags = os.O_WRONLY | os.O_CREAT
                # /dev/stdout and its kin may lead to a file that the shell has opened.
                if os.path.abspath(self.name).startswith(("/dev/std", "/dev/fd/", "/proc/")):
                    flags |= os.O_APPEND
                elif keep is None:
                    self.backup = back_up(self.name)
                self.descriptor = os.open(self.name, flags, 0o666)
            self.is_regular = stat.S_ISREG(os.fstat(self.descriptor).st_mode)
            if keep is not None:
                self._cut_to(keep)

    @classmethod
    def of_descriptor(cls, descriptor: int, name: str) -> "OutputFile":
        """Wrap a regular file that its owner opens and closes."""
        file = cls(None)
        file.descriptor = descriptor
        file.name = name
        file.is_regular = True
        return file

    def discard(self) -> None:
        """Remove a file that is of no use unfinished, and bring back the one that it replaced."""
        if self.is_regular and not self.is_standard and not os.path.islink(self.name):
            with contextlib.suppress(OSError):
                os.unlink(self.name)
                if self.backup:
                    os.rename(self.backup, self.name)

    @contextlib.contextmanager
    def _reporting(self, outcome: str = "") -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise ColvarError(
                f"{self.name}: cannot write: {error.strerror}. Make room or write elsewhere.{outcome}"
            ) from None

    def _cut_to(self, size: int) -> None:
        os.ftruncate(self.descriptor, size)
        os.lseek(self.descriptor, size, os.SEEK_SET)

    def _write_some(self, views: list[memoryview]) -> None:
        """Write as much as the system takes in one call, and remove that from the start of the list."""
        try:
            n_left = os.writev(self.descriptor, views[:_MOST_PIECES])
        except BlockingIOError:
            select.select([], [self.descriptor], [])
            return
        n_whole = 0
        while n_whole < len(views) and len(views[n_whole]) <= n_left:
            n_left -= len(views[n_whole])
            n_whole += 1
        del views[:n_whole]
        if views:
            views[0] = views[0][n_left:]

    def write(self, *pieces: Bytes, stays_on_failure: bool = True) -> None:
        """Write all of the pieces, or in a regular file none of them. An error says so if the file is to stay."""
        outcome = " What it holds so far is whole." if self.is_regular and stays_on_failure else ""
        with self._reporting(outcome):
            views = [view for view in map(view_of, pieces) if view]
            size_before = os.fstat(self.descriptor).st_size
            try:
                while views:
                    self._write_some(views)
            except BaseException:
                if self.is_regular:
                    with contextlib.suppress(OSError):
                        self._cut_to(size_before)
                raise

    def reserve(self, size: int) -> None:
        """Claim the space beforehand, which makes scattered writes quicker. A lack of it shows when writing."""
        with contextlib.suppress(AttributeError, OSError):
            os.posix_fallocate(self.descriptor, 0, size)

    def write_at(self, data: Bytes, offset: int) -> None:
        view = view_of(data)
        with self._reporting():
            while view:
                written = os.pwrite(self.descriptor, view, offset)
                view = view[written:]
                offset = offset + written

    def write_rows(self, rows: np.ndarray, offset: int, pitch: int) -> None:
        """Write each row of a C-contiguous array, `pitch` bytes after the one before."""
        with self._reporting():
            for row_offset, row in zip(itertools.count(offset, pitch), rows):
                if os.pwrite(self.descriptor, row.data, row_offset) < row.nbytes:
                    self.write_at(row, row_offset)

    def close(self) -> None:
        if not self.is_standard:
            with self._reporting():
                os.close(self.descriptor)


def save(path: str | None, data: bytes) -> None:
    with contextlib.closing(OutputFile(path)) as file:
        try:
            file.write(data, stays_on_failure=False)
        except ColvarError:
            file.discard()
            raise


def save_text(path: str | None, text: str) -> None:
    """Write a whole text file, compressed if its name ends in .gz."""
    data = text.encode(errors="surrogateescape")
    if path and path.lower().endswith(".gz"):
        data = gzip.compress(data, mtime=0)
    save(path, data)


def _warn_of_suffix(path: str | None, content: str, others: tuple[str, ...], advice: str) -> None:
    name = os.path.basename(path or "")
    if "." in name and (
        format_of(name) in (*_PICTURES, *_FILES_OF_ATOMS, *_OTHER_BINARIES, *others) or name.endswith(".bz2")
    ):
        warn(f"{path} will hold {content}, whatever its suffix says. {advice}")


def warn_if_not_named_as_a_table(path: str | None) -> None:
    is_picture = format_of(path or "") in _PICTURES
    advice = "To draw it, give the table to `plot()`." if is_picture else "Tables are text, .gz, .csv or .npy."
    _warn_of_suffix(path, "a table of text", ("PDB",), advice)


def save_pdb(path: str | None, text: str) -> None:
    _warn_of_suffix(path, "a PDB", ("CSV", "NPY"), "Call it .pdb.")
    save_text(path, text)
