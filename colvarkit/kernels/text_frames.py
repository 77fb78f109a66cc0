"""Finding the frames of a text trajectory, without parsing their atoms.

`text` is as in `decimals`, and its first `size` bytes begin with a frame. Each whole frame gets a row of `found`, which
starts with where the frame starts, where its first atom's line does, and where it ends.
"""

import numpy as np

from colvarkit.kernels.decimals import BLANK, NEWLINE, ONE
from colvarkit.kernels.numba_support.jit import inlined, kernel
from colvarkit.kernels.numba_support.native import WINDOW, bytes_between, count_bits, load_word, lowest_bit
from colvarkit.kernels.text_rows import is_atom_record, line_end, record_name

START, BODY, STOP, CELL_BEFORE_BODY, CELL_BEFORE_STOP = range(5)
_WINDOW = np.uint64(WINDOW)
_ITEM, _ITEM_ATOMS = (np.uint64(int.from_bytes(word, "little")) for word in (b"item", b"EM: ATOM"))
_MODEL, _CRYST, _END, _ENDMDL = (
    np.uint64(int.from_bytes(word, "little")) for word in (b"mode", b"crys", b"end", b"endm")
)
_ZERO = ord("0")


@inlined
def _after_lines(text: np.ndarray, offset: np.uint64, size: np.uint64, count: np.uint64) -> np.uint64:
    """Return where the line starts that comes `count` lines on. It is beyond `size` if they are not all there."""
    while count and offset < size:
        ends = bytes_between(text, offset, NEWLINE, NEWLINE)
        if count_bits(ends) >= count:
            for _ in range(np.int64(count) - 1):
                ends &= ends - ONE
            return offset + lowest_bit(ends) + ONE
        count -= count_bits(ends)
        offset += _WINDOW
    return size + ONE if count else offset


@inlined
def _whole_number(text: np.ndarray, offset: np.uint64) -> int:
    """Return the number that a line holds and nothing else. A blank line gives −1, and any other −2."""
    number = -1
    has_ended = False
    while text[offset] != NEWLINE:
        if 0 < text[offset] <= BLANK:
            has_ended = number >= 0
        elif _ZERO <= text[offset] <= _ZERO + 9 and not has_ended and number < 1 << 40:
            number = (10 * number if number > 0 else 0) + (text[offset] - _ZERO)
        else:
            return -2
        offset += ONE
    return number


@kernel()
def find_counted_frames(
    text: np.ndarray, n_bytes: int, header_lines: int, count_line: int, n_atoms: int, body_lines: int, found: np.ndarray
) -> tuple[int, bool]:
    """Find frames of `header_lines` and then `body_lines`.

    Return how many there are, and whether the next starts wrongly.

    Unless it is below 0, `count_line` is the line of the header that must hold `n_atoms`. If that is the first, blank
    lines may come before it. With `header_lines` below 0, the header runs from one `ITEM:` through `ITEM: ATOMS`.
    """
    size = np.uint64(n_bytes)
    offset = np.uint64(0)
    for frame in range(len(found)):
        while count_line == 0 and offset < size and _whole_number(text, offset) == -1:
            offset = line_end(text, offset) + ONE
        start = offset
        line = 0
        is_last = header_lines == 0
        while not is_last:
            if offset >= size or line_end(text, offset) >= size:
                return frame, False
            if line == count_line and _whole_number(text, offset) != n_atoms:
                return frame, True
            if header_lines < 0 and ((line == 0 and record_name(text, offset) != _ITEM) or line > 100):
                return frame, True
            line += 1
            is_last = (
                load_word(text, offset + np.uint64(2)) == _ITEM_ATOMS if header_lines < 0 else line == header_lines
            )
            offset = line_end(text, offset) + ONE
        stop = _after_lines(text, offset, size, np.uint64(body_lines))
        if stop > size:
            return frame, False
        found[frame, START], found[frame, BODY], found[frame, STOP] = start, offset, stop
        offset = stop
    return len(found), False


@inlined
def _next_other_record(text: np.ndarray, offset: np.uint64, size: np.uint64) -> np.uint64:
    """Return the start of the next line after `offset` that does not begin with A, as ATOM and ANISOU do."""
    while offset < size:
        others = bytes_between(text, offset, NEWLINE, NEWLINE) & ~bytes_between(text, offset + ONE, 65, 65)
        if others:
            return offset + lowest_bit(others) + ONE
        offset += _WINDOW
    return size


@kernel()
def find_pdb_frames(text: np.ndarray, n_bytes: int, found: np.ndarray) -> int:
    """Find frames that end with the first END, ENDMDL or MODEL after an atom, and return how many there are.

    A row also takes where the frame's last CRYST1 starts, before its atoms and before its end. That is −1 without one.
    The row after the last frame is filled as far as the text goes, with −1 as its BODY if no atom has come.
    """
    size = np.uint64(n_bytes)
    offset = np.uint64(0)
    for frame in range(len(found)):
        row = found[frame]
        row[START] = offset
        row[BODY] = row[STOP] = row[CELL_BEFORE_BODY] = row[CELL_BEFORE_STOP] = -1
        while row[STOP] < 0:
            if offset >= size or line_end(text, offset) >= size:
                return frame
            name = record_name(text, offset)
            is_end = name & np.uint64(0xFFFFFF) == _END and text[offset + np.uint64(3)] <= BLANK
            if name == _CRYST:
                row[CELL_BEFORE_STOP] = offset
            elif row[BODY] < 0 and is_atom_record(text, offset):
                row[BODY] = offset
                row[CELL_BEFORE_BODY] = row[CELL_BEFORE_STOP]
            elif row[BODY] >= 0 and (is_end or name == _ENDMDL or name == _MODEL):  # noqa: SIM109
                row[STOP] = line_end(text, offset) + ONE
            if row[BODY] >= 0 and row[STOP] < 0:
                offset = _next_other_record(text, offset, size)
            else:
                offset = line_end(text, offset) + ONE
    return len(found)
