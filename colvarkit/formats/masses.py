"""Masses without a topology that has them: from the files that `plumed driver` takes, or from names."""

import functools
from collections.abc import Callable

import numpy as np

from ..errors import ColvarError
from ..reference import AtomLabel
from .colvar import ValueTable
from .mdanalysis import hushed
from .pdb_records import read_frames

Masses = Callable[[np.ndarray], np.ndarray]


def _lookup(path: str, known: dict[int, float]) -> Masses:
    def masses(atoms: np.ndarray) -> np.ndarray:
        for atom in atoms.tolist():
            if not known.get(atom, -1) >= 0:
                raise ColvarError(
                    f"{path} gives no mass for atom {atom + 1}. It must list every atom of the trajectory."
                )
        return np.array([known[atom] for atom in atoms.tolist()])

    return masses


def masses_from_table(path: str) -> Masses:
    """The output of DUMPMASSCHARGE: columns `index`, from 0, and `mass`."""
    rows = ValueTable.read(path, ["index", "mass"]).values
    return _lookup(path, {int(index): mass for index, mass in rows[np.isfinite(rows[:, 0])].tolist()})


def masses_from_occupancy(path: str) -> Masses:
    frame = next(read_frames(path), None)
    atoms = zip(frame.serials, frame.numbers, strict=True) if frame else ()
    return _lookup(path, {serial - 1: numbers[3] for serial, numbers in atoms})


def guessed_masses(labels: list[AtomLabel], source: str) -> np.ndarray:
    with hushed():
        from MDAnalysis.guesser import tables
        from MDAnalysis.guesser.default_guesser import DefaultGuesser

        guess = functools.cache(DefaultGuesser(None).guess_atom_element)
        by_element = {element.upper(): mass for element, mass in tables.masses.items()}
        # An ion's residue has its name, which tells calcium from an alpha carbon.
        elements = [
            label.element
            or (label.name if label.name == label.residue and label.name.upper() in by_element else guess(label.name))
            for label in labels
        ]
    for label, element in zip(labels, elements, strict=True):
        if element.upper() not in by_element:
            raise ColvarError(
                f"{source}: the mass of atom {label.name} in {label.residue} {label.resid} cannot be "
                "told from its name. Give a topology that has masses (PSF, TPR, PRMTOP) with --top."
            )
    return np.array([by_element[element.upper()] for element in elements])
