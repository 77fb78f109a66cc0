"""Where an atom is along an axis, and how far from it."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Block
from colvarkit.cvs.distance import Distance
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.registry import build_metric
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.bridge import check_later, reference_of
from colvarkit.plumed.actions.geometry import bonds_in_sets, counted_atoms, define_measure
from colvarkit.plumed.actions.original_run import define_unknown
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.positions import whole_planes, with_planes
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


def _along_and_across(offsets: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Return the length of each offset (frames, 3) along its axis and at right angles to it, shape (frames, 2)."""
    directions = axes / np.linalg.norm(axes, axis=-1, keepdims=True)
    return np.column_stack([(offsets * directions).sum(axis=1), np.linalg.norm(np.cross(offsets, directions), axis=1)])


@action("PROJECTION_ON_AXIS", checked_if_needed=True)
def projection_on_axis(statement: Statement, scope: Scope) -> None:
    """Define `proj` and `ext`, from the first of AXIS_ATOMS. Both of those are taken at their images nearest ATOM."""
    atoms = [*counted_atoms(statement, scope, "AXIS_ATOMS", 2), *counted_atoms(statement, scope, "ATOM", 1)]
    bond = bonds_in_sets(statement, 3)

    def measure(frames: Block) -> np.ndarray:
        to_start, to_end = bond(frames, 2, 0)[:, :, 0], bond(frames, 2, 1)[:, :, 0]
        return _along_and_across(-to_start, to_end - to_start)

    define_measure(scope, measure, [atoms], names=("proj", "ext"))


@action("FUNNEL_PS", checked_if_needed=True)
def funnel_coordinates(statement: Statement, scope: Scope) -> None:
    """Define `lp` and `ld` for the line through POINTS, after the frame is fitted on REFERENCE with equal weights.

    The reference's atoms, then ANCHOR and then LIGAND are made whole in that order.
    """
    statement.ignore("SQUARED-ROOT")
    reference = reference_of(statement, scope, number=1, uniform=True)
    start, end = statement.numbers("POINTS", 6).reshape(2, 3)
    if (start == end).all():
        raise ColvarError("expected two different points in POINTS, found the same twice.")
    anchor: Sequence[int] = counted_atoms(statement, scope, "ANCHOR", 1) if statement.has("ANCHOR") else ()
    atoms = [*scope.with_virtual(reference.atoms.tolist()), *anchor, *counted_atoms(statement, scope, "LIGAND", 1)]
    nopbc = statement.flag("NOPBC")
    metric = build_metric("OPTIMAL", reference, MetricOptions(pbc=not nopbc))
    check_later(Distance(metric), scope)

    def measure(frames: Block) -> np.ndarray:
        whole = frames if nopbc else with_planes(frames, whole_planes(frames))
        rotations, shifts = metric.rigid_fit(whole.narrowed(slice(len(reference.atoms)), slice(0)))
        ligand = whole.narrowed(slice(-1, None), slice(0)).planes
        return _along_and_across((rotations @ ligand)[:, :, 0] + shifts - start, end - start)

    define_measure(scope, measure, [atoms], names=("lp", "ld"))


@action("FUNNEL", checked_if_needed=True)
def funnel(statement: Statement, scope: Scope) -> None:
    statement.ignore(*statement.keywords)
    define_unknown(scope, "bias", "PLUMED reads the funnel's potential from a grid of its own")
