"""Charts of each residue against time."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.columns import residue_of_column
from colvarkit.errors import ColvarError, notice
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.plotting.axes import Axes
from colvarkit.plotting.charts import Heat
from colvarkit.plotting.series import MOST_PIXELS


def residue_columns(names: Sequence[str], wanted: Sequence[str] = ()) -> list[str]:
    """Return the columns of single residues, or the `wanted` ones, where a quantity stands for all its residues."""
    quantities = {name: found[0] for name in names if (found := residue_of_column(name))}
    chosen = [[name for name, quantity in quantities.items() if quantity == word] or [word] for word in wanted]
    return [name for names_of_word in chosen for name in names_of_word] if wanted else list(quantities)


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half_step = (centres[-1] - centres[0]) / (len(centres) - 1) / 2 if len(centres) > 1 else 0.5
    return centres[0] - half_step, centres[-1] + half_step


def _as_classes(shares: np.ndarray, quantities: Sequence[str], residues: Sequence[str], has_any: np.ndarray) -> dict:
    """Return the fields of a map of columns that are 0 or 1, given the share (columns, pixels) of the frames with 1.

    Classes that exclude each other share their residue's row. Others get a row each, unless they are never 1.
    """
    classes, names = list(dict.fromkeys(quantities)), list(dict.fromkeys(residues))
    class_of = np.array([classes.index(quantity) for quantity in quantities])
    row_of = np.array(list(map({name: row for row, name in enumerate(names)}.get, residues)))
    by_class = np.zeros((len(classes), len(names), shares.shape[1]))
    by_class[class_of, row_of] = shares
    if np.allclose(by_class.sum(axis=0), 1):
        return {"shade": by_class.argmax(axis=0).astype(float), "row_names": names, "classes": classes}
    shown = [column for column in np.lexsort((class_of, row_of)) if has_any[column]] or [0]
    shade = np.where(shares[shown] >= 0.5, class_of[shown, None], np.nan)
    return {"shade": shade, "row_names": [residues[column] for column in shown], "classes": classes}


def _timeline(table: ValueTable, axes: Axes, names: Sequence[str], has_any: np.ndarray | None) -> Heat:
    """Return a heat map of each residue against time. Where frames outnumber the pixels, a pixel is their mean.

    `has_any` is given for columns of 0 and 1, and tells which are ever 1.
    """
    parts = [found for name in names if (found := residue_of_column(name))]
    quantities, residues = zip(*parts, strict=True)
    (time,), rows = axes.columns(table, "time"), axes.columns(table, *names)
    label = axes.label(table, "time")
    if len(time) > 1 and not np.allclose(np.diff(time), np.ptp(time) / (len(time) - 1), rtol=0.05):
        time, label = np.arange(len(time)), "row of the table"
    starts = np.unique(np.linspace(0, len(time), MOST_PIXELS, endpoint=False).astype(int))
    is_known = np.isfinite(rows)
    counts = np.add.reduceat(is_known, starts, axis=1, dtype=int)
    shade = np.add.reduceat(np.where(is_known, rows, 0), starts, axis=1) / np.where(counts, counts, np.nan)
    heat = Heat(shade, (0, 0, 0, 0), label, "residue", axes.label(table, quantities[0]), row_names=residues)
    if has_any is not None:
        heat = heat._replace(**_as_classes(np.nan_to_num(shade), quantities, residues, has_any))
    return heat._replace(extent=(*_edges(time), -0.5, len(heat.row_names) - 0.5))


def _are_flags(values: np.ndarray) -> bool:
    return bool((values == 1).any() and ((values == 0) | (values == 1) | np.isnan(values)).all())


def timelines(tables: Sequence[ValueTable], axes: Axes, wanted: Sequence[str]) -> list[Heat]:
    """Return the map of each table, all with the same rows."""
    first = tables[0]
    names = residue_columns(first.args, wanted)
    if not names or not all(map(residue_of_column, names)):
        raise ColvarError(
            f"{first.name}: expected columns such as rmsd.res150. A distance with `by='residue'` has them."
        )
    values = np.hstack([axes.columns(table, *names) for table in tables])
    if not np.isfinite(values).any():
        raise ColvarError(f"{first.name}: the residues hold no finite number, so there is nothing to draw.")
    quantities = list(dict.fromkeys(name.rpartition(".")[0] for name in names))
    if len(quantities) > 1 and not (wanted or _are_flags(values)):
        notice(f"the map shows {quantities[0]}. `y=` picks another quantity, such as {quantities[1]}.")
        return timelines(tables, axes, quantities[:1])
    has_any = (values == 1).any(axis=1) if _are_flags(values) else None
    return [_timeline(table, axes, names, has_any) for table in tables]
