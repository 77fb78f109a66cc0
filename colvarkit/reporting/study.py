"""Running the steps of a report on one read of the frames. A step that fails does not stop the others."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from colvarkit.api.command import Command
from colvarkit.api.job import Job
from colvarkit.api.metrics import metric_from_one_frame
from colvarkit.api.tasks import LastPass
from colvarkit.core.block import Block
from colvarkit.errors import ColvarError
from colvarkit.io.folders import STRUCTURE_FORMATS
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import runs_by_group
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.reporting.messages import Messages
from colvarkit.reporting.steps import Step
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.sources.kept_frames import filling
from colvarkit.sources.runs import Run, runs_in
from colvarkit.sources.source import Source

# The sample has at most so many frames, as clustering takes their square, and so many atoms in all of them together.
_MOST_SAMPLED_FRAMES, _MOST_SAMPLED_ATOMS = 5000, 6_000_000
# With fewer frames than this for each group, a landscape would be mostly noise, so the frames are drawn as points.
_FEWEST_FOR_A_LANDSCAPE = 400


def _part_or_error(measure: Callable[[Block], Any], block: Block) -> Any:
    try:
        return measure(block)
    except ColvarError as error:
        return error


class _UntilItFails(Collector[Any, Any]):
    """Collects parts until there is an error, which is then its result."""

    def __init__(self, make: Callable[[], Collector[Any, Any]]) -> None:
        self._error: ColvarError | None = None
        self._inner: Any = self._attempt(make)

    def _attempt(self, work: Callable[[], Any]) -> Any:
        try:
            return self._error or work()
        except ColvarError as error:
            self._error = error
            return error

    def add(self, part: Any) -> None:
        if isinstance(part, ColvarError):
            self._error = self._error or part
        self._attempt(lambda: self._inner.add(part))

    def finish(self) -> Any:
        return self._attempt(lambda: self._inner.finish())

    def close(self) -> None:
        if isinstance(self._inner, Collector):
            self._inner.close()


def _guarded(analysis: Analysis[Any, Any]) -> Analysis[Any, Any]:
    measure, collector = partial(_part_or_error, analysis.measure), partial(_UntilItFails, analysis.collector)
    return replace(analysis, measure=measure, collector=collector)


class _Sample(NamedTuple):
    """The `frames` of the costly steps, the same `kept` in memory, and their `stride` if they are not all."""

    frames: Source
    kept: Source
    stride: int | None


@dataclass
class Outcome:
    """What a step gave.

    path     that of its table
    result   that table, with its rows only if somebody takes the report's result
    stride   that of its frames, if it has one of its own
    remarks  what it said of its result and its picture
    """

    step: Step
    path: str
    result: Table
    stride: int | None = None
    remarks: Sequence[str] = ()

    def read(self) -> Table:
        """Return the table as it was written. The tables of a long run would not fit in memory together."""
        written = ValueTable.read(self.path)
        return Table(zip(written.args, written.values.T, strict=True), runs=written.run_names)


@dataclass
class Study:
    """The work of one report. `left_out` and `failed` say why steps have no outcome, by their titles."""

    job: Job
    folder: str
    declaration_of: Callable[[str], Command]
    messages: Messages = field(default_factory=Messages)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)

    @property
    def runs(self) -> list[Run]:
        return runs_in(self.job.trajectory)

    @property
    def is_in_time(self) -> bool:
        """Whether the frames follow each other in time, which those of a folder of structures do not."""
        return not any(
            len(run.frames.files) == len(run.frames) > 1 and format_of(run.frames.files[0]) in STRUCTURE_FORMATS
            for run in self.runs
        )

    def path(self, name: str) -> str:
        return os.path.join(self.folder, name)

    def _shared(self, frames: Source) -> dict[str, Any]:
        """Return the options that give a command frames and a topology that are open already."""
        job = self.job
        top = None if job.topology is job.trajectory else job.topology
        given = {"data": frames, "top": top, "nopbc": job.has("nopbc") or None, "workers": job.call.workers}
        return {name: value for name, value in given.items() if value is not None}

    def _started(
        self, step: Step, frames: Source, kept: Source | None = None
    ) -> contextlib.AbstractContextManager[Any]:
        command = self.declaration_of(step.command)
        options = command.checked((), {**step.options, **{key: self.path(name) for key, name in step.outputs.items()}})
        return command.started(options | self._shared(frames), self.job.call.returns_result, kept, self.job.engine)

    @contextlib.contextmanager
    def _attempt(self, step: Step, reasons: dict[str, str], takes_notices: bool = False) -> Iterator[list[str]]:
        """Keep the messages of some work on a step, and any error as its reason."""
        with self.messages.kept(takes_notices) as results:
            try:
                yield results
            except ColvarError as error:
                reasons[step.title] = str(error)

    def _sample(self, step: Step) -> _Sample:
        job, frames = self.job, self.job.trajectory
        selecting = Job(frames, {**self._shared(frames), "select": step.options["select"], "call": job.call})
        request = metric_from_one_frame(selecting.reference(), "OPTIMAL", selecting.metric_options).reference.request
        most = min(_MOST_SAMPLED_FRAMES, max(_MOST_SAMPLED_ATOMS // len(request.atoms_read), 100))
        stride = None
        if len(frames) > most:
            stride = (job.option("stride") or 1) * math.ceil(len(frames) / most)
            frames = job.with_stride(stride)
        return _Sample(frames, job.engine.for_several_passes(frames, request), stride)

    def _run_together(self, passes: Mapping[str, tuple[Step, LastPass[Table]]], frames: Source) -> None:
        with self.messages.kept():
            found = self.job.engine.run_together([_guarded(each.analysis) for _, each in passes.values()], frames)
        for (step, last_pass), result in zip(passes.values(), found, strict=True):
            with self._attempt(step, self.failed):
                if isinstance(result, ColvarError):
                    raise result
                self.outcomes[step.name] = Outcome(step, self.path(step.outputs["output"]), last_pass.finish(result))

    def _run_on_the_sample(self, step: Step, sample: _Sample, refused: dict[str, str]) -> None:
        # These commands find out only in their work that two frames are too few.
        with self._attempt(step, self.failed if len(sample.frames) > 2 else refused) as results:
            with self._started(step, sample.frames, sample.kept) as outcome:
                table = outcome if isinstance(outcome, Table) else outcome.run()
            self.outcomes[step.name] = Outcome(step, self.path(step.outputs["output"]), table, sample.stride, results)

    def run(self, steps: Sequence[Step], are_demanded: bool) -> None:
        """Do the steps. One that the system cannot give is left out, unless the steps `are_demanded` by name."""
        refused = self.failed if are_demanded else self.left_out
        passes = {}
        for step in (step for step in steps if not step.is_sampled):
            with self._attempt(step, refused), self._started(step, self.job.trajectory) as task:
                passes[step.name] = step, task.start()
        sampled = [step for step in steps if step.is_sampled]
        sample: _Sample | None = None
        for step in sampled:
            with self._attempt(step, refused):
                sample = sample or self._sample(step)
        if passes:
            self._run_together(passes, filling(self.job.trajectory, sample.kept) if sample else self.job.trajectory)
        if sample:
            for step in sampled:
                self._run_on_the_sample(step, sample, refused)
        self.outcomes = {step.name: self.outcomes[step.name] for step in steps if step.name in self.outcomes}

    def _with_a_fit_picture(self, outcome: Outcome) -> Step:
        """Return an outcome's step, with the picture that suits its frames."""
        step = outcome.step
        if step.picture.get("kind") == "fes":
            table = outcome.read()
            if len(table["time"]) >= _FEWEST_FOR_A_LANDSCAPE * (len(runs_by_group(table.runs)) or 1):
                return replace(step, reading=f"{step.reading} The shade is −ln of the share of the frames.")
            colour = {} if self.is_in_time or table.runs else {"color": "pca_residual"}
            return replace(step, picture={**step.picture, "kind": "scatter", **colour})
        if not self.is_in_time and "data" not in step.picture and "time" in outcome.read():
            return replace(step, picture={**step.picture, "xlabel": "structure"})
        return step

    def draw(self) -> None:
        """Write the picture of each outcome."""
        plot = self.declaration_of("plot")
        for outcome in self.outcomes.values():
            outcome.step = self._with_a_fit_picture(outcome)
            options = outcome.step.plot_options
            with self._attempt(outcome.step, self.failed, takes_notices=True) as remarks:
                plot.run(plot.checked((), options | {name: self.path(options[name]) for name in ("data", "output")}))
            outcome.remarks = [*remarks, *outcome.remarks]
