"""From a job to the task of a measure without a reference, in which each system keeps all its own atoms."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from colvarkit.api.inputs import first_trajectory
from colvarkit.api.job import Job
from colvarkit.api.kinds import PathLike
from colvarkit.api.tasks import LastPass, RowsTask, Task
from colvarkit.api.topologies import as_topology, topology_of_frames
from colvarkit.cvs.base import CV
from colvarkit.cvs.run_by_run import run_by_run
from colvarkit.errors import warn_unused
from colvarkit.io.mdanalysis import is_atom_group
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import blaming_run
from colvarkit.io.tables.worded import check_name_for_words, save_worded
from colvarkit.measures.occupancy import Occupancies, PairNames
from colvarkit.measures.system import MeasuredSystem
from colvarkit.runtime.analysis import Collector, Result
from colvarkit.runtime.cv_report import add_details, with_details
from colvarkit.sources.runs import Run, Runs, runs_in


def _system_of(job: Job, run: Run, purpose: str) -> MeasuredSystem:
    frames = first_trajectory(run.frames)
    given = run.topology or job.required_topology(purpose)
    topology = topology_of_frames(as_topology(given), frames)
    group = given if is_atom_group(given) else frames.atom_group
    is_a_part = group is not None and len(group.ix) < len(topology)
    return MeasuredSystem(topology, frames, unit=job.unit, pbc=job.pbc, group=group.ix if is_a_part else None)


def for_each_run(job: Job, purpose: str, make: Callable[[MeasuredSystem], Result]) -> list[Result]:
    """Return what `make` gives for the system of each run. The runs of one system share it, unless they are apart."""
    runs = runs_in(job.trajectory)
    if not isinstance(job.trajectory, Runs):
        warn_unused({"`apart=True`": job.has("apart")}, "there is only one run")
        return [make(_system_of(job, runs[0], purpose))]
    keys: Sequence[object] = range(len(runs)) if job.has("apart") else [run.topology for run in runs]
    made: dict[object, Result] = {}
    for key, run in zip(keys, runs, strict=True):
        if key not in made:
            with blaming_run(run.name):
                made[key] = make(_system_of(job, run, purpose))
    return [made[key] for key in keys]


def rows_task(job: Job, cvs: Sequence[CV]) -> RowsTask:
    """Return the task that measures each run with its CV."""
    return RowsTask(job, run_by_run(cvs) if job.trajectory.run_names else cvs[0])


@dataclass
class DetailedTask(Task[Table]):
    """Rows, and a `collector` for the details that their CV finds. Its result is saved, and goes with the table."""

    job: Job
    rows: RowsTask
    collector: Collector[Any, Any]
    save: Callable[[Any], None] = lambda details: None

    def start(self) -> LastPass[Table]:
        analysis, frames, finish_rows = self.rows.start()
        if self.job.option("resume"):
            # A table's rows do not hold the details, so those of its frames are found again.
            share = self.job.share_of(self.job.trajectory)
            add_details(self.rows.cv, share.take(range(len(share) - len(frames))), self.job.engine, self.collector)

        def finish(results: tuple[Any, Any]) -> Table:
            table = finish_rows(results[0])
            table.details = results[1]
            self.save(table.details)
            return table

        return LastPass(with_details(analysis, self.collector), frames, finish)


def pairs_task(job: Job, measures: Sequence[tuple[CV, PairNames]], occupancy: bool | PathLike) -> Task[Table]:
    """Return the task that counts pairs in each run, and finds their `occupancy` if that is asked for."""
    rows = rows_task(job, [cv for cv, _ in measures])
    if not occupancy:
        warn_unused({"`bias=`": job.bias is not None}, "weights count only in `occupancy=`")
        return rows
    collector = Occupancies([names for _, names in measures], job.trajectory.run_names, job.weights(job.trajectory))
    if isinstance(occupancy, bool):
        return DetailedTask(job, rows, collector)
    check_name_for_words(path := os.fspath(occupancy))
    return DetailedTask(job, rows, collector, lambda table: save_worded(table, path, "%.7g"))
