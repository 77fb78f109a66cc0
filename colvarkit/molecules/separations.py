"""Which residues are neighbours along their molecule, so that their touching says nothing of its shape."""

import numpy as np

from colvarkit.core.structure import NONE, Kind, Structure

# Beads of a polymer are no further apart than this, in Å. Molecules that a builder sets on a grid are.
_LONGEST_BOND_OF_BEADS = 5.5
_FEWEST_STEPS = 4
_NEARLY_ALL = 0.95


def _are_within_joints(structure: Structure, first: np.ndarray, second: np.ndarray, n_joints: int) -> np.ndarray:
    """Tell for pairs of residues whether at most `n_joints` bonds between residues lead from one to the other."""
    from scipy import sparse

    rows, joints = structure.residues.rows, structure.joints
    size = max(rows.max(), joints.max()) + 1
    bonded = sparse.csr_array((np.ones(len(joints), bool), tuple(joints.T)), shape=(size, size))
    reached = sparse.csr_array(sparse.identity(size, dtype=bool))
    for _ in range(min(n_joints, size)):
        reached = reached + reached @ (bonded + bonded.T)
    return reached[rows[first], rows[second]]


def are_apart(structure: Structure, first: np.ndarray, second: np.ndarray, separation: int) -> np.ndarray:
    """Tell which pairs of residues are at least `separation` apart along their molecule.

    Proteins and nucleic acids count along their sequences, whatever disulfides join. Other residues, such as those of a
    polyether or a glycan, count along the shortest way over bonds.
    """
    residues = structure.residues
    is_apart = residues.separations(first, second) >= separation
    is_outside_chains = (residues.chains[first] == NONE) | (residues.chains[second] == NONE)
    (pairs,) = np.nonzero(is_apart & is_outside_chains & (residues.molecules[first] == residues.molecules[second]))
    if len(pairs) and separation > 1:
        is_apart[pairs] = ~_are_within_joints(structure, first[pairs], second[pairs], separation - 1)
    return is_apart


def unlinked_polymers(structure: Structure, close_residues: np.ndarray, lengths: np.ndarray) -> list[str]:
    """Return the names of the residues that lie in a row as a polymer's do, although no bonds between them are known.

    `close_residues` (n, 2) are those of pairs of beads, which are `lengths` Å apart.
    """
    residues = structure.residues
    before, after = np.sort(close_residues[lengths < _LONGEST_BOND_OF_BEADS], axis=1).T
    touches_the_next = np.bincount(before[after == before + 1], minlength=len(residues))[:-1] > 0
    has_bonds = np.bincount(structure.residue_of[structure.bonds[structure.bonds != NONE]], minlength=len(residues)) > 0
    is_loose = (residues.kinds == Kind.LIGAND) & ~has_bonds
    is_step = is_loose[:-1] & is_loose[1:] & (np.diff(residues.rows) == 1) & (np.diff(residues.numbers) == 1)
    names = residues.names[:-1]
    return [
        name
        for name in np.unique(names[is_step]).tolist()
        if len(touching := touches_the_next[is_step & (names == name)]) >= _FEWEST_STEPS
        and touching.mean() >= _NEARLY_ALL
    ]
