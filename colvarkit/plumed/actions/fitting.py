"""FIT_TO_TEMPLATE, which moves every atom for the actions after it."""

import numpy as np

from colvarkit.cvs.distance import Distance
from colvarkit.distances.registry import build_metric
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.bridge import columns_of, options_of, reference_of
from colvarkit.plumed.actions.molecules import require_every_frame
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Node, computed
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


@action("FIT_TO_TEMPLATE", checked_if_needed=True)
def fit_to_template(statement: Statement, scope: Scope) -> None:
    """Its value is the RMSD after an OPTIMAL fit, and the length of the shift for a SIMPLE one."""
    require_every_frame(statement, scope)
    name = statement.text("TYPE", "SIMPLE").upper()
    if name not in ("SIMPLE", "OPTIMAL", "OPTIMAL-FAST"):
        raise ColvarError(f"expected SIMPLE or OPTIMAL for TYPE, found {name}.")
    reference = reference_of(statement, scope, number=1)
    metric = build_metric(name, reference, options_of(statement, scope))
    frames = scope.positions.of(scope.with_virtual(reference.atoms.tolist()))
    motion = Node(lambda block: metric.rigid_fit(metric.prepare(block)), [frames], metric.bytes_per_frame)
    value = columns_of(Distance(metric), statement, scope).value(0)
    if name == "SIMPLE":
        value = computed(lambda fit: np.linalg.norm(fit[1], axis=1), [motion], ())
    scope.define(value)
    scope.positions.fits.append((motion, statement))
