"""All the atoms of a topology, however few of them a trajectory holds. MDAnalysis is imported only if it is needed."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from colvarkit.core.structure import Snapshot
from colvarkit.errors import ColvarError
from colvarkit.io.mdanalysis import Universe, explain_failure, suppress_warnings
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.crystals import is_deposited
from colvarkit.io.structures.selection_checks import advice_on
from colvarkit.io.structures.shortcuts.reading import DECLINED, read_by_shortcut
from colvarkit.io.structures.shortcuts.selections import Selector
from colvarkit.io.structures.topology_files import copy_of_universe, read_topology_file, topology_format
from colvarkit.molecules.finding import find_structure


class WholeSystem:
    """The `table` of a topology and the `structure` that follows from it. A `universe` is that of the same file."""

    def __init__(self, path: str, table: AtomTable, universe: Any = None) -> None:
        n_atoms = len(table.labels)
        if not n_atoms:
            raise ColvarError(f"{path}: expected a topology, found no atoms. Check the file.")
        if len(table.bonds) and not 0 <= table.bonds.min() <= table.bonds.max() < n_atoms:
            raise ColvarError(
                f"{path}: expected bonds among its {n_atoms} atoms, found one to another. Check the file."
            )
        self.path = path
        self.table = table
        self._selector = Selector(table) if universe is None else None
        self._universe = universe
        self.structure = find_structure(
            path,
            table.labels,
            snapshot=table.snapshot,
            listed_bonds=table.bonds,
            listed_residues=table.residue_of,
            atoms_after_ter=table.atoms_after_ter,
            masses=table.masses,
        )

    @classmethod
    def of_file(cls, path: str, takes_shortcuts: bool) -> "WholeSystem":
        """Read a topology in any format. The cell of a deposited structure is not taken for a box."""
        universe = None
        if (table := read_by_shortcut(path, topology_format(path)) if takes_shortcuts else None) is None:
            content = read_topology_file(path)
            table, universe = content.table(), content.universe
        if table.snapshot is not None and table.snapshot.box is not None and is_deposited(path):
            table = table._replace(snapshot=Snapshot(table.snapshot.positions))
        return cls(path, table, universe)

    @classmethod
    def of_universe(cls, universe: Universe) -> "WholeSystem":
        with suppress_warnings():
            content = copy_of_universe(universe)
        return cls("the Universe", content.table(), content.universe)

    def __len__(self) -> int:
        return len(self.table.labels)

    @property
    def universe(self) -> Any:
        """The file as MDAnalysis reads it."""
        if self._universe is None:
            self._universe = read_topology_file(self.path).universe
        return self._universe

    def matching(self, selection: str, text: str, groups: Mapping[str, np.ndarray], among: np.ndarray) -> np.ndarray:
        """Return the places in `among` of the atoms of a selection, whose `text` names its index `groups` by words."""
        if self._selector is not None:
            with contextlib.suppress(*DECLINED, RecursionError):
                return np.flatnonzero(self._selector(text, groups)[among])
        universe = self.universe
        with explain_failure(f"the selection {selection!r} fails on {self.path}", advice_on(selection)):
            if any(word in selection for word in ("type", "mass")):
                universe.guess_TopologyAttrs(to_guess=["types", "masses"], error_if_missing=False)
            atom_groups = {word: universe.atoms[atoms] for word, atoms in groups.items()}
            return np.flatnonzero(np.isin(among, universe.atoms[among].select_atoms(text, **atom_groups).ix))
