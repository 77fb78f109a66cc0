"""Reading text in fixed columns, a whole column at a time. A grid holds the bytes (lines, characters) of some lines."""

from collections.abc import Callable

import numpy as np

from colvarkit.core.indexing import factorized
from colvarkit.core.labels import AtomLabels

NEWLINE, BLANK = ord("\n"), ord(" ")
_PIECE_BYTES = 1 << 18
_PRINTABLE = bytes(range(BLANK, 127)) + b"\r\n"


def as_bytes(text: bytes) -> np.ndarray:
    return np.frombuffer(text, np.uint8)


def require_only(allowed: bytes, text: bytes) -> None:
    """Raise ValueError if a text has any other characters."""
    if text.translate(None, allowed):
        raise ValueError("unexpected characters")


def require_printable(text: bytes) -> None:
    """Raise ValueError if a text has tabs or other characters that would make its bytes differ from its columns."""
    require_only(_PRINTABLE, text)


def places_of(character: int, text: np.ndarray) -> np.ndarray:
    """Return where a character is in a text. It is searched in pieces that stay in the cache."""
    starts = range(0, max(len(text), 1), _PIECE_BYTES)
    return np.concatenate([start + np.flatnonzero(text[start : start + _PIECE_BYTES] == character) for start in starts])


def line_bounds(text: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each line of a text starts, and where its characters end."""
    ends = places_of(NEWLINE, text)
    if len(text) and text[-1] != NEWLINE:
        ends = np.append(ends, len(text))
    starts = np.append(0, ends + 1)[:-1]
    return starts, ends - ((ends > starts) & (text[ends - 1] == ord("\r")))


def grid_between(text: np.ndarray, starts: np.ndarray, ends: np.ndarray, width: int) -> np.ndarray:
    """Return the first `width` bytes of some stretches of a text. Shorter ones are filled with blanks."""
    if starts.max(initial=0) + width > len(text):
        text = np.append(text, np.full(width, BLANK, np.uint8))
    grid = np.lib.stride_tricks.sliding_window_view(text, width)[starts]
    lengths = (ends - starts).clip(0, width).astype(np.uint8)
    for column in range(lengths.min(initial=width), width):
        np.putmask(grid[:, column], lengths <= column, BLANK)
    return grid


def character_grid(text: np.ndarray, width: int) -> np.ndarray:
    """Return the first `width` bytes of each line of a text."""
    return grid_between(text, *line_bounds(text), width)


def converted(fields: np.ndarray, convert: Callable[[str], object] = str.strip) -> np.ndarray:
    """Return the value of each row of a grid. Only its distinct texts go through `convert`."""
    examples, codes = factorized(fields)
    texts = np.ascontiguousarray(fields[examples]).view(f"S{fields.shape[1]}").ravel().tolist()
    return np.array([convert(text.decode("latin-1")) for text in texts] or [convert("0")])[codes]


def whole_numbers(fields: np.ndarray) -> np.ndarray:
    """Return the numbers of a grid whose rows are blanks and then digits. Raises ValueError for any other."""
    width = fields.shape[1]
    characters = fields.ravel()
    is_digit = characters - np.uint8(ord("0")) < 10
    # Each row has one run of digits if digits give way to blanks only where a row ends.
    ends_a_run = is_digit & ~np.append(is_digit[1:], False)
    ends_a_run[width - 1 :: width] = ~is_digit[width - 1 :: width]
    if ends_a_run.any() or not (is_digit | (characters == BLANK)).all():
        raise ValueError("expected whole numbers")
    # The low four bits of a digit are its value, and those of a blank are 0.
    digits = (characters & np.uint8(15)).reshape(-1, width)
    return np.einsum("nw,w->n", digits, 10 ** np.arange(width - 1, -1, -1))


def _number(text: str) -> int:
    """Return a residue's number. One that outgrew its columns is written in letters, and only has to differ."""
    try:
        return int(text)
    except ValueError:
        return int.from_bytes(text.encode("latin-1")[:7], "big")


def pdb_labels(text: np.ndarray) -> AtomLabels:
    """Return the names in the ATOM and HETATM records of a text."""
    grid = character_grid(text, 27)
    grid = grid[np.isin(converted(grid[:, 0:4], str.upper), ("ATOM", "HETA"))]
    return AtomLabels.of(
        len(grid),
        names=converted(grid[:, 12:16]),
        locations=converted(grid[:, 16:17]),
        residue_names=converted(grid[:, 17:21]),
        chain_ids=converted(grid[:, 21:22]),
        residue_numbers=converted(grid[:, 22:26], _number),
        insertion_codes=converted(grid[:, 26:27]),
    )


def gro_labels(text: np.ndarray, n_atoms: int) -> AtomLabels:
    """Return the names in the first lines of a text, which are those of a GRO file's atoms."""
    grid = character_grid(text, 15)[:n_atoms]
    return AtomLabels.of(
        len(grid),
        residue_numbers=converted(grid[:, 0:5], _number),
        residue_names=converted(grid[:, 5:10]),
        names=converted(grid[:, 10:15]),
    )
