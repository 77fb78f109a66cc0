"""The mean of each column in each run. Those means are the samples of a summary and of a comparison.

They come from series in time, from profiles with a row for each residue, or from occupancies.
"""

import string
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.analysis.block_averages import MOST_BLOCKS, BlockSums, Estimates, circular_mean_and_sd
from colvarkit.core.block import Block, Request, wrapped
from colvarkit.core.columns import Period
from colvarkit.core.indexing import earlier_equals
from colvarkit.core.reweighting import Bias, report_effective_frames
from colvarkit.errors import ColvarError, first_few, notice, warn
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.occupancies import shares_of
from colvarkit.io.tables.run_names import ALL_RUNS, name_of_run
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source, period_lengths

# The columns that say which residue or atom a row of a profile is about.
PROFILE_KEYS = "serial", "chain", "residue"


class RunMeans(NamedTuple):
    """The `estimates` are arrays (runs, columns), with no frames and a mean of NaN where a run has no value.

    A single run is called `all`. `sums` are those of series, under each run's number.
    """

    columns: list[str]
    runs: list[str]
    periods: list[Period | None]
    estimates: Estimates
    sums: dict[int | None, BlockSums] | None = None


def over_runs(means: np.ndarray, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the number of finite `means` (runs, columns), their mean, and their standard deviation."""
    is_known = np.isfinite(means)
    counts = is_known.sum(axis=0)
    to_radians = 2 * np.pi / np.where(periods, periods, np.inf)
    with np.errstate(all="ignore"):
        sines, cosines = (np.nansum(part(means * to_radians), axis=0) / counts for part in (np.sin, np.cos))
        circular = circular_mean_and_sd(sines, cosines)[0] / to_radians
        mean = np.where(periods, circular, np.nansum(means, axis=0) / counts)
        squares = np.nansum(wrapped(means - mean, periods) ** 2, axis=0)
        # Equal means differ from their own mean only by rounding.
        squares[np.fmax.reduce(means, axis=0) == np.fmin.reduce(means, axis=0)] = 0
        return counts, mean, np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))


class _SumsOfRuns(Collector[Block, dict[int | None, BlockSums]]):
    """Sums the columns by the number of their run. The columns after those with `periods` are the bias."""

    def __init__(self, periods: np.ndarray, bias: Bias | None, most_blocks: int) -> None:
        self._periods = periods
        self._bias = bias
        self._most_blocks = most_blocks
        self._sums: dict[int | None, BlockSums] = {}

    def add(self, part: Block) -> None:
        run = None if part.run is None else part.first_run
        if run not in self._sums:
            self._sums[run] = BlockSums(self._periods, self._most_blocks)
        self._sums[run].add(part.values[:, : len(self._periods)], self._bias and self._bias.log_weights(part.values))

    def finish(self) -> dict[int | None, BlockSums]:
        return self._sums


def _names_of(runs: Sequence[int | None], source: Source) -> list[str]:
    if not runs:
        raise ColvarError("no frame was chosen, so there is nothing to average. Check the slice and the time window.")
    if absent := [name for run, name in enumerate(source.run_names, 1) if run not in runs]:
        warn(f"the runs {first_few(absent, 8)} have no chosen frame, so they do not count.")
    return [ALL_RUNS if run is None else name_of_run(run, source.run_names) for run in runs]


def series_in(run: str, column: str) -> str:
    """Name a column of one run for a message."""
    return column if run == ALL_RUNS else f"{column} in run {run}"


def means_of_series(
    source: Source,
    engine: Engine,
    columns: Sequence[str],
    bias: Bias | None,
    most_blocks: int = MOST_BLOCKS,
) -> RunMeans:
    """Return the means of some columns. A `bias` weighs the frames."""
    periods = source.periods(tuple(columns))
    collector = partial(_SumsOfRuns, period_lengths(periods), bias, most_blocks)
    request = Request(args=(*columns, *(bias.columns if bias else ())))
    with np.errstate(all="ignore"):
        found = engine.run(Analysis(request, 64 * len(request.args), lambda block: block, collector), source)
        sums = {run: found[run] for run in sorted(found, key=lambda run: run or 0)}
        runs = _names_of(list(sums), source)
        estimates = Estimates(*map(np.array, zip(*(each.estimates() for each in sums.values()), strict=True)))
    left_out = []
    for name, each, n_frames in zip(runs, sums.values(), estimates.n_frames, strict=True):
        total, total_of_squares = each.weight_moments
        report_effective_frames(total, total_of_squares, each.n_rows, "" if name == ALL_RUNS else f" of run {name}")
        short = np.flatnonzero(n_frames < each.n_rows).tolist()
        left_out += [f"{each.n_rows - n_frames[k]} of {each.n_rows} for {series_in(name, columns[k])}" for k in short]
    if left_out:
        notice(f"rows that hold NaN or an infinite number are left out: {first_few(left_out, 8)}.")
    return RunMeans(list(columns), runs, periods, estimates, sums)


def _without_errors(n_frames: np.ndarray, means: np.ndarray, sd: np.ndarray | None = None) -> Estimates:
    unknown = np.full(means.shape, np.nan)
    return Estimates(n_frames, means, unknown if sd is None else sd, unknown, unknown, unknown)


def _row_names(keys: dict[str, np.ndarray], runs: np.ndarray) -> list[str]:
    """Return a name such as res140, res2_100A or atom17 for each row of a profile."""
    if "serial" in keys and earlier_equals(runs, *(keys[key] for key in keys if key != "serial")).any():
        return [f"atom{serial:.0f}" for serial in keys["serial"].tolist()]
    numbers, hundredths = np.divmod(np.rint(100 * keys["residue"]).astype(int), 100)
    codes = ["", *string.ascii_uppercase, *[""] * 73]
    chains = [f"{chain:.0f}_" for chain in keys["chain"].tolist()] if "chain" in keys else [""] * len(runs)
    repeats = earlier_equals(runs, *(keys[key] for key in keys if key != "serial")).tolist()
    return [
        f"res{chain}{number}{codes[code]}" + (f"_{repeat + 1}" if repeat else "")
        for chain, number, code, repeat in zip(chains, numbers.tolist(), hundredths.tolist(), repeats, strict=True)
    ]


def means_of_profile(source: Source, engine: Engine, quantities: Sequence[str]) -> RunMeans:
    """Return a column such as rmsf.res140 for each quantity and each row of a profile. A value counts as one frame."""
    key_names = [name for name in PROFILE_KEYS if name in source.value_names]
    rows = engine.load(source, Request(args=(*key_names, *quantities)))
    keys, values = np.hsplit(rows.values, [len(key_names)])
    if not np.isfinite(keys).all():
        raise ColvarError(f"{source.name}: expected the number of a residue in every row, found NaN. Mend the table.")
    numbers, run_of_row = np.unique(np.zeros(len(rows), int) if rows.run is None else rows.run, return_inverse=True)
    places: dict[str, int] = {}
    names = _row_names(dict(zip(key_names, keys.T, strict=True)), run_of_row)
    place_of_row = [places.setdefault(name, len(places)) for name in names]
    by_row = np.full((len(numbers), len(quantities), len(places)), np.nan)
    by_row[run_of_row, :, place_of_row] = values
    means = by_row.reshape(len(numbers), -1)
    columns = [f"{quantity}.{name}" for quantity in quantities for name in places]
    runs = _names_of([None] if rows.run is None else numbers.tolist(), source)
    return RunMeans(columns, runs, [None] * len(columns), _without_errors(np.isfinite(means).astype(int), means))


def means_of_occupancies(table: Table) -> RunMeans:
    """Return a column such as saltbridge.ARG36-ASP158 for each pair, as if it held 1 or 0 in each frame."""
    shares = shares_of(table)
    n_frames = np.broadcast_to(shares.n_frames[:, None], shares.values.shape)
    estimates = _without_errors(n_frames, shares.values, np.sqrt(shares.values * (1 - shares.values)))
    return RunMeans(shares.names, shares.runs, [None] * len(shares.names), estimates)
