"""The search for the neighbours of some atoms, the queries, among others, the targets, in a box of any shape.

The queries are moved into the cell around their centre. Every image of a target that comes near them is then sorted
into a plain grid, so that no later step needs a minimum image. No molecule is a neighbour of its own image.
"""

from typing import Any, NamedTuple

import numpy as np

from colvarkit.core.machine import require_memory
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.numba_support.lanes import WIDEST, bits_below, load, spread, width
from colvarkit.kernels.numba_support.native import count_bits

# The rows of an array of points are x, y, z, and a code for the image that the point is of its atom.
_IMAGE = 3
_IMAGE_CODES = 1.0, 2.0**16, 2.0**32
# The rows of a grid. Each has a number for x, y and z.
_CENTRE, _LOW, _HIGH, _LOWEST_FRACTION, _HIGHEST_FRACTION, _CELLS_PER_LENGTH, _N_CELLS, _GRID_ROWS = range(8)
# The cells along z lie in a row in memory, so thin ones cost nothing more to go through.
_THINNER_ALONG_Z = 3.0
_CELLS_PER_TARGET = 3
# A sphere cuts three cells along x and y, or four by rounding.
_MOST_COLUMNS = 16
# A row for each byte, which lists the places of its set bits before the others.
_SET_BITS_FIRST = np.argsort(~np.arange(2**WIDEST)[:, None] >> np.arange(WIDEST) & 1, kind="stable").astype(np.uint8)
# Kernels count without a sign, which spares a check of each index, and give the count back with one.
Count = Any


class Frames(NamedTuple):
    """What is searched: finite `planes` (frames, 3, atoms), `boxes` (frames, 3, 3) or None, and each atom's molecule.

    The atoms of one molecule must be whole, and are neighbours only as they lie.
    """

    planes: np.ndarray
    boxes: np.ndarray | None
    molecules: np.ndarray


class Search(NamedTuple):
    """What the kernels take. `cells` (frames, 2, 3, 3) holds each box's vectors, and their duals.

    The fields from `grid` on are scratch. `sort_images` fills them for one frame, and `find_neighbours` fills `found`.
    """

    planes: np.ndarray
    cells: np.ndarray
    molecules: np.ndarray
    queries: np.ndarray
    targets: np.ndarray
    cutoff: float
    grid: np.ndarray
    query_points: np.ndarray
    unsorted_points: np.ndarray
    points: np.ndarray
    target_at: np.ndarray
    cell_starts: np.ndarray
    stretches: np.ndarray
    found: np.ndarray


def _duals(boxes: np.ndarray) -> np.ndarray:
    """Return the rows whose products with a position are its fractions of the box's vectors, or 0 without a vector."""
    products = boxes @ boxes.swapaxes(1, 2) + np.eye(3) * ~boxes.any(axis=2, keepdims=True)
    cofactors = np.cross(np.roll(products, -1, axis=1), np.roll(products, -2, axis=1))
    determinants = (cofactors[:, 0] * products[:, 0]).sum(axis=1)
    return cofactors @ boxes / np.where(determinants > 0, determinants, np.inf)[:, None, None]


def new_search(frames: Frames, queries: np.ndarray, targets: np.ndarray, cutoff: float) -> Search:
    """Return the search for the `targets` within a cutoff of each of the `queries`. Neither may be empty."""
    cells = np.zeros((len(frames.planes), 2, 3, 3))
    most_images = 1.0
    if frames.boxes is not None:
        cells[:, 0], cells[:, 1] = frames.boxes, _duals(frames.boxes)
        reaches = cutoff * np.linalg.norm(cells[:, 1], axis=2).max(axis=0, initial=0)
        most_images = np.where(reaches > 0, np.floor(2 * reaches + 2.001), 1).prod()
    n_points = int(most_images * len(targets))
    require_memory(80 * n_points, "the images of the atoms within the cutoff", "Check the box and its unit.")
    return Search(
        dense(frames.planes, np.float64),
        cells,
        dense(frames.molecules, np.int64),
        dense(queries, np.int64),
        dense(targets, np.int64),
        float(cutoff),
        grid=np.empty((_GRID_ROWS, 3)),
        query_points=np.empty((4, len(queries))),
        unsorted_points=np.empty((n_points, 6)),
        points=np.empty((4, n_points + WIDEST)),
        target_at=np.empty(n_points, np.uint32),
        cell_starts=np.empty(_CELLS_PER_TARGET * len(targets) + 16, np.uint32),
        stretches=np.empty((_MOST_COLUMNS, 2), np.intp),
        found=np.empty(n_points + WIDEST, np.uint32),
    )


@inlined
def _along(vectors: np.ndarray, x: float, y: float, z: float) -> tuple:
    """Return the product of a position with each of three rows."""
    return (
        vectors[0, 0] * x + vectors[0, 1] * y + vectors[0, 2] * z,
        vectors[1, 0] * x + vectors[1, 1] * y + vectors[1, 2] * z,
        vectors[2, 0] * x + vectors[2, 1] * y + vectors[2, 2] * z,
    )


@inlined
def _image(box: np.ndarray, x: float, y: float, z: float, a: float, b: float, c: float) -> tuple:
    """Return a position moved by a, b and c times the vectors of the box, and the code of that image."""
    return (
        x + a * box[0, 0] + b * box[1, 0] + c * box[2, 0],
        y + a * box[0, 1] + b * box[1, 1] + c * box[2, 1],
        z + a * box[0, 2] + b * box[1, 2] + c * box[2, 2],
        a * _IMAGE_CODES[0] + b * _IMAGE_CODES[1] + c * _IMAGE_CODES[2],
    )


@inlined
def _from_centre(planes: np.ndarray, atom: np.uintp, grid: np.ndarray) -> tuple:
    return planes[0, atom] - grid[_CENTRE, 0], planes[1, atom] - grid[_CENTRE, 1], planes[2, atom] - grid[_CENTRE, 2]


@inlined
def _cell_along(grid: np.ndarray, axis: int, coordinate: float) -> np.uintp:
    cell = (coordinate - grid[_LOW, axis]) * grid[_CELLS_PER_LENGTH, axis]
    cell = cell if cell > 0 else 0.0
    return np.uintp(np.intp(cell if cell < grid[_N_CELLS, axis] else grid[_N_CELLS, axis] - 1))


@inlined
def _place_queries(search: Search, frame: int, is_periodic: bool) -> None:
    """Move the queries into one cell, and find the room within a cutoff of them, as lengths and as fractions."""
    planes, box, duals = search.planes[frame], search.cells[frame, 0], search.cells[frame, 1]
    grid, points, queries = search.grid, search.query_points, search.queries
    for axis in range(3):
        total = 0.0
        for query in range(len(queries)):
            points[axis, query] = planes[axis, np.uintp(queries[query])]
            total += points[axis, query] if is_periodic else 0.0
        grid[_CENTRE, axis] = total / len(queries)
        grid[_LOWEST_FRACTION, axis], grid[_HIGHEST_FRACTION, axis] = 0.5, -0.5
    for query in range(len(queries) if is_periodic else 0):
        x, y, z = _from_centre(points, np.uintp(query), grid)
        fractions = _along(duals, x, y, z)
        a, b, c = -np.rint(fractions[0]), -np.rint(fractions[1]), -np.rint(fractions[2])
        points[0, query], points[1, query], points[2, query], points[_IMAGE, query] = _image(box, x, y, z, a, b, c)
        for axis, fraction in enumerate((fractions[0] + a, fractions[1] + b, fractions[2] + c)):
            grid[_LOWEST_FRACTION, axis] = min(grid[_LOWEST_FRACTION, axis], fraction)
            grid[_HIGHEST_FRACTION, axis] = max(grid[_HIGHEST_FRACTION, axis], fraction)
    for axis in range(3):
        low = high = points[axis, 0]
        for coordinate in points[axis]:
            low = coordinate if coordinate < low else low
            high = coordinate if coordinate > high else high
        grid[_LOW, axis], grid[_HIGH, axis] = low - search.cutoff, high + search.cutoff
        reach = search.cutoff * np.sqrt(duals[axis, 0] ** 2 + duals[axis, 1] ** 2 + duals[axis, 2] ** 2)
        grid[_LOWEST_FRACTION, axis] -= reach
        grid[_HIGHEST_FRACTION, axis] += reach


@inlined
def _lay_out_cells(grid: np.ndarray, cutoff: float, most_cells: int) -> int:
    """Choose the smallest cells that are a cutoff wide and not too many, and return their number."""
    edge = cutoff
    while True:
        n_cells = 1.0
        for axis in range(3):
            grid[_CELLS_PER_LENGTH, axis] = (_THINNER_ALONG_Z if axis == 2 else 1.0) / edge
            count = np.ceil((grid[_HIGH, axis] - grid[_LOW, axis]) * grid[_CELLS_PER_LENGTH, axis])
            grid[_N_CELLS, axis] = count if 1 < count < np.inf else 1.0
            n_cells *= grid[_N_CELLS, axis]
        if n_cells <= most_cells:
            return int(n_cells)
        edge *= 1.1


@inlined
def _list_point(search: Search, n_listed: int, point: tuple, target: int) -> int:
    """List one image of a target if it lies in the grid, and count it in its cell. Return the number listed."""
    grid, (x, y, z, code) = search.grid, point
    is_inside = (grid[_LOW, 0] <= x) & (x <= grid[_HIGH, 0]) & (grid[_LOW, 1] <= y) & (y <= grid[_HIGH, 1])
    if not is_inside & (grid[_LOW, 2] <= z) & (z <= grid[_HIGH, 2]) & (n_listed < len(search.target_at)):
        return n_listed
    column = _cell_along(grid, 0, x) * np.uintp(grid[_N_CELLS, 1]) + _cell_along(grid, 1, y)
    cell = column * np.uintp(grid[_N_CELLS, 2]) + _cell_along(grid, 2, z)
    search.cell_starts[cell + np.uintp(2)] += 1
    row = search.unsorted_points[np.uintp(n_listed)]
    row[0], row[1], row[2], row[_IMAGE], row[4], row[5] = x, y, z, code, target, np.intp(cell)
    return n_listed + 1


@inlined
def _steps_into_reach(grid: np.ndarray, axis: int, fraction: float) -> tuple:
    """Return the first and the last number of box vectors that bring a target within reach along one of them."""
    return np.ceil(grid[_LOWEST_FRACTION, axis] - fraction), np.floor(grid[_HIGHEST_FRACTION, axis] - fraction)


@inlined
def _is_periodic(search: Search, frame: int) -> bool:
    has_a_vector = False
    for row in range(3):
        for axis in range(3):
            has_a_vector |= search.cells[frame, 1, row, axis] != 0
    return has_a_vector


@inlined
def sort_images(search: Search, frame: int) -> bool:
    """Get one frame ready for `find_neighbours`, and tell whether it has a box."""
    planes, box, duals = search.planes[frame], search.cells[frame, 0], search.cells[frame, 1]
    grid, starts = search.grid, search.cell_starts
    is_periodic = _is_periodic(search, frame)
    _place_queries(search, frame, is_periodic)
    n_cells = _lay_out_cells(grid, search.cutoff, len(starts) - 2)
    for cell in range(n_cells + 2):
        starts[cell] = 0
    n_listed = 0
    for target in range(len(search.targets)):
        x, y, z = _from_centre(planes, np.uintp(search.targets[target]), grid)
        if not is_periodic:
            n_listed = _list_point(search, n_listed, (x, y, z, 0.0), target)
            continue
        fractions = _along(duals, x, y, z)
        first_a, last_a = _steps_into_reach(grid, 0, fractions[0])
        first_b, last_b = _steps_into_reach(grid, 1, fractions[1])
        first_c, last_c = _steps_into_reach(grid, 2, fractions[2])
        for a in range(int(last_a - first_a) + 1):
            for b in range(int(last_b - first_b) + 1):
                for c in range(int(last_c - first_c) + 1):
                    point = _image(box, x, y, z, first_a + a, first_b + b, first_c + c)
                    n_listed = _list_point(search, n_listed, point, target)
    total = np.uint32(0)
    for cell in range(n_cells + 2):
        total += starts[cell]
        starts[cell] = total
    for listed in range(n_listed):
        row = search.unsorted_points[listed]
        next_slot = np.uintp(np.intp(row[5]) + 1)
        slot = starts[next_slot]
        starts[next_slot] += 1
        for part in range(4):
            search.points[part, slot] = row[part]
        search.target_at[slot] = np.intp(row[4])
    return is_periodic


@inlined
def n_points_sorted(search: Search) -> Count:
    grid = search.grid
    return np.intp(search.cell_starts[int(grid[_N_CELLS, 0] * grid[_N_CELLS, 1] * grid[_N_CELLS, 2])])


@inlined
def vector_to(search: Search, query: int, slot: np.uint32) -> tuple:
    """Return the vector from a query to the point in one of the slots that were found for it."""
    points, start = search.points, search.query_points
    return points[0, slot] - start[0, query], points[1, slot] - start[1, query], points[2, slot] - start[2, query]


@inlined
def _gap_to_cell(grid: np.ndarray, axis: int, coordinate: float, cell: np.uintp) -> float:
    """Return how far a coordinate is from a cell along one axis. It errs on the short side, against rounding."""
    place = min(max((coordinate - grid[_LOW, axis]) * grid[_CELLS_PER_LENGTH, axis], 0.0), grid[_N_CELLS, axis])
    return max(abs(place - cell - 0.5) - 0.500001, 0.0) * (1 / grid[_CELLS_PER_LENGTH, axis])


@inlined
def _list_stretches(search: Search, x: float, y: float, z: float, cutoff: float) -> np.intp:
    """List the slots that a sphere may hold, as a first and a stop for each column of cells. Return their number."""
    grid, stretches = search.grid, search.stretches
    one, n_y, n_z = np.uintp(1), np.uintp(grid[_N_CELLS, 1]), np.uintp(grid[_N_CELLS, 2])
    first_y, stop_y = _cell_along(grid, 1, y - cutoff), _cell_along(grid, 1, y + cutoff) + one
    n_listed = np.uintp(0)
    for cell_x in range(_cell_along(grid, 0, x - cutoff), _cell_along(grid, 0, x + cutoff) + one):
        square_left = cutoff * cutoff - _gap_to_cell(grid, 0, x, cell_x) ** 2
        for cell_y in range(first_y, stop_y):
            reach = np.sqrt(max(square_left - _gap_to_cell(grid, 1, y, cell_y) ** 2, 0.0)) + 1e-6 * cutoff
            column = (cell_x * n_y + cell_y) * n_z
            first = search.cell_starts[column + _cell_along(grid, 2, z - reach)]
            stop = search.cell_starts[column + _cell_along(grid, 2, z + reach) + one]
            stretches[n_listed, 0], stretches[n_listed, 1] = first, stop
            n_listed += np.uintp(first < stop)
    return np.intp(n_listed)


@inlined
def find_neighbours(search: Search, query: int, is_periodic: bool, cutoff: float) -> Count:
    """Put the slots of a query's neighbours into `found`, and return their number. An atom is a neighbour of itself.

    The `cutoff` may be less than that of the search.
    """
    found, xs, ys, zs = search.found, search.points[0], search.points[1], search.points[2]
    x, y, z = search.query_points[0, query], search.query_points[1, query], search.query_points[2, query]
    n_found = np.uintp(0)
    for stretch in range(_list_stretches(search, x, y, z, cutoff)):
        first, stop = search.stretches[stretch, 0], search.stretches[stretch, 1]
        for start in range(first, stop, width()):
            dx, dy, dz = load(xs, start) - x, load(ys, start) - y, load(zs, start) - z
            too_far = bits_below(spread(cutoff * cutoff), dx * dx + dy * dy + dz * dz)
            near = ~too_far & np.uint64((1 << min(stop - start, width())) - 1)
            # Every lane is written, and only the near ones stay, which spares a branch that is hard to predict.
            for lane in range(width()):
                found[n_found + np.uintp(lane)] = start + _SET_BITS_FIRST[near, lane]
            n_found += count_bits(near)
    if not is_periodic:
        return np.intp(n_found)
    molecule = search.molecules[search.queries[query]]
    n_kept = 0
    for slot in found[:n_found]:
        is_as_it_lies = search.points[_IMAGE, slot] == search.query_points[_IMAGE, query]
        if is_as_it_lies or search.molecules[search.targets[search.target_at[slot]]] != molecule:
            found[n_kept] = slot
            n_kept += 1
    return n_kept


@kernel(FUSED)
def _list_groups(
    search: Search, groups: np.ndarray, row_of_group: np.ndarray, pairs: np.ndarray, vectors: np.ndarray
) -> int:
    """Return the number of pairs of groups, or -1 if there is no room for them. The queries come group by group."""
    n_pairs = first_row = 0
    for frame in range(len(search.planes)):
        is_periodic = sort_images(search, frame)
        for query in range(len(search.queries)):
            group = groups[search.queries[query]]
            if not query or group != groups[search.queries[query - 1]]:
                first_row = n_pairs
            for slot in search.found[: find_neighbours(search, query, is_periodic, search.cutoff)]:
                other = groups[search.targets[search.target_at[slot]]]
                x, y, z = vector_to(search, query, slot)
                row = row_of_group[other]
                if row < first_row:
                    if n_pairs == len(pairs):
                        return -1
                    row = row_of_group[other] = n_pairs
                    pairs[row, 0], pairs[row, 1], pairs[row, 2] = frame, group, other
                    n_pairs += 1
                elif x * x + y * y + z * z >= vectors[row, 0] ** 2 + vectors[row, 1] ** 2 + vectors[row, 2] ** 2:
                    continue
                vectors[row, 0], vectors[row, 1], vectors[row, 2] = x, y, z
    return n_pairs


def close_groups(
    frames: Frames, queries: np.ndarray, targets: np.ndarray, cutoff: float, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the groups of atoms, such as residues, that come within a cutoff. `groups` numbers each atom's from 0.

    The results are rows of (frame, a query's group, a target's group), and the shortest vector (n, 3) of each row.
    """
    if not (len(queries) and len(targets)):
        return np.zeros((0, 3), np.int64), np.zeros((0, 3))
    search = new_search(frames, queries[np.argsort(groups[queries], kind="stable")], targets, cutoff)
    room = 2 * len(frames.planes) * min(len(queries), len(targets))
    while True:
        pairs, vectors = np.empty((room, 3), np.int64), np.empty((room, 3))
        n_pairs = _list_groups(search, dense(groups, np.int64), np.full(groups.max() + 1, -1), pairs, vectors)
        if n_pairs >= 0:
            return pairs[:n_pairs], vectors[:n_pairs]
        room *= 8
        require_memory(48 * room, "the pairs within the cutoff", "Lower the cutoff.")
