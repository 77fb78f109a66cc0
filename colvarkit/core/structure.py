"""The one model of a system: its atoms, bonds, residues, chains and molecules, as arrays.

`molecules.finding` makes it. Whatever needs to know what belongs together asks it, and reads no residue numbers.
"""

import enum
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.core.labels import AtomLabels

# The index of an atom, a residue or a chain that does not exist, or that a part of a structure does not hold.
NONE = -1
# The names of the one atom that traces a residue of a protein or a nucleic acid, all-atom or coarse-grained.
TRACE_NAMES = "BB CA C4' C4* BB2 P BB1"


class Kind(enum.IntEnum):
    """What a residue is. Modified residues and D-amino acids are amino acids or nucleotides like any other."""

    AMINO_ACID = 0
    NUCLEOTIDE = 1
    CAP = 2
    LIGAND = 3
    ION = 4
    WATER = 5


class Snapshot(NamedTuple):
    """The positions (atoms, 3) of all atoms of a structure at one moment, and the box (3, 3) or None, both in Å.

    `is_unwrapped` says that the file follows each atom out of the box, so that the box cuts no molecule.
    """

    positions: np.ndarray
    box: np.ndarray | None = None
    is_unwrapped: bool = False

    def take(self, atoms: np.ndarray) -> "Snapshot":
        return self._replace(positions=self.positions[atoms])

    @property
    def boxes(self) -> np.ndarray | None:
        """The box as the kernels take it, with the shape (1, 3, 3)."""
        return None if self.box is None else self.box[None]


@dataclass(frozen=True, eq=False)
class Residues:
    """The columns of a table with a row for each residue.

    names, numbers, insertion_codes   as the file has them
    chain_ids, segments               as the file has them
    repeats                           how many earlier residues have the same chain name, number and insertion code
    kinds                             a `Kind`
    previous, next                    the residues that the backbone is bonded to, or NONE
    heads, tails                      the atoms that make those two bonds, such as N and C, or NONE
    chains                            the index of its polymer, which a missing loop does not end, or NONE
    sequence_positions                its position along that polymer, where a missing loop counts by its numbers
    ring_sizes                        the residues in its polymer if that is a ring, and else 0
    chain_names                       the name that columns, options and written files use; ligands have one too
    chain_numbers                     the rank of that name among all the topology's, counted from 1
    molecules                         a number that it shares with all that it is bonded to
    rows                              its row in the whole system, which stays the same in a part
    """

    names: np.ndarray
    numbers: np.ndarray
    insertion_codes: np.ndarray
    chain_ids: np.ndarray
    segments: np.ndarray
    repeats: np.ndarray
    kinds: np.ndarray
    previous: np.ndarray
    next: np.ndarray
    heads: np.ndarray
    tails: np.ndarray
    chains: np.ndarray
    sequence_positions: np.ndarray
    ring_sizes: np.ndarray
    chain_names: np.ndarray
    chain_numbers: np.ndarray
    molecules: np.ndarray
    rows: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    @property
    def is_monomer(self) -> np.ndarray:
        """Which residues are amino acids or nucleotides."""
        return self.kinds <= Kind.NUCLEOTIDE

    @property
    def is_in_a_polymer(self) -> np.ndarray:
        """Which residues are part of a protein or a nucleic acid, with its caps."""
        return (self.kinds <= Kind.CAP) & (self.chains != NONE)

    def separations(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return how many residues apart in sequence some pairs are. It is infinite if they are not in one polymer."""
        apart = np.abs(self.sequence_positions[first] - self.sequence_positions[second])
        apart = np.where(self.ring_sizes[first] > 0, np.minimum(apart, self.ring_sizes[first] - apart), apart)
        is_in_one_chain = (self.chains[first] == self.chains[second]) & (self.chains[first] != NONE)
        return np.where(is_in_one_chain | (first == second), apart, np.inf)

    def label(self, residue: int) -> str:
        """Return a residue's number as text that is unique in its chain: `52`, `52A`, or `52_2` for a second 52."""
        text = f"{self.numbers[residue]}{self.insertion_codes[residue]}"
        return f"{text}_{self.repeats[residue] + 1}" if self.repeats[residue] else text

    def describe(self, residue: int) -> str:
        """Name a residue for a message, as in `residue ALA 12 of chain B`."""
        text = f"residue {self.names[residue]} {self.label(residue)}"
        return f"{text} of chain {self.chain_names[residue]}"

    def in_chain(self, name: str) -> np.ndarray:
        """Tell which residues a user means by a chain's name, or else by the file's own name for a chain or segment."""
        is_named = self.chain_names == name
        return is_named if is_named.any() else (self.chain_ids == name) | (self.segments == name)


def first_of_each_residue(is_wanted: np.ndarray, residue_of: np.ndarray, n_residues: int) -> np.ndarray:
    """Return the first of the wanted atoms in each residue, or NONE where it has none."""
    atoms = np.flatnonzero(is_wanted)[::-1]
    found = np.full(n_residues, NONE)
    found[residue_of[atoms]] = atoms
    return found


def first_named(wanted: str, names: np.ndarray, residue_of: np.ndarray, n_residues: int) -> np.ndarray:
    """Return each residue's atom with the first of the `wanted` names, such as "O3' O3*", that it has, or NONE."""
    found = np.full(n_residues, NONE)
    for name in wanted.split():
        found = np.where(found == NONE, first_of_each_residue(names == name, residue_of, n_residues), found)
    return found


def _new_indices(kept: np.ndarray, size: int) -> np.ndarray:
    """Return a table from old indices to those among `kept`. Its extra last entry maps NONE to NONE."""
    table = np.full(size + 1, NONE)
    table[kept] = np.arange(len(kept))
    return table


@dataclass(frozen=True, eq=False)
class Structure:
    """A system's atoms, and how they are bonded into residues, chains and molecules.

    source        the file, for messages
    labels        what the file calls each atom
    elements      each atom's symbol in capitals, from the file or else from its name; empty for a site
    is_site       which particles are no atoms: virtual sites, lone pairs and Drude particles
    is_alternate  which atoms are only a further location of an earlier one
    residue_of    each atom's row in `residues`
    bonds         rows of two atoms. In a part, NONE stands for an atom other than hydrogen that was left out.
                  Water, ions and beads have no bonds unless the file lists them.
    joints        rows of two residues that are bonded, by their `rows` in the whole system
    """

    source: str
    labels: AtomLabels
    elements: np.ndarray
    is_site: np.ndarray
    is_alternate: np.ndarray
    residue_of: np.ndarray
    bonds: np.ndarray
    joints: np.ndarray
    residues: Residues

    def __len__(self) -> int:
        return len(self.residue_of)

    @property
    def molecule_of(self) -> np.ndarray:
        """The number of each atom's molecule."""
        return self.residues.molecules[self.residue_of]

    @property
    def inner_bonds(self) -> np.ndarray:
        """The bonds of which this structure holds both atoms."""
        return self.bonds[(self.bonds != NONE).all(axis=1)]

    @property
    def is_heavy(self) -> np.ndarray:
        """Which atoms are neither hydrogens, nor virtual sites, nor further locations of an atom."""
        return (self.elements != "H") & (self.elements != "") & ~self.is_alternate

    def atoms_named(self, names: str) -> np.ndarray:
        """Return each residue's atom with the first of these names, such as "O OT1", that it has, or NONE."""
        return first_named(names, self.labels.names, self.residue_of, len(self.residues))

    @cached_property
    def trace_atoms(self) -> np.ndarray:
        """The atom that stands for each residue of a polymer, such as CA, or else its first. The others have NONE."""
        traced = self.atoms_named(TRACE_NAMES)
        first = first_of_each_residue(~self.is_alternate, self.residue_of, len(self.residues))
        return np.where(self.residues.is_monomer, np.where(traced == NONE, first, traced), NONE)

    @cached_property
    def _by_residue(self) -> tuple[np.ndarray, np.ndarray]:
        (atoms,) = np.nonzero(~self.is_alternate)
        atoms = atoms[np.argsort(self.residue_of[atoms], kind="stable")]
        return atoms, np.searchsorted(self.residue_of[atoms], np.arange(len(self.residues) + 1))

    def atoms_of(self, residue: int) -> np.ndarray:
        """Return the atoms of one residue, each in its first location."""
        atoms, starts = self._by_residue
        return atoms[starts[residue] : starts[residue + 1]]

    @cached_property
    def _by_atom(self) -> tuple[np.ndarray, np.ndarray]:
        both_ways = np.vstack([self.inner_bonds, self.inner_bonds[:, ::-1]])
        both_ways = both_ways[np.argsort(both_ways[:, 0], kind="stable")]
        return both_ways[:, 1], np.searchsorted(both_ways[:, 0], np.arange(len(self) + 1))

    def neighbours_of(self, atom: int) -> np.ndarray:
        """Return the atoms that one atom is bonded to."""
        neighbours, starts = self._by_atom
        return neighbours[starts[atom] : starts[atom + 1]]

    @cached_property
    def _bonds_by_residue(self) -> tuple[np.ndarray, np.ndarray]:
        owners = self.residue_of[self.inner_bonds]
        bonds = self.inner_bonds[owners[:, 0] == owners[:, 1]]
        bonds = bonds[np.argsort(self.residue_of[bonds[:, 0]], kind="stable")]
        return bonds, np.searchsorted(self.residue_of[bonds[:, 0]], np.arange(len(self.residues) + 1))

    def bonds_in(self, residue: int) -> np.ndarray:
        """Return the bonds between the atoms of one residue, shape (bonds, 2)."""
        bonds, starts = self._bonds_by_residue
        return bonds[starts[residue] : starts[residue + 1]]

    def take(self, atoms: np.ndarray | slice) -> "Structure":
        """Return the part that holds these atoms, in their order. Its residues and chains keep their names."""
        atoms = np.arange(len(self))[atoms]
        if np.array_equal(atoms, np.arange(len(self))):
            return self
        kept, residue_of = np.unique(self.residue_of[atoms], return_inverse=True)
        new_atom = _new_indices(atoms, len(self))
        new_residue = _new_indices(kept, len(self.residues))
        residues = Residues(**{name: column[kept] for name, column in vars(self.residues).items()})
        bonds = new_atom[self.bonds]
        is_lost_hydrogen = (bonds == NONE) & (self.bonds != NONE) & ~self.is_heavy[self.bonds]
        return Structure(
            self.source,
            self.labels.take(atoms),
            self.elements[atoms],
            self.is_site[atoms],
            self.is_alternate[atoms],
            residue_of,
            bonds[(bonds != NONE).any(axis=1) & ~is_lost_hydrogen.any(axis=1)],
            self.joints,
            replace(
                residues,
                previous=new_residue[residues.previous],
                next=new_residue[residues.next],
                heads=new_atom[residues.heads],
                tails=new_atom[residues.tails],
            ),
        )
