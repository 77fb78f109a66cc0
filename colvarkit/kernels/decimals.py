"""Reading one decimal number from text, to the same bits as Python's float().

`text` is an array of bytes with PADDING line ends after its content, so that whole words may be loaded from anywhere
in it. Offsets into it are uint64.
"""

import numpy as np

from colvarkit.kernels.numba_support.jit import inlined
from colvarkit.kernels.numba_support.native import WINDOW, load_word, lowest_bit, strtod

PADDING = 2 * WINDOW
NEWLINE, BLANK = b"\n "
_PLUS, _MINUS, _POINT, _ZERO = b"+-.0"
ONE = np.uint64(1)
_POWERS = 10.0 ** np.arange(23)
_WHOLE_POWERS = 10 ** np.arange(9, dtype=np.uint64)
_NAN, _INF = (np.uint64(int.from_bytes(word, "little")) for word in (b"nan", b"inf"))


@inlined
def _not_digits(word: np.uint64) -> np.uint64:
    """Return the top bit of each of eight bytes that is above 9."""
    return ((word + np.uint64(0x7676767676767676)) | word) & np.uint64(0x8080808080808080)


@inlined
def _value_of_digits(word: np.uint64) -> np.uint64:
    """Return the number whose eight digits are the bytes of a word. Neighbouring digits, pairs and fours are joined."""
    word = (word * np.uint64(2561) >> np.uint64(8)) & np.uint64(0x00FF00FF00FF00FF)
    word = (word * np.uint64(6553601) >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
    return word * np.uint64(42949672960001) >> np.uint64(32)


@inlined
def read_8_3(word: np.uint64) -> tuple:
    """Return the number in eight characters, and whether they are as `%8.3f` writes them. If not, it means nothing."""
    # A bit beyond the third character ends the search, as the fourth must be a digit.
    start = lowest_bit((word ^ np.uint64(0x202020)) | np.uint64(1 << 24)) & np.uint64(24)
    is_negative = (word >> start) & np.uint64(0xFF) == _MINUS
    start += np.uint64(8 * is_negative)
    # The point turns into 0, and so do the blanks and the sign.
    digits = (word ^ np.uint64(0x3030302E30303030)) >> start << start
    is_so = (_not_digits(digits) | (digits & np.uint64(0xFF << 32)) | (start & np.uint64(32))) == 0
    without_point = (digits << np.uint64(32) >> np.uint64(24)) | (digits & np.uint64(0xFFFFFF << 40))
    return np.float64(np.int64(_value_of_digits(without_point))) / (-1000.0 if is_negative else 1000.0), is_so


@inlined
def _digits(text: np.ndarray, offset: np.uint64, limit: np.uint64) -> tuple:
    """Return the value of up to eight digits from `offset` on and before `limit`, and how many they are."""
    word = load_word(text, offset) ^ np.uint64(0x3030303030303030)
    count = lowest_bit(_not_digits(word)) >> np.uint64(3)
    count = count if count < limit - offset else limit - offset
    # Shifted in two steps, as a shift by 64 is undefined.
    half_shift = np.uint64(32) - np.uint64(4) * count
    return _value_of_digits(word << half_shift << half_shift), count


@inlined
def _any_number(text: np.ndarray, start: np.uint64, limit: np.uint64) -> tuple:
    """Read a number without its sign as `read_number` does, with any number of digits, an exponent, nan or inf."""
    letters = (load_word(text, start) | np.uint64(0x202020)) & np.uint64(0xFFFFFF)
    if letters == _NAN or letters == _INF:  # noqa: SIM109
        return np.nan if letters == _NAN else np.inf, start + np.uint64(3)
    offset = start
    mantissa = 0.0
    exponent = n_digits = 0
    has_point = False
    while offset < limit:
        if _ZERO <= text[offset] <= _ZERO + 9:
            mantissa = 10 * mantissa + (text[offset] - _ZERO)
            n_digits += 1
            exponent -= has_point
        elif text[offset] == _POINT and not has_point:
            has_point = True
        else:
            break
        offset += ONE
    if not n_digits:
        return 0.0, np.uint64(0)
    if offset + ONE < limit and text[offset] | 32 == 101:
        is_negative = text[offset + ONE] == _MINUS
        offset += ONE + np.uint64(is_negative or text[offset + ONE] == _PLUS)
        power, count = _digits(text, offset, limit)
        if not count:
            return 0.0, np.uint64(0)
        offset += count
        exponent += int(-np.int64(power) if is_negative else np.int64(power))
    if mantissa < 2.0**53 and -22 <= exponent <= 22:
        # Both operands are exact, so the result is rounded only once.
        return mantissa / _POWERS[-exponent] if exponent < 0 else mantissa * _POWERS[exponent], offset
    exact = strtod(np.uintp(text.ctypes.data) + start, np.uintp(0))
    # strtod is misled by a locale with a decimal comma, and by a next field that starts with a digit.
    rough = mantissa * 10.0 ** np.float64(exponent)
    return rough if abs(exact - rough) > 1e-13 * rough > 1e-300 else exact, offset


@inlined
def read_number(text: np.ndarray, offset: np.uint64, limit: np.uint64) -> tuple:
    """Return the number that starts at `offset` and ends by `limit`, and where it ends. That is 0 if there is none."""
    is_negative = text[offset] == _MINUS
    start = offset + np.uint64(is_negative | (text[offset] == _PLUS))
    whole, n_whole = _digits(text, start, limit)
    end = start + n_whole
    end += np.uint64((text[end] == _POINT) & (end < limit))
    fraction, n_decimals = _digits(text, end, limit)
    end += n_decimals
    if (end == limit or text[end] <= BLANK) and n_whole + n_decimals - ONE < np.uint64(15):
        value = np.float64(np.int64(whole * _WHOLE_POWERS[n_decimals] + fraction))
        # Nine digits or more before the point were taken for a fraction.
        value /= _POWERS[n_decimals if text[start + n_whole] == _POINT else np.uint64(0)]
    else:
        value, end = _any_number(text, start, limit)
    return -value if is_negative else value, end
