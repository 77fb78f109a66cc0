"""Settings, and values that come from the input or from files."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from colvarkit.core.indexing import starts_of_runs
from colvarkit.core.units import NATURAL, length_unit
from colvarkit.errors import ColvarError, suggest
from colvarkit.io.format_names import format_of
from colvarkit.io.structures.pdb_records import read_frames
from colvarkit.io.structures.reference_pdb import read_reference
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.io.tables.vectors import read_vectors
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import computed, constant
from colvarkit.plumed.molinfo import MolInfo
from colvarkit.plumed.positions import bare_frames
from colvarkit.plumed.read_rows import RowSource
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement, to_number

PS_PER_UNIT = {"ps": 1.0, "fs": 1e-3, "ns": 1e3, "atomic": 2.418884326509e-5}
_OTHER_STRUCTURES = ("TPR", "GRO", "PSF", "PRMTOP", "PARM7", "CIF")


@action("UNITS")
def units(statement: Statement, scope: Scope) -> None:
    if scope.by_name or scope.structure or scope.positions.moved:
        raise ColvarError("it must come before the actions that use units. Move it to the top.")
    statement.ignore("MASS", "CHARGE")
    scope.context.energy_unit = statement.text("ENERGY", "kj/mol")
    if statement.has("LENGTH"):
        scope.context.unit = length_unit(statement.text("LENGTH"))
    if statement.flag("NATURAL"):
        scope.context.unit = NATURAL
    time = statement.text("TIME", "ps")
    scope.context.ps_per_time_unit = PS_PER_UNIT.get(time) or to_number(time, "TIME")
    if scope.context.ps_per_time_unit <= 0:
        raise ColvarError(f"expected ps, fs, ns or a number of ps above 0 for TIME, found {time}.")


@action("MOLINFO")
def molinfo(statement: Statement, scope: Scope) -> None:
    statement.ignore("MOLTYPE", "PYTHON_BIN")
    statement.refuse("CHAIN", "CHAIN1")
    path = scope.file(statement, "STRUCTURE")
    if (kind := format_of(path)) in _OTHER_STRUCTURES:
        raise ColvarError(
            f"expected a PDB file for STRUCTURE, as PLUMED does, found the {kind} file {path}. "
            "Write one with `ref()`, from that file as the `topology=` and with `select='all'`."
        )
    structure = read_reference(path, number=1, args=(), uniform=True, units=scope.context.unit)
    scope.structure = MolInfo(structure)
    if statement.flag("WHOLE"):
        scope.context.whole = "nearest"


@action("TIME", checked_if_needed=True)
def time_of_the_frame(statement: Statement, scope: Scope) -> None:
    statement.ignore("NUMERICAL_DERIVATIVES")
    ps_per_time_unit = scope.context.ps_per_time_unit
    scope.define(computed(lambda frames: frames.time / ps_per_time_unit, [bare_frames()], ()))


@action("CONSTANT")
def constant_value(statement: Statement, scope: Scope) -> None:
    statement.ignore("NOLOG", "NODERIV")
    if statement.has("FILE"):
        table = read_vectors(scope.file(statement, "FILE"))
        numbers = table.ravel() if len(table) == 1 else table
    else:
        numbers = statement.numbers("VALUE", 1) if statement.has("VALUE") else statement.numbers("VALUES")
    shape = statement.integer("NROWS", 0, least=0), statement.integer("NCOLS", 0, least=0)
    if any(shape) and shape[0] * shape[1] != numbers.size:
        raise ColvarError(f"expected NROWS × NCOLS = {shape[0]} × {shape[1]} values, found {numbers.size}.")
    if statement.flag("SCALARS") and numbers.size > 1:
        for index, number in enumerate(numbers.ravel()):
            scope.define(constant(number), f"v-{index}")
    else:
        scope.define(constant(numbers.reshape(shape) if any(shape) else numbers))


def _entries_of(names: Sequence[str], path: str) -> list[str]:
    """Return the names, with one that the file gives as a vector replaced by those of its entries."""
    first = next(read_frames(path), None) if names else None
    known = first.remarks if first else {}
    entries = []
    for name in names:
        of_vector = list(itertools.takewhile(known.__contains__, (f"{name}.{index}" for index in itertools.count(1))))
        entries += [name] if name in known or not of_vector else of_vector
    return entries


@action("PDB2CONSTANT")
def pdb_to_constant(statement: Statement, scope: Scope) -> None:
    """A row for each frame, centred on its align weights; or one CV value of each frame."""
    statement.ignore("NOARGS")
    path = scope.file(statement, "REFERENCE")
    args = _entries_of(statement.words("ARG", ()), path)
    reference = read_reference(
        path, number=statement.integer("NUMBER", 0, least=0) or None, args=args, units=scope.context.unit
    )
    if args:
        scope.define(constant(reference.values[:, 0] if len(args) == 1 else reference.values))
        return
    if not len(reference.atoms):
        raise ColvarError(f"{path} has no atoms. Pick one of its CV values with ARG.")
    frames = reference.split_by_weights()
    centred = [
        each.with_frames(each.positions - (each.align @ each.positions)[:, None], each.values) for each in frames
    ]
    scope.define(constant(np.vstack([each.flat[:, : 3 * len(each.atoms)] for each in centred])))


@action("READ")
def read(statement: Statement, scope: Scope) -> None:
    """Define a value from a table's column.

    Frame i takes row i × EVERY. If STRIDE spans several frames, they share a row.
    """
    statement.ignore("IGNORE_FORCES")
    statement.refuse("UPDATE_FROM", "UPDATE_UNTIL")
    table = ValueTable.read(scope.file(statement, "FILE"))
    patterns = statement.words("VALUES")
    names = []
    for pattern in patterns:
        wildcard = re.escape(pattern).replace(r"\*", ".+") if pattern.endswith(".*") else re.escape(pattern)
        if not (found := [arg for arg in table.args if re.fullmatch(wildcard, arg)]):
            raise ColvarError(f"{table.name}: expected a column {pattern}, found none. {suggest(pattern, table.args)}")
        names += found
    are_components = all("." in name for name in names) and len({name.partition(".")[0] for name in names}) == 1
    if (len(names) > 1 and not are_components) or len(set(names)) < len(names):
        raise ColvarError("VALUES takes one column, or several components of one label. Use a READ for each.")
    steps = scope.context.steps_per_frame
    every = statement.integer("EVERY", 1)
    stride = max(statement.integer("STRIDE", 1), steps)
    n_rows = -(-len(table.values) // every)
    rows = np.arange(-(-n_rows * stride // steps)) * steps // stride * every
    times = table.values[rows, table.args.index("time")] if "time" in table.args else np.arange(float(len(rows)))
    is_timed = starts_of_runs(rows) & (not statement.flag("IGNORE_TIME") and "time" in table.args)
    scope.row_sources.append(RowSource(table.name, times * scope.context.ps_per_time_unit, is_timed, statement))
    for name in names:
        column = table.values[rows, table.args.index(name)]
        value = computed(
            lambda frames, column=column: column[frames.index], [bare_frames()], (), table.periods.get(name)
        )
        scope.define(value, name.partition(".")[2])
