"""The last pass of a command over its frames, ready to run. Several can run together, on one read of the frames."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from colvarkit.api.job import Job
from colvarkit.cvs.base import CV
from colvarkit.errors import UsageError, inform
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import with_run_column
from colvarkit.runtime.analysis import Analysis, Result
from colvarkit.runtime.cv_report import CVReport, rows_of
from colvarkit.runtime.resume import resumed
from colvarkit.runtime.streaming import Report, streaming, warn_of_no_frames
from colvarkit.sources.source import Source


class LastPass(NamedTuple, Generic[Result]):
    """An analysis, its frames, and what makes the command's result of the analysis's."""

    analysis: Analysis[Any, Any]
    frames: Source
    finish: Callable[[Any], Result]


class Task(ABC, Generic[Result]):
    job: Job

    @abstractmethod
    def start(self) -> LastPass[Result]:
        """Open and check whatever the pass still needs."""

    def run(self) -> Result:
        return run_together([self])[0]


def run_together(tasks: Sequence[Task[Any]]) -> list[Any]:
    """Return the result of each task, from one read of the frames. They must have been given the same `Source`."""
    passes = [task.start() for task in tasks]
    frames = passes[0].frames
    units = {last_pass.analysis.request.unit for last_pass in passes}
    if len(units) > 1 or any(last_pass.frames is not frames for last_pass in passes):
        raise UsageError("analyses can run together only on the same frames, and in the same unit of length.")
    results = tasks[0].job.engine.run_together([last_pass.analysis for last_pass in passes], frames)
    return [last_pass.finish(result) for last_pass, result in zip(passes, results, strict=True)]


@dataclass
class AnalysisTask(Task[Result]):
    """Any analysis of frames that have been checked already."""

    job: Job
    analysis: Analysis[Any, Any]
    frames: Source
    finish: Callable[[Any], Result] = lambda result: result

    def start(self) -> LastPass[Result]:
        return LastPass(self.analysis, self.frames, self.finish)


@dataclass
class Finished(Task[Result]):
    """The result of a call that had no frames to go through."""

    job: Job
    result: Result

    def start(self) -> LastPass[Result]:
        raise UsageError("a call without frames cannot share a read with another analysis.")

    def run(self) -> Result:
        return self.result


def streamed(job: Job, report: Report, frames: Source, **settings: Any) -> tuple[Analysis[Any, Any], Source]:
    """Return the analysis that writes a report, and the frames that `part=` and `resume=` leave for it."""
    frames = job.share_of(frames)
    kept_bytes = None
    if job.option("resume"):
        frames, kept_bytes = resumed(report, frames, job.engine)
    return streaming(report, job.engine.while_writing, kept_bytes, **settings), frames


@dataclass
class RowsTask(Task[Table]):
    """A CV's row for each frame, which goes to the job's output, to the caller, or to both.

    frames   those to measure, if they are not just the job's inputs
    details  what the table is to carry along
    remarks  what to tell the user before the work
    saves    write other files. They wait for the first rows, so that a run that is refused changes nothing.
    """

    job: Job
    cv: CV
    frames: Source | None = None
    details: Any = None
    remarks: Sequence[str] = ()
    saves: Sequence[Callable[[], None]] = ()

    def _report(self, frames: Source) -> Report | None:
        """Return the files to write, if the options ask for any."""
        job = self.job
        output, derivatives = job.output(), job.option("derivatives")
        if job.option("numerical_derivatives") and derivatives is None:
            raise UsageError("`numerical_derivatives=True` needs a file for `derivatives=`.")
        if output is None and job.option("resume"):
            raise UsageError("`resume=True` continues a file. Name it with `output=`.")
        if output is None and derivatives is None:
            return None
        return CVReport(
            self.cv,
            os.devnull if output is None else output,
            fmt=job.option("fmt"),
            derivatives_path=derivatives,
            numerical=bool(job.option("numerical_derivatives")),
            run_names=frames.run_names,
        )

    def start(self) -> LastPass[Table]:
        job, cv = self.job, self.cv
        for remark in self.remarks:
            inform(remark)
        frames = job.checked_frames(cv, self.frames)
        names = with_run_column(["time", *cv.columns], frames.run_names)
        report = self._report(frames)

        def finish(blocks: list[np.ndarray]) -> Table:
            if report is None:
                if not blocks:
                    warn_of_no_frames()
                for save in self.saves:
                    save()
            table = Table.of_blocks(names, blocks, frames.run_names).describing(cv.described_columns, cv.length_unit)
            table.details = self.details
            return table

        if report is None:
            return LastPass(rows_of(cv), job.share_of(frames), finish)
        return LastPass(*streamed(job, report, frames, saves=self.saves, keeps_rows=job.call.returns_result), finish)
