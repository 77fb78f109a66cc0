"""The calculation of an input as a graph: nodes compute, and values name their results."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from colvarkit.core.block import Block, Request, wrapped
from colvarkit.core.columns import Period
from colvarkit.core.indexing import as_index
from colvarkit.core.machine import require_memory
from colvarkit.core.units import LengthUnit

Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Node:
    """One step of a calculation: function(*results of inputs).

    The result is a Block, or an array whose first axis is frames, or 1 if constant.

    A node with `atoms` has no inputs: it gives the frames of those atoms as the trajectory has them.
    One that is `unknown` gives nan, in place of a value that cannot be computed.
    """

    function: Callable[..., Any] | None
    inputs: Sequence["Node"] = ()
    bytes_per_frame: int = 0
    atoms: np.ndarray | None = None
    unknown: "Unknown | None" = None
    order: int = field(default_factory=itertools.count().__next__)


class Unknown(NamedTuple):
    """The name of a value that cannot be computed, and the reason as the end of a sentence."""

    name: str
    reason: str


class Derivatives(NamedTuple):
    """A node that gives (frames, scalars, parameters), and which of the scalars is meant."""

    node: Node
    n_parameters: int
    scalar: int = 0


@dataclass(frozen=True, eq=False)
class Value:
    """A scalar, vector or matrix for each frame. If it is the same for all, `constant` holds it."""

    node: Node
    shape: Shape
    period: Period | None = None
    constant: np.ndarray | None = None
    derivatives: Derivatives | None = None
    name: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def columns(self) -> list[str]:
        return [".".join([self.name, *(str(i + 1) for i in index)]) for index in np.ndindex(self.shape)]

    @property
    def kind(self) -> str:
        return ("a scalar", "a vector of {}", "a {}×{} matrix")[len(self.shape)].format(*self.shape)

    def __str__(self) -> str:
        return f"{self.name} ({self.kind})"


def _plain(shape: Shape) -> Shape:
    """Return a value's shape as PLUMED has it, where anything with one entry is a scalar."""
    return () if math.prod(shape) == 1 else shape


def constant(array: Any, period: Period | None = None) -> Value:
    array = np.asarray(array, float)
    array = array.reshape(_plain(array.shape))
    return Value(Node(lambda: array[None]), array.shape, period, array)


def unknown(name: str, reason: str, period: Period | None = None) -> Value:
    return Value(Node(lambda: np.full(1, np.nan), unknown=Unknown(name, reason)), (), period, name=name)


def computed(
    function: Callable[..., np.ndarray],
    inputs: Sequence[Value | Node],
    shape: Shape,
    period: Period | None = None,
    bytes_per_frame: int = 0,
) -> Value:
    """Return function(*inputs) as a value of `shape`, brought into its period. Constant inputs give a constant."""
    shape = _plain(shape)
    require_memory(200 * math.prod(shape), f"a value of {math.prod(shape):,} entries", "Use fewer.")

    def evaluate(*arrays: Any) -> np.ndarray:
        result = function(*arrays)
        result = result.reshape(len(result), *shape)
        if period is None:
            return result
        middle = (period.low + period.high) / 2
        inside = (result >= period.low) & (result <= period.high)
        return np.where(inside, result, middle + wrapped(result - middle, period.length))

    constants = [given.constant[None] for given in inputs if isinstance(given, Value) and given.constant is not None]
    if len(constants) == len(inputs):
        with np.errstate(all="ignore"):
            return constant(evaluate(*constants)[0], period)
    nodes = [given.node if isinstance(given, Value) else given for given in inputs]
    return Value(Node(evaluate, nodes, bytes_per_frame + 24 * math.prod(shape)), shape, period)


def part_of(
    table: Node | Value, start: int, shape: Shape, derivatives: Derivatives | None = None, period: Period | None = None
) -> Value:
    """Return as a value the columns from `start` on of a node that gives (frames, columns)."""
    value = computed(
        lambda rows: rows.reshape(len(rows), -1)[:, start : start + math.prod(shape)], [table], shape, period
    )
    return replace(value, derivatives=None if value.shape else derivatives)


def side_by_side(arrays: Sequence[np.ndarray], axis: int = 1) -> np.ndarray:
    """Join arrays along an axis after the first, with constants repeated for each frame."""
    n_frames = max(map(len, arrays))
    return np.concatenate([np.broadcast_to(array, (n_frames, *array.shape[1:])) for array in arrays], axis=axis)


def flattened(arrays: Iterable[np.ndarray]) -> np.ndarray:
    """Return the entries of all the arrays side by side, shape (frames, entries)."""
    return side_by_side([array.reshape(len(array), -1) for array in arrays])


class Plan:
    """The nodes that some results need, in an order that works, and the atoms that they read."""

    def __init__(self, results: Sequence[Node], unit: LengthUnit) -> None:
        needed = set()
        pending = list(results)
        while pending:
            node = pending.pop()
            if node not in needed:
                needed.add(node)
                pending += node.inputs
        nodes = sorted(needed, key=lambda node: node.order)
        # Indices into a list, not nodes, so that pickling a long chain does not recurse.
        step_of = {node: step for step, node in enumerate(nodes)}
        columns = dict.fromkeys(atom for node in nodes if node.atoms is not None for atom in node.atoms.tolist())
        column_of = {atom: column for column, atom in enumerate(columns)}
        self.request = Request(np.array(list(columns), np.int64), (), unit)
        self.bytes_per_frame = sum(node.bytes_per_frame for node in nodes)
        self.unknowns = list(dict.fromkeys(node.unknown for node in nodes if node.unknown))
        self.results = [step_of[node] for node in results]
        self.steps: list[tuple[Callable[..., Any] | None, Any]] = []
        for node in nodes:
            if node.atoms is None:
                self.steps.append((node.function, [step_of[given] for given in node.inputs]))
            else:
                self.steps.append((None, as_index([column_of[atom] for atom in node.atoms.tolist()])))

    def evaluate(self, block: Block) -> list[Any]:
        done: list[Any] = []
        for function, inputs in self.steps:
            done.append(function(*(done[step] for step in inputs)) if function else block.narrowed(inputs, slice(0)))
        return [done[step] for step in self.results]
