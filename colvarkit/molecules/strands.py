"""The backbone atoms of unbroken stretches of a protein, as secondary structure needs them."""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import notice
from colvarkit.kernels.lattices import minimum_images
from colvarkit.molecules.residue_ranges import required_atom

# The last residue of a chain has two oxygens, which each force field names in its own way.
_BACKBONE = ("N", "CA", "CB", "C", "O OC1 O1 OT1")
_IN_PLACE_OF_CB = "HA2 2HA"
# The length of a C–H bond in Å, and half the angle between the two of a glycine.
_BOND_TO_HYDROGEN = 1.09
_HALF_ANGLE = np.radians(54.0)


def has_peptide_backbone(structure: Structure) -> np.ndarray:
    """Tell which residues are amino acids with at least two of the atoms N, CA and C."""
    n_found = np.sum([structure.atoms_named(name) != NONE for name in ("N", "CA", "C")], axis=0)
    return (structure.residues.kinds == Kind.AMINO_ACID) & (n_found > 1)


def strand_atoms(
    structure: Structure, chosen: np.ndarray, follows: np.ndarray | None = None, *, needs_hydrogens: bool = True
) -> list[np.ndarray]:
    """Return N, CA, CB, C and O, shape (residues, 5), for each unbroken stretch of the chosen residues.

    Glycine gives HA2 for its CB. Unless it `needs_hydrogens`, one without any gives its CA a second time, for
    `with_glycine_hydrogens`. `follows` tells, for each chosen residue but the first, whether it continues the one
    before it. By default the backbone's bonds do.
    """
    atoms = np.column_stack([structure.atoms_named(names)[chosen] for names in _BACKBONE])
    is_glycine = np.char.endswith(structure.residues.names[chosen], "GLY")
    atoms[is_glycine, 2] = structure.atoms_named(_IN_PLACE_OF_CB)[chosen[is_glycine]]
    lacks_hydrogen = is_glycine & (atoms[:, 2] == NONE)
    if lacks_hydrogen.any() and not needs_hydrogens:
        notice(
            f"{np.count_nonzero(lacks_hydrogen)} glycines of {structure.source} have no HA2 to stand in for CB, so it "
            "is placed from N, CA and C."
        )
        atoms[lacks_hydrogen, 2] = atoms[lacks_hydrogen, 1]
    for row, column in np.argwhere(atoms == NONE)[:1]:
        required_atom(structure, chosen[row], _IN_PLACE_OF_CB if is_glycine[row] and column == 2 else _BACKBONE[column])
    if follows is None:
        follows = structure.residues.next[chosen[:-1]] == chosen[1:]
    return np.split(atoms, np.flatnonzero(~follows) + 1)


def with_glycine_hydrogens(block: Block, residues: np.ndarray, angstrom: float) -> Block:
    """Return frames of N, CA, CB, C and O in which these residues have a hydrogen where an L-amino acid has its CB.

    `angstrom` is 1 Å in the block's unit.
    """
    planes = block.planes.copy()
    alpha_carbons = planes[:, :, 5 * residues + 1]

    def direction(vectors: np.ndarray) -> np.ndarray:
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    to_nitrogen, to_carbon = (
        direction(minimum_images(planes[:, :, 5 * residues + place] - alpha_carbons, block.box)) for place in (0, 3)
    )
    outwards = -direction(to_nitrogen + to_carbon)
    sideways = direction(np.cross(to_nitrogen, to_carbon, axis=1))
    bonds = _BOND_TO_HYDROGEN * angstrom * (np.cos(_HALF_ANGLE) * outwards + np.sin(_HALF_ANGLE) * sideways)
    planes[:, :, 5 * residues + 2] = alpha_carbons + bonds
    return replace(block, coordinates=planes, scale=1.0)
