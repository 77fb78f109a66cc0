"""Pictures of tables and matrices."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Annotated, Any, TypeGuard, Unpack, cast

import numpy as np

from colvarkit.api.kinds import PlotData, ReferenceLike
from colvarkit.api.options.charts import ChartOptions, Tables
from colvarkit.api.options.declaration import with_options
from colvarkit.api.options.option import Option
from colvarkit.api.references import as_reference, read_reference
from colvarkit.core.units import length_unit
from colvarkit.io.tables.grids import grid_columns
from colvarkit.io.tables.in_memory import Table, is_table, value_table_of
from colvarkit.io.tables.matrix_file import residues_in
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.tables.worded import form_of
from colvarkit.io.text import display_name
from colvarkit.plotting import terminal
from colvarkit.plotting.charts import Chart
from colvarkit.plotting.choose_chart import PlotInput, PlotOptions, chart_of, read_plot_data
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.opening import PathLike, side_table_of


def _serials(reference: ReferenceLike | None) -> np.ndarray | None:
    if reference is None:
        return None
    if isinstance(reference, str | os.PathLike):
        reference = read_reference(reference, uniform=True)
    return as_reference(reference).atoms + 1


def _is_path(data: object) -> TypeGuard[PathLike]:
    return isinstance(data, str | os.PathLike)


def _replicas(data: PlotData) -> list[PlotData]:
    if isinstance(data, list | tuple) and len(data) and all(_is_path(each) or is_table(each) for each in data):
        return list(data)
    return [data]


def _named(data: PlotData, name: str | None) -> tuple[str, PlotInput]:
    if _is_path(data):
        return display_name(os.fspath(data)), read_plot_data(os.fspath(data))
    if not is_table(data):
        return "the array", np.asarray(data)
    columns = dict(cast("Any", data).items())
    if form_of(columns):
        worded = Table({name: np.array(list(column)) for name, column in columns.items()})
        return "the table", data if isinstance(data, Table) else worded
    table = value_table_of(data)
    if not ({"time", "residue", "component"} & set(table.args) or grid_columns(table.args)):
        table = replace(
            table, args=("time", *table.args), values=np.column_stack([np.arange(len(table.values)), table.values])
        )
    return name or table.name, table


def _save_grid(path: str, grid: Table) -> None:
    save_table(grid, path, "%f", length_unit(grid.units or "nm"))


def chart_from(data: PlotData, options: Mapping[str, Any]) -> Chart:
    """Return the chart of some tables or of a matrix, under the checked options of `ChartOptions`."""
    replicas = _replicas(data)
    grid, reference = options.get("grid"), options.get("ref")
    check_outputs([grid] if grid else [], [os.fspath(given) for given in (*replicas, reference) if _is_path(given)])
    plain_options = {field.name: options[field.name] for field in fields(PlotOptions) if field.name in options}
    on_grid = partial(_save_grid, grid) if grid else None
    inputs = [_named(each, f"table {k}" if len(replicas) > 1 else None) for k, each in enumerate(replicas, 1)]
    first, side = inputs[0][1], side_table_of(options["colvar"]) if "colvar" in options else None
    residues = (
        residues_in(os.fspath(replicas[0]), len(first))
        if _is_path(replicas[0]) and isinstance(first, np.ndarray)
        else []
    )
    return chart_of(
        inputs, PlotOptions(**plain_options, serials=_serials(reference), residues=residues, side=side, on_grid=on_grid)
    )


@with_options
def plot_text(
    data: Tables,
    *,
    size: Annotated[tuple[int, int], Option("Gives the columns and the lines of the terminal.")] = (80, 24),
    ansi: Annotated[bool, Option("Shades with the terminal's colours, and not with characters.")] = False,
    **shared: Unpack[ChartOptions],
) -> str:
    """Draw tables or a matrix as text for a terminal. It needs no matplotlib.

    Returns
    -------
    str

    Examples
    --------
    >>> plot_text("COLVAR", y="rmsd").splitlines()[0]
    'RMSD (nm)'
    """
    return terminal.render(chart_from(data, shared), *size, colour=ansi, title=shared.get("title"))
