"""PDB serials: decimal up to 99,999, then base 36 from A0000, then again in lower case from a0000."""

import re

import numpy as np

_FIRST_LETTER = 10 * 36**4
_PER_CASE = 26 * 36**4
LARGEST = 99_999 + 2 * _PER_CASE


def decode(field: str) -> int | None:
    """Return the number in a five-character field, or None if it holds none."""
    field = field.strip()
    if field.isascii() and field.isdigit():
        return int(field)
    if not re.fullmatch("[A-Z][A-Z0-9]{4}|[a-z][a-z0-9]{4}", field):
        return None
    return int(field, 36) - _FIRST_LETTER + 100_000 + _PER_CASE * field[0].islower()


def encode(serial: int) -> str:
    if serial < 100_000:
        return f"{serial:5d}"
    lower, rest = divmod(serial - 100_000, _PER_CASE)
    digits = np.base_repr(rest + _FIRST_LETTER, 36)
    return digits.lower() if lower else digits
