"""Writing XTC and TRR files. They have no header, so their frames simply follow each other."""

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.trajectories.xdr import TRR_START
from colvarkit.io.trajectories.xtc import LARGEST_UNCOMPRESSED
from colvarkit.io.writers.base import Stamps, WrittenFormat
from colvarkit.kernels import xtc
from colvarkit.kernels.written_frames import fill_triples
from colvarkit.kernels.xtc_encoding import LARGEST_INTEGER, encode_frames


class _GromacsFormat(WrittenFormat):
    unit_nm = 1.0
    stores_box_vectors = True


class Xtc(_GromacsFormat):
    # Coordinates are rounded to 1 / precision nm.
    precision = 1000.0

    def _require_room(self, planes: np.ndarray) -> None:
        lowest, highest = min(float(planes.min()), 0.0), max(float(planes.max()), 0.0)
        if (highest - lowest) * self.precision >= LARGEST_INTEGER:
            raise ColvarError(
                f"positions from {planes.min():.6g} to {planes.max():.6g} nm do not fit an XTC file, which spans "
                f"{LARGEST_INTEGER / self.precision:.3g} nm. Check whether the simulation blew up, and the "
                "trajectory's unit (`length_units=`), or write TRR."
            )

    def encode(self, planes: np.ndarray, stamps: Stamps) -> np.ndarray:
        headers = np.zeros((len(planes), xtc.HEADER_WORDS), np.int32)
        headers[:, [0, 1, xtc.ATOMS_AGAIN]] = xtc.MAGIC, self.n_atoms, self.n_atoms
        # A step beyond 32 bits wraps round, as it does in the files of GROMACS.
        headers[:, xtc.STEP] = stamps.steps
        floats = headers.view(np.float32)
        floats[:, xtc.TIME] = stamps.times
        floats[:, xtc.BOX : xtc.BOX + 9] = stamps.boxes.reshape(-1, 9)
        floats[:, xtc.PRECISION] = self.precision
        if self.n_atoms > LARGEST_UNCOMPRESSED:
            self._require_room(planes)
            return encode_frames(planes, self.precision, headers)
        records = np.empty(len(planes), [("header", ">i4", xtc.PRECISION), ("positions", ">f4", (self.n_atoms, 3))])
        records["header"] = headers[:, : xtc.PRECISION]
        fill_triples(planes, records, "positions")
        return records.view(np.uint8)


class Trr(_GromacsFormat):
    def encode(self, planes: np.ndarray, stamps: Stamps) -> np.ndarray:
        # The header gives the bytes of each of ten parts. These frames have only a box and positions.
        start = [*TRR_START.tolist(), 0, 0, 36, 0, 0, 0, 0, 12 * self.n_atoms, 0, 0, self.n_atoms]
        fields = [
            ("start", ">u4", len(start)),
            ("step", ">i4"),
            ("n_energies", ">i4"),
            ("time", ">f4"),
            ("lambda", ">f4"),
            ("box", ">f4", (3, 3)),
            ("positions", ">f4", (self.n_atoms, 3)),
        ]
        records = np.empty(len(planes), fields)
        records["start"] = start
        records["n_energies"] = records["lambda"] = 0
        records["step"], records["time"], records["box"] = stamps.steps, stamps.times, stamps.boxes
        fill_triples(planes, records, "positions")
        return records.view(np.uint8)
