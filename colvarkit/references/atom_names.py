"""Comparing the names in a reference with those of the atoms that its serials point at."""

from collections.abc import Callable

import numpy as np

from colvarkit.core.indexing import factorized
from colvarkit.core.labels import AtomLabels
from colvarkit.core.reference import Reference
from colvarkit.core.residue_names import is_polymer_residue, standard_residue
from colvarkit.io.structures.pdb_records import MATCH_INSTEAD
from colvarkit.molecules.naming import labels_of

_LARGEST_OFFSET = 1000
# An offset this small is offered even if it fits only the next few atoms, as there may be more TER records later.
_SMALL_OFFSET = 10
_FEW_ATOMS = 10


def _canonical(name: str) -> str:
    """Return the form in which the names of two atoms are compared.

    1HB2 and HB21 are two spellings of one name, and a PDB keeps four characters.
    """
    name = name.upper()[:4]
    return name[1:] + name[0] if name[:1].isdigit() else name


def _canonical_names(names: np.ndarray) -> np.ndarray:
    examples, codes = factorized(names)
    return np.array([_canonical(name) for name in names[examples].tolist()], str)[codes]


def _fitting_offset(matches: Callable[[int], np.ndarray], first: int) -> int | None:
    """Return what to add to the serials so that the names fit from the atom `first` on."""
    offsets = sorted(range(-_LARGEST_OFFSET, _LARGEST_OFFSET + 1), key=abs)
    for offset in offsets:
        if matches(offset)[first:].all():
            return offset
    for offset in offsets[: 2 * _SMALL_OFFSET + 1]:
        if matches(offset)[first : first + _FEW_ATOMS].all():
            return offset
    return None


def name_mismatch(reference: Reference, atoms: AtomLabels | None, holder: str) -> str | None:
    """Return a message if the reference's serials point at atoms of other names.

    `atoms` are all those of a trajectory, if anything names them.
    """
    if atoms is None or (reference.records is None and reference.structure is None):
        return None
    names = labels_of(reference).names
    known, given = _canonical_names(atoms.names), _canonical_names(names)

    def matches(offset: int) -> np.ndarray:
        shifted = reference.atoms + offset
        exists = (shifted >= 0) & (shifted < len(known))
        return exists & (known[shifted.clip(0, len(known) - 1)] == given)

    fitting = matches(0)
    if fitting.all():
        return None
    first = int(np.argmin(fitting))
    atom = reference.atoms[first]
    found = f"is {atoms.names[atom]}" if atom < len(atoms) else f"is beyond the {len(atoms)} atoms"
    sentences = [
        f"{reference.where(first)}: serial {atom + 1} is named {names[first]}, but that atom "
        f"{found} in {holder} ({np.count_nonzero(~fitting)} of {len(given)} names differ)."
    ]
    if offset := _fitting_offset(matches, first):
        sentences.append(
            f"An offset of {offset:+d} would fit the serials from there on, as when TER records take numbers."
        )
    return " ".join([*sentences, MATCH_INSTEAD])


def residue_mismatch(reference: Reference, atoms: AtomLabels | None, holder: str) -> str | None:
    """Return a message if the serials point into other amino acids or nucleotides.

    N, CA and C would fit any of them.
    """
    if atoms is None or reference.atoms.max(initial=-1) >= len(atoms):
        return None
    known = atoms.take(reference.atoms)
    labels = labels_of(reference)
    pairs = list(zip(labels.residue_names.tolist(), known.residue_names.tolist(), strict=True))
    differing = {
        pair
        for pair in set(pairs)
        if all(map(is_polymer_residue, pair)) and standard_residue(pair[0]) != standard_residue(pair[1])
    }
    if not differing:
        return None
    rows = [row for row, pair in enumerate(pairs) if pair in differing]
    return (
        f"{reference.where(rows[0])}: serial {reference.atoms[rows[0]] + 1} is in residue "
        f"{labels.residue_text(rows[0])}, but that atom is in {known.residue_text(rows[0])} in {holder} "
        f"({len(rows)} of {len(pairs)} atoms are in other residues). {MATCH_INSTEAD}"
    )
