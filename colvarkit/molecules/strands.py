"""The backbone atoms of unbroken stretches of a protein, as secondary structure needs them."""

import numpy as np

from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.molecules.residue_ranges import required_atom

# The last residue of a chain has two oxygens, which each force field names in its own way.
_BACKBONE = ("N", "CA", "CB", "C", "O OC1 O1 OT1")
_IN_PLACE_OF_CB = "HA2 2HA"


def has_peptide_backbone(structure: Structure) -> np.ndarray:
    """Tell which residues are amino acids with at least two of the atoms N, CA and C."""
    n_found = np.sum([structure.atoms_named(name) != NONE for name in ("N", "CA", "C")], axis=0)
    return (structure.residues.kinds == Kind.AMINO_ACID) & (n_found > 1)


def strand_atoms(structure: Structure, chosen: np.ndarray, follows: np.ndarray | None = None) -> list[np.ndarray]:
    """Return N, CA, CB, C and O, shape (residues, 5), for each unbroken stretch of the chosen residues.

    Glycine gives HA2 for its CB. `follows` tells, for each chosen residue but the first, whether it continues the one
    before it. By default the backbone's bonds do.
    """
    atoms = np.column_stack([structure.atoms_named(names)[chosen] for names in _BACKBONE])
    is_glycine = np.char.endswith(structure.residues.names[chosen], "GLY")
    atoms[is_glycine, 2] = structure.atoms_named(_IN_PLACE_OF_CB)[chosen[is_glycine]]
    for row, column in np.argwhere(atoms == NONE)[:1]:
        required_atom(structure, chosen[row], _IN_PLACE_OF_CB if is_glycine[row] and column == 2 else _BACKBONE[column])
    if follows is None:
        follows = structure.residues.next[chosen[:-1]] == chosen[1:]
    return np.split(atoms, np.flatnonzero(~follows) + 1)
