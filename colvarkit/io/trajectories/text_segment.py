"""The shared reader of text formats: mdcrd, restarts, LAMMPS dumps, XYZ, GRO and PDB.

A frame is a header, then a body with a line or a stretch of columns for each atom, then perhaps a trailer. Compiled
code finds the frames and parses the bodies. A format says how they are laid out, and understands the headers and
trailers.
Every atom of a frame is parsed, whichever are asked for, so that a damaged frame never makes a row.
"""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.machine import require_memory
from colvarkit.errors import ColvarError, excerpt
from colvarkit.io.text import CutShort, for_kernels, looks_cut
from colvarkit.io.trajectories.named_atoms import order_as_in_first_frame
from colvarkit.io.trajectories.segment import NO_ATOMS, Hints, RawFrames, Segment
from colvarkit.io.trajectories.text_bytes import TextBytes
from colvarkit.io.trajectories.text_layouts import BadLine, Counted, Fixed, Separated
from colvarkit.kernels.text_frames import BODY, START, STOP, find_counted_frames

NO_BOX = np.zeros((3, 3))
# The text that is read at a time. It stays in the cache until it has been parsed.
PIECE_BYTES = 1 << 20
# The orders of atoms that are remembered. A file may have another in every frame.
_MOST_ORDERS = 16


class _Sound(NamedTuple):
    """What is sound of some frames: `numbers` (frames, columns, atoms), `boxes` and `times`. `damage` is the next's."""

    numbers: np.ndarray
    boxes: list[np.ndarray]
    times: list[float]
    damage: str | None


class TextSegment(Segment):
    left_behind: tuple[str, ...] = ("index",)
    counted: Counted
    body: Separated | Fixed
    # Where the first frame starts, after any title.
    first_offset = 0
    # Whether a frame's last line would still parse if it were cut. Fixed columns would not.
    may_end_short = True

    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path)
        self.text = TextBytes(self.location, self.identity)
        self.concurrent = self.text.is_plain
        self.n_atoms = self.n_frames = 0
        # What `_order_of` gave for each hash of a frame's labels.
        self._orders: dict[np.uint64, np.ndarray | None] = {}
        try:
            self.inspect(self.text.lines(), hints)
        except BadLine as error:
            failure = self.text.failure
            self.damage = f"line {error.line + 1}: {error}" if failure is None else self._reason_for(failure)
            return
        self.check_atom_count()
        self._find_frames_of_file(hints.n_frames_needed)

    # What a format gives

    @abstractmethod
    def inspect(self, lines: list[str], hints: Hints) -> None:
        """Learn `n_atoms`, `counted`, `body` and the dialect from the file's first lines. Raises BadLine."""

    @abstractmethod
    def box(self, header: str, trailer: str) -> np.ndarray:
        """Return the box of one frame, or raise BadLine."""

    def time(self, header: str) -> float:
        """Return the time of one frame in ps, or its step, or NaN if it has neither."""
        return np.nan

    def labels_in(self, body: np.ndarray) -> AtomLabels | None:
        """Return what the body of one frame calls its atoms, if the format names them."""
        return None

    def find_frames(self, text: np.ndarray, size: int) -> tuple[np.ndarray, bool]:
        """Return rows of START, BODY and STOP for the whole frames in the text, and whether the next starts wrongly."""
        found = np.empty((size // (2 * self.counted.body_lines) + 1, 3), np.int64)
        header_lines, body_lines, count_line = self.counted
        count, is_wrong = find_counted_frames(text, size, header_lines, count_line, self.n_atoms, body_lines, found)
        return found[:count], is_wrong

    def find_last_frame(self, rest: bytes) -> np.ndarray:
        """Find frames as `find_frames` does, at the end of a file whose last frame may lack its closing."""
        return self.find_frames(for_kernels(rest), len(rest) + 1)[0]

    def expected_start(self) -> str:
        return f"a frame of {self.n_atoms} atoms"

    def spoils_the_frame_before(self, last_line: str) -> bool:
        """Tell whether a frame that ends so, and is followed by a wrong start, has been run into by the next."""
        return False

    def positions(self, numbers: np.ndarray, headers: list[str], atoms: np.ndarray) -> tuple[np.ndarray, str | None]:
        """Return the wanted atoms of the sound frames in `numbers` (frames, columns, atoms), and any damage."""
        is_all = len(atoms) == self.n_atoms and bool((np.diff(atoms) == 1).all())
        return (numbers if is_all else numbers[:, :, atoms]), None

    # Finding the frames

    def _reason_for(self, failure: ColvarError) -> str:
        return str(failure).removeprefix(f"{self.location}: ").partition(". ")[0]

    def _find_frames_of_file(self, n_needed: float) -> None:
        pieces = [np.zeros((0, 3), np.int64)]
        offset = self.first_offset
        count = PIECE_BYTES
        n_found = 0
        while True:
            text, size = self.text.read(offset, count)
            frames, is_wrong = self.find_frames(text, size)
            used = int(frames[-1, STOP]) if len(frames) else 0
            pieces.append(frames + offset)
            offset += used
            n_found += len(frames)
            if is_wrong or size < count:
                break
            # One frame more shows that the last needed one ends where it should.
            if n_found > n_needed:
                self.is_partly_counted = True
                break
            # Just over a whole number of frames, so that little is read twice.
            frame_bytes = used // len(frames) if len(frames) else 2 * count
            count = max(PIECE_BYTES // frame_bytes, 1) * frame_bytes * 33 // 32 + 256
            if not len(frames):
                require_memory(4 * count, f"a frame of {self.path}", "Check the number of atoms at its start.")
        self.index = np.concatenate(pieces)
        self.n_frames = len(self.index)
        self._first_body = self.index[:1, BODY : STOP + 1].ravel().tolist()
        failure = self.text.failure
        if self.n_frames and (damage := self.damage_in(0)):
            self.n_frames = 0
            self.damage = damage
        elif not self.is_partly_counted:
            self._judge_ending(offset, text[used:size].tobytes(), is_wrong, failure)

    def damage_in(self, frame: int) -> str | None:
        return self.read(self.locate(np.array([frame])), NO_ATOMS).damage

    def _last_line(self, frame: int) -> str:
        body, stop = self.index[frame, BODY : STOP + 1].tolist()
        start = max(body, stop - 4096)
        return self.text.string(start, stop - start).removesuffix("\n").rpartition("\n")[2]

    def _take_unclosed_frame(self, offset: int, rest: bytes) -> bool:
        """Count a last frame that lacks only its line end or its END, if its last number looks whole."""
        frames = self.find_last_frame(rest)
        if not len(frames):
            return False
        self.index = np.vstack([self.index, np.minimum(frames[:1], len(rest)) + offset])
        self._first_body = self.index[0, BODY : STOP + 1].tolist()
        last_line = rest.rpartition(b"\n")[2].decode("latin-1")
        model = self._last_line(self.n_frames - 1) if self.n_frames else ""
        if isinstance(self.body, Separated) and not self.n_frames:
            # Some programs drop the zeros at the end of a number, so only the shortest line is a fair measure.
            others = rest[frames[0, BODY] :].decode("latin-1").splitlines()[-200:-1]
            model = min(others, key=lambda line: len(line.rstrip().rpartition(".")[2]), default="")
        return not (self.may_end_short and looks_cut(last_line, model)) and not self.damage_in(self.n_frames)

    def _judge_ending(self, offset: int, rest: bytes, is_wrong: bool, failure: ColvarError | None) -> None:
        """Say what follows the whole frames: nothing, a frame that was cut short, or damage."""
        if self.holds_no_frame(rest) and failure is None:
            return
        # Lines lost or added inside a frame show only at the start of the next.
        if self.n_frames and (damage := self.damage_in(self.n_frames - 1)):
            self.n_frames -= 1
            self.damage = damage
        elif is_wrong:
            lines = rest[:4096].decode("latin-1").splitlines()
            line_index = max(self.counted.count_line, 0) or next(k for k, line in enumerate(lines) if line.strip())
            number = self.text.line_number(offset) + line_index
            self.damage = f"line {number}: expected {self.expected_start()}, found {excerpt(lines[line_index])}"
            if self.n_frames and self.spoils_the_frame_before(self._last_line(self.n_frames - 1)):
                self.n_frames -= 1
        elif failure is not None and not isinstance(failure, CutShort):
            self.damage = self._reason_for(failure)
        elif failure is None and self._take_unclosed_frame(offset, rest):
            self.n_frames += 1
        else:
            self.cut = f"frame {self.n_frames} is incomplete"

    def holds_no_frame(self, rest: bytes) -> bool:
        return not rest.strip(b" \t\r\n\x1a")

    # Reading them

    def locate(self, frames: np.ndarray) -> np.ndarray:
        return self.index[frames]

    def first_labels(self) -> AtomLabels | None:
        start, stop = self._first_body
        text, size = self.text.read(start, stop - start)
        return self.labels_in(text[:size])

    @cached_property
    def _kept_first_labels(self) -> AtomLabels | None:
        """The first frame's labels, kept because going back in a compressed file means starting it again."""
        return self.first_labels()

    def _order_of(self, signature: np.uint64, body: np.ndarray) -> np.ndarray | None:
        """Return the place in a frame of each atom of the first, or None if that is its own. Raises BadLine."""
        if not self._orders:
            # The first frame is the first to be read.
            self._orders[signature] = None
            self.label_signature = int(signature)
        if signature not in self._orders:
            later, first = self.labels_in(body), self._kept_first_labels
            order = None
            if first is not None and later is not None and not first.are_listed_alike(later):
                order, complaint = order_as_in_first_frame(first, later)
                if complaint is not None:
                    raise BadLine(0, complaint)
            if len(self._orders) > _MOST_ORDERS:
                return order
            self._orders[signature] = order
        return self._orders[signature]

    def _bad_atom(self, text: np.ndarray, offset: int, frame: np.ndarray, atom: int, bad_offset: int) -> str:
        line = self.text.line_number(offset + bad_offset)
        if bad_offset >= frame[STOP]:
            return f"line {line - 1}: expected {self.n_atoms} atoms, found {atom}"
        if atom == self.n_atoms:
            return f"line {line}: expected {self.n_atoms} atoms, found more"
        found = text[bad_offset : bad_offset + 200].tobytes().partition(b"\n")[0].decode("latin-1").rstrip("\r")
        return f"line {line}: expected x, y and z of atom {atom + 1} of {self.n_atoms}, found {excerpt(found, 80)}"

    def _read_piece(self, frames: np.ndarray, atoms: np.ndarray, out: np.ndarray | None) -> _Sound:
        offset = int(frames[0, START])
        text, size = self.text.read(offset, int(frames[-1, STOP]) - offset)
        frames = np.minimum(frames - offset, size)
        if out is None:
            out = np.empty((len(frames), len(self.body.columns), self.n_atoms))
        ends = np.empty(len(frames), np.int64)
        signatures = np.zeros(len(frames), np.uint64)
        n_parsed, atom, bad_offset = self.body.parse(text, frames, out, ends, signatures)
        ends[n_parsed:] = frames[n_parsed:, STOP]
        data = text.data
        headers, boxes, times = [], [], []
        damage = None
        for row, ((start, body, stop), end) in enumerate(zip(frames.tolist(), ends.tolist(), strict=True)):
            header = str(data[start:body], "latin-1")
            try:
                if row == n_parsed:
                    self.check_header(header)
                    damage = self._bad_atom(text, offset, frames[row], atom, bad_offset)
                    break
                if (order := self._order_of(signatures[row], text[body:stop])) is not None:
                    out[row] = out[row][:, order]
                boxes.append(self.box(header, str(data[end:stop], "latin-1")))
            except BadLine as error:
                edge = offset + (start if error.line >= 0 else stop - 1)
                damage = f"line {self.text.line_number(edge) + error.line + (error.line < 0)}: {error}"
                break
            headers.append(header)
            times.append(self.time(header))
        positions, wrong_atoms = self.positions(out[: len(headers)], headers, atoms)
        return _Sound(positions, boxes[: len(positions)], times[: len(positions)], wrong_atoms or damage)

    def check_header(self, header: str) -> None:
        """Raise BadLine if the header explains why its body does not parse."""

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        order = np.argsort(locations[:, START], kind="stable")
        frames = locations[order, :3].astype(np.int64)
        coordinates = np.empty((len(frames), 3, len(atoms)))
        boxes = np.zeros((len(frames), 3, 3))
        times = np.zeros(len(frames))
        damages: dict[int, str] = {}
        first = 0
        while first < len(frames):
            reach = int(np.searchsorted(frames[:, STOP], frames[first, START] + PIECE_BYTES))
            stop = max(reach, first + 1)
            # Where all atoms are wanted, they are parsed straight into the result.
            is_direct = len(atoms) == self.n_atoms and len(self.body.columns) == 3
            sound = self._read_piece(frames[first:stop], atoms, coordinates[first:stop] if is_direct else None)
            rows = slice(first, first + len(sound.numbers))
            if not np.may_share_memory(sound.numbers, coordinates):
                coordinates[rows] = sound.numbers
            boxes[rows] = np.reshape(sound.boxes, (-1, 3, 3))
            times[rows] = sound.times
            first = stop
            if sound.damage:
                damages[int(order[rows.stop])] = sound.damage
                first = rows.stop + 1
                if order[first:].min(initial=len(order)) > min(damages):
                    break
        n_sound = min(damages, default=len(frames))
        asked = slice(n_sound) if (np.diff(order) == 1).all() else np.argsort(order)[:n_sound]
        return RawFrames(coordinates[asked], boxes[asked], times[asked], damages.get(n_sound))

    def times(self, frames: np.ndarray) -> np.ndarray:
        """Return the times of some frames from their headers alone. Damage shows when the frames are read."""
        headers = self.index[frames, START : BODY + 1].tolist()
        return np.array([self.time(self.text.string(start, body - start)) for start, body in headers])
