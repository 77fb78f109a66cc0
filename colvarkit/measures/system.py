"""One system as a measure sees it: its selections, its chemistry, and frames in which each molecule is whole."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.columns import Column
from colvarkit.core.structure import Kind, Snapshot
from colvarkit.core.units import LengthUnit
from colvarkit.cvs.base import CV, FunctionCV
from colvarkit.errors import ColvarError, UsageError, notice
from colvarkit.io.structures.topology import Topology, is_geometric
from colvarkit.kernels.neighbours import Frames
from colvarkit.molecules.chemistry import Chemistry
from colvarkit.molecules.naming import column_names, need_chain_names
from colvarkit.molecules.unwrapping import plan_each_molecule
from colvarkit.references.checks import check_unit
from colvarkit.references.selection import give_positions, in_one_location
from colvarkit.sources.trajectory import Trajectory

# Maps some frames to their rows, and to any details that it finds on the way.
Measure = Callable[[Frames], tuple[np.ndarray, Any]]


class Details(NamedTuple):
    """What a measure `found` in those frames of a block that are sound, with their `keys` and their run from 0."""

    run: int
    is_sound: np.ndarray
    keys: np.ndarray
    found: Any


class Sides(NamedTuple):
    """The atoms of `select=`, and those of `between=` if that is given."""

    first: np.ndarray
    second: np.ndarray | None = None

    @property
    def atoms(self) -> np.ndarray:
        return self.first if self.second is None else np.sort(np.concatenate([self.first, self.second]))


class Part(NamedTuple):
    """Some whole molecules: their `atoms` in the system, their chemistry, and which of them are on each side.

    Without `between=`, both sides are the same array.
    """

    atoms: np.ndarray
    chemistry: Chemistry
    is_first: np.ndarray
    is_second: np.ndarray

    @property
    def is_chosen(self) -> np.ndarray:
        return self.is_first | self.is_second

    @property
    def directions(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The sides in both orders, or in one if they are the same."""
        forwards, backwards = (self.is_first, self.is_second), (self.is_second, self.is_first)
        return [forwards] if self.is_first is self.is_second else [forwards, backwards]

    def refuse(self, is_faulty: np.ndarray, fault: str) -> None:
        """Raise an error that names the residue of the first chosen atom with a fault, if there is one."""
        if len(faulty := np.flatnonzero(is_faulty & self.is_chosen)):
            structure = self.chemistry.structure
            residue = structure.residues.describe(structure.residue_of[faulty[0]])
            raise ColvarError(f"{structure.source}: {residue} {fault}")

    def refuse_beads(self, needed: str) -> None:
        self.refuse(
            self.chemistry.is_bead,
            f"is not made of atoms with known elements, so it has no {needed}. Use an all-atom model, or leave it out.",
        )


def _rows(measure: Measure, molecules: np.ndarray, n_columns: int, block: Block) -> np.ndarray:
    """Measure the sound frames of a block. The others get NaN, as a count would look plausible."""
    is_sound = ~block.broken()
    sound = block if is_sound.all() else block.frames(is_sound)
    boxes = sound.box if molecules.min() < molecules.max() else None
    rows = np.full((len(block), n_columns), np.nan)
    rows[is_sound], found = measure(Frames(sound.planes, boxes, molecules))
    block.details.append(Details(block.run_index, is_sound, sound.keys, found))
    return rows


class MeasuredSystem:
    """A topology with a run of it. If the frames came as an AtomGroup, only the atoms of that `group` are taken."""

    def __init__(
        self, topology: Topology, frames: Trajectory, *, unit: LengthUnit, pbc: bool, group: np.ndarray | None = None
    ) -> None:
        self.topology = topology
        self.structure = topology.structure
        self.unit = unit
        self.pbc = pbc
        self._first_frame = frames.at(range(1))
        self._group = group
        check_unit(topology, self._first_frame, unit)

    @cached_property
    def snapshot(self) -> Snapshot | None:
        snapshot = self._first_frame.snapshot(self.unit)
        return snapshot if snapshot is not None and np.isfinite(snapshot.positions).all() else None

    def from_nm(self, length: float) -> float:
        """Return a length of chemistry in the unit of the calculation."""
        if self.unit.nm is None:
            raise UsageError("this measure knows the sizes of real atoms, so it cannot take `natural_units=True`.")
        return length * self.unit.factor_from(1.0)

    def select(self, selection: str) -> np.ndarray:
        if is_geometric(selection):
            give_positions(self.topology, self._first_frame, self.unit)
            notice(f"the selection {selection!r} picks its atoms once, in frame 0. It does not follow later frames.")
        atoms = self.topology.select(selection)
        if self._group is not None and not len(atoms := np.intersect1d(atoms, self._group)):
            raise ColvarError(f"the selection {selection!r} matches no atom of the AtomGroup. Check the names.")
        return in_one_location(self.structure, atoms)

    def _usual_atoms(self) -> np.ndarray:
        if self._group is not None:
            return in_one_location(self.structure, np.sort(self._group))
        residues = self.structure.residues
        is_usual = residues.is_in_a_polymer if residues.is_in_a_polymer.any() else residues.kinds == Kind.AMINO_ACID
        if not is_usual.any():
            raise ColvarError(f"{self.topology.path} has no protein or nucleic acid. Pick the atoms with `select=`.")
        return np.flatnonzero(is_usual[self.structure.residue_of] & ~self.structure.is_alternate)

    def sides(self, select: str | None, between: str | None = None) -> Sides:
        """Return the chosen atoms. Without `select`, they are those of proteins and nucleic acids, less `between`."""
        first = self._usual_atoms() if select is None else self.select(select)
        if between is None:
            return Sides(first)
        second = self.select(between)
        is_in_both = np.isin(first, second)
        if is_in_both.all() or (select is not None and is_in_both.any()):
            raise UsageError(
                f"expected two sides without a common atom, found {np.count_nonzero(is_in_both)} atoms in both "
                "`select=` and `between=`. Narrow one of them, as with 'and not'."
            )
        return Sides(first[~is_in_both], second)

    def part(self, sides: Sides) -> Part:
        """Return the molecules that hold some atoms, and nothing else, so that no work is done for other solvent."""
        molecule_of = self.structure.molecule_of
        (atoms,) = np.nonzero(np.isin(molecule_of, molecule_of[sides.atoms]))
        is_first = np.isin(atoms, sides.first)
        is_second = is_first if sides.second is None else np.isin(atoms, sides.second)
        return Part(atoms, Chemistry(self.structure.take(atoms)), is_first, is_second)

    def residue_names(self, residues: np.ndarray) -> list[str]:
        """Return what follows the stem in the column of each residue, as in `res12`."""
        known = self.structure.residues
        return [f"res{name}" for name in column_names(known, residues, need_chain_names(known, residues))]

    def whole_request(self, atoms: np.ndarray) -> tuple[Request, np.ndarray]:
        """Return the request for some atoms with each molecule whole, and the number of each atom's molecule."""
        if not self.pbc:
            return Request(atoms, (), self.unit), np.zeros(len(atoms), np.int64)
        unwrapper, molecules = plan_each_molecule(self.structure, atoms, self.snapshot)
        return Request(atoms, (), self.unit, unwrapper), molecules

    def cv(self, measure: Measure, columns: Sequence[Column], atoms: np.ndarray, bytes_per_atom: int = 100) -> CV:
        """Return the CV of a measure, whose frames hold these atoms in this order."""
        request, molecules = self.whole_request(atoms)
        rows = partial(_rows, measure, molecules, len(columns))
        cv = FunctionCV(rows, columns, request, system=self.topology.system, pbc=self.pbc)
        cv.bytes_per_frame += bytes_per_atom * len(atoms)
        return cv
