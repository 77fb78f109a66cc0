"""Charts of occupancies: bars for the most frequent pairs, and maps of them all."""

import numpy as np

from colvarkit.errors import ColvarError, notice
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.occupancies import PairShares, shares_of
from colvarkit.io.tables.run_names import runs_by_group
from colvarkit.plotting.charts import Chart, Curve, Heat, Maps, Panel
from colvarkit.plotting.groups import mean_and_error, side_by_side_at

MOST_NAMED = 25
_LABEL = "occupancy (share of the frames)"


def _sets_of_runs(shares: PairShares) -> dict[str, list[int]]:
    """Return the runs of each group, or else each run by itself."""
    return runs_by_group(shares.runs) or {name: [run] for run, name in enumerate(shares.runs)}


def _shares(table: Table) -> PairShares:
    shares = shares_of(table)
    if not shares.names:
        raise ColvarError("the table of occupancies has no pair, so there is nothing to draw.")
    return shares


def occupancy_bars(table: Table) -> list[Panel]:
    """Return the most frequent pairs as bars, with a colour for each kind. Several runs or groups get a dot each."""
    shares = _shares(table)
    means = {name: mean_and_error(shares.values[runs]) for name, runs in _sets_of_runs(shares).items()}
    # Of pairs that are equally frequent, a bond says more than a mere contact.
    shown = np.lexsort([shares.kinds == "contact", -np.max([mean for mean, _ in means.values()], axis=0)])[:MOST_NAMED]
    if len(shown) < len(shares.names):
        notice(
            f"the picture has the {len(shown)} most frequent of {len(shares.names)} pairs. Its table has all, "
            "and so has `kind='map'`."
        )
    places, kinds = np.arange(len(shown), dtype=float), shares.kinds[shown]
    if len(shares.runs) > 1:
        curves = [
            Curve(places + offset, mean[shown], "errors", name, error[shown])
            for (name, (mean, error)), offset in zip(means.items(), side_by_side_at(len(means)), strict=True)
        ]
        names = [shares.names[pair] for pair in shown]
    else:
        values = shares.values[0, shown]
        curves = [Curve(places[kinds == kind], values[kinds == kind], "bars", kind) for kind in dict.fromkeys(kinds)]
        names = [" – ".join(shares.ends[pair]) for pair in shown]
    return [Panel(curves, "", _LABEL, x_names=names, is_sideways=True)]


def _axis(names: np.ndarray, numbers: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Return the distinct names in the order of their `numbers`, and the place of each given one."""
    listed, firsts, which = np.unique(names, return_index=True, return_inverse=True)
    order = np.argsort(numbers[firsts], kind="stable")
    return listed[order].tolist(), np.argsort(order)[which]


def occupancy_map(table: Table) -> Chart:
    """Return a map of all pairs, for each run or group. A pair that is held in several ways shows its most frequent."""
    shares = _shares(table)
    (across, columns), (up, rows) = (_axis(shares.ends[:, side], shares.ranks[:, side]) for side in (0, 1))
    maps = Maps()
    for name, runs in _sets_of_runs(shares).items():
        shade = np.zeros((len(up), len(across)))
        np.maximum.at(shade, (rows, columns), shares.values[runs].mean(axis=0))
        extent = -0.5, len(across) - 0.5, -0.5, len(up) - 0.5
        shade[shade == 0] = np.nan
        maps[name] = Heat(shade, extent, *shares.sides, _LABEL, row_names=up, column_names=across)
    return maps if len(maps) > 1 else maps[name]
