"""Compressed XTC files, decoded only as far as the last atom needed."""

import os
import struct
from typing import BinaryIO

import numpy as np

from colvarkit.core.machine import require_memory
from colvarkit.errors import ColvarError
from colvarkit.io.trajectories.readahead import prefetch, prepare_scan
from colvarkit.io.trajectories.segment import Hints, IndexedSegment, RawFrames, Segment, without_rounding_noise
from colvarkit.io.trajectories.xdr import SmallXtcSegment
from colvarkit.kernels import xtc

LARGEST_UNCOMPRESSED = 9
# A usual frame takes about this many bytes for each atom.
_BYTES_PER_ATOM = 4


def atoms_in_xtc(path: str) -> int:
    with open(path, "rb") as file:
        start = file.read(8)
    if len(start) < 8 or struct.unpack(">i", start[:4])[0] != xtc.MAGIC:
        raise ColvarError(f"{path}: expected an XTC header, found {start!r}. If it is another format, use `format=`.")
    return struct.unpack(">i", start[4:])[0]


class XtcSegment(IndexedSegment):
    concurrent = True

    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path)
        self.n_atoms = atoms_in_xtc(path)
        self.check_atom_count()
        with open(path, "rb", buffering=0) as file:
            end, status = self._scan(file, hints.n_frames_needed)
            size = os.fstat(file.fileno()).st_size
            self.is_partly_counted = status == xtc.DECODED
            if end == size or self.is_partly_counted:
                return
            # A wrong length can point past the end too; then other frames start in what is left.
            left = os.pread(file.fileno(), min(size - end, 1 << 26), end + 1) if status == xtc.OUT_OF_DATA else b""
        # Bytes lost or added inside a frame show only at the next header.
        if self.n_frames and (last := self.read(self.offsets[-1:], np.array([self.n_atoms - 1]))).damage:
            self.n_frames -= 1
            self.damage = last.damage
        elif status == xtc.OUT_OF_DATA and struct.pack(">ii", xtc.MAGIC, self.n_atoms) not in left:
            self.cut = f"frame {self.n_frames} is incomplete"
        else:
            self.damage = f"expected the header of a frame of {self.n_atoms} atoms at byte {end}"

    def _scan(self, file: BinaryIO, n_needed: float) -> tuple[int, int]:
        """Index the whole frames, or as many as are needed. Returns where they end, and the status of what is there."""
        size = os.fstat(file.fileno()).st_size
        header = np.empty(xtc.HEADER_WORDS, np.int32)
        end = 0
        status = xtc.DECODED
        all_offsets: list[np.ndarray] = []
        all_clocks = []
        frame_bytes = xtc.HEADER_BYTES + _BYTES_PER_ATOM * self.n_atoms
        while status == xtc.DECODED and (n_left := n_needed - sum(map(len, all_offsets))) > 0:
            count = prepare_scan(file.fileno(), end, frame_bytes, size, n_left)
            offsets = np.full(count + 1, end)
            clocks = np.empty((count, 2), np.int32)
            found, status = xtc.find_frames(file.fileno(), size, self.n_atoms, header, offsets, clocks)
            all_offsets.append(offsets[:found])
            all_clocks.append(clocks[:found])
            end = int(offsets[found])
        self.offsets = np.concatenate(all_offsets)
        self.stored_steps, time_bits = np.concatenate(all_clocks).T
        self.stored_times = time_bits.view(np.float32)
        self.n_frames = len(self.offsets)
        return end, status

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        rows = int(atoms.max(initial=0)) + 1 + xtc.LONGEST_GROUP
        if rows > 10_000_000:
            require_memory(rows * (12 + xtc.MOST_BYTES_PER_ATOM), f"decoding {self.path}", "Ask for more memory.")
        headers = np.empty((len(locations), xtc.HEADER_WORDS), np.int32)
        coordinates = np.empty((len(locations), 3, len(atoms)), np.float32)
        with open(self.location, "rb", buffering=0) as file:
            prefetch(file.fileno(), locations, np.array([[0, xtc.HEADER_BYTES + 2 * _BYTES_PER_ATOM * rows]]))
            sound = xtc.decode_frames(
                file.fileno(),
                np.ascontiguousarray(locations),
                self.n_atoms,
                atoms.astype(np.uintp),
                np.zeros(rows * xtc.MOST_BYTES_PER_ATOM + xtc.SLACK_BYTES, np.uint8),
                np.empty((3, rows), np.int32),
                headers,
                coordinates,
            )
        floats = headers[:sound].view(np.float32)
        with np.errstate(invalid="ignore"):
            box = floats[:, xtc.BOX : xtc.BOX + 9].astype(np.float64).reshape(-1, 3, 3)
        damage = "its compressed coordinates do not decode" if sound < len(locations) else None
        return RawFrames(coordinates[:sound], box, without_rounding_noise(floats[:, xtc.TIME]), damage)


def open_xtc(path: str, hints: Hints) -> Segment:
    return XtcSegment(path, hints) if atoms_in_xtc(path) > LARGEST_UNCOMPRESSED else SmallXtcSegment(path, hints)
