"""Frames through MDAnalysis: for the rarer formats, and for any format if the user asks."""

import contextlib
import functools
import threading
from abc import abstractmethod
from collections import deque
from typing import Any

import numpy as np

from colvarkit.core import cells
from colvarkit.core.labels import AtomLabels
from colvarkit.core.units import NM_PER_UNIT
from colvarkit.errors import ColvarError
from colvarkit.io.mdanalysis import explain_failure, first_sentence, require_package_for, suppress_warnings
from colvarkit.io.text import looks_cut, text_lines
from colvarkit.io.trajectories.segment import NO_ATOMS, RawFrames, Segment, without_rounding_noise

NEED_ATOM_COUNT = ("MDCRD", "TRZ")
# MDAnalysis's readers keep a position, and hushing them changes process-wide state.
_READING = threading.RLock()


class ReaderSegment(Segment):
    """Frames from an MDAnalysis reader."""

    @abstractmethod
    def borrowed_reader(self) -> contextlib.AbstractContextManager[Any]: ...

    def describe(self, reader: Any) -> None:
        self.n_atoms = reader.n_atoms
        self.n_frames = reader.n_frames
        self.unit_nm = NM_PER_UNIT.get(str(reader.units.get("length")).lower(), Segment.unit_nm)
        self.has_time = "time" in reader.ts.data
        self._scale = Segment.unit_nm / self.unit_nm
        if not getattr(reader, "convert_units", True) and type(reader).__name__ == "H5MDReader":
            self._scale = 1.0
            self.names_no_unit = reader.units["length"] is None
            self.has_time &= reader.units["time"] == "ps"

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        coordinates = np.empty((len(locations), 3, len(atoms)), np.float32)
        dimensions = np.zeros((len(locations), 6))
        time = np.zeros(len(locations))
        done = 0
        damage = None
        with _READING, suppress_warnings(), self.borrowed_reader() as reader:
            try:
                for frame_number in locations.tolist():
                    step = (
                        next(reader) if frame_number and frame_number == reader.ts.frame + 1 else reader[frame_number]
                    )
                    if not step.has_positions or step.n_atoms != self.n_atoms:
                        raise ValueError(f"expected positions of {self.n_atoms} atoms")
                    coordinates[done] = step.positions[atoms].T
                    time[done] = step.time
                    dimensions[done] = 0 if step.dimensions is None else step.dimensions
                    done += 1
            except Exception as error:
                damage = f"MDAnalysis could not read it ({first_sentence(error)})"
        if (time == time.astype(np.float32)).all():
            time = without_rounding_noise(time.astype(np.float32))
        boxes = cells.from_dimensions(dimensions[:done])
        return RawFrames(coordinates[:done], boxes, time[:done], damage, self._scale)


def _without_index_files(reader_class: Any) -> Any:
    """Return a reader's class that writes nothing.

    Those of XTC and TRR would keep their index in hidden files beside the trajectory.

    This one keeps it in memory.
    """

    class InMemoryIndex(reader_class):
        def _load_offsets(self) -> None:
            self._read_offsets(store=False)

    return InMemoryIndex


@functools.lru_cache(maxsize=2)
def _open_reader(identity: str, path: str, format_name: str, n_atoms: int | None) -> Any:
    """Open a file with MDAnalysis.

    The reader is kept apart from the segment, so that few files are open and a worker goes on from its last task.
    """
    from MDAnalysis.coordinates.core import get_reader_for
    from MDAnalysis.topology.core import get_parser_for

    reader_class = get_reader_for(path, format=format_name)
    if format_name in ("XTC", "TRR"):
        return _without_index_files(reader_class)(path)
    if format_name == "H5MD":
        # MDAnalysis refuses to convert a file that names no units, as ESPResSo and HOOMD write them.
        unconverted = reader_class(path, convert_units=False)
        if None in (unconverted.units[kind] for kind in ("length", "time")):
            return unconverted
        unconverted.close()
    if format_name == "DATA":
        n_atoms = get_parser_for(path, format=format_name)(path).parse().n_atoms
    elif format_name not in NEED_ATOM_COUNT:
        with contextlib.suppress(NotImplementedError, KeyError):
            return reader_class(path, n_atoms=reader_class.parse_n_atoms(path))
        return reader_class(path)
    return reader_class(path, n_atoms=n_atoms)


class FileSegment(ReaderSegment):
    def __init__(self, path: str, format_name: str, n_atoms: int | None) -> None:
        super().__init__(path)
        require_package_for(format_name, path)
        if format_name in NEED_ATOM_COUNT and n_atoms is None:
            raise ColvarError(
                f"{path}: a {format_name} file is read only with its atom count. Give a topology with `topology=`."
            )
        self.format_name = format_name
        self.given_atoms = n_atoms
        with (
            _READING,
            explain_failure(f"{path}: MDAnalysis cannot open it as {format_name}", "Check the file, or use `format=`."),
        ):
            self.describe(self.reader())
            # These store step numbers, which MDAnalysis multiplies by a time step of its own.
            self.has_time &= format_name not in ("LAMMPSDUMP", "GSD")
            self.has_time |= format_name == "DCD" and self.reader().ts.dt > 0
            self.with_positions = None
            if format_name == "TRR":
                self.with_positions = np.flatnonzero([step.has_positions for step in self.reader()])
                self.n_frames = len(self.with_positions)
            self._check_ending()

    def reader(self) -> Any:
        return _open_reader(self.identity, self.location, self.format_name, self.given_atoms)

    def first_labels(self) -> AtomLabels | None:
        from colvarkit.io.structures.topology_files import read_topology_file

        labels = read_topology_file(self.location).table().labels
        return labels if len(labels) == self.n_atoms else None

    def locate(self, frames: np.ndarray) -> np.ndarray:
        return frames if self.with_positions is None else self.with_positions[frames]

    def borrowed_reader(self) -> contextlib.AbstractContextManager[Any]:
        return contextlib.nullcontext(self.reader())

    def _lines_left_over(self) -> bool:
        """Tell whether a text file ends with part of a frame, which its reader does not count."""
        reader = self.reader()
        if self.format_name == "MDCRD":
            header = 1
            per_frame = reader.lines_per_frame + reader.periodic
        elif self.format_name == "LAMMPSDUMP":
            header = 0
            per_frame = self.n_atoms + 9
        elif self.format_name in ("TXYZ", "ARC"):
            header = 0
            per_frame = self.n_atoms + 1 + reader.periodic
        else:
            return False
        numbered = (entry for entry in enumerate(text_lines(self.location), 1) if entry[1].strip())
        last_lines = deque(numbered, maxlen=per_frame + 1)
        count, last = last_lines[-1]
        whole, rest = divmod(count - header, per_frame)
        cut_in_last_line = not rest and whole > 1 and looks_cut(last, last_lines[0][1])
        self.n_frames = min(self.n_frames, whole - cut_in_last_line)
        return bool(rest or cut_in_last_line)

    def _check_ending(self) -> None:
        if self._lines_left_over():
            self.cut = f"frame {self.n_frames} is incomplete"
        elif self.n_frames > 1 and self.read(self.locate(np.array([self.n_frames - 1])), NO_ATOMS).damage:
            self.n_frames -= 1
            self.cut = f"frame {self.n_frames} is incomplete"
            # A failed read can leave the reader anywhere.
            self.identity += "again"
