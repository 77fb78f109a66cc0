"""Switching functions of the distances between atoms, one by one or summed over two groups."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.switches import KINDS, Switch
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.cell_lists import fill_neighbour_cells, grids_for, new_cell_lists, sort_into_cells
from colvarkit.kernels.lattices import lattices_of, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

RATIONAL, SMAP, EXP, GAUSSIAN, TANH, Q, CUBIC, COSINUS = range(len(KINDS))
# The columns of `switch_table`. The last two mean NN and MM, A and B, or BETA and LAMBDA × REF.
KIND, R_0, D_0, D_MAX, FLOOR, FIRST, SECOND = range(7)


def switch_table(switches: Sequence[Switch]) -> np.ndarray:
    """Return switching functions as the table (switches, 7) that the kernels take."""
    rows = []
    for switch in switches:
        own = {"SMAP": (switch.a, switch.b), "Q": (switch.beta, switch.lambda_ * switch.ref)}
        first, second = own.get(switch.kind, (switch.nn, switch.mm or 2 * switch.nn))
        rows.append([KINDS.index(switch.kind), switch.r_0, switch.d_0, switch.d_max, switch.floor, first, second])
    return np.array(rows, np.float64)


@inlined
def _power(base: float, exponent: float) -> float:
    remaining = int(exponent)
    if remaining != exponent:
        return base**exponent
    result = 1.0
    while remaining:
        if remaining & 1:
            result *= base
        base *= base
        remaining >>= 1
    return result


@inlined
def _rational(x: float, n: float, m: float) -> float:
    if m == 2 * n:
        return 1 / (1 + _power(x, n))
    if abs(x - 1) < 1e-6:
        # At 1 the formula is 0/0, so its tangent stands in.
        return n / m * (1 + (n - m) / 2 * (x - 1))
    return (1 - _power(x, n)) / (1 - _power(x, m))


@inlined
def _switched(distance: float, switch: np.ndarray) -> float:
    """Return what `Switch` gives for one distance."""
    if distance > switch[D_MAX]:
        return 0.0
    x = (distance - switch[D_0]) / switch[R_0]
    if x <= 0:
        return 1.0
    kind = switch[KIND]
    first, second = switch[FIRST], switch[SECOND]
    if kind == RATIONAL:
        value = _rational(x, first, second)
    elif kind == SMAP:
        value = (1 + (2.0 ** (first / second) - 1) * _power(x, first)) ** (-second / first)
    elif kind == EXP:
        value = np.exp(-x)
    elif kind == GAUSSIAN:
        value = np.exp(-0.5 * x * x)
    elif kind == TANH:
        value = 1 - np.tanh(x)
    elif kind == Q:
        value = 1 / (1 + np.exp(first * (distance - second)))
    elif kind == CUBIC:
        value = (x - 1) * (x - 1) * (1 + 2 * x)
    else:
        value = 0.0 if x > 1 else (1 + np.cos(np.pi * x)) / 2
    return (value - switch[FLOOR]) / (1 - switch[FLOOR])


@kernel(FUSED)
def _switch_in_place(distances: np.ndarray, switches: np.ndarray) -> None:
    for frame in range(len(distances)):
        for pair in range(len(switches)):
            distances[frame, pair] = _switched(distances[frame, pair], switches[pair])


def switched_distances(distances: np.ndarray, switches: np.ndarray) -> np.ndarray:
    """Return s(r) for `distances` (frames, pairs), with a row of `switch_table` for each pair."""
    values = np.array(distances, np.float64, order="C")
    _switch_in_place(values, switches)
    return values


@inlined
def _image_within_box(x: float, y: float, z: float, inverse: np.ndarray, box: np.ndarray) -> tuple[float, float, float]:
    """Return the image within half of each box vector.

    It is the nearest, if any is under a third of the box's thickness.
    """
    a = np.rint(x * inverse[0, 0] + y * inverse[0, 1] + z * inverse[0, 2])
    b = np.rint(x * inverse[1, 0] + y * inverse[1, 1] + z * inverse[1, 2])
    c = np.rint(x * inverse[2, 0] + y * inverse[2, 1] + z * inverse[2, 2])
    return (
        x - a * box[0, 0] - b * box[1, 0] - c * box[2, 0],
        y - a * box[0, 1] - b * box[1, 1] - c * box[2, 1],
        z - a * box[0, 2] - b * box[1, 2] - c * box[2, 2],
    )


@kernel(FUSED)
def _sum_over_neighbours(
    centres: np.ndarray,
    centre_ids: np.ndarray,
    others: np.ndarray,
    other_ids: np.ndarray,
    boxes: np.ndarray,
    inverses: np.ndarray,
    lattices: np.ndarray,
    grids: np.ndarray,
    counts: np.ndarray,
    cutoff: float,
    switch: np.ndarray,
    is_one_group: bool,
    lists: tuple,
    neighbours: np.ndarray,
    sums: np.ndarray,
) -> None:
    starts, _, points, sorted_planes = lists
    for frame in range(len(sums)):
        sort_into_cells(others[frame], grids[frame], counts[frame], lists)
        box, inverse, lattice = boxes[frame], inverses[frame], lattices[frame]
        has_cells_every_way = min(counts[frame, 0], counts[frame, 1], counts[frame, 2]) > 1
        for centre in range(len(centre_ids)):
            total = 0.0
            x, y, z = centres[frame, 0, centre], centres[frame, 1, centre], centres[frame, 2, centre]
            for cell in neighbours[: fill_neighbour_cells(x, y, z, grids[frame], counts[frame], neighbours)]:
                for slot in range(starts[cell], starts[cell + 1]):
                    u, v, w = sorted_planes[0, slot] - x, sorted_planes[1, slot] - y, sorted_planes[2, slot] - z
                    if has_cells_every_way:
                        u, v, w = _image_within_box(u, v, w, inverse, box)
                    else:
                        u, v, w = nearest_image(u, v, w, lattice)
                    square = u * u + v * v + w * w
                    if square > cutoff * cutoff:
                        continue
                    other = points[slot]
                    if other_ids[other] != centre_ids[centre] and (other > centre or not is_one_group):
                        total += _switched(np.sqrt(square), switch)
            sums[frame, centre] = total


def _sums_of_centres(
    planes: np.ndarray,
    ids: np.ndarray,
    few: slice,
    many: slice,
    boxes: np.ndarray | None,
    switch: np.ndarray,
    cutoff: float,
) -> np.ndarray:
    """Return Σ s(r) over the `many` for each of the `few`, shape (frames, few). Within one group a pair counts once."""
    others = dense(planes[:, :, many], np.float64)
    grids, counts = grids_for(planes, boxes, cutoff)
    boxes = np.zeros((len(planes), 3, 3)) if boxes is None else dense(boxes, np.float64)
    sums = np.empty((len(planes), len(ids[few])))
    _sum_over_neighbours(
        dense(planes[:, :, few], np.float64),
        ids[few],
        others,
        ids[many],
        boxes,
        grids / counts[:, :, None],
        lattices_of(boxes),
        grids,
        counts,
        float(cutoff),
        switch,
        few == many,
        new_cell_lists(counts, others.shape[2]),
        np.empty(27, np.int64),
        sums,
    )
    # An atom at NaN lies in no one's neighbourhood, and would just go missing from the sum.
    return np.where(np.isfinite(planes.sum(axis=(1, 2)))[:, None], sums, np.nan)


def coordination_numbers(
    planes: np.ndarray, ids: np.ndarray, n_first: int, boxes: np.ndarray | None, switch: np.ndarray, cutoff: float
) -> np.ndarray:
    """Return Σ s(r) over the other atoms for each of the first `n_first`, shape (frames, n_first).

    The arguments are those of `coordination`.
    """
    return _sums_of_centres(planes, ids, slice(0, n_first), slice(n_first, None), boxes, switch, cutoff)


def coordination(
    planes: np.ndarray, ids: np.ndarray, n_first: int, boxes: np.ndarray | None, switch: np.ndarray, cutoff: float
) -> np.ndarray:
    """Return Σ s(r) over the pairs at most `cutoff` apart, for each frame of `planes` (frames, 3, atoms).

    Pairs join the first `n_first` atoms to the rest, or to each other if there is no rest.
    Atoms with the same `ids` make no pair. `switch` is a row of `switch_table`.
    """
    is_one_group = n_first == len(ids)
    few = slice(0, n_first)
    many = few if is_one_group else slice(n_first, None)
    if not is_one_group and 2 * n_first > len(ids):
        few, many = many, few
    return _sums_of_centres(planes, ids, few, many, boxes, switch, cutoff).sum(axis=1)
