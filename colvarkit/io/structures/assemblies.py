"""The Protein Data Bank's assembly files, such as 1abc.pdb1, in which each MODEL is one copy within one structure."""

import re

import numpy as np

from colvarkit.io.structures.file_positions import pdb_snapshot
from colvarkit.io.text import text_lines

_SUFFIX = re.compile(r"\.pdb\d+(\.gz|\.bz2)?$", re.IGNORECASE)
# Copies that symmetry made agree in every distance but for the rounding of a PDB's numbers, in Å.
_ROUNDING = 0.02


def has_assembly_suffix(path: str) -> bool:
    return bool(_SUFFIX.search(path))


def _shape(lines: list[str]) -> np.ndarray:
    """Return each atom's distance from the model's centre, which no rotation or shift changes."""
    snapshot = pdb_snapshot(lines)
    return np.zeros(0) if snapshot is None else np.linalg.norm(snapshot.positions - snapshot.positions.mean(0), axis=1)


def assembly_lines(path: str) -> list[str] | None:
    """Return the records of all copies as those of one model, or None if the file is not made of copies.

    The models of an NMR entry are not copies: they have the same atoms in other shapes.
    """
    if not has_assembly_suffix(path):
        return None
    models: list[list[str]] = [[]]
    for line in text_lines(path):
        if line.startswith("ENDMDL"):
            models.append([])
        elif line.startswith(("ATOM", "HETATM", "TER")):
            models[-1].append(line)
    models = [lines for lines in models if lines]
    if len(models) < 2:
        return None
    first, second = map(_shape, models[:2])
    if len(first) == len(second) and not np.allclose(first, second, rtol=0, atol=_ROUNDING):
        return None
    return [line for lines in models for line in (*lines, "TER")]
