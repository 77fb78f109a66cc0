"""Telling a deposited structure from a frame of a simulation. A crystal's cell is no box to make molecules whole in."""

import os
import re

from colvarkit.errors import ColvarError
from colvarkit.io.format_names import format_of
from colvarkit.io.text import text_pieces

_SPACE_GROUPS = re.compile(
    rb"^CRYST1.{49}([A-Z][-/ 0-9A-Za-z]{0,10})"
    rb"|^_(?:symmetry\.space_group_name_H-M|space_group\.name_H-M_alt) +['\"]?([A-Z][^'\"\n]*)",
    re.MULTILINE,
)
_EXPERIMENT = re.compile(rb"^(?:EXPDTA|_exptl\.method)", re.MULTILINE)
_FIRST_ATOM = re.compile(rb"^(?:ATOM|HETATM)", re.MULTILINE)


def is_deposited(path: object) -> bool:
    """Tell whether a PDB or mmCIF file names an experiment or a space group. Simulation programs write at most P 1."""
    if not (isinstance(path, str) and os.path.isfile(path)):
        return False
    if format_of(path) not in ("PDB", "CIF"):
        # Only the Protein Data Bank writes MMTF.
        return format_of(path) == "MMTF"
    try:
        for text in text_pieces(path):
            first_atom = _FIRST_ATOM.search(text)
            header = text[: first_atom.start()] if first_atom else text
            groups = [b"".join((found[1] or found[2]).split()) for found in _SPACE_GROUPS.finditer(header)]
            if _EXPERIMENT.search(header) or any(group not in (b"P", b"P1", b"P11") for group in groups):
                return True
            if first_atom:
                break
    except ColvarError:
        pass
    return False
