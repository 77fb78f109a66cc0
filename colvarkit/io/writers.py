"""Writing frames to a trajectory file, with their times and without a box."""

import contextlib
import os
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.errors import UsageError, warn
from colvarkit.io.format_names import format_of
from colvarkit.io.mdanalysis import explain_failure
from colvarkit.io.structures.pdb_writer import ModelText
from colvarkit.io.tables.output import OutputFile, back_up
from colvarkit.io.trajectories.netcdf_header import NetcdfHeader

_FORMATS = ("XTC", "DCD", "TRR", "NCDF", "PDB")
_TITLE = "fitted by colvarkit"


def written_format(path: str) -> str:
    name = format_of(path)
    if name not in _FORMATS or path.lower().endswith((".gz", ".bz2", ".ncrst")):
        raise UsageError(f"{path}: expected a name that ends in .xtc, .dcd, .trr, .nc or .pdb.")
    return name


class FrameWriter(ABC):
    @abstractmethod
    def write(self, positions: np.ndarray, times: np.ndarray) -> None:
        """Write frames, whose `positions` are (frames, atoms, 3) in Å and whose `times` are in ps."""

    @abstractmethod
    def close(self) -> None: ...


class _ThroughMDAnalysis(FrameWriter):
    def __init__(self, path: str, n_atoms: int, **settings: Any) -> None:
        self.path = path
        self.n_written = 0
        with self._explained():
            import MDAnalysis

            back_up(path)
            self.universe = MDAnalysis.Universe.empty(n_atoms, trajectory=True)
            self.writer = MDAnalysis.Writer(path, n_atoms, format=format_of(path), **settings)

    def _explained(self) -> contextlib.AbstractContextManager[None]:
        return explain_failure(f"{self.path}: cannot write", "Make room or write elsewhere. Its last frame may be cut.")

    def write(self, positions: np.ndarray, times: np.ndarray) -> None:
        step = self.universe.trajectory.ts
        with self._explained():
            for frame, time in zip(positions, times.tolist(), strict=True):
                step.positions, step.time, step.frame = frame, time, self.n_written
                self.writer.write(self.universe)
                self.n_written += 1

    def close(self) -> None:
        with self._explained():
            self.writer.close()


class _Dcd(_ThroughMDAnalysis):
    """A DCD holds only a first step and a step between frames, so those come from the first two times."""

    def __init__(self, path: str, n_atoms: int, first_times: np.ndarray) -> None:
        steps = np.diff(first_times[:2])
        self.start = float(first_times[0])
        self.interval = float(steps[0]) if len(steps) and steps[0] > 0 else abs(self.start) or 1.0
        frames_before = self.start / self.interval
        substeps = 1 if abs(frames_before - round(frames_before)) < 1e-4 else 1000
        first_step = int(np.clip(round(frames_before * substeps), -(2**31), 2**31 - 1))
        super().__init__(path, n_atoms, dt=self.interval, nsavc=substeps, istart=first_step, remarks=_TITLE)
        self.has_warned = False

    def write(self, positions: np.ndarray, times: np.ndarray) -> None:
        even = self.start + self.interval * (self.n_written + np.arange(len(times)))
        if not (self.has_warned or np.allclose(times, even, rtol=1e-4, atol=0.01 * self.interval)):
            self.has_warned = True
            warn(
                f"{self.path}: a DCD holds only evenly spaced times, and these are not. "
                "Write XTC, TRR or NetCDF to keep them."
            )
        super().write(positions, times)


class _Netcdf(FrameWriter):
    """A writer of Amber's NetCDF.

    MDAnalysis writes the header and the first record. It would hold the others in memory, so they are appended.
    """

    def __init__(self, path: str, n_atoms: int) -> None:
        with contextlib.closing(_ThroughMDAnalysis(path, n_atoms, remarks=_TITLE)) as first:
            first.write(np.zeros((1, n_atoms, 3)), np.zeros(1))
        with open(path, "rb") as file:
            variables = {name: each for name, each in NetcdfHeader(file).variables.items() if each.is_in_records}
        start = min(each.start for each in variables.values())
        self.record = np.dtype(
            {
                "names": list(variables),
                "formats": [(each.dtype, each.entry_shape) for each in variables.values()],
                "offsets": [each.start - start for each in variables.values()],
            }
        )
        self.file = OutputFile(path, keep=start)
        self.n_written = 0

    def write(self, positions: np.ndarray, times: np.ndarray) -> None:
        records = np.zeros(len(times), self.record)
        records["coordinates"] = positions
        records["time"] = times
        self.file.write(records.view(np.uint8))
        self.n_written += len(times)
        self.file.write_at(self.n_written.to_bytes(4, "big"), 4)

    def close(self) -> None:
        self.file.close()


class _Pdb(FrameWriter):
    """A writer of PDB models. MDAnalysis's writer would lose the times, and put in a cell of 1 Å."""

    def __init__(self, path: str, atoms: np.ndarray, labels: AtomLabels) -> None:
        self.text = ModelText(atoms, labels)
        self.file = OutputFile(path)
        self.n_written = 0

    def write(self, positions: np.ndarray, times: np.ndarray) -> None:
        for frame, time in zip(positions, times.tolist(), strict=True):
            self.n_written += 1
            self.file.write(self.text(self.n_written, f"{_TITLE} t= {time:.6f}", frame))

    def close(self) -> None:
        self.file.close()


def open_writer(path: str, atoms: np.ndarray, labels: AtomLabels, first_times: np.ndarray) -> FrameWriter:
    """Open a writer for the format that a path's suffix names. An existing file is first moved to a backup."""
    match written_format(path):
        case "PDB":
            return _Pdb(path, atoms, labels)
        case "NCDF":
            return _Netcdf(os.fspath(path), len(atoms))
        case "DCD":
            return _Dcd(path, len(atoms), first_times)
    return _ThroughMDAnalysis(path, len(atoms))
