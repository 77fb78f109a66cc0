"""The mean of each column of a table with its error, for each run, for each group and over all the runs."""

from collections.abc import Sequence

import numpy as np

from colvarkit.analysis.run_means import RunMeans, over_runs, series_in
from colvarkit.errors import first_few, warn
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import ALL_RUNS, runs_by_group
from colvarkit.io.tables.worded import SUMMARY
from colvarkit.sources.source import period_lengths

# With fewer independent samples than this, an error bar is itself uncertain by over a third, and mostly too small.
FEWEST_SAMPLES = 20
# Two halves of a steady run differ by this many errors less than once in ten thousand times.
LARGEST_DRIFT = 4.5


def doubts_about(means: RunMeans) -> tuple[np.ndarray, np.ndarray]:
    """Tell which series (runs, columns) are too short for an error, and which of the others drift."""
    found = means.estimates
    is_constant = (found.sd == 0) & (found.n_independent >= np.minimum(FEWEST_SAMPLES, found.n_frames))
    varies = ~is_constant & (found.n_frames > 0)
    is_short = varies & (found.n_independent < FEWEST_SAMPLES)
    return is_short, varies & ~is_short & (found.drift > LARGEST_DRIFT)


def _warn_of_doubtful_errors(means: RunMeans) -> None:
    found = means.estimates
    is_short, is_drifting = doubts_about(means)
    short = [
        f"{series_in(means.runs[run], means.columns[column])} (about {max(found.n_independent[run, column], 1):.0f})"
        for run, column in np.argwhere(is_short).tolist()
    ]
    drifts = np.argwhere(is_drifting).tolist()
    drifting = [series_in(means.runs[run], means.columns[column]) for run, column in drifts]
    if drifting:
        warn(
            f"the mean drifts between the two halves of the run, so its error is too small: {first_few(drifting, 8)}. "
            "Plot the series, and leave out the equilibration with `begin=`."
        )
    if short:
        warn(
            f"the run drifts or is too short for an error bar, as it holds under {FEWEST_SAMPLES} independent samples: "
            f"{first_few(short, 8)}. Leave out any equilibration with `begin=`, run for longer, or compare replicas."
        )


def _pooled(of_runs: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Return the frames, mean, sd and error (4, columns) of some runs together, given those (4, runs, columns) of each.

    The runs' means are the samples. Where only one run has a value, its own numbers stand.
    """
    counts, mean, sd = over_runs(of_runs[1], periods)
    of_the_only_run = np.take_along_axis(of_runs, np.isfinite(of_runs[1]).argmax(axis=0)[None, None], axis=1)[:, 0]
    return np.where(
        counts > 1, [of_runs[0].sum(axis=0), mean, sd, sd / np.sqrt(np.maximum(counts, 1))], of_the_only_run
    )


def rows_of_groups(runs: Sequence[str]) -> dict[str, str]:
    """Return the name of each group's row. That of a group's only run serves for it, if they have the same name."""
    return {
        group: f"{group} (group)" if group in (*runs, ALL_RUNS) and [runs[k] for k in members] != [group] else group
        for group, members in runs_by_group(runs).items()
    }


def summarise(means: RunMeans) -> Table:
    """Return the rows of each column: one for each run, one for each group, and one for all the runs."""
    of_runs = np.array(means.estimates[:4], float)
    periods = period_lengths(means.periods)
    rows = {name: of_runs[:, run] for run, name in enumerate(means.runs)}
    for row, runs in zip(rows_of_groups(means.runs).values(), runs_by_group(means.runs).values(), strict=True):
        rows.setdefault(row, _pooled(of_runs[:, runs], periods))
    rows[ALL_RUNS] = _pooled(of_runs, periods)
    numbers = np.stack(list(rows.values()), axis=2)
    (angles,) = np.nonzero(periods)
    lows = np.array([period.low for period in means.periods if period])[:, None]
    numbers[1, angles] = lows + (numbers[1, angles] - lows) % periods[angles, None]
    _warn_of_doubtful_errors(means)
    words = np.repeat(means.columns, len(rows)), np.tile(list(rows), len(means.columns))
    table = Table(zip((*SUMMARY.words, *SUMMARY.numbers), (*words, *numbers.reshape(4, -1)), strict=True))
    table["frames"] = table["frames"].astype(np.int64)
    return table
