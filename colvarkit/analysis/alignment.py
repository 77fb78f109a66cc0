"""Frames that are made whole and fitted on a reference, and streamed to a trajectory file."""

import contextlib
import itertools
from dataclasses import replace

import numpy as np

from colvarkit.analysis.selection import whole_positions
from colvarkit.core.block import Block, Request, WholeRule
from colvarkit.core.reference import Reference
from colvarkit.core.structure import Structure
from colvarkit.core.units import ANGSTROM
from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.encoders import Layout, encoder_for
from colvarkit.io.tables.output import warn_if_not_named_as_a_table
from colvarkit.io.writers import open_writer
from colvarkit.metrics.complete import CompleteMetric
from colvarkit.molecules.naming import labels_of, written_labels
from colvarkit.molecules.surroundings import BOUND_WITHIN, Surroundings, solute_among
from colvarkit.molecules.unwrapper import Unwrapper, unwrapper_from_positions
from colvarkit.molecules.unwrapping import default_rule, outline_atoms, plan_unwrapping
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.streaming import TableFile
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
    positions = whole_positions(atoms, planned, frames.take(range(1)), Engine(), unit=unit, pbc=metric.options.pbc)
    first = replace(Reference.from_arrays(positions), structure=structure.take(atoms))
    return unwrapper_from_positions(first, rule or default_rule(structure.molecule_of[atoms]))


class Aligner:
    """Maps a block to the written atoms after the fit. The request lists the solute, and then its surroundings."""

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
        self.written = columns[atoms]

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

    def __call__(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """Return the fitted positions (frames, atoms, 3) in Å, and rows of the time, the rotation and the shift."""
        frames = self._whole(block)
        rotations, shifts = self.metric.rigid_fit(frames.narrowed(self.fitted, slice(0)))
        moved = rotations @ frames.narrowed(self.written, slice(0)).planes + shifts[:, :, None]
        rows = np.column_stack([block.time, rotations.reshape(-1, 9), shifts])
        is_sound = np.isfinite(moved).all(axis=(1, 2))
        if not is_sound.all():
            block.note("fit", f"frame {block.index[np.argmin(is_sound)]} holds NaN. Frames like it are not written.")
        positions = moved[is_sound].swapaxes(1, 2) / self.request.unit.factor_from(ANGSTROM)
        return np.ascontiguousarray(positions, np.float32), rows[is_sound]


def stream_aligned(
    aligner: Aligner, source: Trajectory, engine: Engine, path: str, *, rotations_path: str | None, fmt: str
) -> None:
    """Write the fitted frames of a source to a trajectory file.

    No file is touched until the first frames have been fitted.
    """
    encoder = encoder_for(rotations_path, Layout.of(_ROTATION_COLUMNS, fmt))
    warn_if_not_named_as_a_table(rotations_path)
    blocks = engine.map(aligner, source, aligner.request, 200 * len(aligner.request.atoms))
    first_blocks = list(itertools.islice(blocks, 1))
    if first_blocks and len(first_blocks[0][1]) < 2 <= len(source):
        first_blocks += itertools.islice(blocks, 1)
    times = np.concatenate([np.zeros(0), *(rows[:, 0] for _, rows in first_blocks)])
    if not len(times):
        raise ColvarError("no frame was chosen, so there is nothing to write. Check the slice and the time window.")
    with contextlib.ExitStack() as stack:
        with engine.while_writing():
            writer = stack.enter_context(contextlib.closing(open_writer(path, aligner.atoms, aligner.labels, times)))
            table = (
                None
                if rotations_path is None
                else stack.enter_context(contextlib.closing(TableFile(rotations_path, encoder)))
            )
        for positions, rows in itertools.chain(first_blocks, blocks):
            with engine.while_writing():
                writer.write(positions, rows[:, 0])
                if table is not None and len(rows):
                    table.add(encoder.encode(rows), len(rows))
