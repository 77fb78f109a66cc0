"""Building, reshaping and multiplying vectors and matrices."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.columns import Period
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Value, computed, flattened, side_by_side
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement


def shared_period(values: Sequence[Value]) -> Period | None:
    """Return the period of all the values. A mix would lose its periods without a word, so it is refused."""
    periods = [value.period and value.period[:2] for value in values]
    if other := next((value for value, period in zip(values, periods, strict=True) if period != periods[0]), None):
        raise ColvarError(
            f"{values[0].name} and {other.name} differ in periodicity. Take differences first, "
            "and make them PERIODIC=NO."
        )
    return values[0].period


def _require_rank(value: Value, ranks: Sequence[int], what: str) -> Value:
    if len(value.shape) not in ranks:
        raise ColvarError(f"expected {what}, found {value}.")
    return value


def _block_matrix(statement: Statement, scope: Scope) -> Value:
    n_rows = next(count for count in range(10) if not statement.has(f"MATRIX{count + 1}1"))
    keys = [statement.series(f"MATRIX{row + 1}") for row in range(n_rows)]
    grid = [[_require_rank(scope.values(statement, key, 1)[0], (0, 2), "a matrix") for key in row] for row in keys]
    values = [value for row in grid for value in row]
    ends = np.cumsum([value.size for value in values])
    block_entries = iter(np.split(np.arange(ends[-1]), ends))
    try:
        order = np.block([[next(block_entries).reshape(value.shape or (1, 1)) for value in row] for row in grid])
    except ValueError:
        raise ColvarError(
            f"the shapes do not fit together: {'; '.join(', '.join(map(str, row)) for row in grid)}."
        ) from None
    return computed(lambda *arrays: flattened(arrays)[:, order], values, order.shape, shared_period(values))


@action("CONCATENATE")
def concatenate(statement: Statement, scope: Scope) -> None:
    if statement.has("MATRIX11"):
        scope.define(_block_matrix(statement, scope))
        return
    values = [
        _require_rank(value, (0, 1), "scalars and vectors (FLATTEN a matrix first)")
        for value in scope.values(statement)
    ]
    size = sum(value.size for value in values)
    scope.define(computed(lambda *arrays: flattened(arrays), values, (size,), shared_period(values)))


@action("VSTACK")
def stack(statement: Statement, scope: Scope) -> None:
    """Each vector becomes a column."""
    values = [_require_rank(value, (0, 1), "scalars or vectors") for value in scope.values(statement)]
    if other := next((value for value in values if value.size != values[0].size), None):
        raise ColvarError(f"the shapes do not match: {values[0]} and {other}.")

    def columns(*arrays: np.ndarray) -> np.ndarray:
        return side_by_side([array.reshape(len(array), -1, 1) for array in arrays], axis=2)

    scope.define(computed(columns, values, (values[0].size, len(values)), shared_period(values)))


@action("FLATTEN")
def flatten(statement: Statement, scope: Scope) -> None:
    (value,) = scope.values(statement, count=1)
    scope.define(computed(lambda array: array, [value], (value.size,), value.period))


@action("TRANSPOSE")
def transpose(statement: Statement, scope: Scope) -> None:
    """A vector becomes a matrix of one row, and such a matrix a vector."""
    (value,) = scope.values(statement, count=1)
    rows, columns = value.shape if len(value.shape) == 2 else (value.size, 1)
    shape = (columns,) if rows == 1 else (columns, rows)
    scope.define(computed(lambda array: array.reshape(-1, rows, columns).swapaxes(1, 2), [value], shape, value.period))


@action("SELECT_COMPONENTS")
def select_components(statement: Statement, scope: Scope) -> None:
    """Define a vector of some entries of a value.

    As in PLUMED, entries come in the order that the value has them, whatever the order of COMPONENTS.
    """
    (value,) = scope.values(statement, count=1)
    shape = value.shape or (1,)
    chosen = set()
    for word in statement.words("COMPONENTS"):
        try:
            chosen.add(int(np.ravel_multi_index([int(index) - 1 for index in word.split(".")], shape)))
        except (ValueError, TypeError):
            last = ".".join(map(str, shape))
            raise ColvarError(
                f"expected components from {'.'.join('1' * len(shape))} to {last} of {value}, found {word}."
            ) from None
    scope.define(
        computed(lambda array: array.reshape(len(array), -1)[:, sorted(chosen)], [value], (len(chosen),), value.period)
    )


def _product(matrix: Value, vector: Value) -> Value:
    rows, columns = matrix.shape or (1, 1)
    if vector.size != columns:
        raise ColvarError(f"the shapes do not match: {matrix} needs a vector of {columns}, found {vector}.")
    if matrix.constant is not None:
        transposed = matrix.constant.reshape(rows, columns).T
        return computed(lambda x: x.reshape(-1, columns) @ transposed, [vector], (rows,))
    return computed(lambda m, x: m.reshape(-1, rows, columns) @ x.reshape(-1, columns, 1), [matrix, vector], (rows,))


@action("MATRIX_VECTOR_PRODUCT")
def matrix_vector_product(statement: Statement, scope: Scope) -> None:
    """One matrix and several vectors, or the reverse, give components named after the several."""
    statement.ignore("SERIAL", "USEGPU")
    values = scope.values(statement)
    n_matrices = max(sum(len(value.shape) == 2 for value in values), 1)
    matrices = values[:n_matrices]
    vectors = values[n_matrices:]
    is_one_product_each = min(len(matrices), len(vectors)) == 1
    is_in_order = all(len(value.shape) != 1 for value in matrices) and len(values[-1].shape) != 2
    if not (is_one_product_each and is_in_order):
        raise ColvarError(f"expected a matrix and then a vector, found {', '.join(map(str, values))}.")
    for matrix in matrices:
        for vector in vectors:
            component = "" if len(values) == 2 else (matrix if n_matrices > 1 else vector).name.rpartition(".")[2]
            scope.define(_product(matrix, vector), component)


@action("INVERT_MATRIX")
def invert_matrix(statement: Statement, scope: Scope) -> None:
    (value,) = scope.values(statement, count=1)
    size = (value.shape or (1,))[0]
    if value.shape not in ((), (size, size)):
        raise ColvarError(f"expected a square matrix, found {value}.")

    def inverse(array: np.ndarray) -> np.ndarray:
        matrices = array.reshape(-1, size, size)
        sound = np.isfinite(matrices).all(axis=(1, 2))
        sound[sound] = np.linalg.cond(matrices[sound]) < 1e15
        result = np.full(matrices.shape, np.nan)
        result[sound] = np.linalg.inv(matrices[sound])
        return result

    result = computed(inverse, [value], value.shape)
    if result.constant is not None and np.isnan(result.constant).any():
        raise ColvarError(f"{value} is singular, so it has no inverse.")
    scope.define(result)
