"""Amber's NetCDF trajectories and restarts, as sander, cpptraj, MDTraj and LAMMPS write them."""

import math
import os

import numpy as np

from colvarkit.core import cells
from colvarkit.core.units import ANGSTROM, NM_PER_UNIT
from colvarkit.errors import ColvarError, excerpt, first_few
from colvarkit.io.trajectories.mdanalysis import FileSegment
from colvarkit.io.trajectories.netcdf_header import NetcdfHeader, Variable
from colvarkit.io.trajectories.records import RecordLayout, RecordReader, RecordSegment, numbers_in
from colvarkit.io.trajectories.segment import NO_ATOMS, Hints, Segment, without_rounding_noise

_NM_PER_UNIT = {
    "angstrom": 0.1, "nanometer": 1.0, "micrometer": 1e3, "centimeter": 1e7, "meter": 1e9, "bohr": NM_PER_UNIT["bohr"],
}  # fmt: skip
_PS_PER_UNIT = {"femtosecond": 1e-3, "picosecond": 1.0, "nanosecond": 1e3, "microsecond": 1e6, "second": 1e12}
_SHAPES = {"time": (), "cell_lengths": (3,), "cell_angles": (3,)}
# NetCDF fills what was never written with 9.97e36.
_UNWRITTEN = 9e36


def _unit_name(variable: Variable, default: str) -> str:
    return str(variable.attributes.get("units", default)).lower().removesuffix("s")


def _scale_factor(variable: Variable) -> float:
    factor = variable.attributes.get("scale_factor")
    # Only seven digits of a float32 mean anything.
    return float(f"{factor:.7g}") if isinstance(factor, float) and 0 < factor < np.inf else 1.0


class NetcdfSegment(RecordSegment):
    """A restart has no records, so all of the file is taken for one."""

    def __init__(self, path: str, header: NetcdfHeader) -> None:
        super().__init__(path)
        coordinates = header.variables["coordinates"]
        self.n_atoms = coordinates.entry_shape[0]
        self.check_atom_count()
        self.scale = _scale_factor(coordinates)
        self._set_unit(coordinates)
        self.other_vectors = frozenset({"velocities", "forces"} & header.variables.keys())
        self.extras = {
            name: variable
            for name, variable in header.variables.items()
            if variable.entry_shape == _SHAPES.get(name)
            and variable.is_in_records == coordinates.is_in_records
            and variable.dtype.itemsize >= 4
        }
        self._count_frames(header, coordinates.is_in_records)
        extras = [self._word(each) + np.arange(each.entry_bytes // 4) for each in self.extras.values()]
        x = self._word(coordinates)
        step = coordinates.dtype.itemsize // 4
        layout = RecordLayout(
            first_words=(x, x + step, x + 2 * step),
            atom_step=3 * step,
            dtype=coordinates.dtype,
            extras=np.concatenate([NO_ATOMS, *extras]),
            markers=np.zeros((0, 2), np.int64),
        )
        self.reader = RecordReader(self.location, layout)
        self.ps_per_unit = 1.0
        if "time" in self.extras and self.n_frames:
            self._set_clock(self.extras["time"])

    def _set_unit(self, coordinates: Variable) -> None:
        unit = _unit_name(coordinates, "angstrom")
        self.is_unitless = unit == "lj"
        if not self.is_unitless and unit not in _NM_PER_UNIT:
            raise ColvarError(
                f"{self.path}: expected coordinates in angstrom, found the unit {excerpt(unit)}. Correct it."
            )
        self.unit_nm = _NM_PER_UNIT.get(unit, ANGSTROM)

    def _set_clock(self, time: Variable) -> None:
        unit = _unit_name(time, "picosecond")
        self.ps_per_unit = _PS_PER_UNIT.get(unit, 1.0) * _scale_factor(time)
        is_written = bool(np.abs(self.times(np.arange(1))[0] / self.ps_per_unit) < _UNWRITTEN)
        self.has_time = is_written and unit in _PS_PER_UNIT
        self.has_steps = is_written and unit == "lj"

    def _count_frames(self, header: NetcdfHeader, has_records: bool) -> None:
        variables = [each for each in header.variables.values() if each.is_in_records == has_records]
        self.first_offset = min(each.start for each in variables)
        self.frame_bytes = max(each.start + each.entry_bytes for each in variables) - self.first_offset
        n_stored, rest = divmod(max(os.path.getsize(self.path) - self.first_offset, 0), self.frame_bytes)
        claimed = header.n_records if has_records else 1
        self.n_frames = n_stored if claimed < 0 else min(claimed, n_stored)
        if claimed > n_stored or (claimed < 0 and rest):
            self.cut = f"frame {n_stored} is incomplete"
        elif n_stored > self.n_frames and has_records:
            self.cut = f"it may be incomplete: its header does not count the last {n_stored - claimed} of its frames"

    def _word(self, variable: Variable) -> int:
        return (variable.start - self.first_offset) // 4

    def offsets_of(self, locations: np.ndarray) -> np.ndarray:
        return self.first_offset + self.frame_bytes * locations

    def decode(self, extras: np.ndarray, locations: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        numbers = {}
        first = 0
        for name, variable in self.extras.items():
            numbers[name] = numbers_in(extras, first, math.prod(variable.entry_shape), variable.dtype)
            first += variable.entry_bytes // 4
        time = locations.astype(float)
        if "time" in numbers:
            time = without_rounding_noise(numbers["time"][:, 0]) * self.ps_per_unit
        if "cell_lengths" not in numbers:
            return None, time
        lengths = numbers["cell_lengths"].astype(np.float64) * (_scale_factor(self.extras["cell_lengths"]) / self.scale)
        lengths[lengths > _UNWRITTEN] = 0
        return cells.from_dimensions(np.hstack([lengths, numbers.get("cell_angles", 0 * lengths)])), time


def open_netcdf(path: str, hints: Hints) -> Segment:
    try:
        with open(path, "rb") as file:
            header = NetcdfHeader(file)
    except ValueError as error:
        raise ColvarError(f"{path}: expected a NetCDF header, but {error}. Check the file, or use `format=`.") from None
    coordinates = header.variables.get("coordinates")
    if coordinates is None or coordinates.dtype.kind != "f" or coordinates.shape[-1:] != (3,):
        raise ColvarError(
            f"{path}: expected a variable `coordinates` of shape (frames, atoms, 3), as in Amber's convention, "
            f"found {first_few(list(header.variables), 8) or 'none'}. Give a file of positions."
        )
    if len(coordinates.entry_shape) != 2:
        # A fixed number of frames puts each variable in a stretch of its own.
        return FileSegment(path, "NCDF", None)
    return NetcdfSegment(path, header)
