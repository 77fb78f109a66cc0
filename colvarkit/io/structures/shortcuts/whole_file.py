"""All the text of a large file, without a copy where that is possible."""

import mmap

from colvarkit.io.text import is_plain, text_pieces

WholeText = bytes | mmap.mmap
_HEAD_BYTES = 1 << 12


def whole_text(path: str) -> WholeText:
    with open(path, "rb") as file:
        if is_plain(file.read(_HEAD_BYTES)):
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return b"".join(text_pieces(path))
