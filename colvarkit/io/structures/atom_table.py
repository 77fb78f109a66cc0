"""What a topology file says of its atoms, as plain arrays, whichever reader read it."""

from typing import NamedTuple

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.structure import Snapshot
from colvarkit.molecules.bonds import NO_BONDS


class AtomTable(NamedTuple):
    """The atoms of a topology file.

    labels           what it calls them
    columns          the fields of `labels` that the file has. The others hold placeholders.
    residue_of       the index of each atom's residue, as the file lists them
    bonds            rows of two atoms
    masses           in daltons, if it has any
    snapshot         its positions, if it has any
    atoms_after_ter  the atoms that follow a TER record
    """

    labels: AtomLabels
    columns: frozenset[str]
    residue_of: np.ndarray
    bonds: np.ndarray = NO_BONDS
    masses: np.ndarray | None = None
    snapshot: Snapshot | None = None
    atoms_after_ter: np.ndarray | None = None

    @classmethod
    def of(cls, residue_of: np.ndarray, **columns: np.ndarray) -> "AtomTable":
        """Make a table from the columns of `AtomLabels` that a file has."""
        return cls(AtomLabels.of(len(residue_of), **columns), frozenset(columns), residue_of)
