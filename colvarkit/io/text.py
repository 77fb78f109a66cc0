"""The one place where text files are opened: compression, encoding and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, AnyStr

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.kernels.decimals import NEWLINE, PADDING

BATCH_BYTES = 1 << 20
LONGEST_LINE = 1 << 26
# As `grep --color=always` leaves in what it has filtered.
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_latin_1(error: Any) -> tuple[str, int]:
    """Decode a byte that is not UTF-8 as Latin-1.

    Numbers and keywords are ASCII, so a legacy code page needs no guess: a character per byte keeps the columns.
    """
    return chr(error.object[error.start]), error.start + 1


codecs.register_error("colvarkit.bytes", _as_latin_1)


class CutShort(ColvarError):
    """The file ends in the middle of something."""


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def unreadable(path: str, error: OSError) -> ColvarError:
    return ColvarError(f"{path}: cannot read it: {error.strerror or error}. Check the path and its permissions.")


def _encoding(head: bytes, name: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:16]
    if b"\0" not in start:
        return "utf-8"
    for encoding, low, high in (("utf-16-le", start[::2], start[1::2]), ("utf-16-be", start[1::2], start[::2])):
        if all(low) and not any(high):
            return encoding
    raise ColvarError(f"{name}: expected text, found binary data. Check that the files are in the right order.")


def is_compressed(head: bytes) -> bool:
    return head.startswith(b"\x1f\x8b") or (head.startswith(b"BZh") and head[3:4].isdigit())


def is_plain(head: bytes) -> bool:
    """Tell whether text that starts so can be parsed as it is: in ASCII, with lines that end in LF or CR LF."""
    has_odd_bytes = not head.isascii() or b"\0" in head[:16] or b"\x1b" in head
    return not (has_odd_bytes or is_compressed(head) or head.rstrip(b"\r").count(b"\r") > head.count(b"\r\n"))


def cleaned(text: str) -> str:
    """Return text without the marks that editors and terminals leave in it."""
    return _COLOUR_CODE.sub("", text.replace("\ufeff", "").replace("\x1a", "").replace("\xa0", " "))


def decoded(line: bytes) -> str:
    return cleaned(line.decode("utf-8", "colvarkit.bytes")).rstrip("\r\n")


def unpacked_batches(path: str, size: int = BATCH_BYTES) -> Iterator[bytes]:
    """Yield the bytes of a file, or of standard input for `-`, without any compression and as fast as they arrive."""
    name = display_name(path)
    try:
        with contextlib.ExitStack() as stack:
            stream: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            head = stream.peek(4)
            if is_compressed(head):
                stream = bz2.BZ2File(stream) if head.startswith(b"BZh") else gzip.GzipFile(fileobj=stream)
            while data := stream.read1(size):
                yield data
    except EOFError:
        raise CutShort(f"{name}: the compressed data is incomplete. Copy the file again.") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise ColvarError(f"{name}: the compressed data is damaged ({error}). Copy the file again.") from None
    except OSError as error:
        raise unreadable(name, error) from None


def _decoded_batches(batches: Iterator[bytes], name: str) -> Iterator[str]:
    decoder = None
    for data in batches:
        if decoder is None:
            encoding = _encoding(data, name)
            errors = "colvarkit.bytes" if encoding == "utf-8" else "replace"
            decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
        yield decoder.decode(data)
    if decoder is not None:
        yield decoder.decode(b"", final=True)


def _at_line_ends(batches: Iterable[AnyStr], newline: AnyStr, name: str) -> Iterator[AnyStr]:
    """Yield the same text in pieces that each end a line. Only the last may not."""
    rest = newline[:0]
    for data in batches:
        if end := data.rfind(newline) + 1:
            yield rest + data[:end]
            rest = data[end:]
        elif len(rest := rest + data) > LONGEST_LINE:
            raise ColvarError(f"{name}: a line is longer than {LONGEST_LINE} characters. Is this a text file?")
    if rest:
        yield rest


def text_pieces(path: str, encoding: str = "utf-8") -> Iterator[bytes]:
    """Yield a file's text in pieces of whole lines, for compiled code.

    Text that is not plain is put into `encoding`.
    """
    name = display_name(path)
    batches = unpacked_batches(path)
    first = next(batches, b"")
    batches = itertools.chain([first], batches)
    if is_plain(first):
        yield from _at_line_ends(batches, b"\n", name)
    else:
        for text in _at_line_ends(_decoded_batches(batches, name), "\n", name):
            yield cleaned(text).encode(encoding, "replace")


def text_lines(path: str) -> Iterator[str]:
    """Yield the lines of a file, which must be whole, or of standard input for `-`, without their ends."""
    name = display_name(path)
    try:
        for text in _at_line_ends(_decoded_batches(unpacked_batches(path), name), "\n", name):
            *lines, rest = cleaned(text).split("\n")
            yield from lines
            if rest:
                yield rest
    except CutShort as error:
        raise ColvarError(str(error)) from None


def for_kernels(data: bytes) -> np.ndarray:
    """Return the bytes as the kernels that parse text take them."""
    text = np.empty(len(data) + PADDING, np.uint8)
    text[: len(data)] = np.frombuffer(data, np.uint8)
    text[len(data) :] = NEWLINE
    return text


def looks_cut(line: str, like: str) -> bool:
    """Tell whether a last line that has no line end was cut: it has fewer fields or final digits than `like`."""
    fields = line.split()
    model = like.split()
    if len(fields) != len(model) or not fields:
        return len(fields) < len(model)
    return len(fields[-1].partition(".")[2]) < len(model[-1].partition(".")[2])
