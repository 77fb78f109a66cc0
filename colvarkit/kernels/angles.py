"""Torsion angles, in radians."""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.lattices import lattices_of, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.superpose import cross, dot


@inlined
def _bond(planes: np.ndarray, start: int, end: int, lattice: np.ndarray) -> tuple:
    return nearest_image(
        np.float64(planes[0, end]) - planes[0, start],
        np.float64(planes[1, end]) - planes[1, start],
        np.float64(planes[2, end]) - planes[2, start],
        lattice,
    )


@kernel(FUSED)
def _sines_and_cosines(
    coordinates: np.ndarray, lattices: np.ndarray, bonds: np.ndarray, sines: np.ndarray, cosines: np.ndarray
) -> None:
    """Fill `sines` and `cosines` (frames, torsions) with those of each torsion, both times one positive factor."""
    for frame in range(len(coordinates)):
        planes, lattice = coordinates[frame], lattices[frame]
        for torsion in range(len(bonds)):
            first = _bond(planes, bonds[torsion, 0], bonds[torsion, 1], lattice)
            axis = _bond(planes, bonds[torsion, 2], bonds[torsion, 3], lattice)
            after = cross(axis, _bond(planes, bonds[torsion, 4], bonds[torsion, 5], lattice))
            sines[frame, torsion] = np.sqrt(dot(axis, axis)) * dot(first, after)
            cosines[frame, torsion] = dot(cross(first, axis), after)


def dihedrals(coordinates: np.ndarray, boxes: np.ndarray | None, bonds: np.ndarray) -> np.ndarray:
    """Return the torsions (frames, n) of three bonds in a row, from −π to π and with IUPAC's sign.

    Each row of `bonds` (n, 6) has the start and the end of each bond, as columns of `coordinates` (frames, 3, atoms).
    A bond is taken by minimum image in `boxes`, which have the unit of the coordinates.
    """
    if boxes is None:
        boxes = np.zeros((len(coordinates), 3, 3))
    sines, cosines = np.empty((2, len(coordinates), len(bonds)))
    _sines_and_cosines(dense(coordinates), lattices_of(boxes), dense(bonds, np.uintp), sines, cosines)
    return np.arctan2(sines, cosines, out=sines)
