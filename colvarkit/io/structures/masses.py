"""Masses from the elements of atoms, where no topology gives them."""

import numpy as np

from colvarkit.core.residue_names import is_polymer_residue
from colvarkit.core.structure import Kind, Structure
from colvarkit.errors import ColvarError, first_few, warn
from colvarkit.io.mdanalysis import suppress_warnings
from colvarkit.molecules.elements import BEAD, DUMMY_MASS

_USUAL_ELEMENTS = ("H", "C", "N", "O", "S", "P", "F", "CL", "BR", "I")
_ADVICE = "Give a topology that has masses (PSF, TPR, PRMTOP) with `topology=`."


def _is_sure(name: str, residue: str, given: str, element: str, is_ion: bool) -> bool:
    """Tell whether a particle surely has the mass of its `element`. `given` is the element that its file names."""
    name = name.upper()
    if BEAD.fullmatch(name) or DUMMY_MASS.fullmatch(name):
        # Programs that write a PDB fill its column of elements from the name, if they know no better.
        return name == given.upper()
    if given or is_ion or not element or is_polymer_residue(residue):
        return True
    # In a ligand, NI1 may as well be nickel as nitrogen.
    return element in _USUAL_ELEMENTS and not name.startswith("NI")


def guessed_masses(structure: Structure) -> np.ndarray:
    """Guess the masses of a structure's atoms from their elements, in daltons. A site has none.

    A guess that is not sure gets a warning, and an atom that allows none an error.
    """
    with suppress_warnings():
        from MDAnalysis.guesser import tables
    mass_of = {element.upper(): mass for element, mass in tables.masses.items()}

    labels = structure.labels
    is_ion = structure.residues.kinds[structure.residue_of] == Kind.ION
    columns = labels.names, labels.residue_names, labels.elements, structure.elements
    _, examples, type_of = np.unique(np.rec.fromarrays(columns), return_index=True, return_inverse=True)
    masses = []
    doubts = {}
    for atom in examples:
        name, residue, given, element = (str(column[atom]) for column in columns)
        mass = 0.0 if structure.is_site[atom] else mass_of.get(element)
        if mass is None:
            raise ColvarError(
                f"{structure.source}: the mass of atom {name} in {labels.residue_text(atom)} cannot be "
                f"told from its name. {_ADVICE}"
            )
        masses.append(mass)
        if not _is_sure(name, residue, given, element, is_ion[atom]):
            doubts[name] = f"{name} in {residue} as {mass:.4g}"
    if doubts:
        guesses = first_few(sorted(doubts.values()), 6)
        warn(
            f"{structure.source} has no masses, and some were guessed from names that leave doubt: {guesses}. {_ADVICE}"
        )
    return np.array(masses)[type_of]
