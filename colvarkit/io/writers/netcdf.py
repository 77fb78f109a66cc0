"""Writing Amber's NetCDF files. MDAnalysis writes only the header, as it would hold all frames in memory."""

import os
import tempfile

import numpy as np

from colvarkit.core import cells
from colvarkit.core.labels import AtomLabels
from colvarkit.io.mdanalysis import explain_failure
from colvarkit.io.tables.output import OutputFile
from colvarkit.io.trajectories.netcdf_header import NetcdfHeader
from colvarkit.io.writers.base import TITLE, FrameFile, Stamps, WrittenFormat
from colvarkit.kernels.written_frames import fill_triples

_FRAME_COUNT = slice(4, 8)


def _write_one_frame(path: str, n_atoms: int, has_box: bool) -> None:
    import MDAnalysis

    universe = MDAnalysis.Universe.empty(n_atoms, trajectory=True)
    universe.trajectory.ts.time = 0.0
    universe.dimensions = [1, 1, 1, 90, 90, 90] if has_box else None
    with MDAnalysis.Writer(path, n_atoms, format="NCDF", remarks=TITLE) as writer:
        writer.write(universe)


class _NetcdfFile(FrameFile):
    def add(self, encoded: np.ndarray, stamps: Stamps) -> None:
        super().add(encoded, stamps)
        self.file.write_at(self.n_frames.to_bytes(4, "big"), _FRAME_COUNT.start)


class Netcdf(WrittenFormat):
    def __init__(self, atoms: np.ndarray, labels: AtomLabels, has_boxes: bool) -> None:
        super().__init__(atoms, labels, has_boxes)
        advice = "Make room in the temporary folder, or set TMPDIR to another."
        with (
            explain_failure("cannot write the header of a NetCDF file", advice),
            tempfile.TemporaryDirectory() as folder,
        ):
            sample = os.path.join(folder, "sample.nc")
            _write_one_frame(sample, self.n_atoms, has_boxes)
            with open(sample, "rb") as file:
                variables = {name: each for name, each in NetcdfHeader(file).variables.items() if each.is_in_records}
                start = min(each.start for each in variables.values())
                self.header = bytearray(os.pread(file.fileno(), start, 0))
        self.header[_FRAME_COUNT] = bytes(4)
        self.record = np.dtype(
            {
                "names": list(variables),
                "formats": [(each.dtype, each.entry_shape) for each in variables.values()],
                "offsets": [each.start - start for each in variables.values()],
            }
        )

    def encode(self, planes: np.ndarray, stamps: Stamps) -> np.ndarray:
        records = np.empty(len(planes), self.record)
        records["time"] = stamps.times
        if self.has_boxes:
            records["cell_lengths"], records["cell_angles"] = np.hsplit(cells.as_dimensions(stamps.boxes), 2)
        fill_triples(planes, records, "coordinates")
        return records.view(np.uint8)

    def open(self, path: str, first: Stamps) -> FrameFile:
        file = OutputFile(path)
        file.write(bytes(self.header))
        return _NetcdfFile(file)
