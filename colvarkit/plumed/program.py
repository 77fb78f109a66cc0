"""A whole input as one report: every PRINT from one pass over the frames."""

from collections.abc import Iterator

import numpy as np

from colvarkit.core.block import Block
from colvarkit.errors import ColvarError
from colvarkit.io.text import display_name
from colvarkit.plumed.actions.output import is_one_file
from colvarkit.plumed.building import built
from colvarkit.plumed.graph import Plan
from colvarkit.plumed.messages import tell_of_skipped, tell_of_unknowns, tell_remarks
from colvarkit.plumed.scope import Entry, Scope, ScriptContext
from colvarkit.plumed.stops import until_committed
from colvarkit.plumed.syntax import Script
from colvarkit.references.checks import check_cv
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.streaming import Report, timed_table
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.opening import frames_without_atoms
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


def _needed(scope: Scope) -> Iterator[Entry]:
    seen = set()
    pending = [table.statement.label for table in scope.tables] + [stop.statement.label for stop in scope.stops]
    while pending:
        label = pending.pop()
        if label not in seen:
            seen.add(label)
            pending += scope.entries[label].needs
    return (entry for label, entry in scope.entries.items() if label in seen)


class Program:
    """An input that has been read and found sound."""

    def __init__(self, script: Script, context: ScriptContext) -> None:
        scope = built(script.statements, context, display_name(script.files[0]))
        on_screen = [table.statement for table in scope.tables if table.output.path in (None, "-")]
        if len(on_screen) > 1:
            raise ColvarError(
                f"{on_screen[1].where}: {on_screen[0]} already writes to standard output. Give this one a FILE."
            )
        needed = {entry.statement: entry for entry in _needed(scope)}
        self.needed = list(needed.values())
        self.skipped = [entry for entry in scope.entries.values() if entry.statement not in needed]
        self.cvs = [cv for entry in needed.values() for cv in entry.cvs]
        self.row_sources = [rows for rows in scope.row_sources if rows.statement in needed]
        self.files_read = [*script.files, *scope.files_read]
        self.report = ScriptReport(scope)
        self._stops = scope.stops
        self._context = context

    def tell_user(self) -> None:
        tell_of_skipped(self.skipped)
        tell_remarks(self.needed)
        tell_of_unknowns(self.report.plan.unknowns)

    def frames_of_rows(self, choice: FrameChoice) -> Trajectory:
        """Return a frame for each row that the first READ gives."""
        if not self.row_sources:
            raise ColvarError("no trajectory was given, and no READ supplies frames. Give a trajectory.")
        times = self.row_sources[0].times
        return frames_without_atoms(len(times), times, choice)

    @property
    def final_paths(self) -> list[str | None]:
        """The files that it leaves. An output that a later one moves to a backup is not among them."""
        paths = [output.path for output in self.report.outputs]
        return [path for k, path in enumerate(paths) if not any(is_one_file(path, later) for later in paths[k + 1 :])]

    def check(self, source: Trajectory) -> None:
        """Compare the input with the frames, before any work."""
        for cv in self.cvs:
            check_cv(cv, source, with_values=False)
        for rows in self.row_sources:
            rows.check(source)

    def printed_frames(self, source: Trajectory, engine: Engine) -> Source:
        """Return the frames that some output prints, up to the one at which a COMMITTOR ends the run."""
        for stop in self._stops:
            source = until_committed(stop, source, engine, self._context)
        outputs = self.report.outputs
        if any(output.every == 1 for output in outputs):
            return source
        is_printed = np.any([output.takes(source.frame_numbers()) for output in outputs], axis=0)
        chosen = source.take(np.flatnonzero(is_printed))
        chosen.damage = source.damage
        return chosen


class ScriptReport(Report):
    def __init__(self, scope: Scope) -> None:
        self.plan = Plan([table.node for table in scope.tables], scope.context.unit)
        self.request = self.plan.request
        self.bytes_per_frame = self.plan.bytes_per_frame
        self.outputs = [table.output for table in scope.tables]
        self.ps_per_time_unit = scope.context.ps_per_time_unit

    def tables(self, block: Block) -> list[np.ndarray]:
        results = zip(self.outputs, self.plan.evaluate(block), strict=True)
        return [
            timed_table(block, cells, output.takes(block.index), self.ps_per_time_unit) for output, cells in results
        ]
