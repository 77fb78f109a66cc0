"""The files of frames and the topology that a command line names, opened under its options."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import cached_property

from colvarkit.errors import UsageError
from colvarkit.formats.topology import Topology
from colvarkit.sources.colvar import is_pipe
from colvarkit.sources.opening import open_input
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory

from .settings import Settings


class Inputs:
    """`cleanup` removes any copies of pipes when the job ends."""

    def __init__(self, settings: Settings, cleanup: contextlib.ExitStack) -> None:
        self.settings, self.cleanup = settings, cleanup

    @cached_property
    def topology(self) -> Topology | None:
        return Topology(self.settings.top) if self.settings.top else None

    def required_topology(self, purpose: str) -> Topology:
        if self.topology is None:
            raise UsageError(f"{purpose} needs a topology. Give one with --top.")
        return self.topology

    @cached_property
    def trajectory(self) -> Trajectory:
        return self.trajectory_in(self.settings.inputs)

    def trajectory_in(self, paths: Sequence[str]) -> Trajectory:
        source = self._open(paths, self.settings.format_name, self.settings.colvar)
        if not isinstance(source, Trajectory):
            raise UsageError("this calculation needs atoms, and a COLVAR file has none. Give a trajectory.")
        if self.topology:
            self.topology.require_size(source.n_atoms, source.name)
        return source

    def values_in(self, paths: Sequence[str], reread: bool = False) -> Source:
        """COLVAR files. `reread` says that the rows will be gone through more than once, which a pipe forbids."""
        settings = self.settings
        if reread or settings.resume or settings.part or min(settings.start or 0, settings.stop or 0) < 0:
            paths = [self._spooled(path) if is_pipe(path) else path for path in paths]
        return self._open(paths, "COLVAR")

    def _open(self, paths: Sequence[str], format_name: str | None, colvar: str | None = None) -> Source:
        settings = self.settings
        return open_input(
            paths, format=format_name, n_atoms=len(self.topology) if self.topology else None,
            length_units=settings.length_units, box=settings.box, colvar=colvar, **settings.frame_choice,
        )  # fmt: skip

    def _spooled(self, path: str) -> str:
        copy = os.path.join(self.cleanup.enter_context(tempfile.TemporaryDirectory()), "piped-input")
        with (
            open(copy, "wb") as target,
            open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as pipe,
        ):
            shutil.copyfileobj(pipe, target)
        return copy
