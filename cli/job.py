"""One run of a command: its frames go through the engine to its files."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from colvarkit.checks import check_against
from colvarkit.cvs.base import CV
from colvarkit.cvs.report import CVReport
from colvarkit.engine import Engine, Threads
from colvarkit.errors import UsageError
from colvarkit.formats.output import check_outputs
from colvarkit.metrics.base import Metric
from colvarkit.report import Report, write_report
from colvarkit.resume import resumed
from colvarkit.sources.source import Source

from . import process
from .console import Console
from .inputs import Inputs
from .settings import Settings


@contextlib.contextmanager
def started(
    options: dict[str, Any], reads: Sequence[str | None] = (), writes: Sequence[str | None] = ()
) -> Iterator["Job"]:
    """A job for a command's shared options. `reads` and `writes` are the files of its own options."""
    settings = Settings(**options)
    console = Console(settings.quiet, settings.verbose, settings.strict)
    process.reuse_freed_memory()
    with console.listening(), contextlib.ExitStack() as cleanup:
        job = Job(settings, console, cleanup, reads)
        job.check_outputs([*[settings.output] * ("output" in options), *filter(None, [settings.derivatives, *writes])])
        yield job


class Job:
    def __init__(
        self, settings: Settings, console: Console, cleanup: contextlib.ExitStack, reads: Sequence[str | None]
    ) -> None:
        self.settings, self.console, self.cleanup = settings, console, cleanup
        self.inputs = Inputs(settings, cleanup)
        self.files_read = [
            path for path in (*settings.inputs, settings.ref, settings.top, settings.colvar, *reads) if path
        ]
        if self.files_read.count("-") > 1:
            raise UsageError("standard input can be read only once.")

    def check_outputs(self, paths: Sequence[str | None], more_inputs: Sequence[str] = ()) -> None:
        check_outputs(paths, [*self.files_read, *more_inputs])

    def source_for(self, metric: Metric, reread: bool = False, paths: Sequence[str] | None = None) -> Source:
        """The inputs, or other `paths`, opened as the metric needs them and checked against it."""
        settings = self.settings
        if not metric.uses_cutoffs and (settings.lower_cutoff, settings.upper_cutoff) != (None, None):
            raise UsageError("cutoffs pick pairs of atoms, and this metric has no pairs. Leave them out, or use DRMSD.")
        if settings.colvar and not metric.uses_values:
            raise UsageError(
                "--colvar gives CV values, and this metric uses none. Use a sum such as OPTIMAL+EUCLIDEAN."
            )
        if paths and settings.colvar:
            raise UsageError("--colvar has a row for each frame of INPUT only, so it cannot be used with --against.")
        source: Source
        if metric.uses_atoms or settings.colvar:
            source = self.inputs.trajectory_in(paths) if paths else self.inputs.trajectory
        else:
            source = self.inputs.values_in(paths or settings.inputs, reread)
        self.engine.workers.require_files(source.files)
        check_against(metric, source, workers=self.engine.workers)
        return source

    @cached_property
    def engine(self) -> Engine:
        if self.settings.scheduler is None:
            return Engine(Threads(self.settings.threads), self.console.progress)
        from colvarkit.cluster.connection import Cluster

        cluster = self.cleanup.enter_context(contextlib.closing(Cluster(self.settings.scheduler)))
        return Engine(cluster, self.console.progress)

    def write(self, report: Report, source: Source) -> None:
        self.engine.workers.require_files(source.files)
        if self.settings.part:
            source = source.part(*self.settings.part)
        kept_bytes = None
        if self.settings.resume:
            source, kept_bytes = resumed(report, source, self.engine)
        write_report(report, source, self.engine, kept_bytes, process.uninterrupted)

    def stream(self, cv: CV, source: Source | None = None) -> None:
        settings = self.settings
        report = CVReport(cv, settings.output, settings.fmt, settings.derivatives, settings.numerical_derivatives)
        self.write(report, self.source_for(cv.metric) if source is None else source)
