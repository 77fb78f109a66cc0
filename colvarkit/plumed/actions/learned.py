"""PYTORCH_MODEL: the outputs of a trained network."""

from colvarkit.errors import ColvarError
from colvarkit.io.torch_models import HOW_TO_INSTALL, TorchModel, has_torch
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Derivatives, Node, computed, flattened, part_of
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement

# About what the layers of a usual network take for one frame.
_BYTES_PER_FRAME = 8192


@action("PYTORCH_MODEL", checked_if_needed=True)
def pytorch_model(statement: Statement, scope: Scope) -> None:
    """Define `node-0`, `node-1`… as the outputs of the TorchScript file FILE for the values of ARG."""
    statement.ignore("NUMERICAL_DERIVATIVES")
    values = scope.values(statement)
    path = statement.text("FILE", "model.ptc")
    statement.finish()
    if not has_torch():
        raise ColvarError(f"it needs {HOW_TO_INSTALL}.")
    scope.files_read.append(path)
    n_inputs = sum(value.size for value in values)
    model = TorchModel(path, n_inputs)
    if not model.takes_blocks:
        scope.give_notice(f"{path} takes only one frame at a time, so it is slow.")
    outputs = computed(
        lambda *arrays: model(flattened(arrays)), values, (model.n_outputs,), bytes_per_frame=_BYTES_PER_FRAME
    )
    slopes = Node(lambda *arrays: model(flattened(arrays), with_slopes=True), [value.node for value in values])
    for output in range(model.n_outputs):
        scope.define(part_of(outputs, output, (), Derivatives(slopes, n_inputs, output)), f"node-{output}")
