"""The number of hydrogen bonds between N and O."""

from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.core.columns import Column
from colvarkit.core.indexing import distinct
from colvarkit.core.structure import Structure
from colvarkit.cvs.base import CV
from colvarkit.io.tables.worded import WATER
from colvarkit.kernels.hydrogen_bonds import Criterion, Donors, hydrogen_bonds
from colvarkit.kernels.neighbours import Frames
from colvarkit.measures.occupancy import PairNames, Sightings, residue_texts, with_water_pooled
from colvarkit.measures.system import MeasuredSystem, Part, Sides

# Distances are in nm here.
CRITERIA = {
    "gromacs": Criterion(0.35, is_from_hydrogen=False, angle=30.0, is_at_hydrogen=False),
    "amber": Criterion(0.3, is_from_hydrogen=False, angle=135.0, is_at_hydrogen=True),
    "baker-hubbard": Criterion(0.25, is_from_hydrogen=True, angle=120.0, is_at_hydrogen=True),
}
_LONGEST_BOND_TO_HYDROGEN = 0.15


def criterion_for(
    system: MeasuredSystem, name: str, distance: float | None = None, angle: float | None = None
) -> Criterion:
    """Return a criterion in the unit of the calculation, with any limits of the user's."""
    usual = CRITERIA[name]
    return usual._replace(
        distance=distance or system.from_nm(usual.distance), angle=usual.angle if angle is None else angle
    )


class BondFinder(NamedTuple):
    """Finds hydrogen bonds. Each of its `searches` has the donors of one side and the acceptors of the other."""

    searches: list[tuple[Donors, np.ndarray]]
    criterion: Criterion
    longest_bond: float

    @staticmethod
    def atoms_in(part: Part) -> np.ndarray:
        """Return the atoms of a part that it needs, or refuse a part that cannot show hydrogen bonds."""
        chemistry = part.chemistry
        part.refuse_beads("hydrogen bonds")
        part.refuse(
            chemistry.lacks_hydrogens & chemistry.is_acceptor,
            "has no hydrogens, which hydrogen bonds need. Give a topology and frames that have them, or leave it out.",
        )
        bonds = chemistry.donor_bonds[part.is_chosen[chemistry.donor_bonds[:, 0]]]
        return distinct(np.append(np.flatnonzero(chemistry.is_acceptor & part.is_chosen), bonds))

    @classmethod
    def of(cls, system: MeasuredSystem, part: Part, read: np.ndarray, criterion: Criterion) -> "BondFinder":
        """Return the finder for frames that hold the atoms `read` of a part."""
        bonds = part.chemistry.donor_bonds
        searches = [
            (
                Donors.of(np.searchsorted(read, bonds[donates[bonds[:, 0]]])),
                np.flatnonzero((accepts & part.chemistry.is_acceptor)[read]),
            )
            for donates, accepts in part.directions
        ]
        return cls(searches, criterion, system.from_nm(_LONGEST_BOND_TO_HYDROGEN))

    def each_way(self, frames: Frames) -> list[np.ndarray]:
        """Return rows of (frame, donor, acceptor) for each search."""
        return [hydrogen_bonds(frames, *search, self.criterion, self.longest_bond) for search in self.searches]


def _count(finder: BondFinder, stand_ins: np.ndarray | None, frames: Frames) -> tuple[np.ndarray, Sightings | None]:
    in_frame, donors, acceptors = np.concatenate(finder.each_way(frames)).T
    counts = np.bincount(in_frame, minlength=len(frames.planes))[:, None]
    if stand_ins is None:
        return counts, None
    return counts, Sightings.of(in_frame, stand_ins[donors] * len(stand_ins) + stand_ins[acceptors])


def _names(structure: Structure, atoms: np.ndarray, keys: np.ndarray) -> dict[str, np.ndarray]:
    columns = {}
    for role, chosen in zip(("donor", "acceptor"), atoms[np.array(np.divmod(keys, len(atoms)))], strict=True):
        residues = residue_texts(structure, structure.residue_of[chosen])
        names = np.char.add(np.char.add(residues, ":"), structure.labels.names[chosen])
        columns[role] = np.where(residues == WATER, WATER, names)
        columns[f"{role}_serial"] = np.where(residues == WATER, 0, chosen + 1)
    return columns


def hydrogen_bonds_cv(
    system: MeasuredSystem, sides: Sides, criterion: Criterion, label: str, with_pairs: bool
) -> tuple[CV, PairNames]:
    """Return the CV that counts the bonds, and what names the pairs that it tallies `with_pairs`."""
    part = system.part(sides)
    read = BondFinder.atoms_in(part)
    part.refuse(
        np.array(not len(read)), "has no N or O among the chosen atoms, and nor has any other. Widen `select=`."
    )
    atoms, structure = part.atoms[read], system.structure
    stand_ins = with_water_pooled(structure, structure.residue_of[atoms], np.arange(len(atoms))) if with_pairs else None
    measure = partial(_count, BondFinder.of(system, part, read, criterion), stand_ins)
    return system.cv(measure, [Column(label, title="hydrogen bonds")], atoms, 40), partial(_names, structure, atoms)
