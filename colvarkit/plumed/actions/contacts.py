"""COORDINATION, COORDINATIONNUMBER and CONTACTMAP: switching functions of many distances."""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.switches import Switch
from colvarkit.errors import ColvarError
from colvarkit.kernels.coordination import coordination, coordination_numbers, switch_table, switched_distances
from colvarkit.plumed.actions.functions import add_reductions
from colvarkit.plumed.actions.geometry import atom_sets, bonds_in_sets, define_measure, numbers_by_set
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.positions import Atoms
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement, Unsupported

# Without SWITCH, PLUMED cuts the rational function off where it has fallen to about this.
_NEGLIGIBLE = 1e-5


def _parsed_switch(text: str) -> Switch:
    if text.upper().split()[0] in ("CUSTOM", "MATHEVAL"):
        raise Unsupported("a CUSTOM switch")
    return Switch.parse(text)


def _switch_of(statement: Statement) -> Switch:
    if statement.has("SWITCH"):
        if ignored := [key for key in ("R_0", "D_0", "NN", "MM", "D_MAX") if statement.has(key)]:
            raise ColvarError(f"SWITCH and {ignored[0]} both give the switching function. Keep one.")
        return _parsed_switch(statement.text("SWITCH"))
    nn = statement.number("NN", 6)
    switch = Switch(
        statement.number("R_0"), d_0=statement.number("D_0", 0.0), nn=nn, mm=statement.number("MM", 0) or 2 * nn
    )
    usual_end = switch.d_0 + switch.r_0 * _NEGLIGIBLE ** (1 / (switch.nn - switch.mm))
    return replace(switch, d_max=statement.number("D_MAX", usual_end))


def _list_cutoff(statement: Statement, scope: Scope) -> float:
    """Return the distance beyond which a neighbour list drops pairs."""
    statement.refuse("NLISTCELLS")
    if not statement.flag("NLIST"):
        return np.inf
    if scope.context.steps_per_frame % statement.integer("NL_STRIDE"):
        scope.give_notice(
            "the neighbour list is made afresh for each frame, where PLUMED keeps it for NL_STRIDE steps."
        )
    cutoff = statement.number("NL_CUTOFF")
    if cutoff <= 0:
        raise ColvarError(f"expected NL_CUTOFF above 0, found {cutoff:g}.")
    return cutoff


@action("COORDINATION", checked_if_needed=True)
def coordination_of_groups(statement: Statement, scope: Scope) -> None:
    """Define Σ s(r) over the pairs between two groups, or within one. An atom makes no pair with itself."""
    first = scope.atoms(statement, "GROUPA")
    second = scope.atoms(statement, "GROUPB") if statement.has("GROUPB") else []
    switch = _switch_of(statement)
    cutoff = min(switch.d_max, _list_cutoff(statement, scope))
    if statement.flag("PAIR"):
        _define_sum_over_pairs(statement, scope, first, second, switch, cutoff)
        return
    nopbc = statement.flag("NOPBC")
    ids = np.array([*first, *second])
    (parameters,) = switch_table([switch])

    def measure(frames: Block) -> np.ndarray:
        return coordination(frames.planes, ids, len(first), None if nopbc else frames.box, parameters, cutoff)

    define_measure(scope, measure, [[*first, *second]])


def _define_sum_over_pairs(
    statement: Statement, scope: Scope, first: Atoms, second: Atoms, switch: Switch, cutoff: float
) -> None:
    if len(first) != len(second):
        raise ColvarError(f"PAIR needs groups of one size, found {len(first)} and {len(second)} atoms.")
    bond = bonds_in_sets(statement, 2)
    switches = np.repeat(switch_table([switch]), len(first), axis=0)
    is_pair = np.not_equal(first, second)

    def measure(frames: Block) -> np.ndarray:
        distances = np.linalg.norm(bond(frames, 0, 1), axis=1)
        return (switched_distances(distances, switches) * (is_pair & (distances <= cutoff))).sum(axis=1)

    define_measure(scope, measure, [[atom for pair in zip(first, second, strict=True) for atom in pair]])


@action("COORDINATIONNUMBER", checked_if_needed=True)
def coordination_of_each_atom(statement: Statement, scope: Scope) -> None:
    """Define Σ s(r) for each atom of SPECIES over the others, or for each of SPECIESA over those of SPECIESB."""
    statement.refuse("MASK", "R_POWER")
    statement.ignore("LOWMEM")
    if statement.has("SPECIES"):
        centres = neighbours = scope.atoms(statement, "SPECIES")
    else:
        centres, neighbours = (scope.atoms(statement, key) for key in ("SPECIESA", "SPECIESB"))
    switch = _switch_of(statement)
    (parameters,) = switch_table([switch])
    ids = np.array([*centres, *neighbours])

    def measure(frames: Block) -> np.ndarray:
        return coordination_numbers(frames.planes, ids, len(centres), frames.box, parameters, switch.d_max)

    define_measure(scope, measure, [ids.tolist()], n_entries=len(centres))
    add_reductions(statement, scope, scope.current.listed[0], takes_moments=True)


@action("CONTACTMAP", checked_if_needed=True)
def contact_map(statement: Statement, scope: Scope) -> None:
    """Define w s(r) for each pair; with SUM their sum, and with CMDIST Σ w² (s(r) − REFERENCE)²."""
    pairs = atom_sets(statement, scope, 2)
    keys = statement.series("SWITCH") or ["SWITCH"]
    if keys != ["SWITCH"] and len(keys) != len(pairs):
        raise ColvarError(f"expected one SWITCH, or one for each of the {len(pairs)} pairs, found {len(keys)}.")
    table = switch_table([_parsed_switch(statement.text(key)) for key in keys])
    switches = np.resize(table, (len(pairs), table.shape[1]))
    is_sum, is_distance = statement.flag("SUM"), statement.flag("CMDIST")
    if is_sum and is_distance:
        raise ColvarError("SUM and CMDIST are two different values. Keep one.")
    weights = numbers_by_set(statement, "WEIGHT", len(pairs), default=1.0)
    targets = numbers_by_set(statement, "REFERENCE", len(pairs), default=0.0)
    bond = bonds_in_sets(statement, 2)

    def measure(frames: Block) -> np.ndarray:
        contacts = switched_distances(np.linalg.norm(bond(frames, 0, 1), axis=1), switches)
        if is_distance:
            return ((weights * (contacts - targets)) ** 2).sum(axis=1)
        return (weights * contacts).sum(axis=1) if is_sum else weights * contacts

    names = [""] if is_sum or is_distance else [f"contact-{number}" for number in range(1, len(pairs) + 1)]
    define_measure(scope, measure, [[atom for pair in pairs for atom in pair]], names)
