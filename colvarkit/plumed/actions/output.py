"""PRINT and DUMPDERIVATIVES."""

import math
import os

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.tables.encoders import ColvarEncoder, Layout, checked_format, encoder_for
from colvarkit.io.tables.run_names import with_word
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Node, flattened, side_by_side
from colvarkit.plumed.scope import OutputTable, Scope
from colvarkit.plumed.statement import Statement
from colvarkit.runtime.cv_report import derivative_cells, derivative_layout
from colvarkit.runtime.streaming import Output


def frames_between(statement: Statement, scope: Scope) -> int:
    """Return how many frames apart those are whose MD step is a multiple of STRIDE."""
    context = scope.context
    steps = statement.integer("STRIDE", 1)
    every = steps // math.gcd(steps, context.steps_per_frame)
    if every > 1 and not context.knows_steps:
        verb = "looks at" if statement.action == "COMMITTOR" else "writes"
        scope.give_notice(
            f"STRIDE={steps} {verb} only one frame in {every}, as each frame counts as one MD step. Give the steps "
            "between frames with `trajectory_stride=`; 0 takes them from the file."
        )
    return every


def add_output(
    statement: Statement, scope: Scope, path: str | None, encoder: ColvarEncoder, node: Node, rows_per_frame: int = 1
) -> None:
    """Add an output file. `node` gives the cells (frames, rows per frame, columns) that follow the time."""
    statement.refuse("UPDATE_FROM", "UPDATE_UNTIL")
    statement.ignore("RESTART")
    every = frames_between(statement, scope)
    statement.finish()
    if path and scope.context.run_word:
        path = with_word(path, scope.context.run_word)
    for earlier in scope.tables:
        if is_one_file(earlier.output.path, path):
            scope.give_notice(f"{earlier.statement} writes {path} too. As in PLUMED, that file becomes a backup.")
    output = Output(path, encoder, rows_per_frame, every, scope.context.counts)
    scope.tables.append(OutputTable(output, node, statement))


def is_one_file(first: str | None, second: str | None) -> bool:
    """Tell whether two outputs have the name of one ordinary file, of which the second then makes a backup."""
    if first in (None, "-") or second in (None, "-") or os.path.abspath(str(first)).startswith("/dev/"):
        return False
    return os.path.abspath(str(first)) == os.path.abspath(str(second))


def _add_table(statement: Statement, scope: Scope, layout: Layout, node: Node, rows_per_frame: int = 1) -> None:
    path = statement.text("FILE", None)
    add_output(statement, scope, path, encoder_for(path, layout), node, rows_per_frame)


@action("PRINT")
def print_values(statement: Statement, scope: Scope) -> None:
    values = scope.values(statement)
    if not values:
        raise ColvarError("ARG names no value that colvarkit knows of. Name the values one by one.")
    periods = {value.name: value.period for value in values if value.period}
    names = [column for value in values for column in value.columns]
    layout = Layout(["time", *names], ["%f", *[checked_format(statement.text("FMT", "%f"))] * len(names)], periods)
    _add_table(
        statement, scope, layout, Node(lambda *arrays: flattened(arrays)[:, None], [value.node for value in values])
    )


@action("DUMPDERIVATIVES")
def dump_derivatives(statement: Statement, scope: Scope) -> None:
    values = scope.values(statement)
    if lacking := next((value for value in values if value.derivatives is None), None):
        raise ColvarError(f"{lacking} has no derivatives. Only scalar distances, angles and functions have them.")
    found = [value.derivatives for value in values if value.derivatives]
    counts = {each.n_parameters for each in found}
    if len(counts) > 1:
        raise ColvarError(
            f"the values have {' and '.join(map(str, sorted(counts)))} derivatives. Dump them to separate files."
        )
    scalars = [each.scalar for each in found]

    def cells(*arrays: np.ndarray) -> np.ndarray:
        return derivative_cells(
            side_by_side([array[:, [scalar]] for array, scalar in zip(arrays, scalars, strict=True)])
        )

    layout = derivative_layout([value.name for value in values], statement.text("FMT", "%15.10f"))
    _add_table(statement, scope, layout, Node(cells, [each.node for each in found]), counts.pop())
