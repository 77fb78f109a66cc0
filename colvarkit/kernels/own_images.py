"""The shortest distance between some atoms and their own periodic images."""

import itertools

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

# Half of the 26 neighbouring cells, as the opposite ones give the same distances.
_CELLS = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=3))[14:])


@inlined
def _squared_gap(atoms: np.ndarray, front: int, back: int, shift: np.ndarray) -> float:
    total = 0.0
    for axis in range(3):
        total += (atoms[axis, back] + shift[axis] - atoms[axis, front]) ** 2
    return total


@kernel(FUSED)
def _image_distances(
    planes: np.ndarray, shifts: np.ndarray, heights: np.ndarray, backs: np.ndarray, distances: np.ndarray
) -> None:
    for frame in range(len(planes)):
        atoms, best = planes[frame], np.inf
        for cell in range(shifts.shape[1]):
            shift = shifts[frame, cell]
            length = np.sqrt(shift[0] ** 2 + shift[1] ** 2 + shift[2] ** 2)
            lowest = highest = 0
            for atom in range(len(heights)):
                heights[atom] = (
                    atoms[0, atom] * shift[0] + atoms[1, atom] * shift[1] + atoms[2, atom] * shift[2]
                ) / length
                lowest = atom if heights[atom] < heights[lowest] else lowest
                highest = atom if heights[atom] > heights[highest] else highest
            best = min(best, np.sqrt(_squared_gap(atoms, highest, lowest, shift)))
            # Two atoms are at least as far apart as they are along the shift, which rules out nearly all pairs.
            n_backs = 0
            for atom in range(len(heights)):
                backs[n_backs] = atom
                n_backs += length + heights[atom] - heights[highest] < best
            for front in range(len(heights) if n_backs else 0):
                if length + heights[lowest] - heights[front] < best:
                    nearest = np.inf
                    for place in range(n_backs):
                        nearest = min(nearest, _squared_gap(atoms, front, backs[place], shift))
                    best = min(best, np.sqrt(nearest))
        distances[frame] = best


def image_distances(planes: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Return that distance in each frame, for whole atoms (frames, 3, atoms) in boxes (frames, 3, 3).

    A frame without a full box, or with an atom at NaN, gets NaN.
    """
    is_sound = np.isfinite(planes).all(axis=(1, 2)) & (np.abs(np.linalg.det(np.nan_to_num(boxes))) > 0)
    n_atoms, found = planes.shape[2], np.empty(is_sound.sum())
    scratch = np.empty(n_atoms), np.empty(n_atoms + 1, np.int64)
    _image_distances(dense(planes[is_sound], np.float64), dense(_CELLS @ boxes[is_sound], np.float64), *scratch, found)
    distances = np.full(len(planes), np.nan)
    distances[is_sound] = found
    return distances
