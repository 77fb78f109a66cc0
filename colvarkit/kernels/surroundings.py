"""Putting each small molecule at its periodic image nearest a solute."""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.cell_lists import fill_neighbour_cells, grids_for, new_cell_lists, sort_into_cells
from colvarkit.kernels.lattices import lattices_of, minimum_images, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, kernel


@kernel(FUSED)
def _follow_the_solute(
    solute: np.ndarray,
    lattice: np.ndarray,
    grid: tuple,
    reach: float,
    lists: tuple,
    neighbours: np.ndarray,
    centres: np.ndarray,
) -> None:
    """Move each of `centres` (3, n) that has an image within `reach` of a point of `solute` to the nearest such."""
    axes, counts = grid
    starts, _, _, sorted_planes = lists
    sort_into_cells(solute, axes, counts, lists)
    for molecule in range(centres.shape[1]):
        x, y, z = centres[0, molecule], centres[1, molecule], centres[2, molecule]
        least = reach * reach
        for cell in neighbours[: fill_neighbour_cells(x, y, z, axes, counts, neighbours)]:
            for point in range(starts[cell], starts[cell + 1]):
                near_x, near_y, near_z = sorted_planes[0, point], sorted_planes[1, point], sorted_planes[2, point]
                u, v, w = nearest_image(x - near_x, y - near_y, z - near_z, lattice)
                if u * u + v * v + w * w < least:
                    least = u * u + v * v + w * w
                    centres[0, molecule] = near_x + u
                    centres[1, molecule] = near_y + v
                    centres[2, molecule] = near_z + w


def images_near(
    centres: np.ndarray, middle: np.ndarray, outline: np.ndarray, boxes: np.ndarray, reach: float
) -> np.ndarray:
    """Return the image of each of `centres` (frames, 3, n) that is nearest the solute's `middle` (frames, 3, 1).

    A long solute sticks out of the cell around its middle. A centre within `reach` of such a part of its `outline`
    (frames, 3, points) goes with that part instead, so that a bound ligand is not torn off.
    """
    images = middle + minimum_images(centres - middle, boxes)
    if not outline.size:
        return images
    offsets = outline - middle
    widened = offsets * (1 + reach / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9 * reach))
    sticks_out = (minimum_images(widened, boxes) != widened).any(axis=1) & np.isfinite(widened).all(axis=1)
    lattices = lattices_of(boxes)
    grids, counts = grids_for(outline, boxes, reach)
    for frame in np.flatnonzero(sticks_out.any(axis=1)):
        points = dense(outline[frame][:, sticks_out[frame]], np.float64)
        lists = new_cell_lists(counts[[frame]], points.shape[1])
        grid = grids[frame], counts[frame]
        _follow_the_solute(points, lattices[frame], grid, float(reach), lists, np.empty(27, np.int64), images[frame])
    return images
