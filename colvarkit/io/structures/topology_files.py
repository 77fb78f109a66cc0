"""Reading a topology file through MDAnalysis, and what else in it shows how its atoms are bonded."""

import io
import itertools
import os
from typing import Any, NamedTuple

import numpy as np

from colvarkit.core.structure import Snapshot
from colvarkit.errors import ColvarError, notice
from colvarkit.io.format_names import format_of
from colvarkit.io.mdanalysis import explain_failure, require_package_for
from colvarkit.io.structures.assemblies import assembly_lines
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.chamber import chamber_as_plain_prmtop
from colvarkit.io.structures.crystals import is_deposited
from colvarkit.io.structures.file_positions import (
    PdbRecords,
    as_text,
    box_of,
    gro_snapshot,
    snapshot_through_mdanalysis,
)
from colvarkit.io.structures.frame_columns import dump_columns, xyz_columns
from colvarkit.io.structures.mmcif import all_positions, cell_of, mmcif_columns, model_sizes, read_block
from colvarkit.io.structures.shortcuts.reading import DECLINED
from colvarkit.io.structures.shortcuts.tpr import residue_numbers_in
from colvarkit.io.structures.universes import table_of, universe_of
from colvarkit.io.text import text_lines, unreadable

_AMBER_FORMATS = ("PRMTOP", "PARM7", "TOP")


class TopologyFile(NamedTuple):
    """The Universe has no positions, and nothing in it is guessed. `snapshot` has them, if the file does."""

    universe: Any
    snapshot: Snapshot | None = None
    atoms_after_ter: np.ndarray | None = None

    def table(self) -> AtomTable:
        return table_of(self.universe)._replace(snapshot=self.snapshot, atoms_after_ter=self.atoms_after_ter)


def _parsed(path: str, format_name: str | None = None, lines: list[str] | None = None) -> Any:
    """Return the Universe of a file, or of its `lines` as the project's own decoding gives them."""
    import MDAnalysis
    from MDAnalysis.lib.util import NamedStream
    from MDAnalysis.topology.core import get_parser_for

    source = path if lines is None else NamedStream(io.StringIO("\n".join(lines) + "\n"), os.path.basename(path))
    with get_parser_for(path, format=format_name)(source) as parser:
        return MDAnalysis.Universe(parser.parse(), to_guess=())


def _read_pdb(path: str) -> TopologyFile:
    first_model = itertools.takewhile(lambda line: not line.startswith("ENDMDL"), text_lines(path))
    lines = assembly_lines(path) or list(first_model)
    universe = _parsed(path, "PDB", lines)
    records = PdbRecords(as_text(lines))
    return TopologyFile(universe, records.snapshot(len(universe.atoms)), records.atoms_after_ter())


def _read_gro(path: str) -> TopologyFile:
    all_lines = text_lines(path)
    lines = list(itertools.islice(all_lines, 2))
    lines += itertools.islice(all_lines, int(lines[1]) + 1)
    return TopologyFile(_parsed(path, "GRO", lines), gro_snapshot(as_text(lines)))


def _read_tpr(path: str) -> TopologyFile:
    universe = _parsed(path, "TPR")
    try:
        universe.residues.resids = universe.residues.resnums = residue_numbers_in(path)
    except DECLINED:
        notice(f"the residues of {path} are counted from 1, as its own numbers cannot be read.")
    return TopologyFile(universe)


def _read_mmcif(path: str) -> TopologyFile:
    block = read_block(path)
    n_atoms = model_sizes(block)[0]
    universe = universe_of({name: column[:n_atoms] for name, column in mmcif_columns(block).items()})
    return TopologyFile(universe, Snapshot(all_positions(block, path)[:n_atoms], box_of(cell_of(block, path))))


def _read(path: str, format_name: str) -> TopologyFile:
    match format_name:
        case "PDB":
            return _read_pdb(path)
        case "GRO":
            return _read_gro(path)
        case "CIF":
            return _read_mmcif(path)
        case "PSF":
            return TopologyFile(_parsed(path, "PSF", list(text_lines(path))))
        case "TPR":
            return _read_tpr(path)
        case "LAMMPSDUMP":
            return TopologyFile(universe_of(dump_columns(path)))
        case "XYZ":
            return TopologyFile(universe_of(xyz_columns(path)))
    if format_name in _AMBER_FORMATS and (lines := chamber_as_plain_prmtop(path)):
        return TopologyFile(_parsed(path, "PRMTOP", lines))
    universe = _parsed(path)
    if hasattr(universe.atoms, "bonds") or not hasattr(universe.atoms, "resnames"):
        return TopologyFile(universe)
    return TopologyFile(universe, snapshot_through_mdanalysis(path, len(universe.atoms)))


def topology_format(path: str) -> str:
    """Return the name of a topology's format. A LAMMPS dump may have any suffix."""
    try:
        with open(path, "rb") as file:
            return "LAMMPSDUMP" if file.read(6) == b"ITEM: " else format_of(path)
    except OSError as error:
        raise unreadable(path, error) from None


def read_topology_file(path: str) -> TopologyFile:
    """Read a topology in any format."""
    format_name = topology_format(path)
    require_package_for(format_name, path)
    if os.path.isfile(path) and not os.path.getsize(path):
        raise ColvarError(f"{path}: expected a topology, found an empty file. Check what wrote it.")
    with explain_failure(f"{path}: it cannot be read as a topology", "Give a PDB, GRO, PSF, TPR or PRMTOP file."):
        return _read(path, format_name)


def copy_of_universe(universe: Any) -> TopologyFile:
    """Return a copy of a user's Universe, which selections may then change, with the positions that it has now."""
    copied = type(universe)(universe._topology.copy(), to_guess=())
    path = universe.filename
    is_pdb = isinstance(path, str) and os.path.isfile(path) and format_of(path) == "PDB"
    first_model = itertools.takewhile(lambda line: not line.startswith("ENDMDL"), text_lines(path)) if is_pdb else ()
    snapshot = None
    if hasattr(universe, "trajectory") and universe.trajectory.ts.has_positions:
        box = None if is_deposited(universe.trajectory.filename) else box_of(universe.dimensions)
        snapshot = Snapshot(universe.atoms.positions, box)
    return TopologyFile(copied, snapshot, PdbRecords(as_text(list(first_model))).atoms_after_ter())
