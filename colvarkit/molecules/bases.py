"""The three atoms that give each base of a nucleic acid its position and orientation."""

import numpy as np

from colvarkit.core.residue_names import NUCLEOTIDES, standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import ColvarError, notice
from colvarkit.molecules.naming import ranges_text


def base_atoms(structure: Structure) -> np.ndarray:
    """Return C2, C4 and C6 of each pyrimidine, and C2, C6 and C4 of each purine, shape (bases, 3)."""
    residues = structure.residues
    names = np.array([standard_residue(name) for name in residues.names.tolist()])
    is_standard = np.isin(names, list(NUCLEOTIDES))
    atoms = np.column_stack([structure.atoms_named(name) for name in ("C2", "C4", "C6")])
    is_nucleotide = (residues.kinds == Kind.NUCLEOTIDE) | is_standard
    has_ring = (atoms != NONE).all(axis=1)
    if (is_nucleotide & ~has_ring).any():
        lacking = ranges_text(residues, np.flatnonzero(is_nucleotide & ~has_ring), residues.chain_numbers.max() > 1)
        notice(f"{structure.source}: the residues {lacking} lack C2, C4 or C6, so their bases do not count.")
    is_base = is_nucleotide & has_ring
    shows_its_kind = structure.atoms_named("N9 N1 N3 C5") != NONE
    for residue in np.flatnonzero(is_base & ~is_standard & ~shows_its_kind)[:1]:
        raise ColvarError(
            f"{structure.source}: only its atoms can tell whether {residues.describe(residue)} is a purine. "
            "Select its whole base."
        )
    is_purine = np.where(is_standard, np.isin(names, ["A", "G"]), structure.atoms_named("N9") != NONE)
    atoms[is_purine] = atoms[is_purine][:, [0, 2, 1]]
    return atoms[is_base]
