"""Folders and patterns that stand for many files of structures, such as the samples of a predicted ensemble."""

import glob
import os
import re
from collections.abc import Sequence

from colvarkit.errors import ColvarError
from colvarkit.io.format_names import format_of

# These name their atoms and give their positions, so each can be its own topology.
STRUCTURE_FORMATS = ("PDB", "CIF", "GRO")


def _natural_key(path: str) -> tuple[list[int | str], str]:
    return [int(word) if place % 2 else word.casefold() for place, word in enumerate(re.split("([0-9]+)", path))], path


def files_in(path: str) -> list[str]:
    """Return a folder's structures or a pattern's files, with 2 before 10. Any other path stands for itself."""
    if os.path.isdir(path):
        names = [name for name in os.listdir(path) if not name.startswith((".", "bck."))]
        found = [os.path.join(path, name) for name in names if format_of(name) in STRUCTURE_FORMATS]
        formats = sorted(set(map(format_of, found)))
        if len(formats) != 1:
            raise ColvarError(
                f"{path}: expected a folder of PDB, mmCIF or GRO files of one format, found "
                f"{' and '.join(formats) or 'none'}. Name the files, as in {os.path.join(path, '*.pdb')}."
            )
    else:
        found = [] if os.path.lexists(path) else list(filter(os.path.isfile, glob.glob(path)))
    return sorted(found, key=_natural_key) or [path]


def expanded(paths: Sequence[str]) -> list[str]:
    return [file for path in paths for file in files_in(path)]
