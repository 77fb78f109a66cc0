"""Names, masses and selections from any topology that MDAnalysis reads."""

import copy
import os
import re
from functools import cached_property
from typing import Any, get_args

import numpy as np

from colvarkit.core.arguments import require_choice
from colvarkit.core.choices import Reader
from colvarkit.core.indexing import starts_of_runs
from colvarkit.core.labels import AtomLabels
from colvarkit.core.reference import System
from colvarkit.core.structure import NONE, Snapshot, Structure
from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.mdanalysis import Universe, is_universe, suppress_warnings
from colvarkit.io.structures.box_angles import Angles, box_angles_of
from colvarkit.io.structures.index_groups import GROUP_KEYWORD, IndexFile
from colvarkit.io.structures.masses import guessed_masses
from colvarkit.io.structures.selection_checks import check_selection
from colvarkit.io.structures.whole_system import WholeSystem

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
    reader : str
        With "mdanalysis", MDAnalysis reads the file and its selections even where colvarkit has a quicker way.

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
        reader: Reader = "auto",
    ) -> None:
        require_choice("reader", reader, get_args(Reader))
        if isinstance(source, str | os.PathLike):
            self._file = os.fspath(source)
            self.whole = WholeSystem.of_file(self._file, takes_shortcuts=reader == "auto")
        elif is_universe(source):
            self._file = source.filename
            self.whole = WholeSystem.of_universe(source)
        else:
            raise UsageError(f"expected a path or a Universe for `topology=`, found {type(source).__name__}.")
        self.path = self.whole.path
        self.reader = reader
        # The atoms of the whole system that the trajectory holds.
        self.indices = np.arange(len(self.whole))
        self.has_masses = self.whole.table.masses is not None
        self._index = None if ndx is None else IndexFile(os.fspath(ndx))
        self._holds = holds
        if holds is not None:
            if is_geometric(holds):
                raise UsageError(
                    f"`holds=` cannot depend on positions, as {holds!r} does. Use names or an index group."
                )
            held = self._required_atoms(holds)
            in_order = None if self._index is None else self._index.sole_group(holds)
            self.indices = held if in_order is None else in_order

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def universe(self) -> Any:
        """The whole system as an MDAnalysis Universe without positions."""
        return self.whole.universe

    @property
    def atoms(self) -> Any:
        """The atoms that the trajectory holds, as an MDAnalysis AtomGroup."""
        return self.universe.atoms[self.indices]

    @property
    def names(self) -> AtomLabels | None:
        """What the file calls the atoms that the trajectory holds, or None if it does not name them."""
        return self.structure.labels if "names" in self.whole.table.columns else None

    @property
    def system(self) -> System:
        return System(self.path, len(self), self.solute_sizes)

    @cached_property
    def structure(self) -> Structure:
        """The bonds, residues, chains and molecules of the atoms that the trajectory holds."""
        return self.whole.structure.take(self.indices)

    @property
    def snapshot(self) -> Snapshot | None:
        """The positions that the topology's own file gives those atoms, if any."""
        snapshot = self.whole.table.snapshot
        return snapshot and snapshot.take(self.indices)

    @cached_property
    def solute_sizes(self) -> frozenset[int]:
        """Each count of atoms that is plainly the first molecules: the molecule after them is of a new kind."""
        if self._holds is not None or "residue_names" not in self.whole.table.columns:
            return frozenset()
        residues, residue_of = self.structure.residues, self.structure.residue_of
        molecules = self.structure.molecule_of
        is_boundary = np.maximum.accumulate(molecules)[:-1] < np.minimum.accumulate(molecules[::-1])[::-1][1:]
        is_new_kind = np.zeros(len(residues), bool)
        (changes,) = np.nonzero(starts_of_runs(residues.names))
        is_new_kind[changes[np.unique(residues.names[changes], return_index=True)[1]]] = True
        # A second protein chain may start with a residue that the first lacks, and yet be the one that was saved.
        starts_solvent = (is_new_kind & (residues.next == NONE))[residue_of] & starts_of_runs(residue_of)
        return frozenset((np.flatnonzero(is_boundary & starts_solvent[1:]) + 1).tolist())

    def _with_atoms(self, indices: np.ndarray) -> "Topology":
        other = copy.copy(self)
        other.indices = indices
        for cached in ("structure", "solute_sizes"):
            vars(other).pop(cached, None)
        return other

    def holding(self, atoms: np.ndarray) -> "Topology":
        """Return the topology of a trajectory that holds only these atoms, in their order."""
        return self._with_atoms(self.indices[atoms])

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
        return self if n_atoms == len(self) else self._with_atoms(np.arange(len(self.whole)))

    def size_advice(self, n_atoms: int, holder: str) -> str:
        what = self.path if self._holds is None else f"`holds=` {self._holds!r} in {self.path}"
        advice = "Give the topology of exactly the atoms that the trajectory holds"
        if n_atoms < len(self.whole):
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

            everywhere = np.zeros((1, len(self.whole), 3), np.float32)
            everywhere[0, self.indices] = snapshot.positions
            dimensions = None if snapshot.box is None else triclinic_box(*snapshot.box)
            self.universe.load_new(everywhere, dimensions=dimensions)

    def _matching_atoms(self, selection: str) -> np.ndarray:
        text = selection
        groups: dict[str, np.ndarray] = {}
        if self._index is not None:
            text, groups = self._index.in_selection(selection, len(self.whole))
        elif GROUP_KEYWORD.search(selection):
            raise UsageError(f"the selection {selection!r} names an index group. Give its file with `ndx=`.")
        try:
            return self.whole.matching(selection, text, groups, self.indices)
        except ColvarError as error:
            raise UsageError(str(error)) from None

    def _required_atoms(self, selection: str) -> np.ndarray:
        atoms = self._matching_atoms(selection)
        if not len(atoms):
            held = "" if len(self) == len(self.whole) else " that the trajectory holds"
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
        if (masses := self.whole.table.masses) is not None:
            return masses[self.indices[atoms]].astype(float)
        return guessed_masses(self.structure.take(atoms))
