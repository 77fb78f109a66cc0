"""DCD files. A frame is a cell, if any, and then a plane each of x, y and z, every one between two record markers."""

import os

import numpy as np

from colvarkit.core import cells
from colvarkit.core.machine import in_bytes
from colvarkit.io.trajectories.dcd_header import DcdHeader
from colvarkit.io.trajectories.records import RecordLayout, RecordReader, RecordSegment, numbers_in
from colvarkit.io.trajectories.segment import Hints, RawFrames

PS_PER_AKMA = 0.04888821
_CELL_WORDS = 12


def _ps_per_step(header: DcdHeader) -> float | None:
    """Return the length of an MD step in ps, or None if the header does not give it in a known unit."""
    if not 0 < header.time_step < np.inf or b"LAMMPS" in header.title:
        return None
    if b"CP2K" in header.title:
        return header.time_step / 1000
    step = header.time_step * PS_PER_AKMA
    # Unless it is told otherwise, cpptraj says that frames are 1 fs apart.
    is_placeholder = b"Cpptraj" in header.title and header.steps_per_frame == 1 and abs(step - 0.001) < 1e-8
    return None if is_placeholder else step


def _layout(header: DcdHeader, n_stored: int) -> tuple[RecordLayout, int]:
    """Return the layout of a frame that stores this many atoms, and its size in bytes."""
    marker = header.marker_words
    sizes = [_CELL_WORDS] if header.has_cell else []
    sizes += [n_stored] * header.n_planes
    ends = np.cumsum(np.add(sizes, 2 * marker))
    starts = ends - marker - sizes
    marker_offsets = np.add.outer(np.concatenate([starts - marker, ends - marker]), np.arange(marker))
    expected = (4 * np.tile(sizes, 2)).astype(f"{header.order}i{4 * marker}").view(np.uint32)
    x, y, z = starts[-header.n_planes :][:3].tolist()
    layout = RecordLayout(
        first_words=(x, y, z),
        atom_step=1,
        dtype=np.dtype(header.order + "f4"),
        extras=marker + np.arange(_CELL_WORDS if header.has_cell else 0),
        markers=np.column_stack([marker_offsets.ravel(), expected]),
    )
    return layout, 4 * int(ends[-1])


class DcdSegment(RecordSegment):
    def __init__(self, path: str, header: DcdHeader) -> None:
        super().__init__(path)
        self.n_atoms = header.n_atoms
        self.check_atom_count()
        self.order = header.order
        self.version = header.version
        self._set_clock(header)
        layout, first_bytes = _layout(header, self.n_atoms)
        self.reader = RecordReader(self.location, layout)
        n_free = self.n_atoms if header.free_atoms is None else len(header.free_atoms)
        self.frame_bytes = _layout(header, n_free)[1]
        # Fixed atoms are stored in the first frame only, so the later frames start as if that were further on.
        self.first_offset = header.size + first_bytes - self.frame_bytes
        self.n_frames, rest = divmod(max(os.path.getsize(path) - self.first_offset, 0), self.frame_bytes)
        if rest:
            self.cut = f"frame {self.n_frames} is incomplete ({in_bytes(rest)} of {in_bytes(self.frame_bytes)})"
        elif header.claimed_frames > self.n_frames:
            self.cut = f"it may be incomplete: its header announces {header.claimed_frames} frames"

    def _set_clock(self, header: DcdHeader) -> None:
        self.first_frame = 0.0
        self.interval = 1.0
        self.first_step, self.steps_per_frame = header.first_step, header.steps_per_frame
        if header.steps_per_frame <= 0:
            return
        if step := _ps_per_step(header):
            self.has_time = True
            # The step is stored as float32, so only six digits of it mean anything.
            self.interval = float(f"{step * header.steps_per_frame:.6g}")
        elif b"LAMMPS" in header.title:
            self.has_steps = True
            self.interval = header.steps_per_frame
        else:
            return
        self.first_frame = header.first_step / header.steps_per_frame

    def times(self, frames: np.ndarray) -> np.ndarray:
        return (frames + self.first_frame) * self.interval

    def steps(self) -> np.ndarray | None:
        if self.clock_name is None:
            return None
        return self.first_step + self.steps_per_frame * np.arange(self.n_frames)

    def offsets_of(self, locations: np.ndarray) -> np.ndarray:
        return self.first_offset + self.frame_bytes * locations

    def decode(self, extras: np.ndarray, locations: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        if not extras.size:
            return None, self.times(locations)
        return cells.from_dcd(numbers_in(extras, 0, 6, self.order + "f8"), self.version), self.times(locations)


class FixedAtomsSegment(DcdSegment):
    """A DCD file with fixed atoms. Only the first frame holds all atoms. The others hold the free ones."""

    has_one_layout = False

    def __init__(self, path: str, header: DcdHeader, free_atoms: np.ndarray) -> None:
        super().__init__(path, header)
        self.header_bytes = header.size
        self.free_reader = RecordReader(self.location, _layout(header, len(free_atoms))[0])
        self.free_atoms = free_atoms

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        first, first_extras = self.reader.read(np.array([self.header_bytes]), atoms)
        if not len(first):
            return self.frames_from(first, first_extras, locations)
        stored_at = np.full(self.n_atoms, -1)
        stored_at[self.free_atoms] = np.arange(len(self.free_atoms))
        (moving,) = np.nonzero(stored_at[atoms] >= 0)
        (later,) = np.nonzero(locations)
        free, free_extras = self.free_reader.read(self.offsets_of(locations[later]), stored_at[atoms[moving]])
        n_sound = len(locations) if len(free) == len(later) else later[len(free)]
        coordinates = np.repeat(first, n_sound, axis=0)
        coordinates[np.ix_(later[: len(free)], np.arange(3), moving)] = free
        extras = np.repeat(first_extras, n_sound, axis=0)
        extras[later[: len(free)]] = free_extras
        return self.frames_from(coordinates, extras, locations)


def open_dcd(path: str, hints: Hints) -> DcdSegment:
    with open(path, "rb") as file:
        header = DcdHeader(file, path)
    return DcdSegment(path, header) if header.free_atoms is None else FixedAtomsSegment(path, header, header.free_atoms)
