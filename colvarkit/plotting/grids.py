"""Charts of free energies that are on a grid already, or that hills add up to."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from colvarkit.analysis.bins import Axis
from colvarkit.analysis.summed_hills import HillBatch, SummedHills
from colvarkit.core.units import BOLTZMANN
from colvarkit.errors import ColvarError, UsageError, notice, suggest
from colvarkit.io.tables.grids import ERROR, FREE_ENERGY, grid_columns, variables_of_hills
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.plotting.axes import Axes
from colvarkit.plotting.charts import Chart, Curve, Heat, Maps, Panel

_USUAL_BINS = 100


def _columns(table: ValueTable, names: Sequence[str]) -> np.ndarray:
    return table.values[:, table.column_indices(names)]


def summed(
    tables: Sequence[ValueTable], wanted: Sequence[str], bins: int | None, temperature: float | None
) -> ValueTable:
    """Return the grid that the hills of some walkers add up to, over the `wanted` variables or all."""
    first = tables[0]
    variables = variables_of_hills(first.args)
    for name in set(wanted) - set(variables):
        raise ColvarError(f"{first.name}: expected hills in {name}, found none. {suggest(name, variables)}")
    batches = [HillBatch.of(table.name, table.args, partial(_columns, table), variables) for table in tables]
    extents = np.vstack([batch.extent() for batch in batches])
    axes = []
    for name, low, high in zip(variables, extents.min(axis=0), extents.max(axis=0), strict=True):
        period = first.periods.get(name)
        axes.append(
            Axis(name, period.low if period else low, period.high if period else high, bins or _USUAL_BINS, period)
        )
    grid = SummedHills(axes, batches, is_stretched=True).surface(
        wanted or variables, temperature and BOLTZMANN * temperature
    )
    descriptions = {f"unit_{FREE_ENERGY}": "kJ/mol"}
    return replace(
        first, args=tuple(grid), values=np.column_stack(list(grid.values())), descriptions=descriptions, legend=""
    )


def _stretches(table: ValueTable, axes: Axes) -> dict[str, ValueTable]:
    """Return the rows of each growing stretch of a run under a name for the legend, or else all rows."""
    if "time" not in table.args:
        return {table.legend: table}
    (times,) = axes.columns(table, "time")
    return {
        ", ".join(filter(None, [table.legend, f"to {time:.4g} {axes.time}"])): replace(
            table, values=table.values[times == time]
        )
        for time in np.unique(times)
    }


def _map(table: ValueTable, axes: Axes, names: Sequence[str], shade_name: str, label: str) -> Heat:
    *coordinates, values = axes.columns(table, *names, shade_name)
    (xs, columns), (ys, rows) = (np.unique(along, return_inverse=True) for along in coordinates)
    if len(values) != len(xs) * len(ys) or min(len(xs), len(ys)) < 2:
        raise ColvarError(
            f"{table.name}: expected a row for each of the {len(xs)} × {len(ys)} points of a grid, found {len(values)}."
        )
    shade = np.full((len(ys), len(xs)), np.nan)
    shade[rows, columns] = np.where(np.isfinite(values), values, np.nan)
    half_x, half_y = np.ptp(xs) / (2 * len(xs) - 2), np.ptp(ys) / (2 * len(ys) - 2)
    extent = xs[0] - half_x, xs[-1] + half_x, ys[0] - half_y, ys[-1] + half_y
    wraps = [
        name in table.periods and np.isclose(high - low, table.periods[name].length, rtol=1e-4)
        for name, low, high in zip(names, extent[::2], extent[1::2], strict=True)
    ]
    style = "pixels" if shade_name == ERROR or np.nanmin(shade) != 0 else "contours"
    x_label, y_label = (axes.label(table, name) for name in names)
    return Heat(shade, extent, x_label, y_label, label, style=style, wraps=(wraps[0], wraps[1]))


def grid_chart(tables: Sequence[ValueTable], axes: Axes, wanted: Sequence[str]) -> Chart:
    """Return a profile with a band for its error, or a map beside that of its error. Several tables get one each."""
    first = tables[0]
    names, value = grid_columns(first.args, first.grid_axes) or ([], "")
    wanted = [name for name in wanted if name != value]
    if len(names) > 2 or (wanted and set(wanted) != set(names)):
        raise UsageError(
            f"{first.name} is a grid over {', '.join(names)}, and is drawn as it is, over one or two columns. "
            "`fes()` makes one over others."
        )
    names = wanted or names
    label = axes.label(first, value).replace(FREE_ENERGY, "free energy").replace("file.free", "free energy")
    has_errors = ERROR in first.args and np.isfinite(axes.columns(first, ERROR)).any()
    if len(names) == 1:
        curves = []
        for name, table in (item for each in tables for item in _stretches(each, axes).items()):
            x, y = axes.columns(table, names[0], value)
            errors = axes.columns(table, ERROR)[0] if has_errors and ERROR in table.args else None
            curves.append(Curve(x, np.where(np.isfinite(y), y, np.nan), "line", name, errors))
        if "time" in first.args and len(tables) == 1:
            # Bands would hide each other, so only the whole run has one.
            curves = [*(curve._replace(errors=None) for curve in curves[:-1]), curves[-1]]
        return [Panel(curves, axes.label(first, names[0]), label)]
    if "time" in first.args:
        notice("the map shows the whole run. `where=` picks an earlier time.")
    lasts = [list(_stretches(table, axes).values())[-1] for table in tables]
    maps = Maps({table.legend: _map(table, axes, names, value, label) for table in lasts})
    if len(lasts) == 1 and has_errors:
        return Maps(
            {
                "free energy": maps[first.legend],
                "its error": _map(lasts[0], axes, names, ERROR, axes.label(first, ERROR)),
            }
        )
    return maps if len(maps) > 1 else maps[first.legend]


def differences_in_time(tables: Sequence[ValueTable], axes: Axes) -> list[Panel]:
    """Return the free energy between two states as the run goes on, with a band for its error."""
    curves = []
    for table in axes.with_numbers(tables, "time", "delta_g"):
        time, difference, error = axes.columns(table, "time", "delta_g", ERROR)
        curves.append(Curve(time, difference, "marked", table.legend, error))
    return [Panel(curves, axes.label(tables[0], "time"), axes.label(tables[0], "delta_g"))]
