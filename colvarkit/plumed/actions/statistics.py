"""STATS: how values compare with a list of numbers."""

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.functions import derivatives_by
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import computed, constant, flattened, part_of
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


def _regression(found: np.ndarray, wanted: np.ndarray) -> list[np.ndarray]:
    """Return the correlation, and the slope and intercept of `wanted` against `found`, each (frames,)."""
    x, y = (array - array.mean(axis=1, keepdims=True) for array in (found, wanted))
    covariance = (x * y).sum(axis=1)
    slope = covariance / (x * x).sum(axis=1)
    correlation = covariance / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))
    return [correlation, slope, wanted.mean(axis=1) - slope * found.mean(axis=1)]


@action("STATS", checked_if_needed=True)
def statistics(statement: Statement, scope: Scope) -> None:
    statement.ignore("NUMERICAL_DERIVATIVES")
    values = scope.values(statement)
    count = sum(value.size for value in values)
    has_values = statement.has("PARARG")
    targets = scope.values(statement, "PARARG") if has_values else [constant(statement.numbers("PARAMETERS"))]
    n_targets = sum(target.size for target in targets)
    if n_targets != count:
        raise ColvarError(f"expected a parameter for each of the {count} values, found {n_targets}.")
    is_each = statement.flag("SQDEV")
    is_plain = statement.flag("SQDEVSUM") or is_each
    only_above = statement.flag("UPPERDISTS") and is_plain

    def columns(*arrays: np.ndarray) -> np.ndarray:
        found, wanted = np.hsplit(flattened(arrays), 2)
        squares = (np.maximum(found - wanted, 0) if only_above else found - wanted) ** 2
        if is_each:
            return squares
        return np.column_stack([squares.sum(axis=1), *([] if is_plain else _regression(found, wanted))])

    names = ["sqdevsum"] if is_plain else ["sqdevsum", "corr", "slope", "intercept"]
    if is_each:
        names = [f"sqd-{index}" for index in range(count)]
    table = computed(columns, [*values, *targets], (len(names),))
    derivatives = derivatives_by(columns, values, held=targets)
    for index, name in enumerate(names):
        scope.define(part_of(table, index, (), derivatives._replace(scalar=index)), name)
