"""Opening a trajectory file with the reader that suits it."""

import importlib
import os
import stat

from colvarkit.core.units import ANGSTROM
from colvarkit.errors import ColvarError, suggest, warn
from colvarkit.io.mdanalysis import suppress_warnings
from colvarkit.io.structures.assemblies import assembly_lines
from colvarkit.io.structures.crystals import is_deposited
from colvarkit.io.structures.file_positions import pdb_snapshot
from colvarkit.io.text import unreadable
from colvarkit.io.trajectories.detection import detect_format
from colvarkit.io.trajectories.in_memory import ArraySegment
from colvarkit.io.trajectories.mdanalysis import FileSegment
from colvarkit.io.trajectories.named_atoms import order_as_in_topology
from colvarkit.io.trajectories.segment import NO_HINTS, Hints, Segment

# The module and the function or class that open each format. Only the one that is needed is imported.
OWN_FORMATS = {
    "DCD": "dcd:open_dcd",
    "XTC": "xtc:open_xtc",
    "TRR": "xdr:TrrSegment",
    "NCDF": "netcdf:open_netcdf",
    "MDCRD": "amber_text:MdcrdSegment",
    "INPCRD": "amber_text:RestartSegment",
    "LAMMPSDUMP": "lammps:DumpSegment",
    "XYZ": "xyz:XyzSegment",
    "GRO": "gro:GroSegment",
    "PDB": "pdb:PdbSegment",
    "CIF": "mmcif:MmcifSegment",
}
_WITH_NAMES = ("PDB", "GRO", "CIF")
# These MDAnalysis "formats" are objects or network streams.
_NOT_FILES = {"CHAIN", "MEMORY", "IMD", "PARMED", "RDKIT", "OPENMMSIMULATION", "OPENMMAPP"}


def _formats_of_mdanalysis() -> list[str]:
    with suppress_warnings():
        from MDAnalysis import _READERS
    return sorted(set(_READERS) - _NOT_FILES)


def _is_known(name: str) -> bool:
    return name in OWN_FORMATS or name in _formats_of_mdanalysis()


def _open(path: str, name: str, hints: Hints, reader: str) -> Segment:
    if not _is_known(name):
        known = [*OWN_FORMATS, *_formats_of_mdanalysis()]
        raise ColvarError(
            f"{path}: {name!r} is not a trajectory format. Name one with `format=`. {suggest(name, known)}"
        )
    if reader == "mdanalysis" or name not in OWN_FORMATS:
        return FileSegment(path, name, hints.n_atoms)
    module, _, opener = OWN_FORMATS[name].partition(":")
    return getattr(importlib.import_module(f"{__package__}.{module}"), opener)(path, hints)


def _open_assembly(path: str) -> Segment | None:
    """Open a file whose models are the copies within one structure as one frame. Any other file gives None."""
    lines = assembly_lines(path)
    snapshot = lines and pdb_snapshot(lines)
    if not snapshot:
        return None
    segment = ArraySegment(snapshot.positions[None], None, ANGSTROM)
    segment.path = path
    return segment


def open_segment(path: str, format_name: str | None = None, hints: Hints = NO_HINTS, reader: str = "auto") -> Segment:
    """Open one file, and count its frames."""
    try:
        status = None if path == "-" else os.stat(path)
        if status is None or not stat.S_ISREG(status.st_mode):
            raise ColvarError(f"{path}: expected a trajectory file, found a pipe or folder. Give the path of a file.")
        if not status.st_size:
            raise ColvarError(f"{path}: expected a trajectory, found an empty file. Leave it out.")
        name = detect_format(path, format_name, _is_known)
        segment = (None if format_name else _open_assembly(path)) or _open(path, name, hints, reader)
        segment.format_name = name
        segment.has_crystal_cell = is_deposited(path)
        if name in _WITH_NAMES:
            segment.atom_order = order_as_in_topology(segment, hints)
    except OSError as error:
        raise unreadable(path, error) from None
    if not segment.n_frames and not (segment.cut and segment.n_atoms):
        reason = segment.damage or segment.cut or "it holds no positions"
        raise ColvarError(f"{path}: no frame can be read as {name}: {reason}. Check the file, or use `format=`.")
    if segment.cut:
        warn(f"{path}: {segment.cut}. Using its {segment.n_frames} whole frames.")
    return segment
