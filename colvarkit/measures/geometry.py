"""Distances and angles between the centres of selections, their nearest atoms, and the atoms near others."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.columns import Column
from colvarkit.core.indexing import distinct
from colvarkit.cvs.base import CV, FunctionCV
from colvarkit.errors import ColvarError, UsageError
from colvarkit.kernels.angles import dihedrals
from colvarkit.kernels.lattices import minimum_images
from colvarkit.kernels.neighbours import Frames, close_groups
from colvarkit.kernels.own_images import image_distances
from colvarkit.kernels.spanning_tree import chain, shortest_tree
from colvarkit.measures.system import MeasuredSystem
from colvarkit.molecules.unwrapper import Unwrapper
from colvarkit.molecules.unwrapping import plan_unwrapping

# The search for the nearest pair starts this far out, and widens until it finds one.
_FIRST_REACH_NM, _WIDENING = 0.3, 1.6


@dataclass(frozen=True)
class _Centre:
    """The weighted mean of some `atoms` of one part of a request. `molecule` is None if they are in several."""

    part: int
    atoms: np.ndarray
    weights: np.ndarray
    molecule: int | None


def _value(steps: Sequence[np.ndarray], per_radian: float) -> np.ndarray:
    """Return the length of one step (frames, 3), the angle between two, or the torsion of three."""
    if len(steps) == 1:
        return np.linalg.norm(steps[0], axis=1)
    if len(steps) == 2:
        back, on = -steps[0], steps[1]
        return per_radian * np.arctan2(np.linalg.norm(np.cross(back, on), axis=1), (back * on).sum(axis=1))
    path = np.cumsum([0 * steps[0], *steps], axis=0).transpose(1, 2, 0)
    return per_radian * dihedrals(path, None, np.array([[0, 1, 1, 2, 2, 3]]))[:, 0]


def _between_centres(
    request: Request, centres: dict[str, _Centre], paths: Sequence[Sequence[str]], per_radian: float, block: Block
) -> np.ndarray:
    views = list(request.views_of(block))
    points = {
        name: np.einsum("fxa,a->fx", views[centre.part].coordinates[:, :, centre.atoms], centre.weights) * block.scale
        for name, centre in centres.items()
    }

    def step(start: str, end: str) -> np.ndarray:
        is_in_one_molecule = centres[start].molecule is not None and centres[start].molecule == centres[end].molecule
        return minimum_images((points[end] - points[start])[:, :, None], None if is_in_one_molecule else block.box)[
            ..., 0
        ]

    return np.column_stack([_value([step(*ends) for ends in itertools.pairwise(path)], per_radian) for path in paths])


def _as_one_body(system: MeasuredSystem, atoms: np.ndarray) -> Unwrapper:
    """Return what brings the atoms of several molecules together."""
    snapshot = system.snapshot
    if (planned := plan_unwrapping(system.structure, atoms, snapshot)) is not None:
        return planned
    return Unwrapper("nearest", chain(len(atoms)) if snapshot is None else shortest_tree(*snapshot.take(atoms)[:2]))


def centres_cv(
    system: MeasuredSystem, paths: Sequence[Sequence[str]], columns: Sequence[Column], *, by_mass: bool, degrees: bool
) -> CV:
    """Return the CV of some paths through the centres of two, three or four selections."""
    chosen = {selection: system.select(selection) for selection in dict.fromkeys(itertools.chain(*paths))}
    everything = distinct(np.concatenate(list(chosen.values())))
    each_molecule, molecules = system.whole_request(everything)
    parts, centres = [each_molecule], {}
    for selection, atoms in chosen.items():
        weights = system.topology.masses(atoms) if by_mass else np.ones(len(atoms))
        if not weights.sum() > 0:
            raise ColvarError(
                f"the atoms of {selection!r} have no mass, and so no centre of mass. Leave out `weights=`."
            )
        places = np.searchsorted(everything, atoms)
        centres[selection] = _Centre(0, places, weights / weights.sum(), int(molecules[places[0]]))
        if np.ptp(molecules[places]):
            centres[selection] = replace(
                centres[selection], part=len(parts), atoms=np.arange(len(atoms)), molecule=None
            )
            parts.append(Request(atoms, (), system.unit, _as_one_body(system, atoms)))
    for path in paths:
        if any(np.array_equal(chosen[start], chosen[end]) for start, end in itertools.pairwise(path)):
            raise UsageError(
                f"two selections in a row pick the same atoms in {', '.join(map(repr, path))}. Change one."
            )
    request = Request.joining(parts)
    values = partial(_between_centres, request, centres, paths, float(np.degrees(1)) if degrees else 1.0)
    return FunctionCV(values, columns, request, system=system.topology.system, pbc=system.pbc)


def _nearest(first: np.ndarray, second: np.ndarray, reach: float, frames: Frames) -> tuple[np.ndarray, None]:
    distances = np.full(len(frames.planes), np.nan)
    one_group = np.zeros(len(frames.molecules), np.int64)
    while len(left := np.flatnonzero(np.isnan(distances))):
        some = Frames(frames.planes[left], None if frames.boxes is None else frames.boxes[left], frames.molecules)
        pairs, vectors = close_groups(some, first, second, reach, one_group)
        distances[left[pairs[:, 0]]] = np.linalg.norm(vectors, axis=1)
        reach *= _WIDENING
    return distances[:, None], None


def _n_within(first: np.ndarray, second: np.ndarray, radius: float, frames: Frames) -> tuple[np.ndarray, None]:
    # The atoms of the first set count as one group. Any that are in the second too are within every radius.
    groups = np.arange(len(frames.molecules))
    groups[first] = first[0]
    others = second[~np.isin(second, first)]
    pairs, _ = close_groups(frames, first, others, radius, groups)
    return np.bincount(pairs[:, 0], minlength=len(frames.planes))[:, None] + len(second) - len(others), None


def nearness_cv(system: MeasuredSystem, selections: Sequence[str], column: Column, radius: float | None = None) -> CV:
    """Return the CV of the shortest distance between two selections, or of the second's atoms within a `radius`."""
    chosen = [system.select(selection) for selection in selections]
    atoms = distinct(np.concatenate(chosen))
    first, second = (np.searchsorted(atoms, each) for each in chosen)
    if radius is not None:
        return system.cv(partial(_n_within, first, second, radius), [column], atoms)
    if len(atoms) < len(first) + len(second):
        raise UsageError(
            f"{selections[0]!r} and {selections[1]!r} have an atom in common, so `min_distance=` would always be 0. "
            "Narrow one of them, as with 'and not'."
        )
    fewer, more = sorted([first, second], key=len)
    return system.cv(partial(_nearest, fewer, more, _FIRST_REACH_NM * system.unit.factor_from(1.0)), [column], atoms)


def _from_own_images(block: Block) -> np.ndarray:
    return image_distances(block.planes, np.zeros((len(block), 3, 3)) if block.box is None else block.box)[:, None]


def image_distance_cv(system: MeasuredSystem, selection: str, column: Column) -> CV:
    """Return the CV of the shortest distance between a selection, as one whole body, and its periodic images."""
    if not system.pbc or system.snapshot is None or system.snapshot.box is None:
        raise ColvarError("the frames have no box, or it is ignored, so there is no periodic image to measure from.")
    atoms = system.select(selection)
    request = Request(atoms, (), system.unit, _as_one_body(system, atoms))
    return FunctionCV(_from_own_images, [column], request, system=system.topology.system, pbc=True)
