"""What a file calls its atoms. These labels are for people: they may repeat, skip or be missing."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

_DEFAULTS = {"names": "X", "residue_names": "UNK", "residue_numbers": 1, "lines": 0, "is_hetero": False}


@dataclass(frozen=True, eq=False)
class AtomLabels:
    """The columns of a structure file, each with an entry for every atom. Text that the file lacks is empty.

    `locations` marks an atom's alternate locations, and `lines` holds the line of its record, or 0 if that is unknown.
    `is_hetero` marks the HETATM records.
    """

    names: np.ndarray
    elements: np.ndarray
    locations: np.ndarray
    residue_names: np.ndarray
    residue_numbers: np.ndarray
    insertion_codes: np.ndarray
    chain_ids: np.ndarray
    segments: np.ndarray
    lines: np.ndarray
    is_hetero: np.ndarray

    @classmethod
    def of(cls, n_atoms: int, **columns: Any) -> "AtomLabels":
        """Make labels from the given columns, with placeholders in the others."""
        given = {field.name: columns.get(field.name, _DEFAULTS.get(field.name, "")) for field in fields(cls)}
        return cls(**{name: np.broadcast_to(column, n_atoms) for name, column in given.items()})

    def __len__(self) -> int:
        return len(self.names)

    def take(self, atoms: np.ndarray | slice) -> "AtomLabels":
        """Return the labels of only these atoms, in their order."""
        return AtomLabels(**{name: column[atoms] for name, column in vars(self).items()})

    def are_named_alike(self, other: "AtomLabels") -> bool:
        """Tell whether two lists have atoms of the same names in the same order, in residues of the same names."""
        return np.array_equal(self.names, other.names) and np.array_equal(self.residue_names, other.residue_names)

    def are_listed_alike(self, other: "AtomLabels") -> bool:
        """Tell whether two lists have the same atoms of the same chains in one order, however they are numbered."""
        return np.array_equal(self.names, other.names) and np.array_equal(self.chain_ids, other.chain_ids)

    def residue_text(self, atom: int) -> str:
        """Name an atom's residue for a message, as in `ALA 52A`."""
        return f"{self.residue_names[atom]} {self.residue_numbers[atom]}{self.insertion_codes[atom]}"
