"""What people mean when they name no topology, or no atoms."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import UsageError, notice
from colvarkit.io.folders import STRUCTURE_FORMATS, files_in
from colvarkit.io.format_names import format_of
from colvarkit.sources.opening import paths_in

# These hold no frames, so they can only be meant as the topology.
_TOPOLOGY_FORMATS = ("TPR", "PSF", "PRMTOP", "PARM7")
_TRACE_NAMES = {Kind.AMINO_ACID: "BB CA", Kind.NUCLEOTIDE: "P BB1"}


def needs_a_topology(values: Mapping[str, Any]) -> bool:
    """Tell whether a call picks its atoms in a topology, and not by the serials of a reference or of an input."""
    return any(name in values for name in ("select", "measure", "domain")) or not values.keys() & {
        "ref",
        "arg",
        "script",
    }


def with_first_input_as_topology(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of a call with `top=` filled in, if it lacks that and its first input holds a topology."""
    paths = paths_in(values.get("data"))
    if not paths or "top" in values or "format" in values:
        return dict(values)
    first = files_in(paths[0])[0]
    is_a_structure = format_of(first) in STRUCTURE_FORMATS and needs_a_topology(values)
    if format_of(first) in _TOPOLOGY_FORMATS and len(paths) == 1:
        raise UsageError(f"{first} is a topology, and holds no frames. Give a trajectory after it.")
    if not (is_a_structure or format_of(first) in _TOPOLOGY_FORMATS):
        return dict(values)
    # A structure before files of another format is their topology, and one among its own kind is a frame too.
    is_a_frame = first != paths[0] or len(paths) == 1 or format_of(files_in(paths[1])[0]) == format_of(first)
    if first != paths[0]:
        notice(
            f"the files of {paths[0]} are read in natural order, from {first} on. `origins=` lists that of each row."
        )
    elif is_a_frame and len(paths) == 2:
        notice(f"{first} is the topology and also gives the first frames. To leave those out, give it as `top=`.")
    return {**values, "top": first, "data": paths if is_a_frame else paths[1:]}


def _selection_of(structure: Structure, atoms: np.ndarray) -> str:
    """Return a selection of atoms that have one name. It names their residues too, if other atoms have that name."""
    labels = structure.labels
    name = labels.names[atoms[0]]
    residues = np.unique(labels.residue_names[atoms])
    is_plain = np.isin(labels.residue_names[labels.names == name], residues).all()
    return f"name {name}" if is_plain else f"(name {name} and resname {' '.join(residues)})"


def _trace_atoms(structure: Structure) -> np.ndarray:
    residues = structure.residues
    is_in_a_chain = residues.chains != NONE
    traces = np.concatenate(
        [structure.atoms_named(names)[(residues.kinds == kind) & is_in_a_chain] for kind, names in _TRACE_NAMES.items()]
    )
    return traces[traces != NONE]


def trace_selection(structure: Structure) -> str:
    """Return the selection of the CA atoms, BB beads and P atoms, which is empty if there are none."""
    traces = _trace_atoms(structure)
    names = structure.labels.names[traces]
    return " or ".join(_selection_of(structure, traces[names == name]) for name in dict.fromkeys(names.tolist()))


def heavy_atoms_of(selection: str, picked: Sequence[tuple[Structure, np.ndarray]]) -> str:
    """Return a selection without its hydrogens and virtual sites, given the atoms that it picks in some structures."""
    light = {
        name
        for structure, atoms in picked
        for name in np.unique(structure.labels.names[atoms[~(structure.is_heavy | structure.is_alternate)[atoms]]])
    }
    if not light:
        return selection
    is_plain = all(
        np.array_equal(np.char.startswith(names := structure.labels.names[atoms], "H"), np.isin(names, list(light)))
        for structure, atoms in picked
    )
    is_one_term = re.fullmatch(r"protein|nucleic|resname( [A-Z0-9]+)+", selection)
    whole = selection if is_one_term else f"({selection})"
    return f"{whole} and not name {'H*' if is_plain else ' '.join(sorted(light))}"


def heavy_selection(structure: Structure) -> str:
    """Return the selection of the heavy atoms of proteins and nucleic acids."""
    residues = structure.residues
    (atoms,) = np.nonzero((residues.is_monomer & (residues.chains != NONE))[structure.residue_of])
    selection = f"resname {' '.join(np.unique(structure.labels.residue_names[atoms]))}"
    return heavy_atoms_of(selection, [(structure, atoms)])


def usual_selection(structure: Structure, takes_heavy_atoms: bool = False) -> str:
    """Return the selection of the CA atoms, BB beads or P atoms, or of all heavy atoms of their residues. Say so."""
    if not len(traces := _trace_atoms(structure)):
        raise UsageError(
            f"no reference was given, and {structure.source} has no protein or nucleic acid. Use `select=` or `ref=`."
        )
    names = " and ".join(dict.fromkeys(structure.labels.names[traces]))
    what = "heavy atoms of proteins and nucleic acids" if takes_heavy_atoms else f"{names} atoms"
    notice(f"no atoms were named, so the {what} are taken. `select=` picks others.")
    return heavy_selection(structure) if takes_heavy_atoms else trace_selection(structure)
