"""ALPHARMSD, ANTIBETARMSD and PARABETARMSD."""

from colvarkit.core.switches import Switch
from colvarkit.cvs.secondary import SecondaryStructure, default_switch
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.bridge import columns_of
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import computed
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


def _switch(statement: Statement, scope: Scope) -> Switch:
    if statement.has("LESS_THAN"):
        if statement.has("R_0"):
            raise ColvarError("LESS_THAN and R_0 both give the switching function. Keep one.")
        statement.ignore("NN", "MM", "D_0")
        return Switch.parse(statement.text("LESS_THAN"))
    usual = default_switch(scope.context.unit)
    r_0 = statement.number("R_0", usual.r_0)
    d_0 = statement.number("D_0", 0.0)
    return Switch(r_0, d_0=d_0, nn=statement.number("NN", usual.nn), mm=statement.number("MM", usual.mm))


@action("ALPHARMSD", "ANTIBETARMSD", "PARABETARMSD")
def secondary_structure(statement: Statement, scope: Scope) -> None:
    """The label names the sum, and `label_rmsd` the distance of each segment.

    With LESS_THAN, the label names those distances, and `label_lessthan` the sum.
    """
    statement.ignore("SERIAL", "USEGPU", "VERBOSE", "LOWMEM")
    kind = statement.action.removesuffix("RMSD").lower()
    chains = scope.molinfo.backbones(statement.words("RESIDUES"))
    is_sheet = kind != "alpha"
    cutoff = statement.number("STRANDS_CUTOFF", None) if is_sheet else None
    cv = SecondaryStructure(
        kind,
        chains,
        style=statement.text("STYLE", "all").lower() if is_sheet else "all",
        switch=_switch(statement, scope),
        metric=statement.text("TYPE", "DRMSD"),
        strands_cutoff=cutoff or None,
        pbc=not statement.flag("NOPBC"),
        shifts_strands=True,
        unit=scope.context.unit,
    )
    atoms = scope.checked(cv.atoms.tolist())
    total = columns_of(cv, statement, scope).value(0)
    distances = computed(cv.distances, [scope.positions.of(atoms)], (cv.segments.count,))
    if statement.has("LESS_THAN"):
        scope.define(total, "lessthan", joint="_")
        scope.define(distances, listed=False)
    else:
        scope.define(total)
        scope.define(distances, "rmsd", joint="_", listed=False)
