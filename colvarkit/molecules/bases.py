"""The three atoms that give each base of a nucleic acid its position and orientation."""

import numpy as np

from colvarkit.core.residue_names import NUCLEOTIDES, standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import notice
from colvarkit.molecules.naming import ranges_text


def base_atoms(structure: Structure) -> np.ndarray:
    """Return C2, C4 and C6 of each base, shape (bases, 3).

    The paper swaps the last two in a purine. That flips its axes in frame and reference alike, which changes nothing.
    """
    residues = structure.residues
    names = np.array([standard_residue(name) for name in residues.names.tolist()])
    atoms = np.column_stack([structure.atoms_named(name) for name in ("C2", "C4", "C6")])
    is_nucleotide = (residues.kinds == Kind.NUCLEOTIDE) | np.isin(names, list(NUCLEOTIDES))
    has_ring = (atoms != NONE).all(axis=1)
    if (is_nucleotide & ~has_ring).any():
        lacking = ranges_text(residues, np.flatnonzero(is_nucleotide & ~has_ring), residues.chain_numbers.max() > 1)
        notice(f"{structure.source}: the residues {lacking} lack C2, C4 or C6, so their bases do not count.")
    return atoms[is_nucleotide & has_ring]
