"""The angles of a system's box, as its topology file gives them. Amber's mdcrd files store only the edges."""

import contextlib
import math
import re

from colvarkit.errors import ColvarError, warn
from colvarkit.io.text import text_pieces

_OCTAHEDRAL_ANGLE = math.degrees(math.acos(-1 / 3))
Angles = tuple[float, float, float]


def _of_prmtop(text: str, path: str) -> Angles | None:
    """Return the angles that a prmtop's one stored angle stands for, as in cpptraj."""
    found = re.search(r"%FLAG BOX_DIMENSIONS.*\n(?:%.*\n)+\s*(\d+\.\d*(?:E[+-]?\d+)?)", text)
    if not found:
        return None
    beta = float(found[1])
    if abs(beta - _OCTAHEDRAL_ANGLE) < 0.02:
        return _OCTAHEDRAL_ANGLE, _OCTAHEDRAL_ANGLE, _OCTAHEDRAL_ANGLE
    if abs(beta - 60) < 0.02:
        return 60, 90, 60
    if abs(beta - 90) > 0.02:
        warn(
            f"{path} gives only one angle of its box, {beta:g}°, so that is taken for all three, as cpptraj does. "
            "If they differ, give the box with `box=`, or use a trajectory in NetCDF."
        )
    return beta, beta, beta


def box_angles_of(path: str) -> Angles | None:
    """Return the box angles of a prmtop or of a PDB's CRYST1 record, or None for any other file."""
    try:
        text = b"".join(text_pieces(path)).decode(errors="replace")
    except ColvarError:
        return None
    if "%FLAG" in text[:1000]:
        return _of_prmtop(text, path)
    found = re.search(r"^CRYST1(.{9}).{18}(.{7})(.{7})(.{7})", text, re.MULTILINE)
    with contextlib.suppress(ValueError):
        # An edge of 1 Å marks a placeholder.
        if found and float(found[1]) > 1:
            return float(found[2]), float(found[3]), float(found[4])
    return None
