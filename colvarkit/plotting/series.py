"""Charts of columns against time, atoms, residues or components. Several tables are replicas, with a curve each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.errors import ColvarError, suggest
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN, group_of, in_group, in_groups, names_from_paths, runs_by_group
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.plotting.axes import Axes
from colvarkit.plotting.charts import Curve, Heat, Panel
from colvarkit.plotting.groups import side_by_side_at

MOST_PIXELS = 800
_SERIES_BUCKETS = 2000
_MOST_COLOURS = 9


def with_legends(
    tables: Sequence[ValueTable], splits_runs: bool, groups: Sequence[str] | Mapping[str, str] | None
) -> list[ValueTable]:
    """Return a table for each curve, named after its file if there are several, and after its run.

    If any is in a group, as its file or `groups` says, then all are.
    """
    file_names = names_from_paths([table.name for table in tables]) if len(tables) > 1 else [""]
    curves, names = [], []
    for table, file_name in zip(tables, file_names, strict=True):
        runs = table.by_run() if splits_runs and RUN_COLUMN in table.args else {"": table}
        for run_name, rows in runs.items():
            words = filter(None, [file_name, run_name and (run_name if table.run_names else f"run {run_name}")])
            curves.append(rows)
            names.append(in_group(": ".join(words), group_of(run_name)))
    names = names if groups is None else in_groups(names, groups)
    group_of_run = {run: group for group, runs in runs_by_group(names).items() for run in runs}
    return [replace(rows, legend=names[run], group=group_of_run.get(run, "")) for run, rows in enumerate(curves)]


def _thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a long series with only the lowest and the highest point of each stretch, so that no spike is lost."""
    width = len(y) // _SERIES_BUCKETS
    if width <= 2:
        return x, y
    stretches = np.pad(y, (0, -len(y) % width), "edge").reshape(-1, width)
    # A stretch with no finite number keeps one of its points, and so leaves a gap in the line.
    is_finite = np.isfinite(stretches)
    lowest, highest = np.where(is_finite, stretches, np.inf), np.where(is_finite, stretches, -np.inf)
    extremes = np.column_stack([lowest.argmin(axis=1), highest.argmax(axis=1)])
    kept = np.unique([0, *(extremes + width * np.arange(len(stretches))[:, None]).ravel(), len(y) - 1])
    return x[kept], y[kept]


def series(tables: Sequence[ValueTable], axes: Axes, x_name: str, names: Sequence[str]) -> list[Panel]:
    panels = []
    for name in names:
        curves = []
        for table in axes.with_numbers(tables, x_name, name):
            # A line would be drawn across the whole range each time that an angle wraps.
            style = "dots" if name in table.periods else "line"
            x, y = axes.columns(table, x_name, name)
            # A mean over the runs needs all their points.
            x, y = (x, y) if table.group and style == "line" else _thinned(x, y)
            if x_name == "time" and not table.group:
                # No line leads back to where the clock starts again.
                restarts = np.flatnonzero(np.diff(x) < 0) + 1
                x, y = np.insert(x, restarts, np.nan), np.insert(y, restarts, np.nan)
            curves.append(Curve(x, y, style, table.legend, group=table.group))
        panels.append(Panel(curves, axes.label(tables[0], x_name), axes.label(tables[0], name)))
    return panels


def by_cluster(x: np.ndarray, y: np.ndarray, clusters: np.ndarray) -> list[Curve]:
    """Return dots with a colour for each of the largest clusters, and one for all the others."""
    groups = np.minimum(clusters, _MOST_COLOURS + 1)
    return [
        Curve(x[groups == k], y[groups == k], "dots", f"cluster {k:g}" if k <= _MOST_COLOURS else "the others")
        for k in np.unique(groups)
    ]


def clusters(tables: Sequence[ValueTable], axes: Axes, name: str) -> list[Panel]:
    """Return the cluster of each frame, with a colour for each cluster. Several runs get a colour each instead."""
    columns = [axes.finite(table, "time", name) for table in tables]
    # The runs lie side by side within a cluster's row, so that none hides another.
    offsets = side_by_side_at(len(tables))
    curves = [
        Curve(time, numbers + offset, "dots", table.legend, group=table.group)
        for (time, numbers), offset, table in zip(columns, offsets, tables, strict=True)
    ]
    if len(tables) == 1:
        time, numbers = columns[0]
        curves = by_cluster(time, numbers, numbers)
    return [Panel(curves, axes.label(tables[0], "time"), name, has_whole_y=True)]


def fluctuations(tables: Sequence[ValueTable], axes: Axes, name: str) -> list[Panel]:
    """Return the chart of an RMSF, with a curve for each chain. Atoms go by serial if a residue has several."""
    curves = []
    keys = ["chain", "residue"] if "chain" in tables[0].args else ["residue"]
    is_by_residue = np.unique(axes.columns(tables[0], *keys), axis=1).shape[1] == len(tables[0].values)
    x_name = "residue" if is_by_residue or "serial" not in tables[0].args else "serial"
    for table in axes.with_numbers(tables, x_name, name):
        x, y = axes.finite(table, x_name, name)
        chains = axes.finite(table, "chain", name)[0] if "chain" in table.args else np.zeros(len(x))
        for chain in np.unique(chains):
            own_x, own_y = x[chains == chain], y[chains == chain]
            # No line is drawn across residues that are missing.
            gaps = np.flatnonzero((np.diff(own_x) > 1) & (x_name == "residue")) + 1
            legend, group = (
                ", ".join(filter(None, [whose, f"chain {chain:g}" if chain else ""]))
                for whose in (table.legend, table.group)
            )
            style = "marked" if len(own_x) < 50 or 2 * len(gaps) > len(own_x) else "line"
            points = np.insert(own_x, gaps, np.nan), np.insert(own_y, gaps, np.nan)
            curves.append(Curve(*points, style, legend, group=group if table.group else ""))
    y_label = axes.label(tables[0], name) if name.startswith(("rmsf", "share.")) else axes.length_label(name)
    return [Panel(curves, x_name, y_label)]


def scree(tables: Sequence[ValueTable], axes: Axes) -> list[Panel]:
    curves = []
    for table in tables:
        numbers, shares, totals = axes.finite(table, "component", "share", "cumulative")
        name = table.legend
        curves.append(Curve(numbers, 100 * shares, "marked" if name else "bars", name or "each"))
        curves.append(Curve(numbers, 100 * totals, "marked", f"{name}, cumulative" if name else "cumulative"))
    return [Panel(curves, "component", "share of the variance (%)")]


def heat_map(matrix: np.ndarray, first: float, step: float, label: str, shade_label: str) -> Heat:
    """Return the heat map of a matrix.

    Row k is at first + k × step. A large matrix is sampled evenly, so that only those of its rows are read.
    """
    rows, columns = (np.linspace(0, size - 1, min(size, MOST_PIXELS)).round().astype(int) for size in matrix.shape)
    shade = np.array([matrix[row][columns] for row in rows], float)
    if not np.isfinite(shade).any():
        raise ColvarError("the matrix holds no finite number, so there is nothing to draw.")
    left, right, top = (first + step * (size - 0.5) for size in (0, matrix.shape[1], matrix.shape[0]))
    return Heat(shade, (left, right, left, top), label, label, shade_label, is_matrix=True)


def displacement_columns(names: Sequence[str]) -> list[str]:
    """Return the entries of the first displacement from a single reference frame, if there is one."""
    entries = [name for name in names if re.fullmatch(r".+\.disp\.\d+", name)]
    return [name for name in entries if name.rpartition(".")[0] == entries[0].rpartition(".")[0]]


def per_atom(tables: Sequence[ValueTable], axes: Axes, serials: np.ndarray | None = None) -> list[Panel]:
    """Return the chart of the root mean square over the frames of each atom's displacement."""
    curves = []
    for table in tables:
        names = displacement_columns(table.args)
        if not names or len(names) % 3 or (serials is not None and 3 * len(serials) != len(names)):
            expected = "x, y and z of each atom" if serials is None else f"3 × {len(serials)} atoms of the reference"
            raise ColvarError(
                f"{table.name}: expected columns LABEL.disp.i for {expected}, found {len(names)}. "
                "`displacement_cv()` writes them."
            )
        entries = axes.finite(table, *names)
        sizes = np.sqrt(np.einsum("ef,ef->e", entries, entries).reshape(3, -1).sum(axis=0) / entries.shape[1])
        x = np.arange(1, len(sizes) + 1) if serials is None else serials
        curves.append(Curve(x, sizes, "bars" if len(tables) == 1 else "line", table.legend, group=table.group))
    return [
        Panel(curves, "atom of the reference" if serials is None else "serial", axes.length_label("RMS displacement"))
    ]


def correlation_map(matrix: np.ndarray, residues: Sequence[str] = ()) -> Heat | None:
    """Return the map of a matrix that holds correlations: it is symmetric, within ±1, and 1 on its diagonal.

    `residues` names the residue of each row, if that is known.
    """
    diagonal = matrix.diagonal()
    if matrix.shape[0] != matrix.shape[1] or not (np.abs(diagonal - 1) < 1e-5).any():
        return None
    heat = heat_map(matrix, 1, 1, "measured atom", "correlation")
    is_symmetric = np.allclose(heat.shade, heat.shade.T, atol=1e-5, equal_nan=True)
    is_bounded = not (np.abs(heat.shade) > 1 + 1e-5).any() and not (np.abs(diagonal - 1) > 1e-5).any()
    if not (is_symmetric and is_bounded):
        return None
    heat = heat._replace(
        style="diverging",
        x_label="residue" if residues else heat.x_label,
        y_label="residue" if residues else heat.y_label,
    )
    if all(name.isdigit() for name in residues) and len(residues) > 1 and (np.diff(np.array(residues, int)) == 1).all():
        low, high = int(residues[0]) - 0.5, int(residues[-1]) + 0.5
        return heat._replace(extent=(low, high, low, high))
    edges = -0.5, len(residues) - 0.5
    return heat._replace(extent=(*edges, *edges), row_names=residues, column_names=residues) if residues else heat


def error_bars(table: Table, axes: Axes, names: Sequence[str]) -> list[Panel]:
    """Return the means of a summary with their errors, with a panel for each of its columns."""
    panels = []
    no_table = ValueTable("", (), np.zeros((0, 0)), {}, descriptions=table.descriptions)
    for name in names:
        rows = (table["column"] == name) & np.isfinite(table["mean"])
        if not rows.any():
            raise ColvarError(f"the summary has no mean of {name}. {suggest(name, table['column'].tolist())}")
        curve = Curve(np.arange(rows.sum(), dtype=float), table["mean"][rows], "errors", errors=table["error"][rows])
        panels.append(Panel([curve], "run", axes.label(no_table, name), x_names=table["run"][rows].tolist()))
    return panels
