"""Biases that depend only on the frame and its step. Energies are in the unit that KAPPA was written in."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from colvarkit.core.block import Block, wrapped
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.original_run import define_unknown
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Node, Value, computed, flattened, part_of
from colvarkit.plumed.positions import bare_frames
from colvarkit.plumed.scope import Scope, ScriptContext
from colvarkit.plumed.statement import REQUIRED, Statement, Unsupported, to_number
from colvarkit.sources.source import period_lengths

# From the biased values (frames, args), and any further inputs, to the energy and the force along each value.
Potential = Callable[..., tuple[np.ndarray, np.ndarray]]
_KJ_PER_MOL = {"kj/mol": 1.0, "kcal/mol": 4.184, "j/mol": 0.001, "ev": 96.48530749925792, "ha": 2625.499638}
# In kJ/mol per kelvin. Its eighth digit is not that of today's constant, and a large bias would show it.
_PLUMEDS_BOLTZMANN = 0.0083144621


def biased_values(statement: Statement, scope: Scope) -> tuple[list[Value], np.ndarray]:
    """Return the values of ARG, and the length of each one's period, or 0."""
    statement.ignore("NUMERICAL_DERIVATIVES", "STRIDE")
    values = scope.values(statement)
    if any(value.shape for value in values):
        raise Unsupported("a vector in ARG")
    return values, period_lengths([value.period for value in values])


def _define_bias(scope: Scope, potential: Potential, values: Sequence[Value], *others: Node) -> None:
    def totals(*inputs: np.ndarray) -> np.ndarray:
        energies, forces = potential(flattened(inputs[: len(values)]), *inputs[len(values) :])
        return np.column_stack([energies.sum(axis=1), (forces * forces).sum(axis=1)])

    table = computed(totals, [*values, *others], (2,))
    scope.define(part_of(table, 0, ()), "bias")
    scope.define(part_of(table, 1, ()), "force2")


@action("UPPER_WALLS", "LOWER_WALLS", checked_if_needed=True)
def walls(statement: Statement, scope: Scope) -> None:
    """Define the bias Σ KAPPA (d / EPS)^EXP, where d is how far a value lies beyond AT, plus OFFSET, or 0."""
    values, periods = biased_values(statement, scope)
    keys = ("AT", REQUIRED), ("KAPPA", REQUIRED), ("OFFSET", 0.0), ("EXP", 2.0), ("EPS", 1.0)
    at, kappa, offset, power, scale = (statement.numbers(key, len(values), default) for key, default in keys)
    side = 1 if statement.action == "UPPER_WALLS" else -1

    def potential(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        depth = (side * wrapped(points - at, periods) + offset) / scale
        energies = np.where(depth <= 0, 0, kappa * depth**power)
        return energies, np.where(depth <= 0, 0, energies * power / (depth * scale))

    _define_bias(scope, potential, values)


@action("RESTRAINT", checked_if_needed=True)
def restraint(statement: Statement, scope: Scope) -> None:
    """Define the bias Σ ½ KAPPA d² + SLOPE d, where d is a value minus AT."""
    values, periods = biased_values(statement, scope)
    at = statement.numbers("AT", len(values))
    kappa, slope = (statement.numbers(key, len(values), 0.0) for key in ("KAPPA", "SLOPE"))

    def potential(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offsets = wrapped(points - at, periods)
        return (kappa * offsets / 2 + slope) * offsets, kappa * offsets + slope

    _define_bias(scope, potential, values)


def _schedule(statement: Statement, key: str, n_stages: int, n_values: int) -> np.ndarray:
    """Return KEY0, KEY1… as (stages, values). A stage that leaves it out keeps that of the stage before."""
    rows = [statement.numbers(f"{key}0", n_values)]
    for stage in range(1, n_stages):
        rows.append(statement.numbers(f"{key}{stage}", n_values) if statement.has(f"{key}{stage}") else rows[-1])
    return np.array(rows)


@action("MOVINGRESTRAINT", checked_if_needed=True)
def moving_restraint(statement: Statement, scope: Scope) -> None:
    """A restraint whose centre and KAPPA change in straight lines from STEP0 to STEP1 and so on."""
    values, periods = biased_values(statement, scope)
    count = len(values)
    steps = np.array([statement.integer(key, least=0) for key in statement.series("STEP", first=0) or ["STEP0"]])
    if any(later < earlier for earlier, later in itertools.pairwise(steps)):
        raise ColvarError(f"expected steps that do not fall, found {', '.join(map(str, steps))}.")
    centres, kappas = (_schedule(statement, key, len(steps), count) for key in ("AT", "KAPPA"))
    sides = np.array(statement.words("VERSE", ["B"] * count))
    if len(sides) != count or not set(sides) <= set("BLU"):
        raise ColvarError(f"expected B, L or U in VERSE for each of the {count} values, found {','.join(sides)}.")
    moves = np.diff(centres, axis=0, append=centres[-1:])
    rates = np.hstack([wrapped(moves, periods), np.diff(kappas, axis=0, append=kappas[-1:])])
    # Between two equal steps the restraint jumps, and no frame is in that stage.
    rates /= np.diff(steps, append=steps[-1]).clip(min=1)[:, None]
    # A worker is sent the clock alone, without the topology that the context may hold.
    steps_of = ScriptContext(steps_per_frame=scope.context.steps_per_frame, counts=scope.context.counts).steps_of
    if not scope.context.knows_steps:
        scope.give_warning("each frame counts as one MD step. Give the steps between frames with `trajectory_stride=`.")

    def centres_and_kappas(frames: Block) -> np.ndarray:
        now = steps_of(frames.index).clip(steps[0], steps[-1])
        stage = np.where(now == steps[0], 0, np.searchsorted(steps, now, side="right") - 1)
        return np.hstack([centres, kappas])[stage] + (now - steps[stage])[:, None] * rates[stage]

    def potential(points: np.ndarray, settings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at, kappa = np.hsplit(settings, 2)
        offsets = wrapped(points - at, periods).clip(
            np.where(sides == "U", 0, -np.inf), np.where(sides == "L", 0, np.inf)
        )
        return kappa * offsets * offsets / 2, kappa * offsets

    settings = Node(centres_and_kappas, [bare_frames()])
    _define_bias(scope, potential, values, settings)
    for index, value in enumerate(values):
        scope.define(part_of(settings, index, ()), f"{value.name}_cntr")
        define_unknown(scope, f"{value.name}_work")
        scope.define(part_of(settings, count + index, ()), f"{value.name}_kappa")
    define_unknown(scope, "work")


@action("BIASVALUE", checked_if_needed=True)
def value_as_bias(statement: Statement, scope: Scope) -> None:
    values, _ = biased_values(statement, scope)
    scope.define(computed(lambda *arrays: flattened(arrays).sum(axis=1), values, ()), "bias")
    for value in values:
        scope.define(computed(lambda array: array, [value], ()), f"{value.name}_bias")


def _thermal_energy(statement: Statement, context: ScriptContext) -> float:
    """Return kT for the keyword TEMP, in the input's unit of energy."""
    temperature = statement.number("TEMP")
    if temperature <= 0:
        raise ColvarError(f"expected a temperature above 0 for TEMP, found {temperature:g}.")
    if context.unit.nm is None:
        return temperature
    unit = _KJ_PER_MOL.get(context.energy_unit.lower()) or to_number(context.energy_unit, "the ENERGY of UNITS")
    return _PLUMEDS_BOLTZMANN * temperature / unit


@action("REWEIGHT_BIAS", checked_if_needed=True)
def reweight_bias(statement: Statement, scope: Scope) -> None:
    """Define the logarithm of a frame's weight, Σ V / kT. Without ARG, the V are all the biases before it."""
    values = scope.values(statement) if statement.has("ARG") else scope.values_named(["*.bias"])
    thermal_energy = _thermal_energy(statement, scope.context)
    scope.define(computed(lambda *arrays: flattened(arrays).sum(axis=1) / thermal_energy, values, ()))
