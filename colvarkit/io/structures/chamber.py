"""Amber topologies in the CHAMBER layout, which hold CHARMM's force field and which MDAnalysis refuses."""

import itertools
import math

import numpy as np

from colvarkit.io.text import text_lines

# A prmtop holds each charge times the root of Coulomb's constant, and the two programs have different constants.
_CHARGE_FACTOR = 18.2223 / math.sqrt(332.0716)
_CHARGES_IN_A_LINE = 5


def _usual_charges(section: list[str]) -> list[str]:
    """Return the lines of a CHARGE section with five numbers in each, where CHAMBER has three long ones."""
    numbers = np.array(" ".join(line for line in section if not line.startswith("%")).split(), float)
    words = np.char.mod("%16.8E", numbers * _CHARGE_FACTOR).tolist()
    rows = (words[first : first + _CHARGES_IN_A_LINE] for first in range(0, len(words), _CHARGES_IN_A_LINE))
    return ["%FLAG CHARGE", "%FORMAT(5E16.8)", *map("".join, rows)]


def chamber_as_plain_prmtop(path: str) -> list[str] | None:
    """Return the lines of a CHAMBER file in the usual layout of a prmtop, or None if it is no such file."""
    if not any(line.split() == ["%FLAG", "CTITLE"] for line in itertools.islice(text_lines(path), 2)):
        return None
    lines = list(text_lines(path))
    starts = np.flatnonzero(np.array(lines, "U5") == "%FLAG").tolist()
    plain = lines[: starts[0]]
    for start, stop in itertools.pairwise([*starts, len(lines)]):
        match lines[start].split()[1]:
            case "CTITLE":
                plain += ["%FLAG TITLE", *lines[start + 1 : stop]]
            case "CHARGE":
                plain += _usual_charges(lines[start:stop])
            case "FORCE_FIELD_TYPE":
                pass
            case _:
                plain += lines[start:stop]
    return plain
