"""Names, masses and selections from any topology that MDAnalysis reads."""

import io
import itertools
import os
from typing import Any

import numpy as np

from ..errors import ColvarError, UsageError
from ..reference import AtomLabel, Reference
from .masses import guessed_masses
from .mdanalysis import explained, hushed, require_package_for
from .text import text_lines, unreadable
from .trajectory import format_of

_LARGEST_OFFSET = 1000


class Topology:
    def __init__(self, path: str) -> None:
        self.path, self.format_name = path, format_of(path)
        try:
            open(path, "rb").close()
        except OSError as error:
            raise unreadable(path, error) from None
        require_package_for(self.format_name, path)
        with explained(f"{path}: MDAnalysis cannot read it as a topology", "Give a PDB, GRO, PSF, TPR or PRMTOP file."):
            self.universe = self._universe()
        self.atoms = self.universe.atoms
        # A selection may add MDAnalysis's guesses later, and those are 0 where it cannot tell.
        self.has_masses = hasattr(self.atoms, "masses")
        if not len(self.atoms):
            raise ColvarError(f"{path}: expected a topology, found no atoms. Check the file.")

    def _universe(self) -> Any:
        import MDAnalysis
        from MDAnalysis.lib.util import NamedStream
        from MDAnalysis.topology.core import get_parser_for

        source: Any = self.path
        if self.format_name in ("PDB", "GRO", "PSF"):
            # Through the project's own decoding, so that these may be saved in any way that a reference may.
            lines = itertools.takewhile(lambda line: not line.startswith("ENDMDL"), text_lines(self.path))
            source = NamedStream(io.StringIO("\n".join(lines) + "\n"), os.path.basename(self.path))
        with get_parser_for(self.path, format=self.format_name if source is not self.path else None)(source) as parser:
            return MDAnalysis.Universe(parser.parse(), to_guess=())

    def __len__(self) -> int:
        return len(self.atoms)

    def require_size(self, n_atoms: int, holder: str) -> None:
        if n_atoms != len(self):
            raise ColvarError(
                f"{self.path} has {len(self)} atoms, and {holder} has {n_atoms}. "
                "Give the topology of exactly the atoms that the trajectory holds."
            )

    def place(self, positions: np.ndarray, box: np.ndarray | None) -> None:
        """Give the atoms positions in Å, for selections by geometry."""
        with hushed():
            from MDAnalysis.lib.mdamath import triclinic_box

            self.universe.load_new(
                positions[None].astype(np.float32), dimensions=None if box is None else triclinic_box(*box)
            )

    def select(self, selection: str) -> np.ndarray:
        """0-based atoms, in the topology's order."""
        try:
            with explained(f"the selection {selection!r} fails on {self.path}", "See MDAnalysis's selection language."):
                if any(word in selection for word in ("type", "mass")):
                    self.universe.guess_TopologyAttrs(to_guess=["types", "masses"], error_if_missing=False)
                atoms = self.universe.select_atoms(selection).indices
        except ColvarError as error:
            raise UsageError(str(error)) from None
        if not len(atoms):
            raise ColvarError(
                f"the selection {selection!r} matches no atom of {self.path}. Check the names and numbers."
            )
        return np.sort(atoms).astype(np.int64)

    def column(self, attribute: str, atoms: np.ndarray | slice, default: Any = "") -> np.ndarray:
        group = self.atoms[atoms]
        return np.asarray(getattr(group, attribute)) if hasattr(group, attribute) else np.full(len(group), default)

    def labels(self, atoms: np.ndarray) -> list[AtomLabel]:
        attributes = ("names", "X"), ("resnames", "UNK"), ("resids", 1), ("chainIDs", ""), ("elements", "")
        columns = [map(str, self.column(attribute, atoms, default)) for attribute, default in attributes]
        return [AtomLabel(*row) for row in zip(*columns, strict=True)]

    def masses(self, atoms: np.ndarray) -> np.ndarray:
        """The topology's own masses if it has them, else those that the elements or names suggest."""
        if self.has_masses:
            return self.atoms.masses[atoms].astype(float)
        return guessed_masses(self.labels(atoms), self.path)

    def check_names(self, reference: Reference) -> None:
        """Refuse a reference whose serials point at atoms of other names, and say which offset would fit."""
        if not hasattr(self.atoms, "names"):
            return
        known = np.array([_canonical(name) for name in self.atoms.names])
        given = np.array([_canonical(label.name) for label in reference.labels])

        def matches(offset: int) -> np.ndarray:
            places = reference.atoms + offset
            return (places >= 0) & (places < len(known)) & (known[places.clip(0, len(known) - 1)] == given)

        if (fitting := matches(0)).all():
            return
        first = int(np.argmin(fitting))
        offsets = sorted(range(-_LARGEST_OFFSET, _LARGEST_OFFSET + 1), key=abs)
        offset = next((offset for offset in offsets if matches(offset)[first:].all()), None)
        offset = offset or next((offset for offset in offsets[:21] if matches(offset)[first:][:10].all()), None)
        hint = (
            f"An offset of {offset:+d} would fit the serials from there on, as when TER records take numbers. "
            if offset
            else ""
        )
        atom = reference.atoms[first]
        found = f"is {self.atoms.names[atom]}" if atom < len(self) else f"is beyond the {len(self)} atoms"
        raise ColvarError(
            f"{reference.where(first)}: serial {atom + 1} is named {reference.labels[first].name}, but that atom "
            f"{found} in {self.path} ({np.count_nonzero(~fitting)} of {len(given)} names differ). "
            f"{hint}Write the reference again with `colvarkit ref`."
        )


def _canonical(name: str) -> str:
    """1HB2 and HB21 are two spellings of one name, and a PDB keeps four characters."""
    name = name.upper()[:4]
    return name[1:] + name[0] if name[:1].isdigit() else name
