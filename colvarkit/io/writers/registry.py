"""The format that the name of a written trajectory asks for."""

from colvarkit.errors import UsageError
from colvarkit.io.format_names import format_of
from colvarkit.io.writers.base import WrittenFormat
from colvarkit.io.writers.dcd import Dcd
from colvarkit.io.writers.gromacs import Trr, Xtc
from colvarkit.io.writers.netcdf import Netcdf
from colvarkit.io.writers.pdb import Pdb

_FORMATS: dict[str, type[WrittenFormat]] = {"XTC": Xtc, "DCD": Dcd, "TRR": Trr, "NCDF": Netcdf, "PDB": Pdb}


def written_format(path: str) -> type[WrittenFormat]:
    name = format_of(path)
    if name not in _FORMATS or path.lower().endswith((".gz", ".bz2", ".ncrst")):
        raise UsageError(f"{path}: expected a name that ends in .xtc, .dcd, .trr, .nc or .pdb.")
    return _FORMATS[name]
