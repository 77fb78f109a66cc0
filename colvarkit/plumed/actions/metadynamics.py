"""METAD. Its bias can be computed only if the input reads finished hills and adds none, as for reweighting."""

import os

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.tables.hills import header_settings, read_hills
from colvarkit.kernels.hills import bias_of_hills
from colvarkit.plumed.actions.biases import biased_values
from colvarkit.plumed.actions.original_run import NEEDS_THE_RUN, components_of, define_unknown
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Value, computed, flattened
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement, Unsupported

# No run that was meant to add hills waits this many steps for each.
_IDLE_PACE = 1_000_000
# With these, the bias is more than the sum of the hills in one file.
_BEYOND_THE_FILE = ("GRID_RFILE", "INTERVAL", "WALKERS_N", "WALKERS_DIR", "FLYING_GAUSSIAN")


def _adds_no_hills(statement: Statement, scope: Scope) -> bool:
    context = scope.context
    try:
        height, pace = statement.number("HEIGHT", None), statement.number("PACE", 0)
    except Unsupported:
        return False
    last_step = context.steps_of(np.arange(context.n_frames)).max(initial=0)
    return height == 0 or (pace > last_step and (pace >= _IDLE_PACE or context.knows_steps))


def _restarts(statement: Statement, scope: Scope) -> bool:
    own = statement.text("RESTART", "AUTO").upper()
    if own != "AUTO":
        return own == "YES"
    restarts = [entry.statement for entry in scope.entries.values() if entry.statement.action == "RESTART"]
    scope.current.needs.update(each.label for each in restarts)
    return any("NO" not in each.keywords for each in restarts)


def _bias_factor(statement: Statement) -> float:
    """Return the factor γ of well-tempered hills. RECT lists one for each replica."""
    if not statement.has("RECT"):
        return statement.number("BIASFACTOR", 1.0)
    if "," in statement.text("RECT"):
        raise ColvarError(
            "RECT lists a bias factor for each replica, and it is not known which replica this is. "
            "Give its own with BIASFACTOR in place of RECT, and its hills with FILE."
        )
    return statement.number("RECT")


def _final_bias(statement: Statement, scope: Scope) -> Value:
    statement.refuse(*_BEYOND_THE_FILE)
    values, periods = biased_values(statement, scope)
    path = statement.text("FILE", "HILLS")
    if header_settings(path).get("multivariate") == "true":
        raise Unsupported("the adaptive hills")
    centres, widths, heights = read_hills(path, [value.name for value in values])
    bias_factor = _bias_factor(statement)
    if bias_factor > 1:
        heights = heights * (bias_factor - 1) / bias_factor

    on_grid = " PLUMED interpolates them on a grid, so its last digits differ." if statement.has("GRID_MIN") else ""
    scope.give_notice(f"it adds no hills, so its bias is the sum of all {len(heights)} in {path}.{on_grid}")

    def bias(*arrays: np.ndarray) -> np.ndarray:
        return bias_of_hills(flattened(arrays), centres, widths, heights, periods)

    return computed(bias, values, ())


@action("METAD", checked_if_needed=True)
def metadynamics(statement: Statement, scope: Scope) -> None:
    components = components_of(statement)
    # As an input, the file is safe from every output.
    path = statement.keywords.get("FILE") or "HILLS"
    if os.path.isfile(path):
        scope.files_read.append(path)
    if not _adds_no_hills(statement, scope):
        define_unknown(scope, "bias")
    elif not _restarts(statement, scope):
        define_unknown(scope, "bias", f"{NEEDS_THE_RUN} (with RESTART=YES, the bias comes from {path})")
    else:
        scope.define(_final_bias(statement, scope), "bias")
    for component in components[1:]:
        define_unknown(scope, component)
