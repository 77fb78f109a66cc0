"""The curves of a group's runs as one: their mean, with its error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colvarkit.io.tables.value_table import ValueTable
from colvarkit.plotting.charts import Curve, Panel

_MOST_POINTS = 500


def mean_and_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over the runs of `values` (runs, n) and its standard error. NaN stands for no value."""
    is_known = np.isfinite(values)
    counts = is_known.sum(axis=0)
    means = np.where(is_known, values, 0).sum(axis=0) / np.where(counts, counts, np.nan)
    squares = np.square(np.where(is_known, values - means, 0)).sum(axis=0)
    return means, np.sqrt(squares / np.where(counts > 1, counts * (counts - 1), np.nan))


def side_by_side_at(count: int) -> np.ndarray:
    """Return the offsets at which some points lie around a whole number, so that none hides another."""
    return np.linspace(-0.3, 0.3, count + 2)[1:-1]


def by_group(tables: Sequence[ValueTable]) -> dict[str, list[ValueTable]]:
    """Return the tables of each group. Without groups, they are all one under an empty name."""
    groups: dict[str, list[ValueTable]] = {}
    for table in tables:
        groups.setdefault(table.group, []).append(table)
    return groups


def stacked(tables: Sequence[ValueTable]) -> ValueTable:
    return replace(tables[0], values=np.vstack([table.values for table in tables]))


def _on_one_grid(curves: Sequence[Curve]) -> tuple[np.ndarray, np.ndarray]:
    """Return some x, and each curve's y there (curves, n). Long or unlike series are averaged over stretches."""
    xs = [curve.x[np.isfinite(curve.x)] for curve in curves]
    grid = np.unique(np.concatenate(xs))
    coarsest = max((np.median(np.abs(np.diff(x))) for x in xs if len(x) > 1), default=0)
    if len(grid) > _MOST_POINTS * 4 or (len(grid) > 1 and np.median(np.diff(grid)) < 0.99 * coarsest):
        width = max(coarsest, np.ptp(grid) / _MOST_POINTS)
        grid = grid[0] + width * np.arange(int(np.ptp(grid) / width + 0.5) + 1)
    middles = (grid[1:] + grid[:-1]) / 2
    rows = []
    for curve in curves:
        is_known = np.isfinite(curve.x + curve.y)
        places = np.searchsorted(middles, curve.x[is_known])
        counts = np.bincount(places, minlength=len(grid))
        rows.append(np.bincount(places, curve.y[is_known], len(grid)) / np.where(counts, counts, np.nan))
    return grid, np.array(rows)


def _as_one(name: str, curves: Sequence[Curve]) -> Curve:
    if curves[0].style == "dots":
        x, y = (np.concatenate(each) for each in zip(*(curve[:2] for curve in curves), strict=True))
        return Curve(x, y, "dots", name)
    if (
        all(np.array_equal(curve.x, curves[0].x, equal_nan=True) for curve in curves)
        and len(curves[0].x) <= 4 * _MOST_POINTS
    ):
        grid, values = curves[0].x, np.array([curve.y for curve in curves])
    else:
        grid, values = _on_one_grid(curves)
    mean, error = mean_and_error(values)
    return Curve(grid, mean, curves[0].style, name, error)


def merged(panel: Panel) -> Panel:
    """Return a panel in which each group is one curve: its runs' mean with a band for the error, or all their dots."""
    groups: dict[str, list[Curve]] = {}
    for curve in panel.curves:
        groups.setdefault(curve.group, []).append(curve)
    return panel if "" in groups else panel._replace(curves=[_as_one(name, curves) for name, curves in groups.items()])
