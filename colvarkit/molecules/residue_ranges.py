"""Finding the residues and atoms that a user names, as in `A:3-20`."""

import re
from collections.abc import Sequence

import numpy as np

from colvarkit.core.structure import NONE, Structure
from colvarkit.errors import ColvarError, UsageError, suggest, warn

_RANGE = re.compile(r"(?:([^:]+):)?(-?\d+)([A-Za-z]?)(?:-(-?\d+)([A-Za-z]?))?")


def _in_chain(structure: Structure, chain: str | None) -> np.ndarray:
    residues = structure.residues
    if chain is None:
        return np.ones(len(residues), bool)
    is_in_chain = residues.in_chain(chain)
    if not is_in_chain.any():
        known = dict.fromkeys(residues.chain_names[residues.is_monomer].tolist())
        raise ColvarError(f"{structure.source} has no chain or segment {chain}. {suggest(chain, known)}")
    return is_in_chain


def _numbered(structure: Structure, number: int, code: str, chain: str | None) -> np.ndarray:
    """Return the residues with a number, and with an insertion code if one is given. Solvent comes last."""
    residues = structure.residues
    is_found = _in_chain(structure, chain) & (residues.numbers == number)
    if code:
        is_found &= residues.insertion_codes == code
    if not is_found.any():
        where = f" in chain {chain}" if chain else ""
        raise ColvarError(f"{structure.source} has no residue {number}{code}{where}. Check the numbers.")
    is_monomer = is_found & residues.is_monomer
    return np.flatnonzero(is_monomer if is_monomer.any() else is_found)


def find_residue(structure: Structure, number: int, chain: str | None = None, code: str = "") -> int:
    """Return the first residue with this number, and warn if it could be that of another chain."""
    residues = structure.residues
    found = _numbered(structure, number, code, chain)
    if residues.is_monomer[found[0]] and len(np.unique(residues.chain_numbers[found])) > 1:
        warn(
            f"{structure.source}: several chains have a residue {number}. "
            f"Using {residues.describe(found[0])}; name the chain to choose."
        )
    return int(found[0])


def _in_range(structure: Structure, word: str) -> np.ndarray:
    """Return the residues from the first number of a range to its last. The numbers between them may skip or repeat."""
    found = _RANGE.fullmatch(word)
    if not found or int(found[4] or found[2]) < int(found[2]):
        raise UsageError(f"expected residues such as all, 12-110 or A:3-20,B:3-20, found {word!r}.")
    chain = found[1]
    low, low_code = int(found[2]), found[3]
    high, high_code = (low, low_code) if found[4] is None else (int(found[4]), found[5])
    residues = structure.residues
    first = find_residue(structure, low, chain, low_code)
    _numbered(structure, high, high_code, chain)

    is_inside = _in_chain(structure, chain) & (residues.numbers >= low) & (residues.numbers <= high)
    (inside,) = np.nonzero(is_inside)
    # A number that several chains have means that of the first residue's chain, or else of the next polymer.
    is_elsewhere = residues.chain_numbers[inside] != residues.chain_numbers[first]
    by_preference = inside[np.lexsort((inside < first, ~residues.is_monomer[inside], is_elsewhere))]
    numbers, preferred = np.unique(residues.numbers[by_preference], return_index=True)
    owners = residues.chain_numbers[by_preference[preferred]]
    inside = inside[residues.chain_numbers[inside] == owners[np.searchsorted(numbers, residues.numbers[inside])]]

    # Insertion codes before the first residue and after the last are outside.
    at_the_end = inside[residues.numbers[inside] == high]
    codes = residues.insertion_codes[at_the_end]
    last = at_the_end[codes == (high_code if high_code in codes else codes[0])][-1]
    is_before = (residues.numbers[inside] == low) & (inside < first)
    is_after = (residues.numbers[inside] == high) & (inside > last)
    return inside[~is_before & ~is_after]


def residues_in(structure: Structure, ranges: Sequence[str], in_all: np.ndarray) -> np.ndarray:
    """Return the indices of the residues that `ranges` name, such as A:3-20. `in_all` marks those of the word `all`."""
    parts = [np.flatnonzero(in_all) if word.lower() == "all" else _in_range(structure, word) for word in ranges]
    chosen = np.concatenate([np.zeros(0, np.int64), *parts])
    if not len(chosen):
        raise ColvarError(f"{structure.source}: expected amino acids with atoms N, CA and C, found none.")
    if len(np.unique(chosen)) < len(chosen):
        raise UsageError(f"the residues {','.join(ranges)} overlap. Name each once.")
    return chosen


def required_atom(structure: Structure, residue: int, names: str) -> int:
    """Return the residue's atom with the first of these names that it has."""
    atoms = structure.atoms_of(residue)
    present = structure.labels.names[atoms].tolist()
    atom = next((int(atoms[present.index(name)]) for name in names.split() if name in present), NONE)
    if atom == NONE:
        raise ColvarError(
            f"{structure.source}: {structure.residues.describe(residue)} has no atom {names.split()[0]}, only "
            f"{' '.join(present[:12])}. Leave the residue out, or rename the atom."
        )
    return atom
