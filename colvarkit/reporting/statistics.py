"""The means of a report's series, whether they can be trusted, and how the groups differ."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.analysis.comparison import benjamini_hochberg, comparison
from colvarkit.analysis.run_means import RunMeans
from colvarkit.analysis.summary import doubts_about, rows_of_groups, summarise
from colvarkit.api.job import Job
from colvarkit.api.options.shared import STATISTICS_FORMAT
from colvarkit.api.statistics import Statistics
from colvarkit.errors import ColvarWarning
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import ALL_RUNS, runs_by_group

# A series that is not steady is tried again without these parts of its start.
_TRIED_STARTS = 0.1, 0.2, 0.3, 0.4, 0.5


class Difference(NamedTuple):
    group: str
    against: str
    value: float
    error: float
    p: float


class Series(NamedTuple):
    """One column over all runs. `means` has a mean and its error for each group.

    `steady_from` is the time from which no run drifts or is too short, or None if there is none or all of it is steady.
    The runs that are `short` or `drifting` are those of a series that never gets steady.
    """

    title: str
    unit: str
    means: dict[str, tuple[float, float]]
    differences: list[Difference]
    steady_from: float | None
    short: list[str]
    drifting: list[str]


def with_error(value: float, error: float, unit: str = "", sign: str = "") -> str:
    """Return a number with its error to two digits, such as 0.348 ± 0.012 nm."""
    if np.isfinite(error) and error > 0:
        digits = min(max(1 - math.floor(math.log10(error)), 0), 6)
        text = f"{value:{sign}.{digits}f} ± {error:.{digits}f}"
    else:
        text = f"{value:{sign}.4g}"
    return f"{text} {unit}".strip().replace("-", "−")


def _means(job: Job, table: Table | str, column: str | None, begin: float | None = None) -> RunMeans:
    options = {"call": job.call} | ({} if begin is None else {"begin": begin})
    return Statistics(Job(table, options), [column] if column else None, None, STATISTICS_FORMAT).means()


def can_be_compared(runs: Sequence[str]) -> bool:
    """Tell whether there are two groups of replicas, which a test needs."""
    groups = runs_by_group(runs)
    return len(groups) > 1 and all(len(members) > 1 for members in groups.values())


def _steady_from(job: Job, table: Table, column: str) -> float | None:
    """Return the start after which all runs are steady that leaves the most independent samples (Chodera, 2016)."""
    first, last = table["time"].min(), table["time"].max()
    n_samples = {}
    for time in (float(f"{first + share * (last - first):.3g}") for share in _TRIED_STARTS):
        means = _means(job, table, column, time) if first < time < last else None
        if means and len(means.runs) == max(len(table.runs), 1) and not np.any(doubts_about(means)):
            n_samples[time] = means.estimates.n_independent.sum()
    return max(n_samples, key=n_samples.__getitem__, default=None)


def series_of(job: Job, table: Table, column: str, title: str, unit: str) -> Series:
    with warnings.catch_warnings():
        # The findings say the same as the warnings of a summary would.
        warnings.simplefilter("ignore", ColvarWarning)
        means = _means(job, table, column)
        rows = summarise(means)
        is_short, is_drifting = (doubts[:, 0] for doubts in doubts_about(means))
        steady_from = _steady_from(job, table, column) if (is_short | is_drifting).any() else None
    short, drifting = (
        [run for run, is_one in zip(means.runs, doubts, strict=True) if is_one and steady_from is None]
        for doubts in (is_short, is_drifting)
    )
    by_name = {name: (mean, error) for name, mean, error in zip(rows["run"], rows["mean"], rows["error"], strict=True)}
    shown = {group: by_name[row] for group, row in rows_of_groups(means.runs).items()} or {"": by_name[ALL_RUNS]}
    differences = []
    if can_be_compared(means.runs):
        compared = comparison(means, None, None)
        differences = list(
            map(Difference, *(compared[name] for name in ("group", "against", "difference", "error", "p")))
        )
    return Series(title, unit, shown, differences, steady_from, short, drifting)


def clear_differences(series: Sequence[Series], largest_q: float) -> Iterator[tuple[Series, Difference]]:
    """Yield the differences that pass the test, once it is corrected for the number of all of them."""
    tests = [(each, difference) for each in series for difference in each.differences]
    for test, q in zip(tests, benjamini_hochberg(np.array([difference.p for _, difference in tests])), strict=True):
        if q < largest_q:
            yield test


def differing_residues(job: Job, profile_path: str, largest_q: float) -> dict[tuple[str, str], list[str]]:
    """Return the residues of a profile that differ, for each pair of groups."""
    compared = comparison(_means(job, profile_path, None), None, None)
    found: dict[tuple[str, str], list[str]] = {}
    for row in np.flatnonzero(compared["q"] < largest_q):
        pair = compared["group"][row], compared["against"][row]
        found.setdefault(pair, []).append(compared["column"][row].partition(".res")[2])
    return found
