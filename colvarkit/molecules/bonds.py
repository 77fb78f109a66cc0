"""The bonds of a structure: those that its file lists, and elsewhere those that distances show. Lengths are in Å."""

import numpy as np

from colvarkit.core.structure import Snapshot
from colvarkit.kernels.cell_lists import close_pairs
from colvarkit.kernels.lattices import minimum_images
from colvarkit.molecules.elements import covalent_radius

NO_BONDS = np.zeros((0, 2), np.int64)
# Two atoms are bonded if they are within the sum of their covalent radii and this.
_SLACK = 0.4
# A bond of the backbone may be stretched this far, as in a rough model. Unbonded atoms never come so close.
_LONGEST_BOND = 2.4
_BACKBONE_BONDS = (("C", "N"), ("O3'", "P"), ("O3*", "P"))
# Atoms that are closer than this overlap, and cannot both be real.
_CLASH = 0.7
# The usual distance between the atoms or beads that a residue lists in a row lies in this range.
_PLAUSIBLE_STEPS = 0.7, 7.0
_STEPS_ENOUGH = 10_000


def distances_between(snapshot: Snapshot, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the distance from each atom of `first` to that of `second`, by minimum image."""
    vectors = snapshot.positions[second] - snapshot.positions[first]
    return np.linalg.norm(minimum_images(vectors.T[None], snapshot.boxes)[0], axis=0)


def pairs_within(snapshot: Snapshot, atoms: np.ndarray, cutoff: float) -> np.ndarray:
    """Return the pairs (n, 2) of these atoms that are within a cutoff by minimum image. Atoms at NaN are in none."""
    atoms = atoms[np.isfinite(snapshot.positions[atoms]).all(axis=1)]
    if not len(atoms):
        return NO_BONDS
    return atoms[close_pairs(snapshot.positions[atoms].T[None], snapshot.boxes, cutoff)[:, 1:]]


def is_plausible(snapshot: Snapshot, residue_of: np.ndarray) -> bool:
    """Tell whether positions can show bonds. They cannot if they are placeholders, or in another unit."""
    atoms = np.flatnonzero(residue_of[1:] == residue_of[:-1])[:_STEPS_ENOUGH]
    if not len(atoms):
        return bool(np.ptp(snapshot.positions, axis=0).any())
    return bool(_PLAUSIBLE_STEPS[0] < np.median(distances_between(snapshot, atoms, atoms + 1)) < _PLAUSIBLE_STEPS[1])


def residues_with_bonds(bonds: np.ndarray, residue_of: np.ndarray) -> np.ndarray:
    """Tell for which residues these are all the bonds. A PDB file lists only some, and a virtual site has none."""
    sizes = np.bincount(residue_of)
    owners = residue_of[bonds]
    # A bond to another residue counts only for a residue of one bead, which can have no other.
    is_counted = (owners[:, :1] == owners[:, 1:]) | (sizes[owners] == 1)
    is_bonded = np.zeros(len(residue_of), bool)
    is_bonded[bonds[is_counted]] = True
    n_bonded = np.bincount(residue_of, is_bonded)
    # Half the particles are enough, as the others may be sites. A residue of one or two must have all bonded.
    return np.where(sizes > 2, 2 * n_bonded >= sizes, n_bonded == sizes)


def _without_false_images(snapshot: Snapshot, pairs: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Tell which pairs to keep. If atoms overlap across the box, it is no true box, and nothing is bonded across it."""
    is_across = np.linalg.norm(np.subtract(*snapshot.positions[pairs.T]), axis=1) > lengths + _CLASH
    return ~is_across if (is_across & (lengths < _CLASH)).any() else np.ones(len(pairs), bool)


def bonds_by_distance(
    snapshot: Snapshot, atoms: np.ndarray, *, elements: np.ndarray, names: np.ndarray, residue_of: np.ndarray
) -> np.ndarray:
    """Return the bonds (n, 2) among `atoms` that their distances show. The other arrays cover all atoms.

    Metals get none, and a hydrogen gets one, to the nearest heavy atom of its own residue.
    """
    symbols, symbol_of = np.unique(elements[atoms], return_inverse=True)
    radii = np.full(len(elements), np.nan)
    radii[atoms] = np.array([covalent_radius(symbol) for symbol in symbols.tolist()])[symbol_of]
    pairs = pairs_within(snapshot, np.flatnonzero(~np.isnan(radii)), _LONGEST_BOND)
    is_hydrogen = elements == "H"
    pairs = pairs[~is_hydrogen[pairs].all(axis=1)]
    lengths = distances_between(snapshot, *pairs.T)

    is_inside = residue_of[pairs[:, 0]] == residue_of[pairs[:, 1]]
    is_bond = lengths < radii[pairs].sum(axis=1) + _SLACK
    (between,) = np.nonzero(~is_inside)
    for tail, head in _BACKBONE_BONDS:
        ends = names[pairs[between]]
        is_bond[between] |= (ends == [tail, head]).all(axis=1) | (ends == [head, tail]).all(axis=1)
    is_bond &= _without_false_images(snapshot, pairs, lengths)

    has_hydrogen = is_hydrogen[pairs].any(axis=1)
    (of_hydrogens,) = np.nonzero(is_bond & has_hydrogen & is_inside)
    shortest_first = pairs[of_hydrogens[np.argsort(lengths[of_hydrogens], kind="stable")]]
    _, nearest = np.unique(shortest_first[is_hydrogen[shortest_first]], return_index=True)
    return np.vstack([pairs[is_bond & ~has_hydrogen], shortest_first[nearest]])
