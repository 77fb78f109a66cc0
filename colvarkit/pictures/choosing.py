"""From a file and the user's wishes to a chart."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import ColvarError, UsageError
from ..formats.colvar import ValueTable
from ..formats.text import display_name, line_batches
from ..formats.vectors import read_vectors
from . import charts


@dataclass(frozen=True)
class Wishes:
    kind: str | None = None
    x: str | None = None
    y: Sequence[str] = ()
    shade: str = "time"
    bins: int | None = None
    serials: np.ndarray | None = None


def _load(path: str) -> ValueTable | np.ndarray:
    """A COLVAR file as a table, and anything without a header as bare numbers."""
    if path.lower().endswith(".npy"):
        return read_vectors(path)
    batches, seen = line_batches(path), list[str]()
    for lines in batches:
        seen += lines
        if any(line.strip() and not line.lstrip().startswith("#") for line in lines):
            break
    rest = itertools.chain([seen], batches)
    if any(line.lstrip().startswith("#!") for line in seen):
        return ValueTable.read(path, batches=rest)
    return read_vectors(path, itertools.chain.from_iterable(rest))


def _chart_of_table(table: ValueTable, wishes: Wishes) -> charts.Chart:
    others = [name for name in table.args if name not in ("time", wishes.x)]
    is_wide = charts.displacement_columns(table.args) and not (wishes.x or wishes.y)
    kind = wishes.kind or ("atoms" if is_wide else "scatter" if wishes.x not in (None, "time") else "series")
    if kind == "atoms":
        return charts.per_atom(table, wishes.serials)
    if kind in ("scatter", "density"):
        pair = [*[wishes.x] * bool(wishes.x), *wishes.y, *(name for name in others if name not in wishes.y)][:2]
        if len(pair) < 2 or len(wishes.y) + bool(wishes.x) > 2:
            raise UsageError(
                f"a {kind} plot takes two columns, and {table.name} has {', '.join(table.args[:12])}. Use -x and -y."
            )
        x, y = map(str, pair)
        return (
            charts.scatter(table, x, y, wishes.shade) if kind == "scatter" else charts.density(table, x, y, wishes.bins)
        )
    names = list(wishes.y) or ([wishes.x] if kind == "hist" and wishes.x else others)
    if not 0 < len(names) <= charts.MOST_PANELS:
        raise UsageError(
            f"{table.name}: expected 1 to {charts.MOST_PANELS} columns to draw, found {len(names)}. "
            "Choose them with -y."
        )
    return (
        charts.histograms(table, names, wishes.bins)
        if kind == "hist"
        else charts.series(table, wishes.x or "time", names)
    )


def chart_of(path: str, wishes: Wishes) -> charts.Chart:
    data, name = _load(path), display_name(path)
    if isinstance(data, ValueTable):
        if wishes.kind != "matrix":
            return _chart_of_table(data, wishes)
        values = data.values[:, data.places(wishes.y or [arg for arg in data.args if arg != "time"])]
        return charts.heat_map(values)._replace(x_label="column", shade_label="value", is_matrix=False)
    if data.ndim != 2 or not data.size:
        raise ColvarError(f"{name}: expected a table of numbers, found an array of shape {data.shape}.")
    if wishes.kind == "matrix" or not (wishes.kind or wishes.x or wishes.y):
        return charts.heat_map(data)
    return _chart_of_table(
        ValueTable(name, ("time", *map(str, range(1, data.shape[1]))), np.asarray(data, float), {}), wishes
    )
