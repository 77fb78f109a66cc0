"""Pairing the atoms of two amino acids or nucleotides by name, across the usual spellings."""

import collections
import functools
import re

from colvarkit.core.residue_names import NUCLEOTIDES

_SPELLINGS = {"O1P": "OP1", "O2P": "OP2", "O3P": "OP3", "C5M": "C7"}
_OF_AMINO_ACIDS = {"OT1": "O", "OC1": "O", "O1": "O", "OT2": "OXT", "OC2": "OXT", "O2": "OXT", "HN": "H"}
_OF_KINDS = {"ILE": {"CD": "CD1"}, "MET": {"SE": "SD"}}
_BACKBONE = re.compile(r"N|CA|C|O|OXT|P|OP\d|[CO]\d'|BB\d?")

# A residue's standard name, and the names of its atoms.
NamedAtoms = tuple[str, tuple[str, ...]]


def standard_name(name: str, residue: str, is_amino_acid: bool) -> str:
    """Return the PDB's spelling of an atom's name, as far as that follows from the name alone."""
    name = name.upper().replace("*", "'").replace('"', "''")
    if re.match(r"\dH", name):
        name = name[1:] + name[0]
    if is_amino_acid:
        return _OF_KINDS.get(residue, {}).get(name) or _OF_AMINO_ACIDS.get(name, name)
    return _SPELLINGS.get(name, name) if residue in NUCLEOTIDES else name


def roles_of(residue: str, names: tuple[str, ...], is_amino_acid: bool) -> list[str]:
    """Return what each atom is in any convention: its standard name, or for a hydrogen a text such as `H on B`."""
    standard = [standard_name(name, residue, is_amino_acid) for name in names]
    is_hydrogen = [name.startswith("H") and name != residue for name in standard]
    # A hydrogen is called after the place of its atom, as HB2 is after the B of CB.
    places = {name[1:] for name, is_one in zip(standard, is_hydrogen, strict=True) if not is_one}
    return [
        f"H on {name[1:] if name[1:] in places else name[1:-1]}" if is_one else name
        for name, is_one in zip(standard, is_hydrogen, strict=True)
    ]


def _keys(residue: str, names: tuple[str, ...], is_amino_acid: bool) -> dict[str, str]:
    """Return, for each name that is unambiguous, a key that is the same in any convention.

    Programs number the hydrogens of one carbon differently, so a hydrogen has a key only if it is alone on its atom.
    """
    roles = dict(zip(names, roles_of(residue, names, is_amino_acid), strict=True))
    counts = collections.Counter(roles.values())
    return {name: role for name, role in roles.items() if counts[role] == 1 or not role.startswith("H on")}


@functools.lru_cache(maxsize=4096)
def pair_by_names(own: NamedAtoms, other: NamedAtoms, is_amino_acid: bool) -> tuple[list[int], list[int]]:
    """Return the positions of the atoms that correspond in two residues.

    A mutated residue gives only its backbone. Between beads and atoms, the backbone bead BB pairs with CA.
    """
    (own_residue, own_names), (other_residue, other_names) = own, other
    is_same = own_residue == other_residue
    if own == other:
        return list(range(len(own_names))), list(range(len(own_names)))
    if is_same and set(own_names) == set(other_names):
        partners = {name: name for name in own_names}
    elif is_amino_acid and ("BB" in own_names) != ("BB" in other_names):
        own_trace, other_trace = ("BB", "CA") if "BB" in own_names else ("CA", "BB")
        partners = {own_trace: other_trace} if own_trace in own_names and other_trace in other_names else {}
    else:
        by_key = {key: name for name, key in _keys(*other, is_amino_acid).items()}
        own_keys = _keys(*own, is_amino_acid).items()
        partners = {
            name: by_key[key] for name, key in own_keys if key in by_key and (is_same or _BACKBONE.fullmatch(key))
        }
    return [own_names.index(name) for name in partners], [other_names.index(name) for name in partners.values()]
