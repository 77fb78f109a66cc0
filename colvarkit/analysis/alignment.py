"""Frames that are made whole and fitted on a reference, and streamed to a trajectory file."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.core import cells
from colvarkit.core.block import Block, Request
from colvarkit.core.choices import WholeRule
from colvarkit.core.columns import Column
from colvarkit.core.reference import Reference
from colvarkit.core.structure import Structure
from colvarkit.core.units import ANGSTROM
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, UsageError, notice
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.encoders import Layout, encoder_for
from colvarkit.io.tables.output import warn_if_not_named_as_a_table
from colvarkit.io.writers.base import FrameFile, Stamps
from colvarkit.io.writers.registry import written_format
from colvarkit.kernels.written_frames import moved_rigidly
from colvarkit.molecules.naming import labels_of, written_labels
from colvarkit.molecules.surroundings import BOUND_WITHIN, Surroundings, solute_among
from colvarkit.molecules.unwrapper import Unwrapper, unwrapper_from_positions
from colvarkit.molecules.unwrapping import default_rule, outline_atoms, plan_unwrapping
from colvarkit.references.selection import whole_block
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.engine import Engine, WriteGuard
from colvarkit.runtime.streaming import Output, TableFile
from colvarkit.sources.trajectory import Trajectory

_ROTATION_COLUMNS = [*(f"r{row}{column}" for row in "123" for column in "123"), "shift_x", "shift_y", "shift_z"]


def _solute_unwrapper(
    structure: Structure, atoms: np.ndarray, frames: Trajectory, metric: CompleteMetric, rule: WholeRule | None
) -> Unwrapper:
    """Return what makes a solute whole: by the user's `rule` if there is one, and else by the structure's bonds."""
    unit = metric.reference.unit
    planned = plan_unwrapping(structure, atoms, frames.snapshot(unit))
    if planned is not None and rule in (None, planned.rule):
        return planned
    positions = whole_block(
        atoms, planned, frames.take(range(1)), Engine(), unit=unit, pbc=metric.options.pbc
    ).positions
    first = replace(Reference.from_arrays(positions), structure=structure.take(atoms))
    return unwrapper_from_positions(first, rule or default_rule(structure.molecule_of[atoms]))


class Aligner:
    """Makes the written atoms whole, and fits them. The request lists the solute, and then its surroundings."""

    def __init__(self, metric: CompleteMetric) -> None:
        self.metric = metric
        self.atoms = metric.reference.atoms
        self.labels = labels_of(metric.reference)
        self.request = metric.reference.request
        self.fitted: slice | np.ndarray = slice(None)
        self.written: slice | np.ndarray = slice(None)
        self.unwrapper: Unwrapper | None = None
        self.surroundings: Surroundings | None = None
        self.outline = np.zeros(0, np.int64)
        try:
            metric.rigid_fit(Block.of(metric.reference.positions))
        except NotImplementedError:
            raise UsageError(
                "aligning needs a metric that moves a frame as one body: OPTIMAL, SIMPLE or NOFIT."
            ) from None

    def write_instead(self, atoms: np.ndarray, topology: Topology, frames: Trajectory, rule: WholeRule | None) -> None:
        """Write these atoms of the topology, and not the reference's. `rule` is the user's for making them whole."""
        reference = self.metric.reference
        structure = topology.structure
        solute = solute_among(structure, reference.atoms, atoms)
        self.unwrapper = _solute_unwrapper(structure, solute, frames, self.metric, rule)
        around = np.setdiff1d(atoms, solute)
        if len(around):
            self.surroundings = Surroundings.of(structure, around, frames.snapshot(reference.unit))
            self.outline = np.searchsorted(solute, outline_atoms(structure, solute))
            around = self.surroundings.atoms
        self.request = Request(np.concatenate([solute, self.unwrapper.extra_atoms, around]), (), reference.unit)
        columns = np.zeros(len(topology), int)
        columns[np.concatenate([solute, around])] = np.arange(len(solute) + len(around))
        self.atoms = atoms
        self.labels = written_labels(structure).take(atoms)
        self.fitted = columns[reference.atoms]
        is_as_read = len(atoms) == len(solute) + len(around) and (columns[atoms] == np.arange(len(atoms))).all()
        self.written = slice(None) if is_as_read else columns[atoms]

    def _whole(self, block: Block) -> Block:
        if self.unwrapper is None:
            return self.metric.prepare(block)
        if not self.metric.options.pbc:
            block = replace(block, box=None)
        n_read = len(self.unwrapper.tree)
        solute = self.unwrapper.apply(block.narrowed(slice(n_read), slice(0)))
        if self.surroundings is None:
            return solute
        others = block.narrowed(slice(n_read, None), slice(0))
        bound_within = BOUND_WITHIN * self.request.unit.factor_from(ANGSTROM)
        around = self.surroundings.around(solute.planes, self.outline, others, bound_within)
        return replace(solute, coordinates=np.concatenate([solute.planes, around], axis=2), scale=1.0)

    def fit(self, block: Block) -> tuple[Block, np.ndarray, np.ndarray]:
        """Return the written atoms, whole, with the rotations (frames, 3, 3) and shifts (frames, 3) that fit them."""
        frames = self._whole(block)
        rotations, shifts = self.metric.rigid_fit(frames.narrowed(self.fitted, slice(0)))
        return frames.narrowed(self.written, slice(0)), rotations, shifts

    def as_reference(self, block: Block) -> Reference:
        """Return the written atoms of a few frames, whole and fitted, as a reference with their names."""
        frames, rotations, shifts = self.fit(block)
        positions = frames.positions @ rotations.swapaxes(1, 2) + shifts[:, None]
        reference = Reference.from_arrays(positions, atoms=self.atoms, units=self.request.unit)
        return replace(reference, records=self.labels)


class _EncodedBlock(NamedTuple):
    """Fitted frames as the bytes of their file, with a row of the time, the rotation and the shift for each."""

    encoded: np.ndarray
    stamps: Stamps
    rows: np.ndarray


class _FittedFrames:
    """Maps a block to its fitted frames in the format that a path asks for."""

    def __init__(self, aligner: Aligner, source: Trajectory, path: str) -> None:
        self.aligner = aligner
        self.path = path
        self.steps = source.steps_to_write()
        first_frames = source.first_frames(Request(unit=aligner.request.unit)).values()
        keeps_boxes = not aligner.metric.rotate and any(chunk.load().box is not None for chunk in first_frames)
        self.format = written_format(path)(aligner.atoms, aligner.labels, keeps_boxes)
        # What turns a length of the calculation into the format's unit. Natural units stand for Å.
        self.factor = ANGSTROM / self.format.unit_nm / aligner.request.unit.factor_from(ANGSTROM)

    @property
    def bytes_per_frame(self) -> int:
        return 12 * len(self.aligner.request.atoms) + 4 * self.format.bytes_per_frame

    def _boxes(self, block: Block, extents: np.ndarray) -> np.ndarray:
        """Return the boxes to write, given how far the written atoms reach along each axis, shape (frames, 3)."""
        boxes = np.zeros((len(block), 3, 3)) if block.box is None else block.box * self.factor
        if self.aligner.metric.rotate:
            boxes[:] = 0
        if self.format.stores_box_vectors:
            # No vector between two atoms is longer than the diagonal, so the minimum image in this cube folds none.
            edges = np.ceil(2 * np.linalg.norm(extents, axis=1)) + 1
            return np.where(boxes.any(axis=(1, 2), keepdims=True), boxes, edges[:, None, None] * np.eye(3))
        if not boxes.any():
            return boxes
        is_turned = ~cells.is_upright(boxes) & np.isfinite(boxes).all(axis=(1, 2))
        if is_turned.any():
            block.note(
                "turned box",
                f"{self.path}: the format holds only a box whose first vector lies along x and whose second lies in "
                f"the xy plane. That of frame {block.index[np.argmax(is_turned)]} does not, so frames like it are "
                "written without a box. Write XTC or TRR to keep it.",
            )
            boxes[is_turned] = 0
        return boxes

    def __call__(self, block: Block) -> _EncodedBlock | None:
        """Return the sound frames of a block, or None if it has none."""
        frames, rotations, shifts = self.aligner.fit(block)
        matrices = self.factor * frames.scale * rotations
        planes, extents = moved_rigidly(frames.coordinates, matrices, self.factor * shifts)
        stamps = Stamps(block.time, self.steps[block.index], self._boxes(block, extents))
        rows = np.column_stack([block.time, rotations.reshape(-1, 9), shifts])
        is_sound = np.isfinite(extents).all(axis=1) & np.isfinite(stamps.boxes).all(axis=(1, 2))
        if not is_sound.all():
            block.note("fit", f"frame {block.index[np.argmin(is_sound)]} holds NaN. Frames like it are not written.")
            planes, rows, stamps = planes[is_sound], rows[is_sound], Stamps(*(each[is_sound] for each in stamps))
        if not len(planes):
            return None
        try:
            return _EncodedBlock(self.format.encode(planes, stamps), stamps, rows)
        except ColvarError as error:
            raise ColvarError(f"{self.path}, frames {block.index[0]} to {block.index[-1]}: {error}") from None


class _TrajectoryWriter(Collector[_EncodedBlock | None, None]):
    """Writes fitted frames. It touches no file until it has the first two, which set the clock of a DCD."""

    def __init__(self, fitted: _FittedFrames, rotations: Output | None, while_writing: WriteGuard) -> None:
        self._fitted = fitted
        self._rotations = rotations
        self._while_writing = while_writing
        self._waiting: list[_EncodedBlock] = []
        self._file: FrameFile | None = None
        self._table: TableFile | None = None

    def add(self, part: _EncodedBlock | None) -> None:
        if part is not None:
            self._waiting.append(part)
        if self._file is not None or sum(len(block.rows) for block in self._waiting) >= 2:
            self._write_waiting()

    def _write_waiting(self) -> None:
        with self._while_writing():
            if self._file is None:
                first = Stamps(*map(np.concatenate, zip(*(block.stamps for block in self._waiting), strict=True)))
                self._file = self._fitted.format.open(self._fitted.path, first)
                if self._rotations is not None:
                    self._table = TableFile(self._rotations.path, self._rotations.encoder)
            for encoded, stamps, rows in self._waiting:
                self._file.add(encoded, stamps)
                if self._table is not None:
                    self._table.add(self._table.encoder.encode(rows), len(rows))
        self._waiting = []

    def finish(self) -> None:
        if self._file is None and not self._waiting:
            raise ColvarError("no frame was chosen, so there is nothing to write. Check the slice and the time window.")
        self._write_waiting()

    def close(self) -> None:
        for file in (self._table, self._file):
            if file is not None:
                file.close()


def writing_aligned(
    aligner: Aligner, source: Trajectory, path: str, *, rotations_path: str | None, fmt: str, while_writing: WriteGuard
) -> Analysis[_EncodedBlock | None, None]:
    """Return the analysis that writes the fitted frames of a source to a trajectory file."""
    rotations = None
    if rotations_path is not None:
        layout = Layout.of([Column(name) for name in _ROTATION_COLUMNS], fmt, aligner.request.unit)
        rotations = Output(rotations_path, encoder_for(rotations_path, layout))
        warn_if_not_named_as_a_table(rotations_path)
    if dropped := sorted(set().union(*(segment.other_vectors for segment in source.segments))):
        notice(f"{path} gets only the positions, and not the {' and '.join(dropped)} that {source.name} holds.")
    fitted = _FittedFrames(aligner, source, path)
    writer = partial(_TrajectoryWriter, fitted, rotations, while_writing)
    return Analysis(aligner.request, fitted.bytes_per_frame, fitted, writer)
