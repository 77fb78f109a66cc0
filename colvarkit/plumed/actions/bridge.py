"""What lets an action use one of the commands' CVs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import MetricCV
from colvarkit.cvs.derivatives import derivatives_of, n_parameters
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import ColvarError
from colvarkit.io.structures.reference_pdb import read_reference
from colvarkit.plumed.graph import Derivatives, Node, Shape, Value, flattened, part_of
from colvarkit.plumed.positions import whole_planes
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement
from colvarkit.references.checks import check_serials
from colvarkit.sources.source import period_lengths


def reference_of(
    statement: Statement, scope: Scope, key: str = "REFERENCE", number: int | None = None, uniform: bool = False
) -> Reference:
    """Return the PDB that a keyword names, with the CV values of ARG if there is one."""
    args = [column for value in scope.values(statement) for column in value.columns] if statement.has("ARG") else None
    reference = read_reference(
        scope.file(statement, key),
        number=number,
        args=args,
        uniform=uniform,
        units=scope.context.unit,
        may_repeat_serials=True,
    )
    n_virtual = scope.positions.n_virtual
    holder = "the trajectory and the virtual atoms so far" if n_virtual else "the trajectory"
    check_serials(reference, scope.context.n_atoms + n_virtual, holder)
    atoms, counts = np.unique(reference.atoms, return_counts=True)
    if len(atoms) and counts.min() > 1:
        scope.give_warning(f"{reference.source} repeats every serial. If it holds several frames, close each with END.")
    elif (counts > 1).any():
        serial = atoms[np.argmax(counts > 1)] + 1
        scope.give_notice(f"{reference.source} repeats serial {serial}. As in PLUMED, each record counts.")
    return reference


def check_later(cv: MetricCV, scope: Scope) -> None:
    """Have the CV compared with the first frames, unless it names virtual atoms, which those do not hold."""
    if cv.request.atoms.max(initial=-1) < scope.context.n_atoms:
        scope.current.cvs.append(cv)


def options_of(statement: Statement, scope: Scope) -> MetricOptions:
    return MetricOptions(
        pbc=not statement.flag("NOPBC"),
        whole=scope.context.whole,
        lower_cutoff=statement.number("LOWER_CUTOFF", 0.0),
        upper_cutoff=statement.number("UPPER_CUTOFF", np.inf),
    )


class Columns(NamedTuple):
    """The nodes that give a CV's rows and its derivatives."""

    table: Node
    derivatives: Node
    n_parameters: int

    def value(self, start: int, shape: Shape = ()) -> Value:
        return part_of(self.table, start, shape, Derivatives(self.derivatives, self.n_parameters, start))


def columns_of(cv: MetricCV, statement: Statement, scope: Scope) -> Columns:
    """Feed a CV with the atoms as they stand here, and with the values that its reference names."""
    request = cv.request
    numerical = statement.flag("NUMERICAL_DERIVATIVES")
    if not cv.metric.uses_cutoffs and (statement.has("LOWER_CUTOFF") or statement.has("UPPER_CUTOFF")):
        raise ColvarError(
            "LOWER_CUTOFF and UPPER_CUTOFF pick pairs of atoms, and this TYPE has no pairs. Leave them out."
        )
    values = []
    if request.args:
        values = scope.values(statement) if statement.has("ARG") else scope.values_named(request.args)
    if sum(value.size for value in values) != len(request.args):
        raise ColvarError(
            f"the reference has {len(request.args)} CV values, and {', '.join(map(str, values))} are not as many."
        )
    periods = period_lengths([value.period for value in values for _ in range(value.size)])

    def with_values(frames: Block, *arrays: np.ndarray) -> Block:
        return replace(frames, values=np.broadcast_to(flattened(arrays), (len(frames), len(periods))), periods=periods)

    frames = scope.positions.of(scope.with_virtual(request.atoms.tolist()))
    if values:
        frames = Node(with_values, [frames, *(value.node for value in values)])
    check_later(cv, scope)
    count = n_parameters(request)
    derivatives = Node(
        lambda block: derivatives_of(cv, block, numerical),
        [frames],
        48 * count * max(cv.n_scalars, len(cv.metric.reference)),
    )
    return Columns(Node(cv.compute, [frames], max(cv.bytes_per_frame - 12 * len(request.atoms), 0)), derivatives, count)


def leave_whole(cv: MetricCV, statement: Statement, scope: Scope, by_domain: bool = False) -> None:
    """Leave a CV's atoms whole for the later actions.

    PLUMED builds some actions on WHOLEMOLECULES, so the actions after them see those atoms whole.
    """
    reference = cv.metric.reference
    if cv.metric.options.pbc and len(reference.atoms) and not cv.metric.uses_cutoffs:
        for domain in reference.domains if by_domain else [slice(None)]:
            scope.positions.move(scope.with_virtual(reference.atoms[domain].tolist()), whole_planes, statement)
