"""Distances from reference structures, and projections."""

import math
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import MetricCV
from colvarkit.cvs.displacement import Displacement
from colvarkit.cvs.one_pass_rmsd import quickest_distance
from colvarkit.cvs.projection import FixedProjection, Projection, unit_vectors
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.ermsd import USUAL_CUTOFF, Ermsd
from colvarkit.distances.registry import PER_DOMAIN, build_metric, default_metric_name
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.bridge import Columns, columns_of, leave_whole, options_of, reference_of
from colvarkit.plumed.actions.functions import with_derivatives
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import computed, part_of
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement

_DEFAULT_TYPES = {"RMSD": "SIMPLE", "DRMSD": "DRMSD", "MULTI_RMSD": "SIMPLE"}


def _rows(count: int, size: int) -> tuple[int, ...]:
    return (size,) if count == 1 else (count, size)


@action("RMSD", "DRMSD", "MULTI_RMSD", "TARGET")
def distance(statement: Statement, scope: Scope) -> None:
    if statement.action == "RMSD" and statement.has("ARG") and not statement.has("REFERENCE"):
        rmsd_of_vectors(statement, scope)
        return
    reference = reference_of(statement, scope, number=statement.integer("NUMBER", 0, least=0) or None)
    name = statement.text("TYPE", _DEFAULT_TYPES.get(statement.action)) or default_metric_name(
        None, "OPTIMAL", reference
    )
    by_domain = statement.action == "MULTI_RMSD"
    if by_domain and not name.upper().startswith(PER_DOMAIN):
        name = PER_DOMAIN + name
    squared = statement.flag("SQUARED")
    options = options_of(statement, scope)
    count = len(reference)
    cv: MetricCV
    if statement.flag("DISPLACEMENT"):
        only_atoms = reference.narrowed(slice(None), slice(0))
        metric = build_metric(default_metric_name(name, "SIMPLE", only_atoms), only_atoms, options)
        cv = Displacement(metric, squared=squared)
        columns = columns_of(cv, statement, scope)
        scope.define(columns.value(0, (count,)), "dist")
        scope.define(columns.value(count, _rows(count, cv.metric.size)), "disp")
    else:
        cv = quickest_distance(build_metric(name, reference, options), squared=squared)
        scope.define(columns_of(cv, statement, scope).value(0, (count,)))
    if by_domain or statement.flag("DISPLACEMENT") or (statement.action == "RMSD" and count > 1):
        leave_whole(cv, statement, scope, by_domain)


def _pairs_of_bases(statement: Statement, n_bases: int) -> np.ndarray | None:
    if not statement.has("PAIRS"):
        return None
    numbers = statement.numbers("PAIRS")
    if len(numbers) % 2 or not np.isin(numbers, np.arange(1, n_bases + 1)).all():
        raise ColvarError(f"expected pairs of bases from 1 to {n_bases} for PAIRS, found {statement.text('PAIRS')}.")
    return numbers.astype(int).reshape(-1, 2) - 1


@action("ERMSD", checked_if_needed=True)
def ermsd(statement: Statement, scope: Scope) -> None:
    """Define the eRMSD of the bases that ATOMS lists by three atoms each. PLUMED joins them even under NOPBC."""
    atoms = scope.atoms(statement)
    if len(atoms) % 3 or len(atoms) < 6:
        raise ColvarError(f"expected three atoms for each of at least two bases in ATOMS, found {len(atoms)} atoms.")
    structure = reference_of(statement, scope, number=1, uniform=True)
    row_of = {atom: row for row, atom in enumerate(scope.with_virtual(structure.atoms.tolist()))}
    if missing := [atom for atom in atoms if atom not in row_of]:
        raise ColvarError(f"expected every atom of ATOMS in {structure.source}, found no serial {missing[0] + 1}.")
    rows = [row_of[atom] for atom in atoms]
    listed = Reference.from_arrays(structure.positions[:, rows], units=structure.unit)
    reference = replace(listed, atoms=structure.atoms[rows]).noting(source=structure.source)
    cutoff = statement.number("CUTOFF", USUAL_CUTOFF)
    if cutoff <= 0:
        raise ColvarError(f"expected a number above 0 for CUTOFF, found {cutoff:g}.")
    statement.ignore("NOPBC")
    options = MetricOptions(whole=scope.context.whole)
    metric = Ermsd(reference, options, cutoff, _pairs_of_bases(statement, len(atoms) // 3))
    scope.define(columns_of(quickest_distance(metric), statement, scope).value(0))


def _as_positions(rows: np.ndarray, n_atoms: int) -> np.ndarray:
    """Return positions (n, atoms, 3) from rows of all x, all y and all z."""
    return rows.reshape(-1, 3, n_atoms).transpose(0, 2, 1)


@action("RMSD_VECTOR")
def rmsd_of_vectors(statement: Statement, scope: Scope) -> None:
    """Define the RMSD between a vector of all x, all y and all z, and another such vector or each row of a matrix."""
    statement.ignore("SERIAL", "USEGPU")
    mobile, fixed = scope.values(statement, count=2)
    size = mobile.size
    if size % 3 or mobile.shape[-1] != size or fixed.shape[-1:] != (size,):
        raise ColvarError(
            "the shapes do not match: expected a vector of 3 × atoms, and one or more rows as long, "
            f"found {mobile} and {fixed}."
        )
    n_atoms = size // 3
    count = fixed.size // size
    align, displace = (
        np.ones(n_atoms) if statement.text(key, "1.0") == "1.0" else statement.numbers(key, n_atoms)
        for key in ("ALIGN", "DISPLACE")
    )
    with_displacement = statement.flag("DISPLACEMENT")
    squared = statement.flag("SQUARED")
    name = statement.text("TYPE", "SIMPLE")
    options = options_of(statement, scope)
    template = Reference.from_arrays(np.zeros((n_atoms, 3)), align=align, displace=displace, units=scope.context.unit)

    def measured_from(rows: np.ndarray) -> MetricCV:
        metric = build_metric(name, template.with_flat(rows.reshape(count, size)), options)
        return (
            Displacement(metric, squared=squared) if with_displacement else quickest_distance(metric, squared=squared)
        )

    cv = measured_from(np.arange(float(fixed.size)) if fixed.constant is None else fixed.constant)
    factors = np.ones(len(cv.columns))
    if statement.flag("UNORMALIZED"):
        factors[:count] = displace.sum() if squared else math.sqrt(displace.sum())
        factors[count:] = math.sqrt(displace.sum()) if (cv.metric.printed_scale != 1).any() else 1
    is_fixed = fixed.constant is not None

    def rows(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        frames = Block.of(_as_positions(first, n_atoms))
        if is_fixed:
            return factors * cv.compute(frames)
        each = (
            measured_from(own).compute(frames.frames(np.array([row % len(frames)]))) for row, own in enumerate(second)
        )
        return factors * np.vstack(list(each))

    table = computed(rows, [mobile, fixed], (len(factors),), bytes_per_frame=cv.bytes_per_frame)
    lengths = with_derivatives(part_of(table, 0, (count,)), lambda *arrays: rows(*arrays)[:, 0], [mobile, fixed])
    if with_displacement:
        scope.define(lengths, "dist")
        scope.define(part_of(table, count, _rows(count, size)), "disp")
    else:
        scope.define(lengths)


def _define_projections(columns: Columns, count: int, scope: Scope) -> None:
    scope.define(columns.value(0, (count,)), "eig", "_")
    scope.define(columns.value(count), "residual", "_")
    for column in range(count):
        scope.define(columns.value(column), f"eig-{column + 1}", "_", listed=False)


@action("PCAVARS")
def principal_components(statement: Statement, scope: Scope) -> None:
    reference = reference_of(statement, scope)
    name = default_metric_name(statement.text("TYPE", None), "OPTIMAL", reference)
    metric = build_metric(name, reference.frame(0), options_of(statement, scope))
    cv = Projection(metric, unit_vectors(reference, metric.size))
    _define_projections(columns_of(cv, statement, scope), len(cv.columns) - 1, scope)
    leave_whole(cv, statement, scope)


@action("PCARMSD")
def pca_rmsd(statement: Statement, scope: Scope) -> None:
    """Weights are uniform, vectors are used at the length that they have, and the "residual" is the whole MSD."""
    average = reference_of(statement, scope, "AVERAGE", number=1, uniform=True)
    vectors = reference_of(statement, scope, "EIGENVECTORS", uniform=True)
    if len(vectors.atoms) != len(average.atoms):
        raise ColvarError(
            f"expected {len(average.atoms)} atoms in each vector of {vectors.source}, found {len(vectors.atoms)}."
        )
    metric = build_metric("OPTIMAL", average, options_of(statement, scope))
    cv = FixedProjection(metric, vectors.flat[:, : metric.size], squared=not statement.flag("SQUARED_ROOT"))
    columns = columns_of(cv, statement, scope)
    for column, name in enumerate(cv.columns):
        scope.define(columns.value(column), name)
