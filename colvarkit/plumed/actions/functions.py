"""Functions of values, entry by entry, and sums over their entries."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from colvarkit.core.block import wrapped
from colvarkit.core.columns import Period
from colvarkit.core.formula import Formula
from colvarkit.core.switches import Switch
from colvarkit.cvs.derivatives import STEP
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Derivatives, Node, Shape, Value, computed, flattened
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import REQUIRED, Statement, Unsupported, to_number
from colvarkit.sources.source import period_lengths

Reduction = Callable[[np.ndarray], np.ndarray]
PLAIN_REDUCTIONS: dict[str, Reduction] = {
    "HIGHEST": lambda x: x.max(axis=1),
    "LOWEST": lambda x: x.min(axis=1),
    "SUM": lambda x: x.sum(axis=1),
    "MEAN": lambda x: x.mean(axis=1),
}
_SOFT_EXTREMES = {
    "ALT_MIN": lambda x, beta: -np.logaddexp.reduce(-beta * x, axis=1) / beta,
    "MIN": lambda x, beta: beta / np.logaddexp.reduce(beta / x, axis=1),
    "MAX": lambda x, beta: beta * np.logaddexp.reduce(x / beta, axis=1),
}


def period_of(statement: Statement, default: object = REQUIRED) -> Period | None:
    words = statement.words("PERIODIC", default)
    if len(words) == 1 and words[0].upper() == "NO":
        return None
    if len(words) != 2 or not (low := to_number(words[0], "PERIODIC")) < (high := to_number(words[1], "PERIODIC")):
        raise ColvarError(f"expected NO, or a lower and an upper bound, for PERIODIC, found {','.join(words)}.")
    return Period(low, high, *words)


def differentiable(
    function: Callable[..., np.ndarray], values: Sequence[Value], shape: Shape, period: Period | None = None
) -> Value:
    return with_derivatives(computed(function, values, shape, period), function, values)


def derivatives_by(
    function: Callable[..., np.ndarray],
    values: Sequence[Value],
    held: Sequence[Value] = (),
    period: Period | None = None,
) -> Derivatives:
    """Return the derivatives of function(*values, *held) by each entry of `values`, by finite differences."""
    inputs = [*values, *held]
    shapes = [given.shape for given in inputs]
    ends = np.cumsum([given.size for given in inputs])
    n_varied = sum(given.size for given in values)

    def at(entries: np.ndarray) -> np.ndarray:
        parts = zip(np.split(entries, ends[:-1], axis=1), shapes, strict=True)
        return function(*(part.reshape(len(part), *own) for part, own in parts)).reshape(len(entries), -1)

    def derivatives(*arrays: np.ndarray) -> np.ndarray:
        entries = flattened(arrays)
        nudges = (STEP * (np.arange(ends[-1]) == entry) for entry in range(n_varied))
        changes = np.stack([at(entries + nudge) - at(entries - nudge) for nudge in nudges], axis=2)
        return wrapped(changes, period.length if period else 0) / (2 * STEP)

    return Derivatives(Node(derivatives, [given.node for given in inputs]), n_varied)


def with_derivatives(value: Value, function: Callable[..., np.ndarray], values: Sequence[Value]) -> Value:
    """Give a scalar `value` the derivatives of its `function` by each entry of `values`."""
    return value if value.shape else replace(value, derivatives=derivatives_by(function, values, period=value.period))


def common_shape(values: Sequence[Value]) -> Shape:
    """Return the shape of those that are not scalars."""
    shaped = [value for value in values if value.shape]
    if other := next((value for value in shaped if value.shape != shaped[0].shape), None):
        raise ColvarError(f"the shapes do not match: {shaped[0]} and {other}. Values must be alike, or scalars.")
    return shaped[0].shape if shaped else ()


def entrywise(function: Callable[..., np.ndarray], values: Sequence[Value], period: Period | None = None) -> Value:
    def apply(*arrays: np.ndarray) -> np.ndarray:
        flat = [array.reshape(len(array), -1) for array in arrays]
        return np.broadcast_to(function(*flat), np.broadcast_shapes(*{array.shape for array in flat}))

    return differentiable(apply, values, common_shape(values), period)


def reduced(reduction: Reduction, value: Value, period: Period | None = None) -> Value:
    return differentiable(lambda array: reduction(array.reshape(len(array), -1)), [value], (), period)


@action("CUSTOM", "MATHEVAL")
def custom(statement: Statement, scope: Scope) -> None:
    statement.ignore("NUMERICAL_DERIVATIVES")
    statement.refuse("MASK")
    values = scope.values(statement)
    names = statement.words("VAR", ["x", "y", "z"][: len(values)])
    if len(set(names)) != len(names) or len(names) != len(values):
        raise ColvarError(
            f"expected a distinct name in VAR for each of the {len(values)} values, found {','.join(names)}."
        )
    scope.define(entrywise(Formula(statement.text("FUNC"), names), values, period_of(statement)))


@action("COMBINE")
def combine(statement: Statement, scope: Scope) -> None:
    """Define Σ c (x − a)^p."""
    statement.ignore("NUMERICAL_DERIVATIVES")
    statement.refuse("MASK")
    values = scope.values(statement)
    keys = ("COEFFICIENTS", 1.0), ("PARAMETERS", 0.0), ("POWERS", 1.0)
    factors, origins, powers = (statement.numbers(key, len(values), default) for key, default in keys)
    if statement.flag("NORMALIZE"):
        if not factors.sum():
            raise ColvarError("the COEFFICIENTS sum to 0, so they cannot be normalised.")
        factors /= factors.sum()
    periods = period_lengths([value.period for value in values])

    def total(*arrays: np.ndarray) -> np.ndarray:
        terms = zip(arrays, factors, origins, powers, periods, strict=True)
        return sum((c * wrapped(x - a, period) ** p for x, c, a, p, period in terms), np.zeros(()))

    scope.define(entrywise(total, values, period_of(statement)))


@action(*PLAIN_REDUCTIONS)
def reduction(statement: Statement, scope: Scope) -> None:
    """Define a reduction over the entries of one value. HIGHEST and LOWEST of several go entry by entry."""
    reduce = PLAIN_REDUCTIONS[statement.action]
    across = statement.action in ("HIGHEST", "LOWEST")
    values = scope.values(statement, count=None if across else 1)
    if len(values) == 1:
        scope.define(reduced(reduce, values[0], period_of(statement, ["NO"])))
    else:
        scope.define(entrywise(lambda *arrays: reduce(np.stack(np.broadcast_arrays(*arrays), axis=1)), values))


def _switched(name: str, text: str) -> Reduction:
    switch = Switch.parse(text)
    return switch if name == "LESS_THAN" else lambda x: 1 - switch(x)


@action("LESS_THAN", "MORE_THAN")
def switched(statement: Statement, scope: Scope) -> None:
    scope.define(entrywise(_switched(statement.action, statement.text("SWITCH")), scope.values(statement, count=1)))


def _between(text: str, period: Period | None) -> Reduction:
    """Return the share of a Gaussian about each entry that lies between LOWER and UPPER.

    Its width is SMEAR × that range.
    """
    kind, *words = text.split()
    if kind.upper() != "GAUSSIAN":
        raise Unsupported(f"a {kind} kernel in BETWEEN")
    settings = Statement(
        kind, "", {key.upper(): value for key, _, value in (word.partition("=") for word in words)}, ""
    )
    lower, upper, smear = settings.number("LOWER"), settings.number("UPPER"), settings.number("SMEAR", 0.5)
    settings.finish()
    if not (lower < upper and smear > 0):
        raise ColvarError(f"expected LOWER below UPPER, and SMEAR above 0, in BETWEEN, found {text}.")

    def share(entries: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        width = smear * (upper - lower)
        to_lower, to_upper = (wrapped(end - entries, period.length if period else 0) for end in (lower, upper))
        return ndtr(to_upper / width) - ndtr(to_lower / width)

    return share


def _summed(function: Reduction) -> Reduction:
    return lambda entries: function(entries).sum(axis=1)


def _central_moment(entries: np.ndarray, power: int) -> np.ndarray:
    return ((entries - entries.mean(axis=1, keepdims=True)) ** power).mean(axis=1)


def _moments(statement: Statement) -> dict[str, Reduction]:
    """Return the reductions of a list such as MOMENTS=2-4,6."""
    powers: list[int] = []
    for word in statement.words("MOMENTS", ()):
        if not (ends := re.fullmatch(r"([1-9]\d?)(?:-([1-9]\d?))?", word)):
            raise ColvarError(f"expected powers such as 2-4 for MOMENTS, found {word}.")
        powers += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return {f"MOMENT{power}": partial(_central_moment, power=power) for power in powers}


def add_reductions(statement: Statement, scope: Scope, value: Value, takes_moments: bool = False) -> None:
    """Define the scalars that keywords reduce a vector to. If there are any, `label.*` gives only those."""
    statement.refuse("HISTOGRAM", "LOCATION1")
    if not takes_moments:
        statement.refuse("MOMENTS")
    reductions: dict[str, Reduction] = {}
    for name in ("LESS_THAN", "MORE_THAN"):
        for key in statement.series(name):
            reductions[key] = _summed(_switched(name, statement.text(key)))
    for key, extreme in _SOFT_EXTREMES.items():
        if statement.has(key):
            beta = to_number(statement.text(key).upper().removeprefix("BETA="), f"BETA in {key}")
            reductions[key] = partial(extreme, beta=beta)
    for key in statement.series("BETWEEN"):
        reductions[key] = _summed(_between(statement.text(key), value.period))
    reductions |= {key: reduce for key, reduce in PLAIN_REDUCTIONS.items() if statement.flag(key)}
    reductions |= _moments(statement)
    if reductions:
        scope.current.listed.clear()
    for key, reduce in reductions.items():
        scope.define(reduced(reduce, value), re.sub(r"(\d+)$", r"-\1", key.lower().replace("_", "")), "_")
