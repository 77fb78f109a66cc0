"""Masses from the files that `plumed driver` takes them from."""

from collections.abc import Callable

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.structures.pdb_records import read_frames
from colvarkit.io.tables.value_table import ValueTable

# Maps 0-based atoms to their masses.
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
    """Read masses from the output of DUMPMASSCHARGE, which has the columns `index`, counted from 0, and `mass`."""
    rows = ValueTable.read(path, ["index", "mass"]).values
    return _lookup(path, {int(index): mass for index, mass in rows[np.isfinite(rows[:, 0])].tolist()})


def masses_from_occupancy(path: str) -> Masses:
    """Read masses from the occupancy column of a PDB's first frame."""
    frame = next(read_frames(path), None)
    atoms = zip(frame.serials, frame.numbers, strict=True) if frame else ()
    return _lookup(path, {serial - 1: numbers[3] for serial, numbers in atoms})
