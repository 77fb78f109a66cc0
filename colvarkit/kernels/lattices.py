"""True minimum images in any periodic cell.

A lattice is a (8, 4) array. Rows 0 to 6 hold the vectors v to the neighbours that can share a
face with the Voronoi cell, and 1/|v|². A vector is its own minimum image when no step along one of
them shortens it. [7, 0] holds the squared length under which that is certain.
"""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

MOST_PASSES = 200
# Rounds an exact tie towards no step, so that two equally near images cannot alternate.
TIE_BREAK = 1 - 1e-12


@inlined
def _product(vectors: np.ndarray, i: int, j: int) -> float:
    return vectors[i, 0] * vectors[j, 0] + vectors[i, 1] * vectors[j, 1] + vectors[i, 2] * vectors[j, 2]


@inlined
def _shorten_basis(vectors: np.ndarray) -> None:
    """Subtract rows 0 to 2 from each other while that helps, which undoes a large skew in few steps."""
    for _ in range(MOST_PASSES):
        changed = False
        for i in range(3):
            for j in range(3):
                if i != j and 2 * abs(_product(vectors, i, j)) * TIE_BREAK > _product(vectors, j, j):
                    steps = np.rint(_product(vectors, i, j) / _product(vectors, j, j))
                    for axis in range(3):
                        vectors[i, axis] -= steps * vectors[j, axis]
                    changed = True
        if not changed:
            return


@inlined
def _make_obtuse(vectors: np.ndarray) -> None:
    """Reduce a basis by Selling's method, so that rows 0 to 3, which sum to zero, have no acute angle between them."""
    for _ in range(MOST_PASSES):
        changed = False
        for i in range(4):
            for j in range(i):
                if _product(vectors, i, j) > 1e-12 * _product(vectors, i, i):
                    for axis in range(3):
                        for other in range(4):
                            if other != i and other != j:
                                vectors[other, axis] += vectors[i, axis]
                        vectors[i, axis] = -vectors[i, axis]
                    changed = True
        if not changed:
            return


@kernel()
def _fill_lattices(boxes: np.ndarray, lattices: np.ndarray) -> None:
    for frame in range(len(boxes)):
        vectors = lattices[frame]
        for row in range(3):
            for axis in range(3):
                vectors[row, axis] = boxes[frame, row, axis]
        _shorten_basis(vectors)
        for axis in range(3):
            vectors[3, axis] = -(vectors[0, axis] + vectors[1, axis] + vectors[2, axis])
        _make_obtuse(vectors)
        for row in range(3):
            for axis in range(3):
                vectors[4 + row, axis] = vectors[row, axis] + vectors[(row + 1) % 3, axis]
        shortest = np.inf
        negligible = 1e-20 * _product(vectors, 3, 3)
        for row in range(7):
            length_squared = _product(vectors, row, row)
            if not length_squared <= negligible:  # Also true of NaN, which must reach the result.
                vectors[row, 3] = TIE_BREAK / length_squared
                shortest = shortest if shortest <= length_squared else length_squared
        vectors[7, 0] = shortest / 4


def lattices_of(boxes: np.ndarray) -> np.ndarray:
    """Return the lattices (frames, 8, 4) of boxes (frames, 3, 3), a vector per row. A zero vector is not periodic."""
    if len(boxes) > 1 and (boxes == boxes[0]).all():
        return np.repeat(lattices_of(boxes[:1]), len(boxes), axis=0)
    lattices = np.zeros((len(boxes), 8, 4))
    _fill_lattices(dense(boxes, np.float64), lattices)
    return lattices


def safe_lengths(boxes: np.ndarray) -> np.ndarray:
    """Return half the shortest lattice vector of each box. No shorter vector is folded, whatever its direction."""
    return np.sqrt(lattices_of(boxes)[:, 7, 0])


@inlined
def nearest_image(x: float, y: float, z: float, lattice: np.ndarray) -> tuple[float, float, float]:
    if x * x + y * y + z * z < lattice[7, 0]:
        return x, y, z
    for _ in range(MOST_PASSES):
        moved = False
        for row in range(7):
            steps = np.rint((x * lattice[row, 0] + y * lattice[row, 1] + z * lattice[row, 2]) * lattice[row, 3])
            x, y, z = x - steps * lattice[row, 0], y - steps * lattice[row, 1], z - steps * lattice[row, 2]
            moved |= abs(steps) > 0
        if not moved:
            break
    return x, y, z


@kernel(FUSED)
def _fold(vectors: np.ndarray, lattices: np.ndarray) -> None:
    for frame in range(len(vectors)):
        xs, ys, zs = vectors[frame, 0], vectors[frame, 1], vectors[frame, 2]
        for i in range(len(xs)):
            xs[i], ys[i], zs[i] = nearest_image(xs[i], ys[i], zs[i], lattices[frame])


def minimum_images(vectors: np.ndarray, boxes: np.ndarray | None) -> np.ndarray:
    """Return the shortest image of each of `vectors` (frames, 3, n)."""
    if boxes is None:
        return vectors
    folded = np.array(vectors, dtype=np.float64, order="C")
    _fold(folded, lattices_of(boxes))
    return folded
