"""Differences and distances between values."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import wrapped
from colvarkit.core.columns import Period
from colvarkit.distances.values import indefiniteness, quadratic_form
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.functions import common_shape, differentiable, entrywise
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Shape, Value, computed, side_by_side
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement
from colvarkit.sources.source import period_lengths


def _period_between(first: Value, second: Value) -> Period | None:
    """Return the period of a difference. A constant takes on the period of what it is compared with."""
    if first.period and second.period:
        fits = bool(np.isclose(first.period.length, second.period.length))
    elif first.period or second.period:
        other = second if first.period else first
        fits = other.constant is not None
    else:
        fits = True
    if not fits:
        raise ColvarError(f"{first.name} and {second.name} differ in periodicity, so they cannot be subtracted.")
    return first.period or second.period


def _about_zero(period: Period | None) -> Period | None:
    """Return the range of a difference."""
    if period is None or period.low == -period.high:
        return period
    half = period.length / 2
    return Period(-half, half, f"{-half:.12g}", f"{half:.12g}")


@action("DIFFERENCE")
def difference(statement: Statement, scope: Scope) -> None:
    first, second = scope.values(statement, count=2)
    scope.define(entrywise(np.subtract, [first, second], _about_zero(_period_between(first, second))))


class Differences(NamedTuple):
    """The differences between two lists of values. Their function gives ARG1 − ARG2 as (frames, points, dimensions)."""

    function: Callable[..., np.ndarray]
    values: Sequence[Value]
    n_points: int
    periods: list[Period | None]


def _differences(statement: Statement, scope: Scope) -> Differences:
    """Read the two sides of a difference. Lists of values are dimensions, and vectors in them are several points.

    A vector against a vector is one point.
    """
    first, second = (scope.values_named(statement.words(key)) for key in ("ARG1", "ARG2"))
    values = [*first, *second]
    if matrix := next((value for value in values if len(value.shape) == 2), None):
        raise ColvarError(f"expected scalars or vectors, found {matrix}. FLATTEN it first.")
    entries = [[value for value in side for _ in range(value.size)] for side in (first, second)]
    is_one_point = min(len(first), len(second)) == 1 and len(entries[0]) == len(entries[1])
    if not is_one_point and len(first) != len(second):
        raise ColvarError(
            f"the shapes do not match: ARG1 is {', '.join(map(str, first))}, and ARG2 is {', '.join(map(str, second))}."
        )
    n_points = 1 if is_one_point else (common_shape(values) or (1,))[0]
    periods = [_period_between(*pair) for pair in zip(*(entries if is_one_point else (first, second)), strict=True)]
    lengths = period_lengths(periods)
    split = len(first)

    def points(arrays: Sequence[np.ndarray]) -> np.ndarray:
        if is_one_point:
            return side_by_side([array.reshape(len(array), 1, -1) for array in arrays], axis=2)
        return side_by_side(
            [np.broadcast_to(array.reshape(len(array), -1, 1), (len(array), n_points, 1)) for array in arrays], axis=2
        )

    return Differences(
        lambda *arrays: wrapped(points(arrays[:split]) - points(arrays[split:]), lengths), values, n_points, periods
    )


@action("DISPLACEMENT")
def displacement(statement: Statement, scope: Scope) -> None:
    function, values, n_points, periods = _differences(statement, scope)
    shape: Shape = (n_points,) if len(periods) == 1 else (n_points, len(periods))
    scope.define(computed(function, values, shape, _about_zero(periods[0]) if len(set(periods)) == 1 else None))


@action("EUCLIDEAN_DISTANCE", "NORMALIZED_EUCLIDEAN_DISTANCE", "MAHALANOBIS_DISTANCE")
def distance_between_values(statement: Statement, scope: Scope) -> None:
    function, values, n_points, periods = _differences(statement, scope)
    size = len(periods)
    squared = statement.flag("SQUARED")
    metrics = []
    shape = (size, size) if statement.action == "MAHALANOBIS_DISTANCE" else (size,)
    if len(shape) == 2:
        statement.refuse("VON_MISSES")
    if statement.action != "EUCLIDEAN_DISTANCE":
        (metric,) = metrics = scope.values(statement, "METRIC", 1)
        if metric.shape != (shape if size > 1 else ()):
            raise ColvarError(
                f"the shapes do not match: {size} dimensions need a METRIC of "
                f"{'×'.join(map(str, shape))}, found {metric}."
            )
        if metric.constant is not None:
            matrix = metric.constant.reshape(shape) * (np.eye(size) if len(shape) == 1 else 1)
            if complaint := indefiniteness(matrix, metric.name):
                scope.give_warning(complaint)

    def measure(*arrays: np.ndarray) -> np.ndarray:
        entries = arrays[-1].reshape(-1, 1, *shape) if metrics else np.ones(size)
        squares = quadratic_form(function(*arrays[: len(values)]), entries)
        return squares if squared else np.sqrt(squares)

    scope.define(differentiable(measure, [*values, *metrics], (n_points,)))
