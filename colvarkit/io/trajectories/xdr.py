"""TRR files, and XTC files of so few atoms that they are not compressed. Each frame has a big-endian header."""

import os
import struct
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.trajectories.readahead import prepare_scan
from colvarkit.io.trajectories.records import RecordLayout, RecordReader, RecordSegment, numbers_in
from colvarkit.io.trajectories.segment import Hints, IndexedSegment, without_rounding_noise
from colvarkit.kernels import xtc
from colvarkit.kernels.records import hop_records

TRR_START = np.frombuffer(struct.pack(">iii", 1993, 13, 12) + b"GMX_trn_file", ">u4")
# The words of a TRR header. Those up to _FORCES give the bytes of each part of the frame.
_BOX, _VIRIAL, _PRESSURE, _POSITIONS, _VELOCITIES, _FORCES, _N_ATOMS, _TIME = 8, 9, 10, 13, 14, 15, 16, 19
_OTHER_VECTORS = {_VELOCITIES: "velocities", _FORCES: "forces"}
_NEVER_USED = [6, 7, 11, 12]


class XdrSegment(IndexedSegment, RecordSegment):
    """Finds the frames by their headers. A format sets `n_atoms` and `size_words` first; see `hop_records`."""

    header_words: int
    step_word: int
    size_words: np.ndarray

    @abstractmethod
    def judge(self, headers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tell, for rows of header words, which are sound, which frames hold positions, and their times."""

    def first_header(self) -> np.ndarray:
        with open(self.location, "rb") as file:
            return np.frombuffer(file.read(4 * self.header_words).ljust(4 * self.header_words), ">u4").astype(np.uint32)

    def scan(self, frame_bytes: int, n_needed: float) -> None:
        all_offsets: list[np.ndarray] = []
        all_times, all_steps = [], []
        end = last_start = 0
        with open(self.location, "rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            while (n_left := n_needed - sum(map(len, all_offsets))) > 0:
                count = prepare_scan(file.fileno(), end, frame_bytes, size, n_left)
                offsets = np.full(count + 1, end)
                headers = np.empty((count, self.header_words), np.uint32)
                n_read = hop_records(file.fileno(), size, self.size_words, headers[0].copy(), offsets, headers)
                is_sound, has_positions, times = self.judge(headers[:n_read])
                n_whole = int(np.argmin(np.append(is_sound & (offsets[1 : n_read + 1] <= size), False)))
                all_offsets.append(offsets[:n_whole][has_positions[:n_whole]])
                all_times.append(times[:n_whole][has_positions[:n_whole]])
                all_steps.append(headers[:n_whole, self.step_word][has_positions[:n_whole]])
                end = int(offsets[n_whole])
                last_start = int(offsets[n_whole - 1]) if n_whole else last_start
                if n_whole < count:
                    break
            self.offsets = np.concatenate(all_offsets)
            self.stored_times = np.concatenate(all_times)
            self.stored_steps = np.concatenate(all_steps).view(np.int32)
            self.n_frames = len(self.offsets)
            self.is_partly_counted = n_left <= 0
            if end < size and not self.is_partly_counted:
                self._judge_ending(file.fileno(), last_start, end, is_cut=bool(is_sound[n_whole : n_whole + 1].all()))

    def _judge_ending(self, descriptor: int, last_start: int, end: int, is_cut: bool) -> None:
        """Note whether the file is cut or damaged after its whole frames, which stop at `end`.

        Damage may have begun inside the last: a header has shifted, or zeros reach back.
        """
        data = os.pread(descriptor, min(3 * (end - last_start) + 8, 1 << 28), last_start)
        length = end - last_start
        next_header = data.find(data[:8], 8, 3 * length // 2 + 8)
        is_spoilt = length > 0 and (next_header not in (-1, length) or not any(os.pread(descriptor, 24, end - 16)))
        if is_cut and not is_spoilt and data.find(data[:8], length + 8) < 0:
            self.cut = f"frame {self.n_frames} is incomplete"
            return
        self.damage = f"expected the header of a frame like the first at byte {end}"
        if is_spoilt and last_start in self.offsets[-1:]:
            self.n_frames -= 1


def _markers(first_header: np.ndarray, marked_words: Sequence[int]) -> np.ndarray:
    return np.column_stack([marked_words, first_header[list(marked_words)].astype(">u4").view(np.uint32)])


class SmallXtcSegment(XdrSegment):
    header_words = 14
    step_word = xtc.STEP

    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path)
        first = self.first_header()
        self.n_atoms = int(first[1])
        self.check_atom_count()
        self.size_words = np.array([4 * self.header_words + 12 * self.n_atoms])
        layout = RecordLayout(
            first_words=(14, 15, 16),
            atom_step=3,
            dtype=np.dtype(">f4"),
            extras=np.arange(xtc.TIME, xtc.ATOMS_AGAIN),
            markers=_markers(first, [0, 1]),
        )
        self.reader = RecordReader(self.location, layout)
        self.scan(int(self.size_words[0]), hints.n_frames_needed)

    def judge(self, headers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        is_sound = (headers[:, [0, 1, xtc.ATOMS_AGAIN]] == [xtc.MAGIC, self.n_atoms, self.n_atoms]).all(axis=1)
        return is_sound, np.ones(len(headers), bool), headers[:, xtc.TIME].view(np.float32)

    def decode(self, extras: np.ndarray, locations: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        numbers = numbers_in(extras, 0, 10, ">f4")
        return numbers[:, 1:].astype(np.float64).reshape(-1, 3, 3), without_rounding_noise(numbers[:, 0])


class TrrSegment(XdrSegment):
    """A TRR file in single or double precision. Frames that hold only velocities or forces are not counted."""

    header_words = _TIME + 2
    step_word = _N_ATOMS + 1

    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path)
        first = self.first_header()
        if (first[: len(TRR_START)] != TRR_START).any():
            raise ColvarError(f"{path}: expected a TRR header, found none. If it is another format, use `format=`.")
        self.n_atoms = int(first[_N_ATOMS])
        self.check_atom_count()
        is_double = first[_BOX] == 72 or first[_POSITIONS : _FORCES + 1].max() == 24 * self.n_atoms
        self.real = np.dtype(">f8" if is_double else ">f4")
        self.matrix_bytes = first[_BOX : _PRESSURE + 1]
        step = self.real.itemsize // 4
        box_word = _TIME + 2 * step
        x = box_word + int(self.matrix_bytes.sum()) // 4
        self.size_words = np.array([4 * box_word, _BOX, _VIRIAL, _PRESSURE, _POSITIONS, _VELOCITIES, _FORCES])
        layout = RecordLayout(
            first_words=(x, x + step, x + 2 * step),
            atom_step=3 * step,
            dtype=self.real,
            extras=np.arange(_TIME, box_word + (9 * step if first[_BOX] else 0)),
            markers=_markers(first, [0, _N_ATOMS]),
        )
        self.reader = RecordReader(self.location, layout)
        self.scan(4 * x + 3 * self.n_atoms * self.real.itemsize, hints.n_frames_needed)

    def judge(self, headers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        matrices = headers[:, _BOX : _PRESSURE + 1]
        vectors = headers[:, _POSITIONS : _FORCES + 1]
        has_positions = vectors[:, 0] > 0
        is_sound = (headers[:, : len(TRR_START)] == TRR_START).all(axis=1) & (headers[:, _N_ATOMS] == self.n_atoms)
        is_sound &= ~headers[:, _NEVER_USED].any(axis=1)
        is_sound &= ((matrices == 0) | (matrices == 9 * self.real.itemsize)).all(axis=1)
        is_sound &= ((vectors == 0) | (vectors == np.int64(3 * self.n_atoms * self.real.itemsize))).all(axis=1)
        is_sound &= (matrices == self.matrix_bytes).all(axis=1) | ~has_positions
        self.other_vectors |= {kind for word, kind in _OTHER_VECTORS.items() if headers[is_sound, word].any()}
        return is_sound, has_positions, numbers_in(headers[:, _TIME:].astype(">u4"), 0, 1, self.real)[:, 0]

    def decode(self, extras: np.ndarray, locations: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        """Return the boxes and the times from the extras, which are the time, λ, and then any box."""
        numbers = numbers_in(extras, 0, 11, self.real)
        box = numbers[:, 2:].astype(np.float64).reshape(-1, 3, 3) if self.matrix_bytes[0] else None
        return box, without_rounding_noise(numbers[:, 0])
