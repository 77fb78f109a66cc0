"""Calling a command for each run by itself, and joining what it gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from colvarkit.api.job import Job
from colvarkit.api.options.shared import InputOptions, RunsOptions
from colvarkit.api.tasks import LastPass, RowsTask, Task
from colvarkit.core.units import length_unit
from colvarkit.cvs.run_by_run import run_by_run
from colvarkit.errors import UsageError, inform
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.tables.run_names import blaming_run, file_words, with_word
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.runs import Runs

# These have done their work once the runs are open.
_OF_OPENING = {*InputOptions.__annotations__, *RunsOptions.__annotations__, "apart"} - {"natural_units"}
# These apply to the joint table.
_OF_THE_TABLE = {"output", "fmt", "part", "resume"}
_LABELS = "serial", "chain", "residue"


@dataclass
class InTurn(Task[Any]):
    """A task for each of some runs. They run one after another, and `join` makes one result of theirs."""

    job: Job
    tasks: Sequence[Task[Any]]
    join: Callable[[list[Any]], Any] = lambda results: None

    def start(self) -> LastPass[Any]:
        raise UsageError("runs that are taken one by one cannot share a read with another analysis.")

    def run(self) -> Any:
        return self.join([task.run() for task in self.tasks])


def options_of_each_run(runs: Runs, values: Mapping[str, Any], files: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Yield the options of a call for each run alone. Those of `files` get the run's name into their file's."""
    for run, word in zip(runs.runs, file_words(runs.run_names), strict=True):
        options = {name: value for name, value in values.items() if name not in _OF_OPENING}
        options["data"] = run.frames
        if run.topology is not None:
            options = {name: value for name, value in options.items() if name not in ("holds", "ndx")}
            options["top"] = run.topology
        renamed = {name: with_word(options[name], word) for name in files if isinstance(options.get(name), str)}
        check_outputs(list(renamed.values()), runs.input_paths)
        yield options | renamed


def _as_one_table(job: Job, runs: Runs, tables: list[Table]) -> Table:
    """Return the rows of each run's table in turn, and write them. A system of one chain counts as chain 1."""
    names = max((list(table) for table in tables), key=len)
    sizes = [len(next(iter(table.values()))) for table in tables]
    columns = {
        name: np.concatenate([table.get(name, np.ones(size)) for table, size in zip(tables, sizes, strict=True)])
        for name in names
    }
    joint = Table.of_runs(columns, np.repeat(np.arange(1, len(tables) + 1), sizes), runs.run_names)
    joint.units, joint.descriptions = tables[0].units, tables[0].descriptions
    joint.details = [table.details for table in tables]
    if output := job.output():
        save_table(joint, output, job.option("fmt"), length_unit(joint.units or "nm"), _LABELS)
    return joint


def task_apart(function: Callable[..., Any], values: Mapping[str, Any], files: Sequence[str], has_table: bool) -> Any:
    """Return the task that does for each run what a command's `function` would do for that run alone.

    `files` are its options that name files to write. If it `has_table`, all runs share that one.
    """
    job = Job(values.get("data"), values)
    runs = job.trajectory
    if not isinstance(runs, Runs):
        raise UsageError(
            "`apart=True` needs the trajectories of several runs. Give them with `replicas=True` or `runs=`."
        )
    if job.has("derivatives"):
        raise UsageError(
            "the runs of `apart=True` may have other atoms, so they cannot share a file of `derivatives=`."
        )
    alone = {name: value for name, value in values.items() if not (has_table and name in _OF_THE_TABLE)}
    tasks = []
    for name, options in zip(runs.run_names, options_of_each_run(runs, alone, files), strict=True):
        with blaming_run(name):
            tasks.append(task := function(**options))
            if isinstance(task, RowsTask):
                task.job.checked_frames(task.cv, task.frames)
    if not isinstance(tasks[0], RowsTask):
        return InTurn(job, tasks, lambda results: _as_one_table(job, runs, results) if has_table else None)
    if any(task.cv.request.args for task in tasks):
        raise UsageError("`apart=True` works on atoms, and this metric compares CV values. Give one run at a time.")
    for name, task in zip(runs.run_names, tasks, strict=True):
        for remark in task.remarks:
            inform(f"{name}: {remark}")
    details = [task.details for task in tasks] if tasks[0].details is not None else None
    saves = [save for task in tasks for save in task.saves]
    return RowsTask(job, run_by_run([task.cv for task in tasks]), details=details, saves=saves)
