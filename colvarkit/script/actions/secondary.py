"""ALPHARMSD, ANTIBETARMSD and PARABETARMSD."""

from ...cvs.secondary import SecondaryStructure, default_switch
from ...errors import ColvarError
from ...switches import Switch
from ..graph import computed
from ..scope import Scope
from ..statement import Statement
from .bridge import columns_of
from .table import action


def _switch(statement: Statement, scope: Scope) -> Switch:
    if statement.has("LESS_THAN"):
        if statement.has("R_0"):
            raise ColvarError("LESS_THAN and R_0 both give the switching function. Keep one.")
        statement.ignore("NN", "MM", "D_0")
        return Switch.parse(statement.text("LESS_THAN"))
    usual = default_switch(scope.setting.unit)
    r_0, d_0 = statement.number("R_0", usual.r_0), statement.number("D_0", 0.0)
    return Switch(r_0, d_0=d_0, nn=statement.number("NN", usual.nn), mm=statement.number("MM", usual.mm))


@action("ALPHARMSD", "ANTIBETARMSD", "PARABETARMSD")
def secondary_structure(statement: Statement, scope: Scope) -> None:
    """With LESS_THAN the label is the vector of distances and `label.lessthan` the sum; else they
    are `label_rmsd` and the label.
    """
    statement.ignore("SERIAL", "USEGPU", "VERBOSE", "LOWMEM")
    kind = statement.action.removesuffix("RMSD").lower()
    chains = scope.molinfo[1].backbones(statement.words("RESIDUES"))
    style, cutoff = (
        ("all", None)
        if kind == "alpha"
        else (statement.text("STYLE", "all").lower(), statement.number("STRANDS_CUTOFF", None))
    )
    cv = SecondaryStructure(
        kind,
        chains,
        _switch(statement, scope),
        statement.text("TYPE", "DRMSD"),
        style,
        cutoff or None,
        not statement.flag("NOPBC"),
        scope.setting.unit,
    )
    atoms = scope.checked(cv.atoms.tolist())
    total = columns_of(cv, statement, scope).value(0)
    distances = computed(cv.distances, [scope.positions.of(atoms)], (len(cv.segments),))
    by_keyword = statement.has("LESS_THAN")
    scope.define(total, "lessthan" * by_keyword, "_")
    scope.define(distances, "" if by_keyword else "rmsd", "_", listed=False)
