"""Positions, distances and angles. Each gives a scalar, or a vector for several sets of atoms."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from colvarkit.core.block import Block, wrapped
from colvarkit.core.columns import Period
from colvarkit.core.machine import require_memory
from colvarkit.cvs.derivatives import finite_differences, in_plumed_order
from colvarkit.errors import ColvarError
from colvarkit.kernels.lattices import minimum_images
from colvarkit.plumed.actions.functions import add_reductions
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Derivatives, Node, part_of
from colvarkit.plumed.positions import Atoms, whole_planes
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import REQUIRED, Statement

FRACTION = Period(-0.5, 0.5, "-0.5", "+0.5")


def cells_of(frames: Block) -> np.ndarray:
    """Return the cells (frames, 3, 3), with a cell vector in each column."""
    if frames.box is None or (np.linalg.det(frames.box) == 0).any():
        raise ColvarError(
            f"frame {frames.index[0]} or one soon after has no box, "
            "and scaled components and phases need one. Use `box=`."
        )
    return frames.box.swapaxes(1, 2)


def define_measure(
    scope: Scope,
    measure: Callable[[Block], np.ndarray],
    sets: Sequence[Atoms],
    names: Sequence[str] = ("",),
    period: Period | None = None,
    n_entries: int | None = None,
) -> None:
    """Define the values of a measure over sets of atoms.

    `measure` maps the frames of all the sets' atoms to (frames, components, entries) or (frames, entries). There is an
    entry for each set, unless `n_entries` says otherwise.
    """
    scope.current.statement.ignore("NUMERICAL_DERIVATIVES", "SERIAL", "USEGPU")
    atoms = [atom for each in sets for atom in each]
    size = n_entries or len(sets)
    frames = scope.positions.of(atoms)

    def rows(block: Block) -> np.ndarray:
        return measure(block).reshape(len(block), -1)

    def derivatives(block: Block) -> np.ndarray:
        return in_plumed_order(
            finite_differences(rows, block, 100 * len(atoms), period.length if period else 0), len(atoms)
        )

    table = Node(rows, [frames], 100 * len(atoms))
    of_derivatives = Node(derivatives, [frames])
    for component, name in enumerate(names):
        own_derivatives = Derivatives(of_derivatives, 3 * len(atoms) + 9, component)
        scope.define(part_of(table, component * size, (size,), derivatives=own_derivatives, period=period), name)


def counted_atoms(statement: Statement, scope: Scope, key: str, *sizes: int) -> Atoms:
    """Return the atoms of one keyword, which must be as many as one of `sizes`."""
    atoms = scope.atoms(statement, key)
    if len(atoms) not in sizes:
        raise ColvarError(f"expected {' or '.join(map(str, sizes))} atoms in {key}, found {len(atoms)}.")
    return atoms


def atom_sets(statement: Statement, scope: Scope, *sizes: int, key: str = "ATOMS") -> list[Atoms]:
    """Return the atoms of KEY, or those of KEY1, KEY2… as a set each."""
    return [counted_atoms(statement, scope, each, *sizes) for each in statement.series(key) or [key]]


def numbers_by_set(statement: Statement, key: str, n_sets: int, default: float = REQUIRED) -> np.ndarray:
    """Return KEY for all the sets of atoms, or KEY1, KEY2… for each. A lone KEY1 stands for all, as in PLUMED."""
    keys = statement.series(key) or [key]
    if len(keys) not in (1, n_sets):
        raise ColvarError(f"expected one {key}, or one for each of the {n_sets} sets of atoms, found {len(keys)}.")
    return np.resize([statement.number(each, default) for each in keys], n_sets)


def bonds_in_sets(statement: Statement, size: int) -> Callable[[Block, int, int], np.ndarray]:
    """Return a function that gives the vectors (frames, 3, sets) from one atom of each set of `size` to another."""
    nopbc = statement.flag("NOPBC")

    def bond(frames: Block, start: int, end: int) -> np.ndarray:
        ends = frames.coordinates[:, :, end::size].astype(np.float64)
        return minimum_images(
            (ends - frames.coordinates[:, :, start::size]) * frames.scale, None if nopbc else frames.box
        )

    return bond


def _define_vectors(
    statement: Statement, scope: Scope, vectors: Callable[[Block], np.ndarray], sets: Sequence[Atoms]
) -> None:
    def scaled(frames: Block) -> np.ndarray:
        return wrapped(np.linalg.solve(cells_of(frames), vectors(frames)), 1.0)

    if statement.flag("SCALED_COMPONENTS"):
        define_measure(scope, scaled, sets, names="abc", period=FRACTION)
    else:
        define_measure(scope, vectors, sets, names="xyz")


@action("POSITION")
def position(statement: Statement, scope: Scope) -> None:
    sets: list[Atoms]
    if statement.has("ATOMS"):
        sets = [[atom] for atom in scope.atoms(statement)]
    else:
        sets = atom_sets(statement, scope, 1, key="ATOM")
    nopbc = statement.flag("NOPBC")
    whole = statement.flag("WHOLEMOLECULES")

    def vectors(frames: Block) -> np.ndarray:
        return whole_planes(frames) if whole else minimum_images(frames.planes, None if nopbc else frames.box)

    _define_vectors(statement, scope, vectors, sets)


def _define_distances(statement: Statement, scope: Scope, pairs: Sequence[Atoms]) -> None:
    bond = bonds_in_sets(statement, 2)
    if statement.flag("COMPONENTS") | statement.flag("SCALED_COMPONENTS"):
        _define_vectors(statement, scope, lambda frames: bond(frames, 0, 1), pairs)
    else:
        define_measure(scope, lambda frames: np.linalg.norm(bond(frames, 0, 1), axis=1), pairs)


@action("DISTANCE")
def distance(statement: Statement, scope: Scope) -> None:
    _define_distances(statement, scope, atom_sets(statement, scope, 2))


@action("DISTANCES")
def distances(statement: Statement, scope: Scope) -> None:
    statement.ignore("LOWMEM")
    pairs: list[Atoms]
    if statement.has("GROUP") or statement.has("GROUPA"):
        keys = ("GROUP", "GROUP") if statement.has("GROUP") else ("GROUPA", "GROUPB")
        first, second = (scope.atoms(statement, key) for key in keys)
        require_memory(
            1000 * len(first) * len(second), f"{len(first)} × {len(second)} distances", "Use smaller groups."
        )
        within = ((first[i], first[j]) for i in range(len(first)) for j in range(i))
        pairs = list(within if statement.has("GROUP") else itertools.product(first, second))
    elif statement.has("ORIGIN"):
        ((origin,),) = atom_sets(statement, scope, 1, key="ORIGIN")
        pairs = [(origin, atom) for atom in scope.atoms(statement)]
    else:
        pairs = atom_sets(statement, scope, 2)
    if not pairs:
        raise ColvarError("GROUP needs at least 2 atoms.")
    _define_distances(statement, scope, pairs)
    if "" in scope.current.components:
        add_reductions(statement, scope, scope.current.components[""])


@action("ANGLE")
def angle(statement: Statement, scope: Scope) -> None:
    """Define the angle between 2→1 and 2→3, or with four atoms that between 2→1 and 3→4."""
    sets = [[*atoms[:2], *atoms[-2:]] for atoms in atom_sets(statement, scope, 3, 4)]
    bond = bonds_in_sets(statement, 4)

    def measure(frames: Block) -> np.ndarray:
        u = bond(frames, 1, 0)
        v = bond(frames, 2, 3)
        return np.arctan2(np.linalg.norm(np.cross(u, v, axis=1), axis=1), (u * v).sum(axis=1))

    define_measure(scope, measure, sets)
