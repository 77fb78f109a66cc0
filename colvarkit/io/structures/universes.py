"""From plain columns to an MDAnalysis Universe, for the files whose atoms colvarkit reads itself, and back."""

from typing import Any

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.io.structures.atom_table import AtomTable

_OF_RESIDUES = ("resids", "resnames", "icodes")


def universe_of(columns: dict[str, np.ndarray]) -> Any:
    """Make a Universe from plain columns.

    `columns` has an entry for each atom, under MDAnalysis's names. A residue is a run of atoms that agree on it.
    """
    import MDAnalysis

    n_atoms = len(next(iter(columns.values())))
    columns = {"resids": np.ones(n_atoms, int), **columns}
    starts = starts_of_runs(*(columns[name] for name in (*_OF_RESIDUES, "chainIDs") if name in columns))
    segids, segment_of_residue = np.unique(
        columns.get("chainIDs", np.full(n_atoms, "SYSTEM"))[starts], return_inverse=True
    )
    universe = MDAnalysis.Universe.empty(
        n_atoms,
        n_residues=int(starts.sum()),
        n_segments=len(segids),
        atom_resindex=np.cumsum(starts) - 1,
        residue_segindex=segment_of_residue,
    )
    universe.add_TopologyAttr("segids", segids.astype(object))
    universe.add_TopologyAttr("resnums", columns["resids"][starts])
    for name, column in columns.items():
        values = column[starts] if name in _OF_RESIDUES else column
        universe.add_TopologyAttr(name, values.astype(object) if values.dtype.kind == "U" else values)
    return universe


def table_of(universe: Any) -> AtomTable:
    """Return what a Universe says of its atoms, apart from their positions."""
    atoms = universe.atoms
    columns = {}
    of_atoms = {"names": "names", "elements": "elements", "locations": "altLocs", "chain_ids": "chainIDs"}
    for name, attribute in of_atoms.items():
        if hasattr(universe._topology, attribute):
            columns[name] = getattr(atoms, attribute).astype(str)
    of_residues = {"residue_names": "resnames", "insertion_codes": "icodes", "segments": "segids"}
    for name, attribute in of_residues.items():
        if hasattr(universe._topology, attribute):
            columns[name] = np.char.strip(getattr(universe.residues, attribute).astype(str))[atoms.resindices]
    if hasattr(universe._topology, "resids"):
        columns["residue_numbers"] = atoms.resids.astype(np.int64)
    if hasattr(universe._topology, "record_types"):
        columns["is_hetero"] = atoms.record_types == "HETATM"
    # MDAnalysis's own `bonds.indices` makes an object for each bond, which is slow.
    bonds = getattr(universe._topology, "bonds", None)
    return AtomTable.of(atoms.resindices, **columns)._replace(
        bonds=np.array([] if bonds is None else bonds.values, np.int64).reshape(-1, 2),
        masses=atoms.masses if hasattr(atoms, "masses") else None,
    )
