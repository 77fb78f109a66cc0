"""From the tables that `summary` and `compare` are given to the means of their runs."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from colvarkit.analysis.block_averages import MOST_BLOCKS
from colvarkit.analysis.divergences import distributions_of
from colvarkit.analysis.run_means import (
    PROFILE_KEYS,
    RunMeans,
    means_of_occupancies,
    means_of_profile,
    means_of_series,
)
from colvarkit.api.job import Job
from colvarkit.api.opener import Opener
from colvarkit.api.options.shared import STATISTICS_FORMAT, FrameOptions
from colvarkit.core.arguments import optional_path
from colvarkit.errors import ColvarError, UsageError, suggest, warn_unused
from colvarkit.io.tables.grids import grid_columns
from colvarkit.io.tables.in_memory import Table, is_table
from colvarkit.io.tables.named_columns import is_time_heading
from colvarkit.io.tables.occupancies import joined_occupancies
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.tables.run_names import in_groups, names_from_paths
from colvarkit.io.tables.run_sheet import read_run_sheet
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.tables.worded import OCCUPANCY, check_name_for_words, form_of, read_worded, save_worded
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.opening import Overrides, PathLike, paths_in
from colvarkit.sources.source import Source

# Columns that count the rows, and hold nothing to average.
_COUNTERS = ("time", "step", "frame", "index")


def _occupancies_in(given: Any) -> Table | None:
    if is_table(given) and OCCUPANCY in given:
        held = given if isinstance(given, Table) else Table({name: np.array(list(own)) for name, own in given.items()})
        return held if form_of(held) else None
    if not (isinstance(given, str | os.PathLike) and os.path.isfile(given)):
        return None
    table = read_worded(TextTable(os.fspath(given)))
    if table is not None and OCCUPANCY not in table:
        raise ColvarError(
            f"{given}: expected the values of runs, found statistics of them. Give the table they came from."
        )
    return table


def open_tables(job: Job) -> Source:
    """Return the job's inputs as tables, in their runs and groups."""
    overrides = Overrides(
        colvar=job.option("colvar"), where=job.option("where"), periods=job.option("period"), expects_tables=True
    )
    opener = Opener(FrameChoice.among(job.reading), overrides)
    source = opener.open(job.data, replicas=job.has("replicas"), runs=job.option("runs"))
    check_outputs(job.call.outputs, source.input_paths)
    return source.in_groups(job.option("groups")) if job.has("groups") else source


def refuse_grids(source: Source) -> None:
    if grid_columns(source.value_names):
        raise ColvarError(
            f"{source.name} holds a free energy on a grid, and its rows are no frames. `plot()` draws it."
        )


class Statistics:
    """The inputs of one call: series in time, profiles or occupancies. `wanted` are the columns that were asked for."""

    def __init__(self, job: Job, wanted: Sequence[str] | None, output: PathLike | None, fmt: str) -> None:
        self._job = job
        self._wanted = list(dict.fromkeys(wanted or ()))
        self._path, self._fmt = optional_path(output), fmt
        self._bias = job.bias
        warn_unused({"`fmt=`": fmt != STATISTICS_FORMAT and output is None}, "`output=` is not given")
        check_name_for_words(self._path)
        self._occupancies = self._open_occupancies()

    def _open_occupancies(self) -> Table | None:
        job = self._job
        given = list(job.data) if isinstance(job.data, list | tuple) else [job.data]
        names = names_from_paths(paths_in(given)) or [str(number) for number in range(1, len(given) + 1)]
        if isinstance(sheet := job.option("runs"), str | os.PathLike) and os.path.isfile(sheet):
            listed = read_run_sheet(os.fspath(sheet))
            names, given = (
                [run.name for run in listed for _ in run.parts],
                [path for run in listed for _, path in run.parts],
            )
        if (first := _occupancies_in(given[0] if given else None)) is None:
            return None
        check_outputs(job.call.outputs, paths_in(given))
        if len(given) > 1 and (len(set(names)) < len(names) or not (job.has("replicas") or job.has("runs"))):
            raise UsageError("a table of occupancies covers a whole run. Give one for each run, with `replicas=True`.")
        tables = [first, *map(_occupancies_in, given[1:])]
        table = first if len(given) == 1 else joined_occupancies(dict(zip(names, tables, strict=True)))
        if job.has("groups"):
            runs = list(dict.fromkeys([*table.runs, *table.get("run", np.zeros(0)).tolist()]))
            table = Table(table, runs=in_groups(runs, job.option("groups")))
        return table

    @cached_property
    def source(self) -> Source:
        return open_tables(self._job)

    @property
    def is_series(self) -> bool:
        return self._occupancies is None and (
            "time" in self.source.value_names or "residue" not in self.source.value_names
        )

    def _columns_of_series(self) -> list[str]:
        names = [name for name in self.source.value_names if name not in self.source.side_names]
        if "time" not in names and "component" in names:
            raise ColvarError(f"{self.source.name}: expected a row for each frame, found rows of components.")
        if not (columns := [name for name in names if name.lower() not in _COUNTERS and not is_time_heading(name)]):
            raise ColvarError(
                f"{self.source.name}: expected a table with a column of values besides the time, found none."
            )
        return columns

    def _only_wanted(self, means: RunMeans) -> RunMeans:
        """Keep the wanted columns. A quantity such as rmsf stands for all its residues."""
        for word in self._wanted:
            if not any(word in (name, name.partition(".")[0]) for name in means.columns):
                raise ColvarError(f"expected a column {word}, found none. {suggest(word, means.columns)}")
        kept = [k for k, name in enumerate(means.columns) if {name, name.partition(".")[0]} & {*self._wanted}]
        estimates = type(means.estimates)(*(array[:, kept] for array in means.estimates))
        return RunMeans([means.columns[k] for k in kept], means.runs, [None] * len(kept), estimates) if kept else means

    def means(self, most_blocks: int = MOST_BLOCKS, is_strict_on_bias: bool = False) -> RunMeans:
        job = self._job
        if self.is_series:
            refuse_grids(self.source)
            if self._bias is not None:
                self._bias.warn_if_it_changes_with_time(self.source.value_names, only_as_notice=not is_strict_on_bias)
            columns = self._wanted or self._columns_of_series()
            return means_of_series(self.source, job.engine, columns, self._bias, most_blocks)
        if idle := [name for name in (*FrameOptions.__annotations__, "bias", "period", "colvar") if job.has(name)]:
            raise UsageError(
                f"this table has no frames, so `{idle[0]}=` cannot apply. Give that to the command that made it."
            )
        if self._occupancies is not None:
            return self._only_wanted(means_of_occupancies(self._occupancies))
        quantities = [name for name in self.source.value_names if name not in PROFILE_KEYS]
        return self._only_wanted(means_of_profile(self.source, job.engine, quantities))

    def distributions(self, means: RunMeans) -> np.ndarray | None:
        """Return the share (runs, columns, bins) of the frames in each bin. A profile has none."""
        if self.is_series:
            return distributions_of(means, self.source, self._job.engine, self._bias)
        return None if self._occupancies is None else np.dstack([means.estimates.mean, 1 - means.estimates.mean])

    def delivered(self, table: Table) -> Table:
        """Give a result the units of its input, write it if that is asked for, and return it."""
        if self._occupancies is None:
            table.units, table.descriptions = self.source.length_unit, dict(self.source.descriptions)
        if self._path is not None:
            save_worded(table, self._path, self._fmt)
        return table
