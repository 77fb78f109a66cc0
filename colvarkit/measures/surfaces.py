"""The solvent-accessible surface area, and the area that an interface buries."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colvarkit.core.columns import AREA, Column
from colvarkit.core.indexing import distinct, grouped
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.base import CV, numbered
from colvarkit.errors import ColvarError
from colvarkit.kernels.neighbours import Frames
from colvarkit.kernels.surfaces import accessible_areas
from colvarkit.measures.system import MeasuredSystem, Sides
from colvarkit.molecules.elements import van_der_waals_radius

USUAL_PROBE_NM = 0.14


@dataclass(frozen=True)
class _Areas:
    """Sums the areas of sets of atoms. `members` lists the atoms of each set in turn, from its entry in `starts` on."""

    radii: np.ndarray
    n_points: int
    members: np.ndarray
    starts: np.ndarray
    # Which atoms are those of `between=`, if that is given.
    is_second: np.ndarray | None

    def _sums(self, frames: Frames, bodies: Sequence[np.ndarray]) -> np.ndarray:
        """Return the area of each set, where an atom is covered only by the atoms of its own body."""
        areas = np.zeros((len(frames.planes), len(self.radii)))
        for present in bodies:
            if len(measured := present[np.isin(present, self.members)]):
                areas[:, measured] = accessible_areas(frames, measured, present, self.radii, self.n_points)
        return np.add.reduceat(areas[:, self.members], self.starts, axis=1)

    def __call__(self, frames: Frames) -> tuple[np.ndarray, None]:
        together = self._sums(frames, [np.arange(len(self.radii))])
        if self.is_second is None:
            return together, None
        apart = self._sums(frames, [np.flatnonzero(~self.is_second), np.flatnonzero(self.is_second)])
        return np.hstack([together, np.maximum(apart - together, 0)]), None


def _radii(system: MeasuredSystem, atoms: np.ndarray) -> np.ndarray:
    part = system.part(Sides(atoms))
    part.refuse_beads("atomic radii")
    symbols, symbol_of = np.unique(part.chemistry.structure.elements, return_inverse=True)
    radii = np.array([van_der_waals_radius(symbol) for symbol in symbols.tolist()])[symbol_of]
    part.refuse(np.isnan(radii), "has an atom of unknown element, and so no radius. Give the element, or leave it out.")
    return radii[part.is_first] * system.from_nm(ANGSTROM)


def surface_cv(
    system: MeasuredSystem,
    sides: Sides,
    measured: Sequence[np.ndarray],
    *,
    probe: float | None,
    n_points: int,
    by_residue: bool,
    label: str | None,
) -> CV:
    """Return the CV of the area of each `measured` set within all the atoms, or else of the area of all."""
    structure = system.structure
    atoms = distinct(np.concatenate([sides.atoms, *measured]))
    atoms = atoms[~structure.is_site[atoms]]
    sets = [np.flatnonzero(np.isin(atoms, chosen)) for chosen in measured or [atoms]]
    if not all(map(len, sets)):
        raise ColvarError(f"{structure.source}: a selection holds only virtual sites, which have no surface. Widen it.")
    endings = numbered("", len(sets))
    if by_residue:
        members = distinct(np.concatenate(sets))
        residue_of = structure.residue_of[atoms[members]]
        rows = grouped(residue_of)
        sets = [members[each] for each in rows]
        endings = [f".{name}" for name in system.residue_names(residue_of[[each[0] for each in rows]])]
    titles = {label or "sasa": "SASA"}
    if sides.second is not None:
        titles[f"{label}_buried" if label else "buried"] = "buried area"
    areas = _Areas(
        _radii(system, atoms) + (system.from_nm(USUAL_PROBE_NM) if probe is None else probe),
        n_points,
        np.concatenate(sets),
        np.cumsum([0, *map(len, sets[:-1])]),
        None if sides.second is None else np.isin(atoms, sides.second),
    )
    columns = [Column(stem + ending, AREA, title) for stem, title in titles.items() for ending in endings]
    # A frame takes little memory and much time. Counting it as large keeps the blocks short, and the cores evenly busy.
    return system.cv(areas, columns, atoms, 600)
