"""What every written format offers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.units import ANGSTROM
from colvarkit.io.tables.output import OutputFile

TITLE = "fitted by colvarkit"


class Stamps(NamedTuple):
    """What a file says of each frame besides its atoms.

    `times` are in ps, and `steps` are the MD steps. `boxes` (frames, 3, 3) are in the format's unit, and zero for none.
    """

    times: np.ndarray
    steps: np.ndarray
    boxes: np.ndarray


class FrameFile:
    """An open file that takes encoded frames in order. If a write fails, the frames before it stay whole."""

    def __init__(self, file: OutputFile) -> None:
        self.file = file
        self.n_frames = 0

    def add(self, encoded: np.ndarray, stamps: Stamps) -> None:
        self.file.write(encoded)
        self.n_frames += len(stamps.times)

    def close(self) -> None:
        self.file.close()


class WrittenFormat(ABC):
    """A format for the frames of some atoms, counted from 0. `has_boxes` tells whether any frame will have a box."""

    unit_nm = ANGSTROM
    # Whether a box is stored as three vectors, and so may point anywhere. Other formats store lengths and angles.
    # These are the formats of GROMACS, whose tools refuse a frame without a box.
    stores_box_vectors = False

    def __init__(self, atoms: np.ndarray, labels: AtomLabels, has_boxes: bool) -> None:
        self.n_atoms = len(atoms)
        self.has_boxes = has_boxes

    @property
    def bytes_per_frame(self) -> int:
        """The most memory that an encoded frame takes."""
        return 13 * self.n_atoms + 100

    @abstractmethod
    def encode(self, planes: np.ndarray, stamps: Stamps) -> np.ndarray:
        """Return the bytes of frames, whose `planes` (frames, 3, atoms) are finite float32 in the format's unit."""

    def open(self, path: str, first: Stamps) -> FrameFile:
        """Start a file for frames that begin with the `first`. An existing file is moved to a backup."""
        return FrameFile(OutputFile(path))
