"""What every trajectory format offers."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.units import ANGSTROM
from colvarkit.errors import ColvarError

if TYPE_CHECKING:
    from colvarkit.io.structures.topology import Topology

MOST_ATOMS = 500_000_000
NO_ATOMS = np.zeros(0, np.int64)


class Hints(NamedTuple):
    """What the user knows of the system, for formats that leave something out."""

    n_atoms: int | None = None
    topology: "Topology | None" = None
    # Whether the user gives the box, so that doubts about the file's own do not matter.
    has_box: bool = False
    # No later frame is chosen, so a file that has to be searched for its frames need be searched no further.
    n_frames_needed: float = math.inf
    # How the files that were opened so far pair with the topology, so that a folder of like files is paired once.
    pairings: dict[Hashable, tuple[np.ndarray | None, str | None]] | None = None


NO_HINTS = Hints()


class RawFrames(NamedTuple):
    """Frames as a file has them. With `damage`, they are only those before the frame that it describes.

    `coordinates` is (frames, 3, atoms) and `box` (frames, 3, 3); times `scale`, both are in the file's unit.
    `time` is in ps, or holds MD steps if the file has only those.
    """

    coordinates: np.ndarray
    box: np.ndarray | None
    time: np.ndarray
    damage: str | None = None
    scale: float = 1.0


class Segment(ABC):
    """One trajectory file, opened and counted. It holds no open file, and pickles small."""

    n_atoms: int
    n_frames: int
    format_name = ""
    unit_nm = ANGSTROM
    # Whether the lengths are reduced ones, as under LAMMPS's `units lj`.
    is_unitless = False
    # Whether the format allows any unit of length, and the file names none.
    names_no_unit = False
    # Whether the cell is a crystal's, and so no box.
    has_crystal_cell = False
    # Whether the file follows each atom out of the box, so that the box cuts no molecule.
    is_unwrapped = False
    # The other vectors that the file holds for its atoms, such as "velocities".
    other_vectors: frozenset[str] = frozenset()
    # The file's place of each of the topology's atoms, if it lists them in another order.
    atom_order: np.ndarray | None = None
    # A hash of what the first frame calls its atoms, or 0 if the format gives none.
    label_signature = 0
    has_time = False
    # Whether frames that have no time in a known unit have the number of their MD step.
    has_steps = False
    # Whether several threads may read at once, in any order.
    concurrent = False
    # The attributes that a worker does not need, such as an index of the frames.
    left_behind: tuple[str, ...] = ()
    # What follows the last whole frame, if anything: a harmless `cut`, or `damage` that hides the rest.
    cut: str | None = None
    damage: str | None = None
    # Whether the search for frames ended once it had all those that are needed, so that more may follow.
    is_partly_counted = False

    def __init__(self, path: str) -> None:
        # `path` is for messages; a worker may have another working folder.
        self.path = path
        self.location = os.path.abspath(path)
        # Names this opening of the file in any process, for readers that keep a position in it.
        self.identity = os.urandom(12).hex()

    @property
    def clock_name(self) -> str | None:
        """What `times` gives, if anything."""
        if self.has_time:
            return "time"
        return "step" if self.has_steps else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self.left_behind}

    def locate(self, frames: np.ndarray) -> np.ndarray:
        """Return what `read` needs to find these frames."""
        return frames

    @abstractmethod
    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        """Read some atoms, counted from 0 and in their order, from the frames that `locate` gave `locations` for."""

    def times(self, frames: np.ndarray) -> np.ndarray:
        """Return the times of some frames in ps, or else their steps. They are NaN from a damaged frame on."""
        found = self.read(self.locate(frames), NO_ATOMS).time
        return np.concatenate([found, np.full(len(frames) - len(found), np.nan)])

    def steps(self) -> np.ndarray | None:
        """Return the MD step of every frame, or None if the file does not say."""
        if not self.has_steps:
            return None
        return np.nan_to_num(self.times(np.arange(self.n_frames))).round().astype(np.int64)

    def first_labels(self) -> AtomLabels | None:
        """Return what the first frame calls its atoms, if the format names them."""
        return None

    def check_atom_count(self) -> None:
        if not 0 < self.n_atoms <= MOST_ATOMS:
            raise ColvarError(
                f"{self.path}: the header claims {self.n_atoms} atoms ({12e-9 * abs(self.n_atoms):.3g} GB a frame), "
                f"expected 1 to {MOST_ATOMS}. The file is damaged, or in another format (`format=`)."
            )


class IndexedSegment(Segment):
    """A file of GROMACS, whose frames were found by a scan."""

    left_behind = ("offsets", "stored_times", "stored_steps")
    has_time = True
    unit_nm = 1.0
    offsets: np.ndarray
    stored_times: np.ndarray
    stored_steps: np.ndarray

    def steps(self) -> np.ndarray | None:
        return self.stored_steps[: self.n_frames].astype(np.int64)

    def locate(self, frames: np.ndarray) -> np.ndarray:
        return self.offsets[frames]

    def times(self, frames: np.ndarray) -> np.ndarray:
        return without_rounding_noise(self.stored_times[frames])


def without_rounding_noise(times: np.ndarray) -> np.ndarray:
    """Return float32 times as the decimals of up to 7 digits that they stand for: 1000.1, and not 1000.099976."""
    if times.dtype.itemsize == 8:
        return times.astype(np.float64)
    with np.errstate(all="ignore"):
        exact = times.astype(np.float64)
        power = 10 ** (6 - np.floor(np.log10(np.abs(exact))))
        rounded = np.rint(exact * power) / power
        return np.where((rounded.astype(np.float32) == times) & (power >= 1), rounded, exact)
