"""Trying the shortcut for a topology's format."""

import importlib
import logging

from colvarkit.errors import ColvarError
from colvarkit.io.structures.assemblies import has_assembly_suffix
from colvarkit.io.structures.atom_table import AtomTable

log = logging.getLogger(__name__)
# The module of each format, whose function is called read_MODULE. Only the one that is needed is imported.
_MODULES = {
    "PDB": "pdb",
    "GRO": "gro",
    "PSF": "psf",
    "TPR": "tpr",
    "PRMTOP": "prmtop",
    "PARM7": "prmtop",
    "TOP": "prmtop",
}
# What a shortcut raises for a file that it does not know, or that is damaged.
DECLINED = (ValueError, LookupError, OverflowError, ColvarError)


def read_by_shortcut(path: str, format_name: str) -> AtomTable | None:
    """Return the atoms of a file, or None if it is left to MDAnalysis."""
    if (name := _MODULES.get(format_name)) is None or has_assembly_suffix(path):
        return None
    try:
        table = getattr(importlib.import_module(f"{__package__}.{name}"), f"read_{name}")(path)
    except DECLINED as reason:
        log.debug("%s is left to MDAnalysis: %s", path, reason)
        return None
    return table
