"""The size and shape of a group of atoms, and of the box."""

from collections.abc import Callable

import numpy as np

from colvarkit.core.block import Block
from colvarkit.errors import ColvarError, suggest
from colvarkit.plumed.actions.geometry import define_measure
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.positions import whole_planes
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement

# Functions of the eigenvalues of the gyration tensor, largest first.
_SHAPES: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]] = {
    "GTPC_1": lambda large, middle, small: np.sqrt(large),
    "GTPC_2": lambda large, middle, small: np.sqrt(middle),
    "GTPC_3": lambda large, middle, small: np.sqrt(small),
    "RGYR_1": lambda large, middle, small: np.sqrt(large + middle),
    "RGYR_2": lambda large, middle, small: np.sqrt(large + small),
    "RGYR_3": lambda large, middle, small: np.sqrt(middle + small),
    "ASPHERICITY": lambda large, middle, small: np.sqrt(large - (middle + small) / 2),
    "ACYLINDRICITY": lambda large, middle, small: np.sqrt(middle - small),
    "KAPPA2": lambda large, middle, small: (
        1 - 3 * (large * middle + middle * small + small * large) / (large + middle + small) ** 2
    ),
}


def _principal_moments(offsets: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the eigenvalues (3, frames) of Σ w x ⊗ x, largest first."""
    tensors = (offsets * shares) @ offsets.swapaxes(1, 2)
    is_sound = np.isfinite(tensors).all(axis=(1, 2))
    moments = np.full((len(tensors), 3), np.nan)
    moments[is_sound] = np.linalg.eigvalsh(tensors[is_sound]).clip(0)
    return moments.T[::-1]


@action("GYRATION", checked_if_needed=True)
def gyration(statement: Statement, scope: Scope) -> None:
    """Define a measure of a group's size. RADIUS is √(Σ m r² / Σ m), and TRACE is 2 Σ m r², with r from the centre.

    Each m is 1 unless masses are asked for.
    """
    statement.refuse("PHASES", "UNORMALIZED", "WEIGHTS")
    atoms = scope.atoms(statement)
    masses = scope.masses(atoms) if statement.flag("MASS_WEIGHTED") | statement.flag("MASS") else np.ones(len(atoms))
    shares = masses / masses.sum()
    nopbc = statement.flag("NOPBC")
    kinds = ("RADIUS", "TRACE", *_SHAPES)
    kind = statement.text("TYPE", "RADIUS").upper()
    if kind not in kinds:
        raise ColvarError(f"unknown TYPE {kind}. {suggest(kind, kinds)}")

    def measure(frames: Block) -> np.ndarray:
        planes = frames.planes if nopbc else whole_planes(frames)
        offsets = planes - (planes * shares).sum(axis=2, keepdims=True)
        if kind in _SHAPES:
            return _SHAPES[kind](*_principal_moments(offsets, shares))
        mean_square = (offsets * offsets * shares).sum(axis=(1, 2))
        return np.sqrt(mean_square) if kind == "RADIUS" else 2 * masses.sum() * mean_square

    define_measure(scope, measure, [atoms])


def boxes_of(frames: Block) -> np.ndarray:
    """Return the boxes (frames, 3, 3), with zeros where there is none, as PLUMED has it."""
    return np.zeros((len(frames), 3, 3)) if frames.box is None else frames.box


@action("VOLUME", "CELL", checked_if_needed=True)
def box(statement: Statement, scope: Scope) -> None:
    is_volume = statement.action == "VOLUME"

    def measure(frames: Block) -> np.ndarray:
        boxes = boxes_of(frames)
        if not boxes.any(axis=(1, 2)).all():
            frames.note("no box", "some frames have no box, so VOLUME and CELL are 0 there. `box=` gives one.")
        return np.linalg.det(boxes) if is_volume else boxes

    define_measure(scope, measure, [[]], [""] if is_volume else [vector + axis for vector in "abc" for axis in "xyz"])
