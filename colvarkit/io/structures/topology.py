"""Names, masses and selections from any topology that MDAnalysis reads."""

import copy
import os
import re
from functools import cached_property
from typing import Any

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.core.reference import System
from colvarkit.core.structure import NONE, Snapshot, Structure
from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.mdanalysis import Universe, explain_failure, is_universe, suppress_warnings
from colvarkit.io.structures.box_angles import Angles, box_angles_of
from colvarkit.io.structures.index_groups import GROUP_KEYWORD, IndexFile
from colvarkit.io.structures.masses import guessed_masses
from colvarkit.io.structures.selection_checks import advice_on, check_selection
from colvarkit.io.structures.topology_files import copy_of_universe, read_topology_file
from colvarkit.io.structures.universes import bonds_in, labels_in
from colvarkit.molecules.finding import find_structure

_GEOMETRIC_KEYWORDS = re.compile(r"\b(around|sphlayer|sphzone|isolayer|cylayer|cyzone|point|prop|same\s+[xyz])\b")


def is_geometric(selection: str) -> bool:
    """Tell whether a selection depends on positions."""
    return bool(_GEOMETRIC_KEYWORDS.search(selection))


class Topology:
    """The atoms of a system, with their names, residues and masses.

    Every argument that takes a topology also takes a path or a Universe. Make a `Topology` to read a file only once.

    Parameters
    ----------
    source : path or MDAnalysis.Universe
        Any topology that MDAnalysis reads, such as a PDB, GRO, PSF, TPR or prmtop file, or an mmCIF file.
    holds : str, optional
        The atoms that the trajectory holds, as a selection, if it does not hold them all. They are in the
        topology's order, or in the group's own if the selection is just `group NAME`, as `gmx trjconv` writes them.
    ndx : path, optional
        A GROMACS index file for the whole system. Any selection may then say `group NAME`.

    Raises
    ------
    ColvarError
        If the file cannot be read, or holds no atoms.

    Examples
    --------
    >>> len(Topology("top.pdb"))
    111
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | Universe,
        *,
        holds: str | None = None,
        ndx: str | os.PathLike[str] | None = None,
    ) -> None:
        if isinstance(source, str | os.PathLike):
            self.path = self._file = os.fspath(source)
            content = read_topology_file(self.path)
        elif is_universe(source):
            self.path = "the Universe"
            self._file = source.filename
            with suppress_warnings():
                content = copy_of_universe(source)
        else:
            raise UsageError(f"expected a path or a Universe for `topology=`, found {type(source).__name__}.")
        self.universe = content.universe
        # These are fewer than the Universe's if the trajectory holds only part of the system.
        self.atoms = self.universe.atoms
        # A selection may add MDAnalysis's guesses later, and those are 0 where it cannot tell.
        self.has_masses = hasattr(self.atoms, "masses")
        if not len(self.atoms):
            raise ColvarError(f"{self.path}: expected a topology, found no atoms. Check the file.")
        self._whole_structure = find_structure(
            self.path,
            labels_in(self.universe),
            snapshot=content.snapshot,
            listed_bonds=bonds_in(self.universe),
            listed_residues=self.atoms.resindices,
            atoms_after_ter=content.atoms_after_ter,
            masses=self.atoms.masses if self.has_masses else None,
        )
        self._whole_snapshot = content.snapshot
        self._index = None if ndx is None else IndexFile(os.fspath(ndx))
        self._holds = holds
        if holds is not None:
            if is_geometric(holds):
                raise UsageError(
                    f"`holds=` cannot depend on positions, as {holds!r} does. Use names or an index group."
                )
            held = self._required_atoms(holds)
            in_order = None if self._index is None else self._index.sole_group(holds)
            self.atoms = self.atoms[held if in_order is None else in_order]

    def __len__(self) -> int:
        return len(self.atoms)

    @property
    def system(self) -> System:
        return System(self.path, len(self), self.solute_sizes)

    @cached_property
    def structure(self) -> Structure:
        """The bonds, residues, chains and molecules of the atoms that the trajectory holds."""
        return self._whole_structure.take(self.atoms.ix)

    @property
    def snapshot(self) -> Snapshot | None:
        """The positions that the topology's own file gives those atoms, if any."""
        return self._whole_snapshot and self._whole_snapshot.take(self.atoms.ix)

    @cached_property
    def solute_sizes(self) -> frozenset[int]:
        """Each count of atoms that is plainly the first molecules: the molecule after them is of a new kind."""
        if self._holds is not None or not hasattr(self.atoms, "resnames"):
            return frozenset()
        residues, residue_of = self.structure.residues, self.structure.residue_of
        molecules = self.structure.molecule_of
        is_boundary = np.maximum.accumulate(molecules)[:-1] < np.minimum.accumulate(molecules[::-1])[::-1][1:]
        is_new_kind = np.zeros(len(residues), bool)
        is_new_kind[np.unique(residues.names, return_index=True)[1]] = True
        # A second protein chain may start with a residue that the first lacks, and yet be the one that was saved.
        starts_solvent = (is_new_kind & (residues.next == NONE))[residue_of] & starts_of_runs(residue_of)
        return frozenset((np.flatnonzero(is_boundary & starts_solvent[1:]) + 1).tolist())

    def _with_atoms(self, atoms: Any) -> "Topology":
        other = copy.copy(self)
        other.atoms = atoms
        for cached in ("structure", "solute_sizes"):
            vars(other).pop(cached, None)
        return other

    def holding(self, atoms: np.ndarray) -> "Topology":
        """Return the topology of a trajectory that holds only these atoms, in their order."""
        return self._with_atoms(self.atoms[atoms])

    @cached_property
    def box_angles(self) -> Angles | None:
        path = self._file
        return box_angles_of(path) if isinstance(path, str) and os.path.isfile(path) else None

    @property
    def ids(self) -> np.ndarray | None:
        """The numbers that the file gives its atoms."""
        return self.atoms.ids if hasattr(self.atoms, "ids") else None

    def holding_all(self, n_atoms: int) -> "Topology":
        """Return this topology, or that of the whole system if it is the one with so many atoms."""
        return self if n_atoms == len(self) else self._with_atoms(self.universe.atoms)

    def size_advice(self, n_atoms: int, holder: str) -> str:
        what = self.path if self._holds is None else f"`holds=` {self._holds!r} in {self.path}"
        advice = "Give the topology of exactly the atoms that the trajectory holds"
        if n_atoms < len(self.universe.atoms):
            advice += ", or say which they are with `holds=`"
        return f"{what} has {len(self)} atoms, and {holder} has {n_atoms}. {advice}."

    def fitted_to(self, n_atoms: int, holder: str) -> "Topology":
        """Return the topology of a trajectory of this many atoms: all of this one, or its first molecules."""
        if n_atoms == len(self):
            return self
        if n_atoms in self.solute_sizes:
            return self.holding(np.arange(n_atoms))
        raise ColvarError(self.size_advice(n_atoms, holder))

    def set_positions(self, snapshot: Snapshot) -> None:
        """Give the atoms positions, for selections by geometry."""
        with suppress_warnings():
            from MDAnalysis.lib.mdamath import triclinic_box

            everywhere = np.zeros((1, len(self.universe.atoms), 3), np.float32)
            everywhere[0, self.atoms.ix] = snapshot.positions
            dimensions = None if snapshot.box is None else triclinic_box(*snapshot.box)
            self.universe.load_new(everywhere, dimensions=dimensions)

    def _matching_atoms(self, selection: str) -> np.ndarray:
        text = selection
        groups = {}
        if self._index is not None:
            text, members = self._index.in_selection(selection, len(self.universe.atoms))
            groups = {word: self.universe.atoms[atoms] for word, atoms in members.items()}
        elif GROUP_KEYWORD.search(selection):
            raise UsageError(f"the selection {selection!r} names an index group. Give its file with `ndx=`.")
        try:
            with explain_failure(f"the selection {selection!r} fails on {self.path}", advice_on(selection)):
                if any(word in selection for word in ("type", "mass")):
                    self.universe.guess_TopologyAttrs(to_guess=["types", "masses"], error_if_missing=False)
                return np.flatnonzero(np.isin(self.atoms.ix, self.atoms.select_atoms(text, **groups).ix))
        except ColvarError as error:
            raise UsageError(str(error)) from None

    def _required_atoms(self, selection: str) -> np.ndarray:
        atoms = self._matching_atoms(selection)
        if not len(atoms):
            held = "" if len(self) == len(self.universe.atoms) else " that the trajectory holds"
            raise ColvarError(
                f"the selection {selection!r} matches no atom of {self.path}{held}. Check the names and numbers."
            )
        return atoms

    def select(self, selection: str) -> np.ndarray:
        """Return the atoms of a selection, counted from 0 and in order. Warn if they cannot be those meant."""
        atoms = self._required_atoms(selection)
        check_selection(selection, atoms, self.structure, self._matching_atoms)
        return atoms

    def masses(self, atoms: np.ndarray) -> np.ndarray:
        """Return the topology's own masses if it has them, else those that the elements or names suggest."""
        if self.has_masses:
            return self.atoms.masses[atoms].astype(float)
        return guessed_masses(self.structure.take(atoms))
