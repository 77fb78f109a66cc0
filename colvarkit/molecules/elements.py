"""What the names alone say of each particle: its element, and whether it is water, an ion or no atom at all."""

import functools
import re
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import factorized
from colvarkit.core.labels import AtomLabels
from colvarkit.core.residue_names import WATER, is_polymer_residue, standard_residue

# The massless sites of water models, and lone pairs.
_SITE = re.compile(r"MW\d?|EPW|EP\d?|LP\w{0,2}")
_SITE_OF_WATER = re.compile(r"M|OM|L\d")
# The dummy masses that GROMACS adds to methyl and amino groups when their hydrogens are virtual.
DUMMY_MASS = re.compile(r"MN[Z\d]\d?|MC[A-Z]\d\d?")
# Martini's beads, which are of no element.
BEAD = re.compile(r"BB\d?|SC\d|W[FPM]?|NC3|PO4|GL[0-2]")
_CHARMM_IONS = {"SOD": "NA", "POT": "K", "CLA": "CL", "CAL": "CA", "CES": "CS", "LIT": "LI", "RUB": "RB", "BAR": "BA"}
# In a ligand, a name that starts with one of these is that element. CA, CD, NA, HG and their like seldom are.
_LIKELY_SYMBOLS = ("CL", "BR", "FE", "MG", "ZN", "MN", "SE", "SI", "CU")
# United atoms and atoms that gave mass to their hydrogens stay under this many daltons, and so do C, N, O and F.
_HEAVIER_THAN_FLUORINE = 22


class AtomTypes(NamedTuple):
    """For each particle: its element in capitals, and whether it belongs to water, is an ion, or is a site.

    A site is a particle that is no atom and has no element: a virtual site, a lone pair or a Drude particle.
    """

    elements: np.ndarray
    is_water: np.ndarray
    is_ion: np.ndarray
    is_site: np.ndarray


def _letters(name: str) -> str:
    return re.sub("[^A-Z]", "", name.upper())


@functools.cache
def covalent_radius(element: str) -> float:
    """Return an element's covalent radius in Å, or NaN for a metal or an unknown one, which make no bonds."""
    import gemmi

    known = gemmi.Element(element)
    return known.covalent_r if known.atomic_number and not known.is_metal else np.nan


@functools.cache
def van_der_waals_radius(element: str) -> float:
    """Return an element's radius in Å, which is Bondi's if he gave one, or NaN for an unknown element."""
    import gemmi

    known = gemmi.Element(element)
    return round(known.vdw_r, 3) if known.atomic_number else np.nan


def _is_ion(name: str, residue: str) -> bool:
    """Tell whether an atom is an ion.

    An ion's residue is called as its atom is, which tells calcium from an alpha carbon.
    """
    symbol = _CHARMM_IONS.get(_letters(name), _letters(name))
    is_named_so = symbol == _CHARMM_IONS.get(_letters(residue), _letters(residue)) and 0 < len(symbol) <= 2
    return residue.upper() == "ION" or (is_named_so and not is_polymer_residue(residue))


def _is_site(name: str, residue: str, given: str, names_in_residue: set[str]) -> bool:
    """Tell whether a particle is no atom. `given` is the file's element, which is often a guess from the name."""
    name = name.upper()
    if _SITE.fullmatch(name) or given.upper() == "EP":
        return True
    if standard_residue(residue) == WATER and _SITE_OF_WATER.fullmatch(name):
        return True
    if is_polymer_residue(residue) and DUMMY_MASS.fullmatch(name):
        return True
    # A Drude particle is named after its atom. A deuterium starts with a D too, as in DA, but no atom is called A.
    is_drude = name.startswith("D") and name[1:] in names_in_residue and name[1:2] != "D"
    # A Go model on Martini has a site CA on top of each backbone bead.
    is_go_site = name == "CA" and "BB" in names_in_residue and "N" not in names_in_residue
    return is_drude or is_go_site


def _element(name: str, residue: str, given: str, is_light: bool) -> str:
    letters = _letters(name)
    if given.isalpha():
        return "H" if given.upper() == "D" else given.upper()
    if _is_ion(name, residue):
        return _CHARMM_IONS.get(letters, letters[:2])
    if letters.startswith(_LIKELY_SYMBOLS) and not is_light and (letters == "SE" or not is_polymer_residue(residue)):
        return letters[:2]
    return "" if DUMMY_MASS.fullmatch(name.upper()) else letters[:1]


def atom_types(labels: AtomLabels, masses: np.ndarray | None = None) -> AtomTypes:
    """Tell each atom's type from the file's element, or else from its name. `masses` tell chlorine from a carbon CL."""
    is_light = np.zeros(len(labels), bool) if masses is None else masses < _HEAVIER_THAN_FLUORINE
    keys = is_light.astype(np.int64)
    for column in (labels.residue_names, labels.names, labels.elements):
        examples, codes = factorized(column)
        keys = keys * len(examples) + codes
    examples, type_of = factorized(keys)
    columns = labels.names, labels.residue_names, labels.elements, is_light
    types = list(zip(*(column[examples].tolist() for column in columns), strict=True))
    names_in: dict[str, set[str]] = {}
    for name, residue, _, _ in types:
        names_in.setdefault(residue, set()).add(name.upper())
    is_site = np.array([_is_site(name, residue, given, names_in[residue]) for name, residue, given, _ in types], bool)
    elements = np.where(is_site, "", np.array([_element(*each) for each in types], str))
    is_ion = np.array([_is_ion(name, residue) for name, residue, _, _ in types], bool)
    is_water = np.array([standard_residue(residue) == WATER for _, residue, _, _ in types], bool)
    return AtomTypes(elements[type_of], is_water[type_of], is_ion[type_of], is_site[type_of])
