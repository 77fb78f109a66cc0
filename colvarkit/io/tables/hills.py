"""The HILLS file of a metadynamics run."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.io.text import text_lines


class Hills(NamedTuple):
    """The Gaussians of a HILLS file.

    `centres` and `widths` are (hills, args). `heights` are as written, so scaled by γ/(γ − 1) if well-tempered.
    """

    centres: np.ndarray
    widths: np.ndarray
    heights: np.ndarray


def header_settings(path: str) -> dict[str, str]:
    """Return the `#! SET name value` lines before the first row."""
    header = itertools.takewhile(lambda line: line.lstrip()[:1] in ("#", ""), text_lines(path))
    return {words[2]: words[3] for words in map(str.split, header) if len(words) == 4 and words[1] == "SET"}


def read_hills(path: str, args: Sequence[str]) -> Hills:
    table = ValueTable.read(path, [*args, *(f"sigma_{arg}" for arg in args), "height"])
    centres, widths, heights = np.hsplit(table.values, [len(args), 2 * len(args)])
    is_sound = np.isfinite(table.values).all(axis=1) & (widths > 0).all(axis=1)
    if not is_sound.all():
        raise ColvarError(
            f"{table.name}, hill {np.argmin(is_sound) + 1}: expected finite numbers and widths above 0, found "
            f"{' '.join(f'{number:g}' for number in table.values[np.argmin(is_sound)])}. Correct or remove that row."
        )
    return Hills(centres, widths, heights[:, 0])
