"""PYTORCH_MODEL and ANN: the outputs of a trained network."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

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


def _on_circles(inputs: np.ndarray) -> np.ndarray:
    """Scale each pair of a layer's nodes to the unit circle, so that the pair stands for an angle."""
    pairs = inputs.reshape(len(inputs), -1, 2)
    return (pairs / np.linalg.norm(pairs, axis=2, keepdims=True)).reshape(inputs.shape)


_ACTIVATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "Linear": np.positive,
    "Tanh": np.tanh,
    "Circular": _on_circles,
}


class _Layer(NamedTuple):
    """One step x → activation(W x + b) of a network, with `weights` of shape (outputs, inputs)."""

    weights: np.ndarray
    biases: np.ndarray
    activation: str


def _layers(statement: Statement, n_inputs: int) -> list[_Layer]:
    n_layers = statement.integer("NUM_LAYERS", least=2)
    sizes = statement.numbers("NUM_NODES", n_layers).astype(int).tolist()
    if sizes[0] != n_inputs or min(sizes) < 1:
        raise ColvarError(f"expected NUM_NODES above 0 that start with the {n_inputs} values of ARG, found {sizes}.")
    activations = statement.words("ACTIVATIONS")
    if len(activations) != n_layers - 1 or not set(activations) <= set(_ACTIVATIONS):
        raise ColvarError(
            f"expected Linear, Tanh or Circular in ACTIVATIONS for each of the {n_layers - 1} layers after the first, "
            f"found {','.join(activations)}."
        )
    layers = []
    for number, ((n_in, n_out), activation) in enumerate(zip(itertools.pairwise(sizes), activations, strict=True)):
        if activation == "Circular" and n_out % 2:
            raise ColvarError(f"expected an even number of nodes in a Circular layer, found {n_out}.")
        weights = statement.numbers(f"WEIGHTS{number}", n_out * n_in).reshape(n_out, n_in)
        layers.append(_Layer(weights, statement.numbers(f"BIASES{number}", n_out), activation))
    return layers


@action("ANN", checked_if_needed=True)
def feedforward_network(statement: Statement, scope: Scope) -> None:
    """Define `node-0`, `node-1`… as the outputs of the layers that WEIGHTS0, BIASES0 and so on give."""
    statement.ignore("NUMERICAL_DERIVATIVES")
    values = scope.values(statement)
    layers = _layers(statement, sum(value.size for value in values))

    def evaluate(*arrays: np.ndarray) -> np.ndarray:
        nodes = flattened(arrays)
        for weights, biases, activation in layers:
            # Not a matrix product, whose rounding would depend on the number of frames in a block.
            nodes = _ACTIVATIONS[activation](np.einsum("fi,oi->fo", nodes, weights) + biases)
        return nodes

    n_outputs = len(layers[-1].biases)
    outputs = computed(evaluate, values, (n_outputs,), bytes_per_frame=_BYTES_PER_FRAME)
    for output in range(n_outputs):
        scope.define(part_of(outputs, output, ()), f"node-{output}")
