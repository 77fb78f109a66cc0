"""The items of an atom list that are not labels: serials, ranges, and the names that start with @."""

import re

from colvarkit.errors import ColvarError
from colvarkit.plumed.molinfo import PARTS, MolInfo
from colvarkit.plumed.statement import Unsupported

_RANGE = re.compile(r"(\d+)(?:-(\d+)(?::(-?\d+))?)?", re.ASCII)
_IN_RESIDUE = re.compile(r"@([^-]+)-(?:(\w)_|([A-Za-z]))?(\d+)", re.ASCII)


def serial_range(word: str, n_atoms: int) -> range | None:
    """Return the atoms of `7`, `1-100` or `100-1:-3`, counted from 0, or None if the word is none of these."""
    if not (found := _RANGE.fullmatch(word)):
        return None
    first = int(found[1])
    last = int(found[2] or found[1])
    step = int(found[3] or 1)
    if not step or (last - first) * step < 0:
        raise ColvarError(f"the range {word} holds no atom. To count down, give a negative stride, as in 9-1:-1.")
    atoms = range(first - 1, last - 1 + (1 if step > 0 else -1), step)
    for atom in (atoms[0], atoms[-1]):
        if not 0 <= atom < n_atoms:
            raise ColvarError(f"expected serials from 1 to the trajectory's {n_atoms} atoms, found {atom + 1}.")
    return atoms


def named_atoms(word: str, molinfo: MolInfo) -> list[int]:
    """Return the atoms of `@phi-3`, `@CA-B12`, `@back-7`, `@protein`, `@mda:{name CA}` and their like."""
    if word in ("@protein", "@nucleic"):
        return molinfo.polymer_atoms(is_nucleic=word == "@nucleic")
    if word.startswith("@mda:"):
        return molinfo.selected_atoms(word.removeprefix("@mda:").strip().removeprefix("{").removesuffix("}"))
    found = _IN_RESIDUE.fullmatch(word)
    # Names in lower case are PLUMED's own selections. Any other is the name of an atom.
    is_selection = found and re.fullmatch("chi[2-5]|[a-z]+", found[1])
    if not found or (is_selection and found[1] not in PARTS):
        raise Unsupported(f"the selection {word}")
    return molinfo.part_atoms(found[1], int(found[4]), found[2] or found[3])
