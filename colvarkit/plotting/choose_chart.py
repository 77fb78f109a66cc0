"""From tables or a matrix, and the user's options, to a chart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from colvarkit.core.conditions import Condition
from colvarkit.core.reweighting import Bias
from colvarkit.errors import ColvarError, UsageError, first_few, notice, warn_unused
from colvarkit.io.tables.grids import ERROR, FREE_ENERGY, grid_columns, variables_of_hills
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.io.tables.vectors import read_vectors
from colvarkit.io.tables.worded import OCCUPANCY, SUMMARY, form_of, read_worded
from colvarkit.plotting import distributions, grids, pairs, series, timelines
from colvarkit.plotting.axes import Axes
from colvarkit.plotting.charts import Chart, Heat, relabelled
from colvarkit.plotting.differences import differences
from colvarkit.plotting.groups import by_group, merged, stacked
from colvarkit.sources.side_table import report_condition, table_of_run, with_columns_from

MOST_PANELS = 12
_OF_ONE_TABLE = ("matrix", "residues")
_NOT_VALUES = ("time", "serial", "chain", "residue")
# A table of numbers, a bare array, or a `Table` with columns of words.
PlotInput = ValueTable | np.ndarray | Table


@dataclass(frozen=True)
class PlotOptions:
    """The arguments of `plot`. `serials` number the atoms of the kind `atoms`."""

    kind: str | None = None
    x: str | None = None
    y: Sequence[str] = ()
    color: str = "time"
    bins: int | None = None
    serials: np.ndarray | None = None
    temperature: float | None = None
    bias: Sequence[str] | None = None
    where: str | None = None
    # The table of `colvar=`.
    side: ValueTable | None = None
    start: int | None = None
    stride: int | None = None
    timestep: float | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    units: Sequence[str] = ()
    groups: Sequence[str] | Mapping[str, str] | None = None
    # The residue of each row of a matrix, if its file names them.
    residues: Sequence[str] = ()
    # What takes the table of a free energy, if that is wanted.
    on_grid: Callable[[Table], None] | None = None

    def __post_init__(self) -> None:
        Bias.of(self.bias, self.temperature)
        if self.on_grid is not None and (self.kind != "fes" or self.temperature is None):
            raise UsageError("`grid=` holds a free energy in kJ/mol, so it needs `kind='fes'` and `temperature=`.")

    def warn_unused_in(self, kind: str, is_bare: bool = False) -> None:
        takes_x = kind in ("series", "scatter", "density", "fes") or (kind == "hist" and not self.y)
        has_no_frames = is_bare or kind in ("summary", "comparison", "bars", "map")
        given = {
            "`x=`": self.x is not None and not takes_x,
            "`y=`": bool(self.y) and (kind in ("atoms", "scree", "ramachandran", "bars", "map") or is_bare),
            "`color=`": self.color != "time" and kind != "scatter",
            "`bins=`": self.bins is not None and kind not in ("hist", "density", "fes", "ramachandran"),
            "`groups=`": self.groups is not None and has_no_frames,
            "`colvar=`": self.side is not None and has_no_frames,
            "`where=`": self.where is not None and has_no_frames,
            "`ref=`": self.serials is not None and kind != "atoms",
            "`temperature=`": self.temperature is not None and kind not in ("fes", "ramachandran"),
            "`bias=`": self.bias is not None and kind != "fes",
            "`start=`": self.start is not None and not is_bare,
            "`stride=`": self.stride is not None and not is_bare,
            "`timestep=`": self.timestep is not None and not is_bare,
        }
        warn_unused(given, f"the kind of plot is {kind}")


def read_plot_data(path: str) -> PlotInput:
    """Return a COLVAR file as a table, one of words as a `Table`, and anything else as bare numbers."""
    if path.lower().endswith(".npy"):
        return read_vectors(path)
    text = TextTable(path)
    if (worded := read_worded(text)) is not None:
        return worded
    return read_vectors(text) if text.dialect is None else ValueTable.read(text)


def _default_kind(table: ValueTable, options: PlotOptions) -> str:
    names = set(table.args)
    if options.x not in (None, "time", table.step_column):
        return "scatter"
    if "residue" in names and "time" not in names:
        return "rmsf"
    if {"component", "share", "cumulative"} <= names:
        return "scree"
    if options.y and not set(options.y) & names and not set(timelines.residue_columns(table.args, options.y)) - names:
        return "residues"
    if not (options.x or options.y):
        if series.displacement_columns(table.args):
            return "atoms"
        if len(timelines.residue_columns(table.args)) > 1:
            return "residues"
        if len(names) > MOST_PANELS + 1 and distributions.torsion_pairs(table):
            return "ramachandran"
        if names == {"time", "cluster", "distance"}:
            return "clusters"
    return "series"


def _two_columns(table: ValueTable, options: PlotOptions, kind: str) -> list[str]:
    """Return the columns that were asked for, made up to two with the table's first others.

    A free energy may have one.
    """
    asked = [options.x, *options.y] if options.x else list(options.y)
    others = [
        name
        for name in table.value_names
        if name not in (table.step_column, *(options.bias or ()), *table.side_names, *asked)
    ]
    names = asked if kind == "fes" and asked else asked + others[: max(2 - len(asked), 0)]
    if len(names) not in ((1, 2) if kind == "fes" else (2,)):
        or_fewer = "one or " if kind == "fes" else ""
        raise UsageError(
            f"a {kind} plot takes {or_fewer}two columns, and {table.name} has "
            f"{first_few(list(table.args), 12)}. Use `x=` and `y=`."
        )
    return names


def _panel_columns(table: ValueTable, options: PlotOptions, kind: str) -> list[str]:
    if options.y:
        names = list(options.y)
    elif kind == "hist" and options.x:
        names = [options.x]
    else:
        x_name = options.x or (table.clock if kind == "series" else None)
        left_out = _NOT_VALUES if kind == "rmsf" else (table.step_column, x_name)
        names = [name for name in table.value_names if name not in (*left_out, *table.side_names)]
    if not 0 < len(names) <= MOST_PANELS:
        raise UsageError(
            f"{table.name}: expected 1 to {MOST_PANELS} columns to draw, found {len(names)}. Choose them with `y=`."
        )
    return names


def _side_by_side(tables: Sequence[ValueTable]) -> Sequence[ValueTable]:
    """Join tables that have the same times and share no other column. They are no replicas, but one table in parts."""
    keys = ("time", RUN_COLUMN) if RUN_COLUMN in tables[0].args else ("time",)
    own_names = [[name for name in table.args if name not in keys] for table in tables]
    names = [name for own in own_names for name in own]
    if len(tables) == 1 or len(set(names)) < len(names) or not all(set(keys) <= set(table.args) for table in tables):
        return tables
    first, *others = (table.values[:, table.column_indices(keys)] for table in tables)
    if not all(np.array_equal(first, times) for times in others):
        raise ColvarError(
            f"{tables[0].name} and {tables[1].name} have neither the same columns, as replicas do, nor the same times."
        )
    columns = [table.values[:, table.column_indices(own)] for table, own in zip(tables, own_names, strict=True)]
    periods = {name: period for table in tables for name, period in table.periods.items()}
    joined = " and ".join(table.name for table in tables)
    descriptions = {name: text for table in tables for name, text in table.descriptions.items()}
    values = np.hstack([first, *columns])
    return [
        replace(tables[0], name=joined, args=(*keys, *names), values=values, periods=periods, descriptions=descriptions)
    ]


def _picked(table: ValueTable, number: int, n_runs: int, options: PlotOptions) -> ValueTable:
    """Return one run's rows with the columns of the side table, as far as they meet the condition."""
    if options.side is not None:
        table = with_columns_from(
            options.side if n_runs == 1 else table_of_run(options.side, table.legend, number), table
        )
    if options.where is None:
        return table
    condition = Condition(options.where, table.args)
    is_met = condition(table.values[:, table.column_indices(condition.columns)])
    report_condition(options.where, int(is_met.sum()), len(is_met), table.legend or table.name)
    return replace(table, values=table.values[is_met])


def _chart_of_energies(tables: Sequence[ValueTable], options: PlotOptions) -> Chart | None:
    """Return the chart of tables whose rows are no samples, as they are hills or free energies. Others give None."""
    first, axes = tables[0], Axes.for_tables(options.units, tables)
    wanted = [options.x, *options.y] if options.x else list(options.y)
    are_hills = bool(variables_of_hills(first.args)) and options.kind in ("fes", "hist", "density")
    if first.args[:3] == ("time", "delta_g", ERROR) and not (wanted or options.kind):
        options.warn_unused_in("series")
        return grids.differences_in_time(tables, axes)
    if not (are_hills or (grid_columns(first.args, first.grid_axes) and options.kind not in ("series", "scatter"))):
        return None
    if options.kind not in (None, "fes"):
        raise UsageError(f"the rows of {first.name} are no samples, so they have no histogram. Use `kind='fes'`.")
    warn_unused(
        {"`bias=`": bool(options.bias), "`bins=`": options.bins is not None and not are_hills},
        "the rows are no samples",
    )
    if are_hills:
        tables = [grids.summed(tables, wanted, options.bins, options.temperature)]
    chart = grids.grid_chart(tables, axes, wanted)
    if options.on_grid is not None:
        names, value = grid_columns(tables[0].args, tables[0].grid_axes) or ([], "")
        options.on_grid(Table(zip([*names, FREE_ENERGY], axes.columns(stacked(tables), *names, value), strict=True)))
    return chart


def _chart_of_tables(tables: Sequence[ValueTable], options: PlotOptions) -> Chart:
    files = _side_by_side(tables)
    tables = series.with_legends(files, splits_runs=RUN_COLUMN not in (options.x, *options.y), groups=options.groups)
    if options.side is not None or options.where is not None:
        tables = [_picked(table, number, len(tables), options) for number, table in enumerate(tables, 1)]
    if (chart := _chart_of_energies(tables, options)) is not None:
        return chart
    kind = options.kind or _default_kind(tables[0], options)
    options.warn_unused_in(kind)
    has_own_colours = kind == "scatter" and options.color not in ("time", RUN_COLUMN)
    if len(by_group(tables)) > 1 and (kind == "matrix" or has_own_colours):
        notice("this picture pools the runs of all groups.")
    if kind in _OF_ONE_TABLE:
        if len(files) > 1:
            raise UsageError(f"a {kind} plot shows one table, and {len(files)} were given. Draw each by itself.")
        tables = [stacked(runs) for runs in by_group(tables).values()] if kind == "residues" else [stacked(tables)]
    first = tables[0]
    axes = Axes.for_tables(options.units, tables)
    match kind:
        case "atoms":
            return series.per_atom(tables, axes, options.serials)
        case "matrix":
            values = first.values[:, first.column_indices(options.y or [name for name in first.args if name != "time"])]
            return series.heat_map(values, 0, 1, "frame", "value")._replace(x_label="column", is_matrix=False)
        case "rmsf":
            return [
                panel
                for name in _panel_columns(first, options, kind)
                for panel in series.fluctuations(tables, axes, name)
            ]
        case "residues":
            return distributions.as_chart(
                dict(zip(by_group(tables), timelines.timelines(tables, axes, options.y), strict=True))
            )
        case "ramachandran":
            angles = [distributions.as_ramachandran(table) for table in tables]
            return distributions.free_energy(
                angles, axes, ["φ", "ψ"], bins=options.bins, temperature=options.temperature, bias=None
            )
        case "bars" | "map":
            raise UsageError(f"the kind {kind} shows occupancies, and {first.name} holds none. Leave out `kind=`.")
        case "clusters":
            return [panel for name in options.y or ["cluster"] for panel in series.clusters(tables, axes, name)]
        case "scree":
            return series.scree(tables, axes)
        case "series":
            return series.series(tables, axes, options.x or first.clock, _panel_columns(first, options, kind))
        case "hist":
            return distributions.histograms(tables, axes, _panel_columns(first, options, kind), options.bins)
        case "density":
            return distributions.density(tables, axes, _two_columns(first, options, kind), options.bins)
        case "fes":
            names = _two_columns(first, options, kind)
            if bias := Bias.of(options.bias, options.temperature):
                bias.warn_if_it_changes_with_time(first.args, only_as_notice=True)
            chart = distributions.free_energy(
                tables, axes, names, bins=options.bins, temperature=options.temperature, bias=bias
            )
            if options.on_grid is not None:
                options.on_grid(distributions.free_energy_table(chart, axes, names))
            return chart
    x, y = _two_columns(first, options, kind)
    has_usual_colours = options.color == "time" or (options.color == RUN_COLUMN and RUN_COLUMN in files[0].args)
    return distributions.scatter(tables, axes, x, y, first.clock if has_usual_colours else options.color)


def _chart_of_matrix(matrix: np.ndarray, options: PlotOptions) -> Heat:
    options.warn_unused_in("matrix", is_bare=True)
    has_frames = options.start is not None or options.stride or options.timestep
    if not has_frames and (correlations := series.correlation_map(matrix, options.residues)) is not None:
        return correlations
    first, step = options.start or 0, options.stride or 1
    axes = Axes(options.units, (first + step * max(matrix.shape)) * (options.timestep or 0))
    scale = options.timestep / axes.ps_per_unit if options.timestep else 1
    label = f"time ({axes.time})" if options.timestep else "frame"
    return series.heat_map(matrix, first * scale, step * scale, label, axes.length_label("distance", is_sure=False))


def _chart_of_summary(summary: Table, options: PlotOptions) -> Chart:
    options.warn_unused_in("summary")
    warn_unused({"`kind=`": options.kind is not None}, "a summary is drawn as its means with their error bars")
    names = list(options.y) or list(dict.fromkeys(summary["column"].tolist()))
    if len(names) > MOST_PANELS:
        raise UsageError(f"expected 1 to {MOST_PANELS} columns to draw, found {len(names)}. Choose them with `y=`.")
    return series.error_bars(summary, Axes([*filter(None, [summary.units]), *options.units], 0), names)


def _chart_of_occupancies(table: Table, options: PlotOptions) -> Chart:
    if options.kind not in (None, "bars", "map"):
        raise UsageError(f"expected bars or map for the `kind=` of occupancies, found {options.kind}.")
    options.warn_unused_in(options.kind or "bars")
    return pairs.occupancy_map(table) if options.kind == "map" else pairs.occupancy_bars(table)


def _chart_of_words(table: Table, options: PlotOptions) -> Chart:
    if form_of(table) is SUMMARY:
        return _chart_of_summary(table, options)
    if OCCUPANCY in table:
        return _chart_of_occupancies(table, options)
    options.warn_unused_in("comparison")
    warn_unused({"`kind=`": options.kind is not None}, "a comparison is drawn as its differences with their errors")
    return differences(table, Axes([*filter(None, [table.units]), *options.units], 0), options.y)


def _as_table(name: str, data: PlotInput) -> ValueTable:
    if isinstance(data, Table):
        raise UsageError(f"{name} has rows of names, as a summary does, so it is drawn by itself. Give no other table.")
    if isinstance(data, ValueTable):
        return replace(data, name=name)
    return ValueTable(name, ("time", *map(str, range(1, data.shape[1]))), np.asarray(data, float), {})


def chart_of(inputs: Sequence[tuple[str, PlotInput]], options: PlotOptions) -> Chart:
    """Return the chart of some inputs.

    Bare numbers are a matrix, unless the options ask for columns: those are then `time`, `1`, `2`…
    """
    for name, data in inputs:
        if isinstance(data, np.ndarray) and (data.ndim != 2 or not data.size or data.dtype.kind not in "fiu"):
            raise ColvarError(f"{name}: expected a table of numbers, found an array of shape {data.shape}.")
    chart: Chart
    first = inputs[0][1]
    wants_columns = options.kind != "matrix" and (options.kind or options.x or options.y)
    if isinstance(first, Table) and len(inputs) == 1:
        chart = _chart_of_words(first, options)
    elif isinstance(first, np.ndarray) and len(inputs) == 1 and not wants_columns:
        chart = _chart_of_matrix(first, options)
    else:
        chart = _chart_of_tables([_as_table(*each) for each in inputs], options)
    if isinstance(chart, list):
        chart = [merged(panel) for panel in chart]
    return relabelled(chart, options.xlabel, options.ylabel)
