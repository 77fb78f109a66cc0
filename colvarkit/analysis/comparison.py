"""Whether groups of runs differ. The runs' means are the samples, as the frames of one run are not independent."""

from collections.abc import Sequence

import numpy as np

from colvarkit.analysis.divergences import between_and_within
from colvarkit.analysis.run_means import RunMeans, over_runs
from colvarkit.core.block import wrapped
from colvarkit.core.columns import residue_of_column
from colvarkit.errors import ColvarError, UsageError, first_few, notice, suggest
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import runs_by_group
from colvarkit.sources.source import period_lengths

_FEWEST_IN_A_PROFILE = 3


def welch_p(difference: np.ndarray, variances: Sequence[np.ndarray], counts: Sequence[np.ndarray]) -> np.ndarray:
    """Return the two-sided p of Welch's test, given the variance of each group's mean and its number of samples.

    It is NaN where neither group has any scatter.
    """
    from scipy.special import stdtr

    total = variances[0] + variances[1]
    with np.errstate(all="ignore"):
        freedom = total**2 / sum(variance**2 / (count - 1) for variance, count in zip(variances, counts, strict=True))
        return 2 * stdtr(freedom, -np.abs(difference) / np.sqrt(total))


def benjamini_hochberg(p: np.ndarray) -> np.ndarray:
    """Return the least false discovery rate at which each test passes. NaN is no test, and stays NaN."""
    order = np.argsort(p)[: np.count_nonzero(np.isfinite(p))]
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate((p[order] * len(order) / np.arange(1, len(order) + 1))[::-1])[::-1]
    return q


def groups_to_compare(runs: Sequence[str], against: str | None) -> tuple[dict[str, list[int]], str]:
    """Return the runs of each group, and the group that the others are compared with."""
    groups = runs_by_group(runs) or {name: [run] for run, name in enumerate(runs)}
    if len(groups) < 2:
        raise ColvarError(
            "expected at least two groups or runs to compare, found one. List the runs with their groups in a sheet "
            "for `runs=`, or give several tables with `replicas=True` and `groups=`."
        )
    if against is not None and against not in groups:
        raise UsageError(f"expected one of the groups for `against=`, found {against!r}. {suggest(against, groups)}")
    return groups, against or next(iter(groups))


def _profiles(means: RunMeans) -> dict[str, list[int]]:
    """Return the columns of each quantity that has a value for every residue or atom, unless it is an angle."""
    columns: dict[str, list[int]] = {}
    for column, (name, period) in enumerate(zip(means.columns, means.periods, strict=True)):
        quantity, _, ending = name.rpartition(".")
        if not period and (residue_of_column(name) or (ending.startswith("atom") and ending[4:].isdigit())):
            columns.setdefault(quantity, []).append(column)
    return {quantity: listed for quantity, listed in columns.items() if len(listed) >= _FEWEST_IN_A_PROFILE}


def _pearson(first: np.ndarray, second: np.ndarray) -> float:
    both = np.array([first, second])[:, np.isfinite(first + second)]
    varies = both.shape[1] >= _FEWEST_IN_A_PROFILE and np.ptp(both, axis=1).all()
    return float(np.corrcoef(both)[0, 1]) if varies else np.nan


def _rows(
    means: RunMeans, shares: np.ndarray | None, groups: dict[str, list[int]], pair: tuple[str, str]
) -> dict[str, np.ndarray]:
    """Return the rows that compare the first of a pair of groups with the second."""
    periods = period_lengths(means.periods)
    counts, centres, spreads = zip(
        *(over_runs(means.estimates.mean[groups[name]], periods) for name in pair), strict=True
    )
    variances = [spread**2 / np.maximum(count, 1) for spread, count in zip(spreads, counts, strict=True)]
    difference = wrapped(centres[0] - centres[1], periods)
    # Means that are the same differ by rounding, which must not count where nothing scatters.
    difference[np.abs(difference) <= 1e-14 * np.abs(centres[1])] = 0
    unknown = np.full(len(periods), np.nan)
    js, noise = (unknown, unknown) if shares is None else between_and_within(shares, groups[pair[0]], groups[pair[1]])
    rows = {
        "column": np.array(means.columns),
        "group": np.full(len(periods), pair[0]),
        "against": np.full(len(periods), pair[1]),
        "difference": difference,
        "error": np.sqrt(variances[0] + variances[1]),
        "p": welch_p(difference, variances, counts),
        "q": unknown,
        "js": js,
        "js_replicas": noise,
    }
    for quantity, columns in _profiles(means).items():
        correlation = _pearson(centres[0][columns], centres[1][columns])
        rows.setdefault("pearson", unknown.copy())[columns] = correlation
        notice(
            f"the profiles of {quantity} in {pair[0]} and {pair[1]} have a Pearson correlation of {correlation:.3f}."
        )
    return rows


def _differs_without_scatter(table: Table) -> np.ndarray:
    return (table["error"] == 0) & (table["difference"] != 0)


def comparison(means: RunMeans, shares: np.ndarray | None, against: str | None) -> Table:
    """Return a row for each column and each group but one. `shares` (runs, columns, bins) are the distributions."""
    groups, against = groups_to_compare(means.runs, against)
    parts = [_rows(means, shares, groups, (group, against)) for group in groups if group != against]
    table = Table({name: np.column_stack([part[name] for part in parts]).ravel() for name in parts[0]})
    table["q"] = benjamini_hochberg(table["p"])
    if lone := [group for group, runs in groups.items() if len(runs) < 2]:
        notice(
            f"{first_few(lone, 8)}: one run shows nothing of how replicas scatter, so its error, p and q are nan. "
            "A test needs at least two runs in each group."
        )
    if flat := table["column"][_differs_without_scatter(table)].tolist():
        notice(f"{first_few(flat, 8)}: the groups differ, but the runs of each agree exactly, so no test is possible.")
    return table


def clearest_first(table: Table) -> None:
    """Sort the rows by p, and those without one by the divergence and then the size of the difference.

    A difference without any scatter comes first.
    """
    order = np.lexsort(
        (-np.abs(table["difference"]), -table["js"], np.where(_differs_without_scatter(table), 0, table["p"]))
    )
    table.update({name: column[order] for name, column in table.items()})
