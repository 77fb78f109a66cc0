"""The mean of each column of a table with its error, for each run and over all the runs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from colvarkit.analysis.block_averages import BlockSums, Estimates, circular_mean_and_sd
from colvarkit.core.block import Block, Request, wrapped
from colvarkit.core.columns import Period
from colvarkit.core.reweighting import warn_of_few_effective_frames
from colvarkit.errors import ColvarError, first_few, notice, warn
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import ALL_RUNS, name_of_run
from colvarkit.io.tables.worded import SUMMARY
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source, period_lengths

# With fewer independent samples than this, an error bar is itself uncertain by over a third, and mostly too small.
FEWEST_SAMPLES = 20
# Two halves of a steady run differ by this many errors less than once in ten thousand times.
LARGEST_DRIFT = 4.5


class _SumsOfRuns(Collector[Block, dict[int | None, BlockSums]]):
    """Sums the columns by the number of their run. Any column after those with `periods` is the bias."""

    def __init__(self, periods: np.ndarray, thermal_energy: float) -> None:
        self._periods = periods
        self._thermal_energy = thermal_energy
        self._sums: dict[int | None, BlockSums] = {}

    def add(self, part: Block) -> None:
        run = None if part.run is None else part.first_run
        if run not in self._sums:
            self._sums[run] = BlockSums(self._periods)
        values, bias = np.hsplit(part.values, [len(self._periods)])
        self._sums[run].add(values, bias[:, 0] / self._thermal_energy if bias.size else None)

    def finish(self) -> dict[int | None, BlockSums]:
        return self._sums


def _sums_by_run(
    source: Source, engine: Engine, columns: Sequence[str], bias: str | None, thermal_energy: float
) -> dict[str, BlockSums]:
    """Return the sums of each run under its name. A single run is called `all`."""
    collector = partial(_SumsOfRuns, period_lengths(source.periods(tuple(columns))), thermal_energy)
    request = Request(args=(*columns, bias) if bias else tuple(columns))
    sums = engine.run(Analysis(request, 64 * len(request.args), lambda block: block, collector), source)
    if not sums:
        raise ColvarError("no frame was chosen, so there is nothing to average. Check the slice and the time window.")
    if absent := [name for run, name in enumerate(source.run_names, 1) if run not in sums]:
        warn(f"the runs {first_few(absent, 8)} have no chosen frame, so they do not count.")
    in_order = sorted(sums, key=lambda run: run or 0)
    return {ALL_RUNS if run is None else name_of_run(run, source.run_names): sums[run] for run in in_order}


def _over_runs(means: np.ndarray, period: float) -> tuple[float, float, float]:
    """Return the mean of some runs' means, their standard deviation, and the error of their mean."""
    if period:
        angles = 2 * np.pi / period * means
        mean = period / (2 * np.pi) * circular_mean_and_sd(np.sin(angles).mean(), np.cos(angles).mean())[0]
    else:
        mean = means.mean()
    sd = np.sqrt((wrapped(means - mean, period) ** 2).sum() / (len(means) - 1))
    return float(mean), sd, sd / np.sqrt(len(means))


def _rows_of_column(column: int, runs: dict[str, Estimates], period: Period | None) -> dict[str, list[float]]:
    """Return the frames, mean, sd and error of one column, for each run and for all."""
    rows = {
        name: [own.n_frames[column], own.mean[column], own.sd[column], own.error[column]] for name, own in runs.items()
    }
    counted = [row for row in rows.values() if row[0]]
    if len(counted) > 1:
        frames, means, _, _ = np.transpose(counted)
        rows[ALL_RUNS] = [frames.sum(), *_over_runs(means, period.length if period else 0.0)]
    else:
        rows[ALL_RUNS] = list((counted or list(rows.values()))[0])
    if period:
        for row in rows.values():
            row[1] = period.low + (row[1] - period.low) % period.length
    return rows


def _remark_on(columns: Sequence[str], sums: dict[str, BlockSums], runs: dict[str, Estimates]) -> None:
    """Count the rows that were left out, and warn of the errors that cannot be trusted."""
    left_out, drifting, short = [], [], []
    for name, own in runs.items():
        total, total_of_squares = sums[name].weight_moments
        warn_of_few_effective_frames(
            total, total_of_squares, sums[name].n_rows, "" if name == ALL_RUNS else f" of run {name}"
        )
        for index, column in enumerate(columns):
            series = column if name == ALL_RUNS else f"{column} in run {name}"
            if n_missing := sums[name].n_rows - own.n_frames[index]:
                left_out.append(f"{n_missing} of {sums[name].n_rows} for {series}")
            is_constant = own.sd[index] == 0 and own.n_independent[index] >= min(FEWEST_SAMPLES, own.n_frames[index])
            if is_constant or not own.n_frames[index]:
                continue
            if own.n_independent[index] < FEWEST_SAMPLES:
                short.append(f"{series} (about {max(own.n_independent[index], 1):.0f})")
            elif own.drift[index] > LARGEST_DRIFT:
                drifting.append(series)
    if left_out:
        notice(f"rows that hold NaN or an infinite number are left out: {first_few(left_out, 8)}.")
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


def summarise(
    source: Source, engine: Engine, columns: Sequence[str], bias: str | None = None, thermal_energy: float = 1.0
) -> Table:
    """Return a row for each column and run. With a `bias` column V, a frame weighs e^(V / thermal_energy)."""
    periods = source.periods(tuple(columns))
    with np.errstate(all="ignore"):
        sums = _sums_by_run(source, engine, columns, bias, thermal_energy)
        runs = {name: own.estimates() for name, own in sums.items()}
        rows = [
            (column, name, *numbers)
            for index, column in enumerate(columns)
            for name, numbers in _rows_of_column(index, runs, periods[index]).items()
        ]
    _remark_on(columns, sums, runs)
    table = SUMMARY.table(rows)
    table.units = source.length_unit
    return table
