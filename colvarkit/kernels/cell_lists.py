"""Finding the points within a cutoff of each other in a time that grows as their number, by sorting them into cells.

A grid is a 3 × 3 matrix for each frame. A point's cell along axis k is floor(x · row k), wrapped round the grid. Cells
are at least a cutoff thick, so a point's neighbours lie in its own cell or the next. Cells only narrow the search: a
pair's distance is always its true minimum image.
"""

import numpy as np

from colvarkit.core.machine import require_memory
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.lattices import lattices_of, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel


def grids_for(planes: np.ndarray, boxes: np.ndarray | None, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a grid for each frame of points (frames, 3, n), and its number of cells along each axis (frames, 3)."""
    n_points = planes.shape[2]
    with np.errstate(all="ignore"):
        low = planes.min(axis=2).astype(np.float64)
        # Without a box the grid wraps round too, and is wide enough that this brings no far points together.
        cells = (planes.max(axis=2) - low + 2 * min(cutoff, 1e30))[:, :, None] * np.eye(3)
        if boxes is not None:
            cells = np.where(boxes.any(axis=(1, 2), keepdims=True), boxes, cells)
        faces = np.cross(np.roll(cells, -1, axis=1), np.roll(cells, -2, axis=1))
        inverses = faces / (faces[:, 0] * cells[:, 0]).sum(axis=1)[:, None, None]
        counts = np.floor(1 / (np.linalg.norm(inverses, axis=2) * cutoff * (1 + 1e-9)))
        counts = np.nan_to_num(counts, posinf=0).clip(0, round(2 * n_points ** (1 / 3)) + 2).astype(np.int64)
        # Among fewer than three cells, every cell is a neighbour.
        counts[counts < 3] = 1
        return np.nan_to_num(inverses, posinf=0, neginf=0) * counts[:, :, None], counts


def new_cell_lists(counts: np.ndarray, n_points: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return scratch for `sort_into_cells`: each cell's start, each point's cell, and the sorted points and planes."""
    starts = np.empty(int(counts.prod(axis=1).max()) + 2, np.int64)
    return starts, np.empty(n_points, np.int64), np.empty(n_points, np.int64), np.empty((3, n_points))


@inlined
def cell_along(x: float, y: float, z: float, grid: np.ndarray, counts: np.ndarray, axis: int) -> int:
    coordinate = x * grid[axis, 0] + y * grid[axis, 1] + z * grid[axis, 2]
    if not 0 <= coordinate < counts[axis]:
        coordinate -= counts[axis] * np.floor(coordinate / counts[axis])
    # NaN and rounding at the upper edge go to the first cell.
    return int(coordinate) if 0 <= coordinate < counts[axis] else 0


@inlined
def sort_into_cells(planes: np.ndarray, grid: np.ndarray, counts: np.ndarray, lists: tuple) -> None:
    """Fill `lists` for one frame's points (3, n). Those of cell c are then the sorted ones from starts[c] on."""
    starts, cells, points, sorted_planes = lists
    n_cells = counts[0] * counts[1] * counts[2]
    for cell in range(n_cells + 2):
        starts[cell] = 0
    for point in range(len(cells)):
        cell = 0
        for axis in range(3):
            cell = cell * counts[axis] + cell_along(
                planes[0, point], planes[1, point], planes[2, point], grid, counts, axis
            )
        cells[point] = cell
        starts[cell + 2] += 1
    for cell in range(n_cells):
        starts[cell + 2] += starts[cell + 1]
    for point in range(len(cells)):
        slot = starts[cells[point] + 1]
        starts[cells[point] + 1] += 1
        points[slot] = point
        for axis in range(3):
            sorted_planes[axis, slot] = planes[axis, point]


@inlined
def fill_neighbour_cells(
    x: float, y: float, z: float, grid: np.ndarray, counts: np.ndarray, neighbours: np.ndarray
) -> int:
    """Put the cells around a position into `neighbours` (27,), and return how many they are."""
    neighbours[0] = 0
    n_found = 1
    for axis in range(3):
        size = counts[axis]
        if size > 1:
            middle = cell_along(x, y, z, grid, counts, axis)
            for found in range(n_found):
                row = neighbours[found] * size
                neighbours[found] = row + middle
                neighbours[found + n_found] = row + (middle - 1 if middle else size - 1)
                neighbours[found + 2 * n_found] = row + (middle + 1 if middle + 1 < size else 0)
            n_found *= 3
    return n_found


@kernel(FUSED)
def _list_pairs(
    planes: np.ndarray,
    lattices: np.ndarray,
    grids: np.ndarray,
    counts: np.ndarray,
    cutoff: float,
    lists: tuple,
    neighbours: np.ndarray,
    pairs: np.ndarray,
) -> int:
    """Return the number of close pairs. Those beyond the room in `pairs` are only counted."""
    starts, _, points, sorted_planes = lists
    n_pairs = 0
    for frame in range(len(planes)):
        sort_into_cells(planes[frame], grids[frame], counts[frame], lists)
        for point in range(planes.shape[2]):
            x, y, z = planes[frame, 0, point], planes[frame, 1, point], planes[frame, 2, point]
            for cell in neighbours[: fill_neighbour_cells(x, y, z, grids[frame], counts[frame], neighbours)]:
                for slot in range(starts[cell], starts[cell + 1]):
                    if points[slot] <= point:
                        continue
                    u, v, w = sorted_planes[0, slot] - x, sorted_planes[1, slot] - y, sorted_planes[2, slot] - z
                    u, v, w = nearest_image(u, v, w, lattices[frame])
                    if u * u + v * v + w * w <= cutoff * cutoff:
                        if n_pairs < len(pairs):
                            pairs[n_pairs, 0] = frame
                            pairs[n_pairs, 1] = point
                            pairs[n_pairs, 2] = points[slot]
                        n_pairs += 1
    return n_pairs


def close_pairs(planes: np.ndarray, boxes: np.ndarray | None, cutoff: float) -> np.ndarray:
    """Return rows of (frame, i, j), with i < j, for the points of `planes` (frames, 3, n) within `cutoff`."""
    planes = dense(planes, np.float64)
    lattices = lattices_of(np.zeros((len(planes), 3, 3)) if boxes is None else boxes)
    grids, counts = grids_for(planes, boxes, cutoff)
    lists = new_cell_lists(counts, planes.shape[2])
    pairs = np.empty((16 * len(planes) * planes.shape[2], 3), np.int32)
    while True:
        n_pairs = _list_pairs(planes, lattices, grids, counts, cutoff, lists, np.empty(27, np.int64), pairs)
        if n_pairs <= len(pairs):
            return pairs[:n_pairs]
        require_memory(100 * n_pairs, f"{n_pairs:,} pairs within the cutoff", "Lower the cutoff.")
        pairs = np.empty((n_pairs, 3), np.int32)
