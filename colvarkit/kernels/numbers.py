"""Fixed-point formatting, digit for digit as printf's %W.Pf."""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import kernel

MOST_DECIMALS = 15
MOST_DIGITS = 16
_PAIRS = np.frombuffer("".join(f"{n:02d}" for n in range(100)).encode(), np.uint8)
_SPACE, _MINUS, _POINT, _ZERO, _NEWLINE, _N, _A = b" -.0\nna"
_SPLITTER = 2.0**27 + 1


@kernel()
def _format_rows(rows: np.ndarray, widths: np.ndarray, decimals: np.ndarray, separator: int, text: np.ndarray) -> int:
    """Write rows as text, and return the number of bytes, or −1 at a number too large to scale exactly."""
    one = np.uint64(1)
    two = np.uint64(2)
    ten = np.uint64(10)
    hundred = np.uint64(100)
    end = np.uint64(0)
    n_digits = np.uint64(0)
    power = 1.0
    for row in range(rows.shape[0]):
        for column in range(rows.shape[1]):
            if np.uint64(decimals[column]) != n_digits:
                n_digits = np.uint64(decimals[column])
                power = 1.0
                for _ in range(decimals[column]):
                    power *= 10
            if column or separator == _SPACE:
                text[end] = separator
                end += one
            value = rows[row, column]
            size = abs(value)
            scaled = size * power
            if not scaled < 2.0**52:
                if value == value:
                    return -1
                for _ in range(widths[column] - 3):
                    text[end] = _SPACE
                    end += one
                text[end], text[end + one], text[end + two] = _N, _A, _N
                end += one + two
                continue
            rounded = np.rint(scaled)
            if abs(scaled - rounded) == 0.5:
                # The product may have been rounded onto the tie. Dekker's split gives its exact error.
                size_high = _SPLITTER * size - (_SPLITTER * size - size)
                power_high = _SPLITTER * power - (_SPLITTER * power - power)
                size_low = size - size_high
                power_low = power - power_high
                error = size_high * power_high - scaled + size_high * power_low + size_low * power_high
                error += size_low * power_low
                if error != 0:
                    rounded = scaled + 0.5 if error > 0 else scaled - 0.5
            whole_digits = one
            limit = 10 * power
            while rounded >= limit:
                whole_digits = whole_digits + one
                limit = 10 * limit
            negative = np.uint64(np.signbit(value))
            length = whole_digits + n_digits + np.uint64(n_digits > 0)
            for _ in range(widths[column] - np.int64(length + negative)):
                text[end] = _SPACE
                end += one
            text[end] = _MINUS  # Overwritten if positive: signs are too random to branch on.
            end += negative + length
            digits = np.uint64(np.int64(rounded))
            cursor = end
            left = n_digits
            while left >= two:
                pair = digits % hundred * two
                digits = digits // hundred
                cursor = cursor - two
                left = left - two
                text[cursor] = _PAIRS[pair]
                text[cursor + one] = _PAIRS[pair + one]
            if left:
                cursor -= one
                text[cursor] = np.uint64(_ZERO) + digits % ten
                digits = digits // ten
            if n_digits:
                cursor -= one
                text[cursor] = _POINT
            while whole_digits:
                cursor = cursor - one
                whole_digits = whole_digits - one
                text[cursor] = np.uint64(_ZERO) + digits % ten
                digits = digits // ten
        text[end] = _NEWLINE
        end += one
    return int(np.int64(end))


def fixed_point_text(rows: np.ndarray, widths: np.ndarray, decimals: np.ndarray, separator: str) -> np.ndarray | None:
    """Return the bytes of `rows` (n, columns), a line each, or None if a number is infinite or has too many digits.

    `widths` and `decimals` (at most MOST_DECIMALS) are per column. A blank as separator also opens each line.
    """
    line_bound = int(np.maximum(widths, MOST_DIGITS + 3).sum()) + len(widths) + 1
    text = np.empty(len(rows) * line_bound, np.uint8)
    size = _format_rows(dense(rows, np.float64), widths, decimals, ord(separator), text)
    return None if size < 0 else text[:size]
