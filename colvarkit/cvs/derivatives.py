"""Derivatives of any CV, in PLUMED's order: x, y, z of each atom, the nine of the virial, then the CV values."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request, wrapped
from colvarkit.core.block_size import frames_per_block
from colvarkit.cvs.base import CV

# Central differences: the error is about STEP² from curvature, and 1e-15 / STEP from rounding.
STEP = 1e-5


def n_parameters(request: Request) -> int:
    n_virial = 9 if len(request.atoms) else 0
    return 3 * len(request.atoms) + n_virial + len(request.args)


def _nudged(frame: Block, parameters: np.ndarray, step: float) -> Block:
    """Return a copy of one frame for each of `parameters`, moved by `step` in that one."""
    copies = frame.frames(np.zeros(len(parameters), int))
    planes = copies.planes
    n_entries = planes[0].size
    n_args = frame.values.shape[1]
    nudges = np.zeros((len(parameters), n_entries + n_args + 9))
    nudges[np.arange(len(parameters)), parameters] = step
    # The virial is minus the response to a strain of atoms and box together.
    strains = np.eye(3) - nudges[:, -9:].reshape(-1, 3, 3)
    return replace(
        copies,
        coordinates=strains.swapaxes(1, 2) @ planes + nudges[:, :n_entries].reshape(planes.shape),
        scale=1.0,
        box=None if copies.box is None else copies.box @ strains,
        values=copies.values + nudges[:, n_entries:-9],
        notes={},
    )


def finite_differences(
    compute: Callable[[Block], np.ndarray], block: Block, bytes_per_frame: int, period: float = 0
) -> np.ndarray:
    """Return derivatives by central differences, shape (frames, columns, 3 × atoms + args + 9), in a metric's layout.

    `period` is that of the columns.
    """
    count = block.coordinates[0].size + block.values.shape[1] + 9
    batches = np.array_split(np.arange(count), -(-count // frames_per_block(bytes_per_frame + 32 * count)))
    rows = []
    for row in range(len(block)):
        frame = block.frames(slice(row, row + 1))
        changes = [compute(_nudged(frame, some, STEP)) - compute(_nudged(frame, some, -STEP)) for some in batches]
        rows.append(wrapped(np.vstack(changes).T, period) / (2 * STEP))
    return np.array(rows)


def in_plumed_order(derivatives: np.ndarray, n_atoms: int) -> np.ndarray:
    """Reorder the last axis of some derivatives from a metric's layout to PLUMED's."""
    planes, values, virial = np.split(np.arange(derivatives.shape[-1]), [3 * n_atoms, -9])
    if not n_atoms:
        return derivatives[..., values]
    return derivatives[..., np.concatenate([planes.reshape(3, -1).T.ravel(), virial, values])]


def derivatives_of(cv: CV, block: Block, numerical: bool = False) -> np.ndarray:
    """Return a CV's derivatives (frames, scalar columns, parameters).

    Finite differences serve if they are asked for, or if the metric has no gradient.
    """
    n_atoms = len(cv.request.atoms)
    if not numerical:
        with contextlib.suppress(NotImplementedError):
            return in_plumed_order(cv.derivatives(block), n_atoms)
    scalars = finite_differences(lambda nudged: cv.compute(nudged)[:, : cv.n_scalars], block, cv.bytes_per_frame)
    return in_plumed_order(scalars, n_atoms)
