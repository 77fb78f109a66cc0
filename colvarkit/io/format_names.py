"""The name of a file's format, from its suffix."""

import os
import re

_ALIASES = {
    "LAMMPSTRJ": "LAMMPSDUMP",
    "DUMP": "LAMMPSDUMP",
    "NETCDF": "NCDF",
    "EXTXYZ": "XYZ",
    "ENT": "PDB",
    "RST7": "INPCRD",
    "RESTRT": "INPCRD",
    "NC": "NCDF",
    "NCRST": "NCDF",
    "TRJ": "MDCRD",
    "CRDBOX": "MDCRD",
    "LAMMPS": "DCD",
    "MMCIF": "CIF",
    "PDBX": "CIF",
}


def format_of(path: str, given: str | None = None) -> str:
    """Return the format's name: as given, or from the suffix in any case, under any compression."""
    stem = os.path.basename(path).upper().removesuffix(".GZ").removesuffix(".BZ2")
    name = given.upper() if given else stem.rpartition(".")[2]
    # The Protein Data Bank numbers the suffixes of an entry's assemblies, as in 1abc.pdb1.
    return "PDB" if re.fullmatch(r"PDB\d+", name) else _ALIASES.get(name, name)
