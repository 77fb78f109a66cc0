"""Masses from the elements or names of atoms, where no topology gives them."""

import functools
import re

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.residue_names import WATER, is_polymer_residue, standard_residue
from colvarkit.errors import ColvarError, first_few, warn
from colvarkit.io.mdanalysis import suppress_warnings
from colvarkit.molecules.elements import VIRTUAL_SITE

_WATER_SITE = re.compile(r"M|OM|L\d")
# Martini's beads, and the dummy masses of GROMACS's virtual hydrogens. Their masses are not those of any element.
_BEAD = re.compile(r"BB\d?|SC\d|W[FPM]?|NC3|PO4|GL[0-2]|MN[Z\d]\d?|MC[A-Z]\d\d?")
_USUAL_ELEMENTS = ("H", "C", "N", "O", "S", "P", "F", "CL", "BR", "I")
_NO_MASS = "DUMMY"


@functools.cache
def _element_by_name(name: str) -> str:
    from MDAnalysis.guesser.default_guesser import DefaultGuesser

    return DefaultGuesser(None).guess_atom_element(name).upper()


def _element(atom_name: str, residue_name: str, given: str, known: dict[str, float]) -> tuple[str, bool]:
    """Return an atom's likeliest element, and whether that is sure."""
    name = atom_name.upper()
    residue = standard_residue(residue_name)
    if VIRTUAL_SITE.fullmatch(name) or (residue == WATER and _WATER_SITE.fullmatch(name)):
        return _NO_MASS, True
    if given:
        # Programs that write a PDB fill this column from the name, if they know no better.
        return given.upper(), not _BEAD.fullmatch(name) or name == given.upper()
    # An ion's residue has its name, which tells calcium from an alpha carbon.
    ion = name.rstrip("+-2")
    if ion == residue_name.upper().rstrip("+-2") and ion in known:
        return ion, not _BEAD.fullmatch(name)
    element = _element_by_name(atom_name)
    letters = name.lstrip("0123456789")
    is_ion = name == residue_name.upper() and len(name) == 3 and element in ("NA", "K", "CL", "CA", "CS")
    is_usual = element in _USUAL_ELEMENTS and letters.startswith(element)
    # In a ligand, SE1 or SI2 may as well be selenium or silicon.
    is_doubtful = not is_polymer_residue(residue) and letters[:2] in ("SE", "SI", "FE", "CU", "NI")
    return element, (is_ion or is_usual) and not is_doubtful and not _BEAD.fullmatch(name)


def guessed_masses(labels: AtomLabels, source: str) -> np.ndarray:
    """Guess the masses of some atoms, in daltons.

    A guess that is not sure gets a warning, and an atom that allows none an error.
    """
    advice = "Give a topology that has masses (PSF, TPR, PRMTOP) with `topology=`."
    kinds = list(zip(labels.names.tolist(), labels.residue_names.tolist(), labels.elements.tolist(), strict=True))
    masses = {}
    doubts = {}
    with suppress_warnings():
        from MDAnalysis.guesser import tables

        known = {element.upper(): mass for element, mass in tables.masses.items()}
        for kind in dict.fromkeys(kinds):
            name, residue_name, _ = kind
            element, is_sure = _element(*kind, known)
            if element not in known:
                raise ColvarError(
                    f"{source}: the mass of atom {name} in {labels.residue_text(kinds.index(kind))} cannot be "
                    f"told from its name. {advice}"
                )
            masses[kind] = known[element]
            if not is_sure:
                doubts[name] = f"{name} in {residue_name} as {known[element]:.4g}"
    if doubts:
        guesses = first_few(sorted(doubts.values()), 6)
        warn(f"{source} has no masses, and some were guessed from names that leave doubt: {guesses}. {advice}")
    return np.array([masses[kind] for kind in kinds])
