"""Parsing lines of numbers: between blanks, or in fixed columns.

Both kernels go through several bodies, each a run of lines from `starts[k]` to at most `stops[k]`. They stop at the
first line that is not as expected, and return how many bodies were whole, how many rows of the next were, and where
that line starts. `ends` takes where each whole body ended. `text` is as in `decimals`.
"""

import numpy as np

from colvarkit.kernels.decimals import BLANK, NEWLINE, ONE, read_8_3, read_number
from colvarkit.kernels.numba_support.jit import inlined, kernel
from colvarkit.kernels.numba_support.native import WINDOW, bytes_between, load_word, lowest_bit

# Which lines of a body in fixed columns hold numbers: all; all, and nothing else; or those of a PDB's atoms.
EVERY_LINE, ONLY_NUMBERS, ATOM_RECORDS = range(3)
_ATOM, _HETATM = (np.uint64(int.from_bytes(word, "little")) for word in (b"atom", b"heta"))
_WINDOW = np.uint64(WINDOW)


@inlined
def line_end(text: np.ndarray, offset: np.uint64) -> np.uint64:
    ends = bytes_between(text, offset, NEWLINE, NEWLINE)
    while ends == 0:
        offset += _WINDOW
        ends = bytes_between(text, offset, NEWLINE, NEWLINE)
    return offset + lowest_bit(ends)


@inlined
def record_name(text: np.ndarray, offset: np.uint64) -> np.uint64:
    """Return the first four letters of a line, in lower case."""
    return (load_word(text, offset) | np.uint64(0x20202020)) & np.uint64(0xFFFFFFFF)


@inlined
def is_atom_record(text: np.ndarray, offset: np.uint64) -> bool:
    name = record_name(text, offset)
    return (name == _ATOM) | (name == _HETATM)


@inlined
def not_blank(text: np.ndarray, offset: np.uint64, end: np.uint64) -> np.uint64:
    """Return a bit for each of the next WINDOW bytes that is before `end` and not blank. A zero byte is not blank."""
    bits = ~bytes_between(text, offset, 1, BLANK)
    return bits & ((ONE << (end - offset)) - ONE) if end - offset < _WINDOW else bits


@inlined
def _mixed(signature: np.uint64, word: np.uint64) -> np.uint64:
    """Return a hash that has taken in one more word. The shift lets the high bits reach the low ones."""
    product = (signature ^ word) * np.uint64(0x9E3779B97F4A7C15)
    return product ^ (product >> np.uint64(32))


@kernel()
def parse_separated(
    text: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    n_rows: int,
    targets: np.ndarray,
    row_step: int,
    least_fields: int,
    most_fields: int,
    out: np.ndarray,
    ends: np.ndarray,
) -> tuple:
    """Parse `n_rows` lines of fields between blanks. Field f of row r goes to out[body, r × row_step + targets[f]].

    A field whose target is below 0, or that has none, is skipped.
    """
    for body in range(len(starts)):
        offset = np.uint64(starts[body])
        numbers = out[body]
        for row in range(n_rows):
            if offset >= np.uint64(stops[body]):
                return body, row, np.int64(offset)
            end = line_end(text, offset)
            n_fields = 0
            window = offset
            in_field = np.uint64(0)
            while window < end:
                # Each field is found from these bits, so that no number has to wait for the one before it.
                filled = not_blank(text, window, end)
                field_starts = filled & ~(filled << ONE | in_field)
                in_field = filled >> np.uint64(WINDOW - 1)
                while field_starts:
                    start = window + lowest_bit(field_starts)
                    field_starts &= field_starts - ONE
                    if n_fields < len(targets) and targets[np.uintp(n_fields)] >= 0:
                        value, after = read_number(text, start, end)
                        if after == 0 or not 0 < text[after] <= BLANK:
                            return body, row, np.int64(offset)
                        numbers[np.uintp(row * row_step + targets[np.uintp(n_fields)])] = value
                    n_fields += 1
                window += _WINDOW
            if not least_fields <= n_fields <= most_fields:
                return body, row, np.int64(offset)
            offset = end + ONE
        ends[body] = offset
    return len(starts), 0, 0


@inlined
def _read_field(text: np.ndarray, field: np.uint64, limit: np.uint64) -> tuple:
    """Return the number in any form between two offsets, and whether there is one and nothing else."""
    start = field
    while text[start] == BLANK:
        start += ONE
    if start >= limit:
        return 0.0, False
    value, after = read_number(text, start, limit)
    return value, after == limit or (after != 0 and after < limit and not not_blank(text, after, limit))


@kernel()
def parse_fixed(
    text: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    lines: int,
    first_column: int,
    width: int,
    per_line: int,
    label_column: int,
    out: np.ndarray,
    ends: np.ndarray,
    signatures: np.ndarray,
) -> tuple:
    """Parse x, y and z of each atom, `per_line` to a line and `width` columns each, into `out` (bodies, 3, atoms).

    A row here is an atom. With ATOM_RECORDS, a body must hold no more of them than `out` has room for.
    `signatures` takes a hash of each body's labels, which are the 15 characters from `label_column` unless that is −1.
    """
    n_atoms = out.shape[2]
    field_width = np.uint64(width)
    for body in range(len(starts)):
        offset = np.uint64(starts[body])
        frame = out[body]
        atom = axis = 0
        signature = np.uint64(0)
        while offset < np.uint64(stops[body]) and (atom < n_atoms or lines == ATOM_RECORDS):
            end = line_end(text, offset)
            if lines != ATOM_RECORDS or is_atom_record(text, offset):
                n_left = 3 * (n_atoms - atom) - axis
                n_fields = per_line if per_line < n_left else n_left
                field = offset + np.uint64(first_column)
                after_fields = field + np.uint64(n_fields) * field_width
                if not n_left or after_fields > end or (lines == ONLY_NUMBERS and not_blank(text, after_fields, end)):
                    return body, atom, np.int64(offset)
                if label_column >= 0:
                    label = offset + np.uint64(label_column)
                    signature = _mixed(_mixed(signature, load_word(text, label)), load_word(text, label + np.uint64(7)))
                for _ in range(n_fields):
                    value, is_read = read_8_3(load_word(text, field))
                    if not (is_read and width == 8):
                        value, is_read = _read_field(text, field, field + field_width)
                        if not is_read:
                            return body, atom, np.int64(offset)
                    frame[np.uintp(axis), np.uintp(atom)] = value
                    atom += axis == 2
                    axis = 0 if axis == 2 else axis + 1
                    field += field_width
            offset = end + ONE
        if atom < n_atoms:
            return body, atom, np.int64(offset)
        ends[body] = offset
        signatures[body] = signature
    return len(starts), 0, 0
