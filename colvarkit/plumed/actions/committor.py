"""COMMITTOR, which ends the run at the first frame that lies in a basin."""

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.output import frames_between
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Node, flattened
from colvarkit.plumed.scope import Scope, Stop
from colvarkit.plumed.statement import Statement


@action("COMMITTOR", checked_if_needed=True)
def committor(statement: Statement, scope: Scope) -> None:
    """A frame is in basin N if each value of ARG lies strictly between BASIN_LLN and BASIN_ULN."""
    if statement.flag("NOSTOP"):
        statement.ignore(*statement.keywords)
        return
    statement.ignore("FILE", "FMT")
    values = scope.values(statement)
    count = sum(value.size for value in values)
    lower_keys = statement.series("BASIN_LL") or ["BASIN_LL1"]
    lows = np.array([statement.numbers(key, count) for key in lower_keys])
    highs = np.array([statement.numbers(key.replace("_LL", "_UL"), count) for key in lower_keys])
    if (lows > highs).any():
        raise ColvarError("expected each BASIN_UL to lie above its BASIN_LL, found one below.")
    every = frames_between(statement, scope)
    statement.finish()

    def basins(*arrays: np.ndarray) -> np.ndarray:
        points = flattened(arrays)[:, None]
        is_inside = np.logical_and.reduce((points > lows) & (points < highs), axis=2)
        return np.where(is_inside.any(axis=1), is_inside.argmax(axis=1) + 1, 0)

    scope.stops.append(Stop(Node(basins, [value.node for value in values]), every, statement))
