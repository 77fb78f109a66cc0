"""Path variables and property maps."""

from dataclasses import replace

import numpy as np

from colvarkit.core.reference import Reference
from colvarkit.cvs.distance import Distance
from colvarkit.cvs.geometric_path import GeometricPath
from colvarkit.cvs.path import PathCV, path_coordinates, require_a_path
from colvarkit.distances.complete import CompleteMetric
from colvarkit.distances.registry import build_metric, default_metric_name
from colvarkit.errors import ColvarError, suggest
from colvarkit.plumed.actions.bridge import columns_of, leave_whole, options_of, reference_of
from colvarkit.plumed.actions.functions import differentiable
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import flattened
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


def _accept_approximations(statement: Statement, scope: Scope) -> None:
    statement.ignore("NEIGH_STRIDE", "LOG_CLOSE", "DEBUG_CLOSE")
    if given := [key for key in ("NEIGH_SIZE", "EPSILON") if statement.has(key)]:
        scope.give_notice(
            f"with {' and '.join(given)}, PLUMED approximates the path. The sums here are exact, over all its "
            "frames, so they may differ from those of the run."
        )


def _properties(reference: Reference, names: list[str]) -> np.ndarray:
    for number, remarks in enumerate(reference.remarks, 1):
        if missing := [name for name in names if name not in remarks]:
            raise ColvarError(
                f"{reference.source}: frame {number} has no `REMARK {missing[0]}=…`. {suggest(missing[0], remarks)}"
            )
    return np.array([[remarks[name] for name in names] for remarks in reference.remarks])


def _metric_of_path(statement: Statement, scope: Scope) -> CompleteMetric:
    reference = reference_of(statement, scope)
    name = default_metric_name(statement.text("TYPE", None), "OPTIMAL", reference)
    if statement.has("COEFFICIENTS"):
        squares = statement.numbers("COEFFICIENTS", len(reference.args)) ** 2
        weights = {f"sigma_{arg}": square for arg, square in zip(reference.args, squares, strict=True)}
        reference = replace(reference, remarks=[{**remarks, **weights} for remarks in reference.remarks])
        name = name.replace("EUCLIDEAN", "NORM-EUCLIDEAN")
    return build_metric(name, reference, options_of(statement, scope))


@action("GPATH", checked_if_needed=True)
def geometric_path(statement: Statement, scope: Scope) -> None:
    statement.refuse("COEFFICIENTS")
    metric = _metric_of_path(statement, scope)
    marks = np.arange(1.0, len(metric.reference) + 1)
    if statement.has("PROPERTY"):
        marks = _properties(metric.reference, [statement.text("PROPERTY")])[:, 0]
    step_metric = metric
    weights = metric.reference.raw_displace
    if len(np.unique(weights)) > 1:
        uniform = replace(metric.reference, raw_displace=np.ones(len(weights)))
        step_metric = build_metric(statement.text("TYPE", "OPTIMAL"), uniform, metric.options)
        scope.give_notice(
            "as in PLUMED, the beta column does not weigh the steps between the path's frames. "
            "So a frame that lies on the path has a z above 0."
        )
    cv = GeometricPath(metric, step_metric, marks)
    columns = columns_of(cv, statement, scope)
    for column, name in enumerate(cv.columns):
        scope.define(columns.value(column), name)
    leave_whole(cv, statement, scope)


@action("GPROPERTYMAP", checked_if_needed=True)
def property_map(statement: Statement, scope: Scope) -> None:
    """Define the properties along a path, and the distance from it.

    As in PLUMED, `label.*` gives only `label_zpath`.
    """
    metric = _metric_of_path(statement, scope)
    names = statement.words("PROPERTY")
    cv = PathCV(metric, statement.number("LAMBDA"), properties=_properties(metric.reference, names))
    columns = columns_of(cv, statement, scope)
    for column, name in enumerate([*names, "z"]):
        scope.define(columns.value(column), name, "_", listed=False)
    if not statement.flag("NOZPATH"):
        scope.define(columns.value(len(names)), "zpath", "_")
    leave_whole(cv, statement, scope)


@action("PATH")
def path(statement: Statement, scope: Scope) -> None:
    statement.refuse("GPATH")
    cv = PathCV(_metric_of_path(statement, scope), statement.number("LAMBDA"))
    columns = columns_of(cv, statement, scope)
    for column, letter in enumerate("sz"):
        if not statement.flag(f"NO{letter.upper()}PATH"):
            scope.define(columns.value(column), f"{letter}path", "_")
            scope.define(columns.value(column), letter, "_", listed=False)
    squares = columns_of(Distance(cv.metric, squared=True), statement, scope).value(0, (len(cv.metric.reference),))
    scope.define(squares, "data", joint="_", listed=False)
    leave_whole(cv, statement, scope)


@action("PATHMSD", "PROPERTYMAP")
def path_of_structures(statement: Statement, scope: Scope) -> None:
    """Define the path variables of PATHMSD and its kin. Unlike PATH, they fit each frame under its own weights."""
    _accept_approximations(statement, scope)
    reference = reference_of(statement, scope)
    options = options_of(statement, scope)
    names = statement.words("PROPERTY") if statement.action == "PROPERTYMAP" else ["sss"]
    metrics = [build_metric(statement.text("TYPE", "OPTIMAL"), part, options) for part in reference.split_by_weights()]
    properties = _properties(reference, names) if statement.action == "PROPERTYMAP" else None
    cv = PathCV(metrics[0], statement.number("LAMBDA"), more_metrics=metrics[1:], properties=properties)
    columns = columns_of(cv, statement, scope)
    for column, name in enumerate([*names, "zzz"]):
        scope.define(columns.value(column), name)


@action("FUNCPATHMSD")
def path_of_values(statement: Statement, scope: Scope) -> None:
    """The values are the squared distances from the frames of a path."""
    statement.ignore("NUMERICAL_DERIVATIVES")
    _accept_approximations(statement, scope)
    values = scope.values(statement)
    sharpness = statement.number("LAMBDA")
    require_a_path(sum(value.size for value in values), "ARG", sharpness)
    for column, name in enumerate("sz"):

        def coordinate(*arrays: np.ndarray, column: int = column) -> np.ndarray:
            return path_coordinates(flattened(arrays), sharpness)[:, column]

        scope.define(differentiable(coordinate, values, ()), name)
