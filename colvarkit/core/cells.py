"""Unit cells, from the ways that files spell them to vectors."""

import numpy as np

# Simulation cells are reduced, so their angles lie between 60° and 120°, or a little outside.
_LARGEST_USUAL_COSINE = np.cos(np.radians(44))
_FIRST_VERSION_WITH_MIXED_ORDER = 22
_LAST_VERSION_WITH_ANGLES = 24


def from_cosines(lengths: np.ndarray, cosines: np.ndarray) -> np.ndarray:
    """Return boxes (n, 3, 3) from edges a, b, c and cos α, β, γ, each (n, 3), with a along x and b in the xy plane.

    Angles that no cell has give NaN.
    """
    cos_alpha, cos_beta, cos_gamma = cosines.T
    directions = np.zeros((len(lengths), 3, 3))
    with np.errstate(all="ignore"):
        sin_gamma = np.sqrt(1 - cos_gamma**2)
        tilt = (cos_alpha - cos_beta * cos_gamma) / sin_gamma
        directions[:, 0, 0] = 1
        directions[:, 1, 0] = cos_gamma
        directions[:, 1, 1] = sin_gamma
        directions[:, 2] = np.column_stack([cos_beta, tilt, np.sqrt(1 - cos_beta**2 - tilt**2)])
        return np.where(lengths[:, :, None] == 0, 0, directions * lengths[:, :, None])


def _cosines(degrees: np.ndarray) -> np.ndarray:
    """Return the cosines of angles in degrees, exactly 0 at 90°. An angle of 0 was left unset, and counts as 90°."""
    with np.errstate(invalid="ignore"):
        return np.where(degrees == 0, 0, np.sin(np.radians(90 - degrees)))


def from_dimensions(dimensions: np.ndarray) -> np.ndarray:
    """Return boxes (n, 3, 3) from rows of a, b, c, α, β, γ in degrees."""
    return from_cosines(dimensions[:, :3], _cosines(dimensions[:, 3:]))


def from_numbers(numbers: np.ndarray) -> np.ndarray:
    """Return one box from 3 edges, 3 edges and 3 angles, or the 9 entries of 3 vectors."""
    numbers = np.asarray(numbers, float).ravel()
    if len(numbers) == 6:
        return from_dimensions(numbers[None])[0]
    return np.diag(numbers) if len(numbers) == 3 else numbers.reshape(3, 3)


def _lengths_and_cosines(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the edges a, b, c and cos α, β, γ of boxes (n, 3, 3). An edge of 0 is at right angles to the others."""
    lengths = np.linalg.norm(boxes, axis=2)
    directions = boxes / np.where(lengths, lengths, 1)[:, :, None]
    return lengths, (directions[:, [1, 0, 0]] * directions[:, [2, 2, 1]]).sum(axis=2)


def as_dimensions(boxes: np.ndarray) -> np.ndarray:
    """Return rows of a, b, c, α, β, γ in degrees for boxes (n, 3, 3)."""
    lengths, cosines = _lengths_and_cosines(boxes)
    return np.hstack([lengths, np.degrees(np.arccos(cosines))])


def as_in_dcd(boxes: np.ndarray) -> np.ndarray:
    """Return rows of a, cos γ, b, cos β, cos α, c for boxes (n, 3, 3), as NAMD writes them."""
    return np.hstack(_lengths_and_cosines(boxes))[:, [0, 5, 1, 4, 3, 2]]


def is_upright(boxes: np.ndarray) -> np.ndarray:
    """Tell which boxes (n, 3, 3) their lengths and angles describe fully: a lies along x, and b in the xy plane."""
    errors = np.abs(from_cosines(*_lengths_and_cosines(boxes)) - boxes)
    return errors.max(axis=(1, 2)) <= 1e-6 * np.abs(boxes).max(axis=(1, 2))


def _is_usual(boxes: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        directions = boxes / np.linalg.norm(boxes, axis=2, keepdims=True)
        cosines = (directions * np.roll(directions, 1, axis=1)).sum(axis=2)
        return (np.abs(cosines) < _LARGEST_USUAL_COSINE).all(axis=1) & (np.linalg.det(directions) > 0.3)


def from_dcd(cells: np.ndarray, version: int) -> np.ndarray | None:
    """Return boxes from the six numbers of each DCD frame, in whichever convention the writer had.

    NAMD, VMD, OpenMM and LAMMPS write a, γ, b, β, α, c, with cosines or degrees, as version 24.
    CHARMM writes the lower triangle of a symmetric matrix of cell vectors, under its own version.
    The version decides only where both readings give a usual cell.
    Before version 22 the order was a, b, c, α, β, γ, and cpptraj writes a cell so if it is not symmetric.
    """
    if len(cells) > 1 and (cells == cells[0]).all():
        first = from_dcd(cells[:1], version)
        return None if first is None else np.repeat(first, len(cells), axis=0)
    if version < _FIRST_VERSION_WITH_MIXED_ORDER:
        return from_dimensions(cells)
    lengths = cells[:, [0, 2, 5]]
    angles = cells[:, [4, 3, 1]]
    if not lengths.any():
        return None
    if not angles.any():
        return lengths[:, :, None] * np.eye(3)
    are_cosines = (np.abs(angles) <= 1).all(axis=1)
    are_degrees = ((angles >= 0) & (angles <= 180)).all(axis=1)
    by_angles = from_cosines(lengths, np.where(are_cosines[:, None], angles, _cosines(angles)))
    symmetric = cells[:, [[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
    is_symmetric = ~(are_cosines | are_degrees)
    is_charmm = version > _LAST_VERSION_WITH_ANGLES
    if is_charmm or not are_cosines.all():
        could_be = (
            _is_usual(symmetric) & (np.abs(angles).max(axis=1) < lengths.max(axis=1)) & (angles != 90).any(axis=1)
        )
        is_symmetric |= could_be if is_charmm else could_be & ~are_cosines & ~_is_usual(by_angles)
    return np.where(is_symmetric[:, None, None], symmetric, by_angles)
