"""From a command's options to the library's reference, source and engine, and from a result to its files."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from colvarkit.checks import check_against, check_serials
from colvarkit.cvs.base import CV
from colvarkit.cvs.report import CVReport
from colvarkit.engine import Engine, Threads
from colvarkit.errors import UsageError
from colvarkit.formats.output import check_outputs
from colvarkit.formats.pdb import read_reference
from colvarkit.formats.tables import checked_format
from colvarkit.formats.topology import Topology
from colvarkit.metrics.base import Metric, MetricOptions
from colvarkit.metrics.registry import build_metric, covering_name
from colvarkit.reference import Reference
from colvarkit.report import Report, write_report
from colvarkit.resume import resumed
from colvarkit.selection import Selection, reference_from_selection, weighted_by_mass
from colvarkit.sources.colvar import is_pipe
from colvarkit.sources.opening import open_input
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory
from colvarkit.units import NATURAL, length_unit

from . import process
from .console import Console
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
        self.files_read = [
            path for path in (*settings.inputs, settings.ref, settings.top, settings.colvar, *reads) if path
        ]
        self.selection = Selection(settings.select, settings.measure, settings.domains)
        self.unit = NATURAL if settings.natural_units else length_unit(settings.units)
        self._check_usage()

    def _check_usage(self) -> None:
        settings = self.settings
        checked_format(settings.fmt)
        conflicts = {
            "--ref and selections both give the reference. Use one.": settings.ref and self.selection,
            "--numerical-derivatives needs --derivatives FILE.": settings.numerical_derivatives
            and not settings.derivatives,
            "--natural-units converts nothing, so --units and --length-units cannot apply.": settings.natural_units
            and (settings.length_units or settings.units != "nm"),
            "standard input can be read only once.": self.files_read.count("-") > 1,
            "values and derivatives cannot both go to standard output. Use -o.": settings.derivatives == "-"
            and settings.output in (None, "-"),
        }
        for message, applies in conflicts.items():
            if applies:
                raise UsageError(message)

    def check_outputs(self, paths: Sequence[str | None], more_inputs: Sequence[str] = ()) -> None:
        check_outputs(paths, [*self.files_read, *more_inputs])

    @cached_property
    def topology(self) -> Topology | None:
        return Topology(self.settings.top) if self.settings.top else None

    def required_topology(self, purpose: str) -> Topology:
        if self.topology is None:
            raise UsageError(f"{purpose} needs a topology. Give one with --top.")
        return self.topology

    def open(self, paths: Sequence[str], format_name: str | None, colvar: str | None = None) -> Source:
        settings = self.settings
        source = open_input(
            paths, format=format_name, n_atoms=len(self.topology) if self.topology else None,
            length_units=settings.length_units, box=settings.box, colvar=colvar, **settings.frame_choice,
        )  # fmt: skip
        if self.topology and isinstance(source, Trajectory):
            self.topology.require_size(source.n_atoms, source.name)
        return source

    @cached_property
    def trajectory(self) -> Trajectory:
        source = self.open(self.settings.inputs, self.settings.format_name, self.settings.colvar)
        if not isinstance(source, Trajectory):
            raise UsageError("this calculation needs atoms, and a COLVAR file has none. Give a trajectory.")
        return source

    def colvar_source(self, paths: Sequence[str], reread: bool = False) -> Source:
        """`reread` says that the rows will be gone through more than once, which a pipe does not allow."""
        settings = self.settings
        if reread or settings.resume or settings.part or min(settings.start or 0, settings.stop or 0) < 0:
            paths = [self._spooled(path) if is_pipe(path) else path for path in paths]
        return self.open(paths, "COLVAR")

    def _spooled(self, path: str) -> str:
        copy = os.path.join(self.cleanup.enter_context(tempfile.TemporaryDirectory()), "piped-input")
        with (
            open(copy, "wb") as target,
            open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as pipe,
        ):
            shutil.copyfileobj(pipe, target)
        return copy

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
        if metric.uses_atoms or settings.colvar:
            source = self.open(paths, settings.format_name) if paths else self.trajectory
        else:
            source = self.colvar_source(paths or settings.inputs, reread)
        check_against(metric, source, workers=self.engine.workers)
        return source

    def reference(self, number: int | None = None) -> Reference:
        settings = self.settings
        if self.selection:
            if (number or 1) > 1 or settings.args:
                raise UsageError("--number and --arg pick from a reference file. Use --ref.")
            return self.selected(self.trajectory.at(range(1)))
        if settings.ref is None:
            raise UsageError("no reference was given. Use --ref FILE, or --top FILE with --select.")
        uniform = settings.weights != "pdb"
        reference = read_reference(settings.ref, number=number, args=settings.args, uniform=uniform, units=self.unit)
        if self.topology:
            self.topology.check_names(reference)
            check_serials(reference, len(self.topology), self.topology.path)
        return weighted_by_mass(reference, self.topology) if settings.weights == "mass" else reference

    def metric_between_frames(self, name: str | None) -> Metric:
        """For analyses that take only the atoms, weights and names of CV values from the reference."""
        settings = self.settings
        if settings.args and not (settings.ref or self.selection):
            reference = Reference.from_arrays(values=dict.fromkeys(settings.args, 0.0))
        else:
            reference = self.reference().frame(0)
        return build_metric(name or covering_name(None, "OPTIMAL", reference), reference, self.metric_options)

    def label(self, default: str) -> str:
        return default if self.settings.label is None else self.settings.label

    def selected(self, frames: Trajectory) -> Reference:
        topology, settings = self.required_topology("a selection"), self.settings
        return reference_from_selection(
            topology, self.selection, frames, self.unit, not settings.nopbc, settings.weights == "mass"
        )

    @property
    def metric_options(self) -> MetricOptions:
        settings = self.settings
        upper = float("inf") if settings.upper_cutoff is None else settings.upper_cutoff
        whole = settings.whole or ("nearest" if self.selection else "chain")
        return MetricOptions(not settings.nopbc, whole, settings.lower_cutoff or 0.0, upper)

    @cached_property
    def engine(self) -> Engine:
        if self.settings.scheduler is None:
            return Engine(Threads(self.settings.threads), self.console.progress)
        from colvarkit.cluster import Cluster

        # COLVAR input is read here, and travels with the work.
        trajectories = self.settings.inputs if "trajectory" in vars(self) else ()
        cluster = self.cleanup.enter_context(contextlib.closing(Cluster(self.settings.scheduler, trajectories)))
        return Engine(cluster, self.console.progress)

    def write(self, report: Report, source: Source) -> None:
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
