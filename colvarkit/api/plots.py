"""Pictures of tables and matrices."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeGuard, cast

import numpy as np

from colvarkit.api.kinds import PlotData, ReferenceLike
from colvarkit.api.references import as_reference, read_reference
from colvarkit.core.arguments import optional_path, word_list
from colvarkit.core.units import length_unit
from colvarkit.io.tables.in_memory import Table, is_table, value_table_of
from colvarkit.io.tables.output import check_outputs, save
from colvarkit.io.tables.summaries import SUMMARY_COLUMNS
from colvarkit.io.text import display_name
from colvarkit.plotting import figure, terminal
from colvarkit.plotting.charts import Chart
from colvarkit.plotting.choose_chart import ChartKind, PlotInput, PlotOptions, chart_of, read_plot_data
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.opening import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    if tuple(columns) == SUMMARY_COLUMNS:
        summary = Table({name: np.asarray(column) for name, column in columns.items()})
        return "the summary", data if isinstance(data, Table) else summary
    table = value_table_of(data)
    if not {"time", "residue", "component"} & set(table.args):
        table = replace(
            table, args=("time", *table.args), values=np.column_stack([np.arange(len(table.values)), table.values])
        )
    return name or table.name, table


def _save_grid(path: str, grid: Table) -> None:
    save_table(grid, path, "%f", length_unit(grid.units or "nm"))


def _chart(
    data: PlotData,
    y: str | Sequence[str],
    units: str | Sequence[str],
    reference: ReferenceLike | None,
    grid: PathLike | None,
    picture: PathLike | None,
    **others: Any,
) -> Chart:
    inputs = [os.fspath(given) for given in (*_replicas(data), reference) if _is_path(given)]
    check_outputs([os.fspath(path) for path in (picture, grid) if path is not None], inputs)
    on_grid = None if grid is None else partial(_save_grid, os.fspath(grid))
    options = PlotOptions(
        y=word_list(y), units=word_list(units), serials=_serials(reference), on_grid=on_grid, **others
    )
    replicas = _replicas(data)
    return chart_of(
        [_named(each, f"table {k}" if len(replicas) > 1 else None) for k, each in enumerate(replicas, 1)], options
    )


def plot(
    data: PlotData,
    *,
    kind: ChartKind | None = None,
    x: str | None = None,
    y: str | Sequence[str] = (),
    color: str = "time",
    bins: int | None = None,
    reference: ReferenceLike | None = None,
    temperature: float | None = None,
    bias: str | None = None,
    start: int | None = None,
    stride: int | None = None,
    timestep: float | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    units: str | Sequence[str] = (),
    title: str | None = None,
    grid: PathLike | None = None,
    path: PathLike | None = None,
    ax: "Axes | Sequence[Axes] | None" = None,
) -> "Figure":
    """Draw tables or a matrix with matplotlib.

    Parameters
    ----------
    data : path, Table, DataFrame, dict, 2-D array, or a list of paths or tables
        Tables with the same columns are replicas, and get a legend, as do the runs that a column `run` numbers.
        Tables with the same times and other columns are put side by side.
    kind : str, optional
        One of series, hist, scatter, density, fes, matrix, atoms, rmsf, residues, clusters and scree. The default
        suits the data, and is "scatter" if `x` is given.
    x : str, optional
        The column along the horizontal axis. The default is `time`.
    y : str or sequence of str
        The columns to draw. The default is all.
    color : str
        The column that colours a scatter plot.
    bins : int, optional
        The bins along each axis of a histogram, a density or a free energy.
    reference : Reference, path or AtomGroup, optional
        For "atoms": number them by this reference's serials.
    temperature : float, optional
        For "fes", in kelvin. It gives the free energy −kT ln p in kJ/mol, and not in units of kT.
    bias : str, optional
        For "fes": the column of a bias V in kJ/mol. Each frame then weighs e^(V/kT).
    start, stride : int, optional
        For a matrix: those that it was computed with, so that its axes show true frames.
    timestep : float, optional
        For a matrix: the ps between the trajectory's frames, so that its axes show times.
    xlabel, ylabel : str, optional
        In place of the axes' own labels.
    units : str or sequence of str
        "nm" or "A" says which unit the lengths are in, if the table does not.
        "ps", "ns" or "us" chooses the unit that times are shown in.
    title : str, optional
    grid : path, optional
        For "fes" with a temperature: also write the centres of the bins and `free_energy` in kJ/mol as a table.
    path : path, optional
        Also save the picture, as .png, .svg or .pdf.
    ax : matplotlib.axes.Axes, or a sequence of them, optional
        Draw on your own axes, with one for each column of a series, and not on a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    UsageError
        If the columns do not suit the kind.
    ColvarError
        If a column is missing, or matplotlib is not installed.

    Examples
    --------
    >>> plot("COLVAR", x="phi", y="psi", kind="fes", temperature=500).axes[0].get_xlabel()
    'phi (rad)'
    """
    suffix = None if path is None else figure.image_format(os.fspath(path))
    figure.require_matplotlib()
    chart = _chart(
        data, y, units, reference, grid, path, kind=kind, x=x, color=color, bins=bins, temperature=temperature,
        bias=bias, start=start, stride=stride, timestep=timestep, xlabel=xlabel, ylabel=ylabel,
    )  # fmt: skip
    drawn = figure.draw(chart, title, ax)
    if suffix is not None:
        save(optional_path(path), figure.image_bytes(drawn, suffix))
    return drawn


def plot_text(
    data: PlotData,
    *,
    kind: ChartKind | None = None,
    x: str | None = None,
    y: str | Sequence[str] = (),
    color: str = "time",
    bins: int | None = None,
    reference: ReferenceLike | None = None,
    temperature: float | None = None,
    bias: str | None = None,
    start: int | None = None,
    stride: int | None = None,
    timestep: float | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    units: str | Sequence[str] = (),
    title: str | None = None,
    grid: PathLike | None = None,
    size: tuple[int, int] = (80, 24),
    ansi: bool = False,
) -> str:
    """Draw tables or a matrix as text for a terminal. It needs no matplotlib.

    Parameters
    ----------
    data, kind, x, y, color, bins, reference, temperature, bias, start, stride, timestep, xlabel, ylabel, units, title
        As in `plot`.
    grid : path, optional
    size : (int, int)
        The columns and the lines of the terminal.
    ansi : bool
        Shade with the terminal's colours, and not with characters.

    Returns
    -------
    str

    Raises
    ------
    UsageError
        If the columns do not suit the kind.
    ColvarError
        If a column is missing.

    Examples
    --------
    >>> plot_text("COLVAR", y="rmsd").splitlines()[0]
    'RMSD (nm)'
    """
    chart = _chart(
        data, y, units, reference, grid, None, kind=kind, x=x, color=color, bins=bins, temperature=temperature,
        bias=bias, start=start, stride=stride, timestep=timestep, xlabel=xlabel, ylabel=ylabel,
    )  # fmt: skip
    return terminal.render(chart, *size, colour=ansi, title=title)
