"""LAMMPS text dumps of the styles `atom` and `custom`. Atoms count in the order of their ids."""

import functools
import re
from typing import NamedTuple

import numpy as np

from colvarkit.core.units import NM_PER_UNIT
from colvarkit.errors import excerpt, warn
from colvarkit.io.trajectories.segment import Hints
from colvarkit.io.trajectories.text_layouts import BadLine, Counted, Separated, atom_count, number_after
from colvarkit.io.trajectories.text_segment import TextSegment

# For each of LAMMPS's unit styles: its length in nm, and its time in ps.
_UNITS = {
    "real": (0.1, 1e-3), "metal": (0.1, 1.0), "si": (1e9, 1e12), "cgs": (1e7, 1e12),
    "electron": (NM_PER_UNIT["bohr"], 1e-3), "micro": (1e3, 1e6), "nano": (1.0, 1e3),
}  # fmt: skip
# The suffixes of the columns that may hold positions, in the order that they are preferred. An s means scaled, and a u
# unwrapped.
_POSITION_SUFFIXES = ("", "s", "u", "su")
_IMAGE_FLAGS = ["ix", "iy", "iz"]
_OTHER_VECTORS = {"vx": "velocities", "fx": "forces"}
_ITEMS = {name: re.compile(rf"ITEM: {name}\s*\n\s*(\S+)") for name in ("UNITS", "TIME", "TIMESTEP", "NUMBER OF ATOMS")}
_BOX = re.compile(r"ITEM: BOX BOUNDS([^\n]*)\n((?:[^\n]*\n){3})")


class _Cell(NamedTuple):
    """The cell of one frame of a dump. `box` is `vectors`, with zeros for those along which the system has walls."""

    origin: np.ndarray
    vectors: np.ndarray
    box: np.ndarray


@functools.lru_cache(maxsize=256)
def _cell(style: str, lines: str) -> _Cell:
    words = style.split()
    numbers = np.array([line.split() for line in lines.splitlines()], float)
    if "abc" in words:
        vectors, origin = np.hsplit(numbers.reshape(3, 4), [3])
    else:
        low, high = numbers[:, :2].T
        xy, xz, yz = numbers[:, 2] if "xy" in words else (0, 0, 0)
        # A tilted cell is given by the upright box around it.
        origin = low - [min(0, xy, xz, xy + xz), min(0, yz), 0]
        vectors = np.diag(high - [max(0, xy, xz, xy + xz), max(0, yz), 0] - origin)
        vectors[[1, 2, 2], [0, 0, 1]] = xy, xz, yz
    flags = [word for word in words if re.fullmatch("[pfsm]{2}", word)] or ["pp"] * 3
    return _Cell(origin.ravel(), vectors, vectors * (np.reshape(flags, (3, 1)) == "pp"))


def _cell_in(header: str) -> _Cell:
    found = _BOX.search(header)
    try:
        if found:
            return _cell(found[1], found[2])
    except (ValueError, IndexError):
        pass
    line = header.count("\n", 0, found.start()) if found else 0
    shown = found[0] if found else header
    raise BadLine(line, f"expected ITEM: BOX BOUNDS and three lines of numbers, found {excerpt(shown)}")


def _moved(starts: np.ndarray, vectors: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return `starts` plus `counts` (frames, 3, atoms) times each of the cell's `vectors` (frames, 3, 3)."""
    # Not a matrix product, whose rounding would depend on how many atoms are asked for.
    return sum((vectors[:, axis, :, None] * counts[:, None, axis] for axis in range(3)), starts)


class DumpSegment(TextSegment):
    """A LAMMPS dump. `ids` holds the ids of the first frame's atoms in rising order, unless the dump has none."""

    ids: np.ndarray | None = None
    ps_per_unit: float | None = None

    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path, hints)
        if not self.n_frames:
            return
        if "id" in self.fields:
            self._learn_ids(hints)
        else:
            warn(
                f"{path} has no column of atom ids, so its atoms are taken in the order of its lines. LAMMPS changes "
                "that order during a run unless `dump_modify sort id` was set. Add id to the dump's columns."
            )

    def inspect(self, lines: list[str], hints: Hints) -> None:
        last = next((line_index for line_index, line in enumerate(lines) if line.startswith("ITEM: ATOMS")), None)
        starts = [line.strip() for line in lines[:last]]
        if last is None or "ITEM: NUMBER OF ATOMS" not in starts:
            raise BadLine(0, f"expected a dump with ITEM: NUMBER OF ATOMS and ITEM: ATOMS, found {excerpt(lines[0])}")
        self.n_atoms = atom_count(lines, starts.index("ITEM: NUMBER OF ATOMS") + 1)
        self.counted = Counted(header_lines=-1, body_lines=self.n_atoms)
        self.fields = lines[last].split()[2:]
        suffixes = [each for each in _POSITION_SUFFIXES if {axis + each for axis in "xyz"} <= set(self.fields)]
        if not suffixes:
            raise BadLine(last, f"expected the columns x y z, xs ys zs or xu yu zu, found {excerpt(lines[last], 80)}")
        # Unwrapped positions tell the most, and image flags turn wrapped ones into those.
        suffix = next((each for each in suffixes if "u" in each), suffixes[0])
        self.is_scaled = "s" in suffix
        self.has_image_flags = "u" not in suffix and set(_IMAGE_FLAGS) <= set(self.fields)
        self.is_unwrapped = "u" in suffix or self.has_image_flags
        self.other_vectors = frozenset(kind for name, kind in _OTHER_VECTORS.items() if name in self.fields)
        wanted = [*(axis + suffix for axis in "xyz"), *(_IMAGE_FLAGS if self.has_image_flags else ()), "id"]
        columns = [self.fields.index(name) for name in wanted if name in self.fields]
        self.body = Separated(columns, least_fields=len(self.fields), most_fields=len(self.fields))
        self._learn_units("\n".join(lines[:last]))

    def _learn_units(self, header: str) -> None:
        found = _ITEMS["UNITS"].search(header)
        style = found[1] if found else None
        self.is_unitless = style == "lj"
        if style in _UNITS:
            self.unit_nm, ps_per_unit = _UNITS[style]
            # TIME without UNITS could be in fs or in ps.
            if _ITEMS["TIME"].search(header):
                self.ps_per_unit = ps_per_unit
        elif style not in (None, "lj"):
            raise BadLine(1, f"expected one of LAMMPS's unit styles, found {excerpt(str(style))}")
        self.has_time = self.ps_per_unit is not None
        self.has_steps = not self.has_time and bool(_ITEMS["TIMESTEP"].search(header))

    def _learn_ids(self, hints: Hints) -> None:
        known = None if hints.topology is None else hints.topology.ids
        if self.ids is None or self.ids[-1] - self.ids[0] + 1 == self.n_atoms == self.ids[-1]:
            return
        if known is None or not np.array_equal(known, self.ids):
            warn(
                f"{self.path}: its {self.n_atoms} atoms have ids from {self.ids[0]:.0f} to {self.ids[-1]:.0f}. "
                f"A serial counts the atoms in the order of their ids, so serial 1 is id {self.ids[0]:.0f} and serial "
                f"{self.n_atoms} is id {self.ids[-1]:.0f}. If the reference holds ids, number its atoms so instead."
            )

    def expected_start(self) -> str:
        return "ITEM: TIMESTEP"

    def check_header(self, header: str) -> None:
        count = number_after(_ITEMS["NUMBER OF ATOMS"], header)
        if count != self.n_atoms:
            raise BadLine(0, f"expected a frame of {self.n_atoms} atoms, found one of {count:.0f}")
        fields = header.rstrip().rpartition("\n")[2].split()[2:]
        if fields != self.fields:
            raise BadLine(0, f"expected the columns {' '.join(self.fields)}, found {excerpt(' '.join(fields), 80)}")
        if header.count("ITEM: TIMESTEP") > 1:
            raise BadLine(0, "expected one ITEM: TIMESTEP before the atoms, found more")

    def box(self, header: str, trailer: str) -> np.ndarray:
        self.check_header(header)
        return _cell_in(header).box

    def time(self, header: str) -> float:
        if self.ps_per_unit is None:
            return number_after(_ITEMS["TIMESTEP"], header)
        return number_after(_ITEMS["TIME"], header) * self.ps_per_unit

    def _lines_of(self, ids: np.ndarray) -> np.ndarray:
        """Return the line of each atom in each frame, or −1 for an atom that the frame lacks."""
        assert self.ids is not None
        if self.ids[-1] - self.ids[0] + 1 == self.n_atoms:
            slots = np.nan_to_num(ids - self.ids[0]).clip(0, self.n_atoms - 1).astype(np.int64)
        else:
            slots = np.searchsorted(self.ids, ids).clip(0, self.n_atoms - 1)
        lines = np.full(ids.shape, -1)
        np.put_along_axis(lines, slots, np.where(self.ids[slots] == ids, np.arange(self.n_atoms), -1), axis=1)
        return lines

    def _in_order_of_ids(self, numbers: np.ndarray, atoms: np.ndarray) -> tuple[np.ndarray, str | None]:
        """Return the columns before the ids, for the wanted atoms of the sound frames, and any damage."""
        if "id" not in self.fields:
            return super().positions(numbers, [], atoms)
        columns, ids = numbers[:, :-1], numbers[:, -1]
        if self.ids is None and len(numbers):
            self.ids = np.sort(ids[0])
        if self.ids is None or ((ids == self.ids).all() and (np.diff(self.ids) > 0).all()):
            return super().positions(columns, [], atoms)
        lines = self._lines_of(ids)
        n_sound = int(np.argmin(np.append((lines >= 0).all(axis=1), False)))
        damage = None
        if n_sound < len(lines):
            missing = self.ids[np.argmin(lines[n_sound])]
            damage = f"expected each atom id of the first frame once, but {missing:.0f} is missing or repeated"
        ordered = np.empty((n_sound, columns.shape[1], len(atoms)))
        for frame in range(n_sound):
            ordered[frame] = columns[frame].take(lines[frame, atoms], axis=1)
        return ordered, damage

    def positions(self, numbers: np.ndarray, headers: list[str], atoms: np.ndarray) -> tuple[np.ndarray, str | None]:
        columns, damage = self._in_order_of_ids(numbers, atoms)
        positions = columns[:, :3]
        if len(positions) and (self.is_scaled or self.has_image_flags):
            origins, vectors, _ = map(np.array, zip(*map(_cell_in, headers[: len(positions)]), strict=True))
            if self.is_scaled:
                positions = _moved(origins[:, :, None], vectors, positions)
            if self.has_image_flags:
                positions = _moved(positions, vectors, columns[:, 3:])
        return positions, damage
