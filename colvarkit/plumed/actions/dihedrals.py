"""Torsions, and sums over them."""

from collections.abc import Callable, Sequence

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import ANGLE
from colvarkit.kernels.angles import dihedrals
from colvarkit.plumed.actions.functions import add_reductions
from colvarkit.plumed.actions.geometry import atom_sets, define_measure, numbers_by_set
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.positions import Atoms
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


def _as_three_bonds(quadruples: Sequence[Atoms]) -> list[Atoms]:
    return [[a, b, b, c, c, d] for a, b, c, d in quadruples]


def _angles(statement: Statement) -> Callable[[Block], np.ndarray]:
    """Return a function that gives the torsions (frames, sets) of sets of three bonds."""
    nopbc = statement.flag("NOPBC")

    def angles(frames: Block) -> np.ndarray:
        boxes = None if nopbc or frames.box is None else frames.box / frames.scale
        return dihedrals(frames.coordinates, boxes, np.arange(frames.coordinates.shape[2]).reshape(-1, 6))

    return angles


def _as_one_set(sets: Sequence[Atoms]) -> list[Atoms]:
    return [[atom for atoms in sets for atom in atoms]]


@action("TORSION")
def torsion(statement: Statement, scope: Scope) -> None:
    sets: list[Atoms]
    if statement.has("AXIS"):
        keys = (
            "VECTOR1" if statement.has("VECTOR1") else "VECTORA",
            "AXIS",
            "VECTOR2" if statement.has("VECTOR2") else "VECTORB",
        )
        first, axis, last = (atom_sets(statement, scope, 2, key=key)[0] for key in keys)
        sets = [[*first, *axis, *reversed(last)]]
    else:
        sets = _as_three_bonds(atom_sets(statement, scope, 4))
    angles = _angles(statement)
    if statement.flag("COSINE"):
        define_measure(scope, lambda frames: np.cos(angles(frames)), sets)
    else:
        define_measure(scope, angles, sets, period=ANGLE)


@action("TORSIONS", checked_if_needed=True)
def torsions(statement: Statement, scope: Scope) -> None:
    statement.ignore("LOWMEM")
    torsion(statement, scope)
    add_reductions(statement, scope, scope.current.components[""])


@action("ALPHABETA", checked_if_needed=True)
def likeness_to_angles(statement: Statement, scope: Scope) -> None:
    """Define ½ Σ c (1 + cos(φ − φ₀))."""
    sets = _as_three_bonds(atom_sets(statement, scope, 4))
    targets = numbers_by_set(statement, "REFERENCE", len(sets))
    coefficients = numbers_by_set(statement, "COEFFICIENT", len(sets), default=1.0)
    angles = _angles(statement)

    def measure(frames: Block) -> np.ndarray:
        return (coefficients * (1 + np.cos(angles(frames) - targets))).sum(axis=1) / 2

    define_measure(scope, measure, _as_one_set(sets))


@action("DIHCOR", checked_if_needed=True)
def likeness_of_pairs(statement: Statement, scope: Scope) -> None:
    """Define ½ Σ (1 + cos(φ − ψ)) over pairs of torsions."""
    halves = [half for atoms in atom_sets(statement, scope, 8) for half in (atoms[:4], atoms[4:])]
    angles = _angles(statement)

    def measure(frames: Block) -> np.ndarray:
        found = angles(frames)
        return (1 + np.cos(found[:, ::2] - found[:, 1::2])).sum(axis=1) / 2

    define_measure(scope, measure, _as_one_set(_as_three_bonds(halves)))
