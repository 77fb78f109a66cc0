"""Whether the atoms that a reference's serials pick are as far from their neighbours as in the reference.

A mean structure and the inner frames of a path have shrunk bonds, so only two kinds of pair are trusted: backbone atoms
that are still a full bond apart in the reference, and atoms that are bonded in the frame and further apart in the
reference, which averaging cannot cause. Lengths here are in Å.
"""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.core.units import ANGSTROM
from colvarkit.io.structures.pdb_records import MATCH_INSTEAD
from colvarkit.kernels.lattices import minimum_images
from colvarkit.molecules.naming import labels_of

_BOND = 0.9, 1.75
_BACKBONE_BOND = 1.25, 1.65
_CA_TO_CA = 3.65, 3.95
_TOLERANCE = 0.35
_LEAST_PAIRS = 3
_LEAST_SHARE = 0.3


def _within(lengths: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (lengths > limits[0]) & (lengths < limits[1])


def _pairs(reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs (n, 2) of atoms that follow each other in the file or the backbone, and their names."""
    names = labels_of(reference).names
    runs = np.arange(len(names)), np.flatnonzero(np.isin(names, ("N", "CA", "C"))), np.flatnonzero(names == "CA")
    pairs = np.unique(np.vstack([np.column_stack([run[:-1], run[1:]]) for run in runs]), axis=0)
    return pairs, np.char.add(np.char.add(names[pairs[:, 0]], "-"), names[pairs[:, 1]])


def neighbour_mismatch(reference: Reference, frame: Block, holder: str) -> str | None:
    """Return a message if, from some atom on, many neighbours in the reference are not neighbours in `frame`."""
    if reference.unit.nm is None or len(reference.atoms) <= _LEAST_PAIRS:
        return None
    to_angstrom = reference.unit.nm / ANGSTROM
    pairs, names = _pairs(reference)
    first, second = pairs.T
    expected = to_angstrom * np.linalg.norm(reference.positions[0, second] - reference.positions[0, first], axis=1)
    vectors = minimum_images(frame.planes[:, :, second] - frame.planes[:, :, first], frame.box)
    found = to_angstrom * np.linalg.norm(vectors[0], axis=0)

    is_stiff = np.isin(names, ("N-CA", "CA-C", "C-N", "C-O", "CA-CB")) & _within(expected, _BACKBONE_BOND)
    is_stiff |= (names == "CA-CA") & _within(expected, _CA_TO_CA)
    is_bonded = _within(found, _BOND)
    # Where few atoms in a row are that close, they are beads of a soft model that happen to have met.
    is_bonded &= np.mean(is_bonded[second == first + 1]) > 0.25
    is_wrong = (is_stiff & (np.abs(found - expected) > _TOLERANCE)) | (is_bonded & (expected > found + 2 * _TOLERANCE))
    # A TER record that took a serial shifts only the atoms after it, so each tail of the list is judged alone.
    n_wrong, n_tested = (np.cumsum(marks[::-1])[::-1] for marks in (is_wrong, is_stiff | is_bonded))
    (starts,) = np.nonzero(is_wrong & (n_wrong >= _LEAST_PAIRS) & (n_wrong >= _LEAST_SHARE * n_tested))
    if not len(starts):
        return None
    start = starts[0]
    serials = reference.atoms[pairs[start]] + 1
    return (
        f"{reference.where(first[start])}: the serials seem not to pick the same atoms in {holder}. Serials "
        f"{serials[0]} and {serials[1]} are {expected[start]:.2f} Å apart in the reference and {found[start]:.2f} Å in "
        f"the first frame, and {n_wrong[start]} of {n_tested[start]} pairs of neighbours from there on differ so. "
        "That happens if a file was renumbered, lacks hydrogens, or has a TER record that took a serial. "
        f"{MATCH_INSTEAD}"
    )
