"""Charts of where the frames lie: histograms, scatter plots, densities and free energies."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colvarkit.analysis.bins import Axis, free_energies, weights_in_bins
from colvarkit.core.block import wrapped
from colvarkit.core.columns import ANGLE_IN_DEGREES
from colvarkit.core.reweighting import Bias, report_effective_frames
from colvarkit.core.units import BOLTZMANN, NATURAL
from colvarkit.errors import ColvarError
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.plotting.axes import Axes
from colvarkit.plotting.charts import Chart, Cloud, Curve, Heat, Maps, Panel
from colvarkit.plotting.groups import by_group
from colvarkit.plotting.series import by_cluster

MOST_POINTS = 20_000


def _range(table: ValueTable, name: str, values: np.ndarray) -> tuple[float, float]:
    if period := table.periods.get(name):
        return min(period.low, values.min()), max(period.high, values.max())
    is_constant = np.ptp(values) <= 1e-9 * abs(values[0])
    spare = 0.5 * max(1, abs(values[0])) if is_constant else 0
    return values.min() - spare, values.max() + spare


def _bins(count: int, given: int | None, exponent: float) -> int:
    return given or int(np.clip(2 * count**exponent, 10, 200))


def _pooled(tables: Sequence[ValueTable], axes: Axes, names: Sequence[str]) -> np.ndarray:
    return np.hstack([axes.finite(table, *names) for table in tables])


def _edges(tables: Sequence[ValueTable], axes: Axes, name: str, bins: int | None) -> np.ndarray:
    """Return the edges of bins that serve every replica."""
    (values,) = _pooled(tables, axes, [name])
    return np.linspace(*_range(tables[0], name, values), _bins(len(values) // len(tables), bins, 0.4) + 1)


def histograms(tables: Sequence[ValueTable], axes: Axes, names: Sequence[str], bins: int | None) -> list[Panel]:
    panels = []
    for name in names:
        edges = _edges(tables, axes, name, bins)
        style = "bars" if len(tables) == 1 else "line"
        curves = [
            Curve(
                (edges[1:] + edges[:-1]) / 2,
                np.histogram(axes.finite(table, name), edges, density=True)[0],
                style,
                table.legend,
                group=table.group,
            )
            for table in tables
        ]
        panels.append(Panel(curves, axes.label(tables[0], name), "density"))
    return panels


def _binned(
    table: ValueTable,
    axes: Axes,
    names: Sequence[str],
    columns: np.ndarray,
    bins: int,
    weights: np.ndarray | None = None,
    covered: np.ndarray | None = None,
) -> Heat:
    """Return the histogram of two columns, on bins that reach over the points `covered`, or else over their own."""
    ranges = [
        _range(table, name, values)
        for name, values in zip(names[:2], columns if covered is None else covered, strict=False)
    ]
    sums = np.histogram2d(columns[0], columns[1], bins, ranges, weights=weights)[0].T
    return Heat(sums, (*ranges[0], *ranges[1]), axes.label(table, names[0]), axes.label(table, names[1]), "frames")


def scatter(tables: Sequence[ValueTable], axes: Axes, x_name: str, y_name: str, shade_name: str) -> Chart:
    """Return the chart of one column against another.

    Replicas and clusters get a colour each. Too many points to tell apart become pixels with their mean shade.
    """
    first = tables[0]
    labels = axes.label(first, x_name), axes.label(first, y_name)
    if len(tables) > 1 and shade_name == first.clock:
        curves = []
        for table in tables:
            x, y = axes.finite(table, x_name, y_name)
            curves.append(Curve(x, y, "dots", table.legend, group=table.group))
        return [Panel(curves, *labels)]
    names = [x_name, y_name, shade_name]
    x, y, shade = columns = _pooled(tables, axes, names)
    if "cluster" in shade_name and (shade == shade.round()).all():
        return [Panel(by_cluster(x, y, shade), *labels)]
    if len(x) <= MOST_POINTS:
        return Cloud(x, y, shade, *labels, axes.label(first, shade_name))
    counts, sums = (_binned(first, axes, names, columns, 300, weights) for weights in (None, shade))
    means = sums.shade / np.where(counts.shade, counts.shade, np.nan)
    return sums._replace(shade=means, shade_label=f"mean {axes.label(first, shade_name)}")


def as_chart(maps: dict[str, Heat]) -> Heat | Maps:
    """Return the map of each group side by side, or the one map of runs without groups."""
    return maps[""] if "" in maps else Maps(maps)


def density(tables: Sequence[ValueTable], axes: Axes, names: Sequence[str], bins: int | None) -> Heat | Maps:
    everything, groups = _pooled(tables, axes, names), by_group(tables)
    n_bins = _bins(everything.shape[1] // len(groups), bins, 0.35)
    maps = {}
    for group, runs in groups.items():
        counts = _binned(tables[0], axes, names, _pooled(runs, axes, names), n_bins, covered=everything)
        if len(groups) > 1:
            counts = counts._replace(shade=100 * counts.shade / counts.shade.sum(), shade_label="frames (%)")
        maps[group] = counts._replace(shade=np.where(counts.shade, counts.shade, np.nan))
    return as_chart(maps)


def torsion_pairs(table: ValueTable) -> list[tuple[str, str]]:
    """Return the columns of φ and ψ of each residue that has both."""
    psis = {name: re.sub(r"(^|_)phi(?=\.)", r"\1psi", name) for name in table.args}
    names = set(table.args)
    return [(phi, psi) for phi, psi in psis.items() if psi != phi and psi in names]


def as_ramachandran(table: ValueTable) -> ValueTable:
    """Return φ and ψ of all residues and frames as two columns, in degrees."""
    if not (pairs := torsion_pairs(table)):
        raise ColvarError(f"{table.name}: expected columns such as phi.12 and psi.12, which `torsions()` writes.")
    if (period := table.periods.get(pairs[0][0])) is None:
        # A CSV file names no period, and only degrees go beyond π.
        turn = (
            360 if np.nanmax(np.abs(table.values[:, table.column_indices(np.ravel(pairs).tolist())])) > 7 else 2 * np.pi
        )
    else:
        turn = period.length
    angles = np.column_stack(
        [table.values[:, table.column_indices(names)].ravel() for names in zip(*pairs, strict=True)]
    )
    periods = dict.fromkeys("φψ", ANGLE_IN_DEGREES)
    return replace(table, args=("φ", "ψ"), values=wrapped(angles * (360 / turn), 360.0), periods=periods)


def free_energy(
    tables: Sequence[ValueTable],
    axes: Axes,
    names: Sequence[str],
    *,
    bins: int | None,
    temperature: float | None,
    bias: Bias | None,
) -> Chart:
    """Return the chart of −kT ln p along one column or over two, from 0 at its lowest.

    A frame weighs e^(V/kT), with V its `bias`.

    Without a temperature it is in units of kT. Replicas get a curve each along one column, and over two
    those of each group are pooled.
    """
    thermal = 1.0 if temperature is None else BOLTZMANN * temperature
    energy_unit = "kT" if temperature is None else "kJ/mol"
    label = f"free energy ({energy_unit})"

    def energies(some: Sequence[ValueTable]) -> np.ndarray:
        rows = _pooled(some, axes, columns).T
        weights = np.ones(len(rows))
        if bias:
            weights = np.exp(bias.log_weights(rows) - bias.log_weights(rows).max())
            where = f" of {some[0].legend or some[0].name}" if len(some) == 1 else ""
            report_effective_frames(weights.sum(), weights @ weights, len(weights), where)
        return free_energies(weights_in_bins(grid, rows[:, : len(names)], weights), thermal)

    first, groups = tables[0], by_group(tables)
    columns = [*names, *(bias.columns if bias else ())]
    labels = [axes.label(first, name) for name in names]
    if len(names) == 1:
        edges = _edges(tables, axes, names[0], bins)
        grid = [Axis(names[0], edges[0], edges[-1], len(edges) - 1)]
        curves = [
            Curve(grid[0].centres, energies([table]), "marked", table.legend, group=table.group) for table in tables
        ]
        return [Panel(curves, labels[0], label)]
    everything = _pooled(tables, axes, columns)
    n_bins = _bins(everything.shape[1] // len(groups), bins, 0.35)
    x, y = grid = [
        Axis(name, *_range(first, name, values), n_bins) for name, values in zip(names, everything, strict=False)
    ]
    wraps = names[0] in first.periods, names[1] in first.periods
    empty = Heat(
        np.zeros(0), (x.low, x.high, y.low, y.high), labels[0], labels[1], label, style="contours", wraps=wraps
    )
    return as_chart(
        {group: empty._replace(shade=energies(runs).reshape(n_bins, n_bins)) for group, runs in groups.items()}
    )


def free_energy_table(chart: Chart, axes: Axes, names: Sequence[str]) -> Table:
    """Return the bins of a free energy as rows of their centres and `free_energy`, which is NaN in an empty bin."""
    if isinstance(chart, Heat):
        columns = [own.ravel() for own in (*np.meshgrid(*chart.centres), chart.shade)]
        runs, run_names = np.zeros(0), []
    elif isinstance(chart, Maps):
        grids = [[own.ravel() for own in (*np.meshgrid(*heat.centres), heat.shade)] for heat in chart.values()]
        columns = list(np.hstack(grids))
        runs, run_names = np.repeat(np.arange(1, len(chart) + 1), len(grids[0][0])), list(chart)
    else:
        assert isinstance(chart, list)
        curves = chart[0].curves
        columns = [np.concatenate([curve.x for curve in curves]), np.concatenate([curve.y for curve in curves])]
        runs = np.repeat(np.arange(1, len(curves) + 1), len(curves[0].x))
        run_names = [curve.name for curve in curves if curve.name]
    grid = {name: own * (axes.ps_per_unit if name == "time" else 1) for name, own in zip(names, columns, strict=False)}
    table = Table.of_runs(grid | {"free_energy": columns[-1]}, runs, run_names)
    table.units = {"Å": "A", NATURAL.name: NATURAL.word}.get(axes.length or "nm", axes.length)
    return table
