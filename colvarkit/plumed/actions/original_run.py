"""Values that only the original simulation knew: its energy, and biases that depend on every step before.

They keep their columns, which hold nan.
"""

from colvarkit.core.columns import Period
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import unknown
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement

NEEDS_THE_RUN = "only the original simulation knew them"
_OPES = {"": "bias rct zed neff nker", "CALC_WORK": "work", "NLIST": "nlker nlsteps"}
# The components of each action in PLUMED's order, under the keyword that brings them, if it takes one.
_COMPONENTS = {
    "METAD": {
        "": "bias",
        "CALC_RCT": "rbias rct",
        "CALC_WORK": "work",
        "ACCELERATION": "acc",
        "CALC_MAX_BIAS": "maxbias",
        "CALC_TRANSITION_BIAS": "transbias",
        "FREQUENCY_ADAPTIVE": "pace",
        "NLIST": "nlker nlsteps",
    },
    "PBMETAD": {"": "bias"},
    "OPES_METAD": _OPES,
    "OPES_METAD_EXPLORE": _OPES,
    "OPES_EXPANDED": {"": "bias", "CALC_WORK": "work"},
}


def define_unknown(
    scope: Scope, component: str = "", reason: str = NEEDS_THE_RUN, period: Period | None = None
) -> None:
    label = scope.current.statement.label
    scope.define(unknown(f"{label}.{component}" if component else label, reason, period), component)


def components_of(statement: Statement) -> list[str]:
    """Return the components of a bias. Its other keywords are accepted unread."""
    statement.ignore(*statement.keywords)
    by_keyword = _COMPONENTS[statement.action]
    return [name for key, names in by_keyword.items() if not key or statement.flag(key) for name in names.split()]


@action("ENERGY", checked_if_needed=True)
def energy(statement: Statement, scope: Scope) -> None:
    statement.ignore("NUMERICAL_DERIVATIVES")
    define_unknown(scope)


@action(*(name for name in _COMPONENTS if name != "METAD"), checked_if_needed=True)
def adaptive_bias(statement: Statement, scope: Scope) -> None:
    for component in components_of(statement):
        define_unknown(scope, component)


@action("ABMD", "EXTENDED_LAGRANGIAN", checked_if_needed=True)
def bias_with_a_memory_for_each_value(statement: Statement, scope: Scope) -> None:
    values = scope.values(statement)
    statement.ignore(*statement.keywords)
    define_unknown(scope, "bias")
    for value in values:
        if statement.action == "ABMD":
            define_unknown(scope, f"{value.name}_min")
        else:
            define_unknown(scope, f"{value.name}_fict", period=value.period)
            define_unknown(scope, f"{value.name}_vfict")
    if statement.action == "ABMD":
        define_unknown(scope, "force2")


@action("CALIBER", "DRR", "EDS", "MAXENT", "METAINFERENCE", "RESCALE", "VES_LINEAR_EXPANSION", checked_if_needed=True)
def bias_with_many_components(statement: Statement, scope: Scope) -> None:
    statement.ignore(*statement.keywords)
    define_unknown(scope, "bias")
    scope.current.unlisted_reason = NEEDS_THE_RUN


@action(
    "ECV_CUSTOM", "ECV_LINEAR", "ECV_MULTITHERMAL", "ECV_MULTITHERMAL_MULTIBARIC", "ECV_UMBRELLAS_FILE",
    "ECV_UMBRELLAS_LINE", checked_if_needed=True,
)  # fmt: skip
def expansion_variables(statement: Statement, scope: Scope) -> None:
    """Define expansion variables, which hand their values on to OPES_EXPANDED unchanged."""
    for value in scope.values(statement):
        scope.define(value, value.name)
    statement.ignore(*statement.keywords)
