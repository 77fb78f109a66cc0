"""Changes in pair distances. Loops run across LANES frames at once, since a pair list has no order to exploit."""

import numpy as np

from colvarkit.kernels.arrays import aligned_zeros, dense
from colvarkit.kernels.lattices import MOST_PASSES, lattices_of
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.numba_support.lanes import count_below, load, sqrt, store, width

LANES = 32
# Rows of the scratch array: a pair's vector and its length.
_X, _Y, _Z, _LENGTH, _SCRATCH_ROWS = range(5)
# Where a flattened lattice has the squared length under which a vector is its own minimum image.
_SURE_BELOW = 28 * LANES


@inlined
def _load_tile(coordinates: np.ndarray, scale: float, first: int, tile: np.ndarray) -> None:
    """Fill `tile` (atoms, 3 × LANES) with LANES frames from `first` on. Past the end, the last frame repeats."""
    for lane in range(LANES):
        frame = coordinates[first + lane if first + lane < len(coordinates) else len(coordinates) - 1]
        for axis in range(3):
            for atom in range(len(tile)):
                tile[atom, axis * LANES + lane] = scale * frame[axis, atom]


@inlined
def _fold_lanes(lattice: np.ndarray, scratch: np.ndarray) -> None:
    """Take the minimum image in every lane, as `lattices.nearest_image` does.

    `lattice` is (8 × 4, LANES), flattened.
    """
    for _ in range(MOST_PASSES):
        unsure = 0
        for lane in range(scratch.shape[1]):
            x = scratch[_X, lane]
            y = scratch[_Y, lane]
            z = scratch[_Z, lane]
            moved = False
            for row in range(7):
                at = 4 * LANES * row + lane
                along_x, along_y, along_z = lattice[at], lattice[at + LANES], lattice[at + 2 * LANES]
                steps = np.rint((x * along_x + y * along_y + z * along_z) * lattice[at + 3 * LANES])
                x, y, z = x - steps * along_x, y - steps * along_y, z - steps * along_z
                moved |= abs(steps) > 0
            squared = x * x + y * y + z * z
            scratch[_X, lane], scratch[_Y, lane], scratch[_Z, lane] = x, y, z
            scratch[_LENGTH, lane] = np.sqrt(squared)
            unsure += moved & (squared >= lattice[_SURE_BELOW + lane])
        if not unsure:
            return


@inlined
def _pair_vector(one: np.ndarray, other: np.ndarray, lane: int) -> tuple:
    return (
        load(one, lane) - load(other, lane),
        load(one, LANES + lane) - load(other, LANES + lane),
        load(one, 2 * LANES + lane) - load(other, 2 * LANES + lane),
    )


@kernel(FUSED)
def _sum_changes(
    coordinates: np.ndarray,
    scale: float,
    lattices: np.ndarray | None,
    pairs: np.ndarray,
    targets: np.ndarray,
    tile: np.ndarray,
    scratch: np.ndarray,
    sums: np.ndarray,
) -> None:
    lengths = scratch[_LENGTH]
    for group in range(len(sums)):
        _load_tile(coordinates, scale, group * LANES, tile)
        for pair in range(len(pairs)):
            one = tile[pairs[pair, 0]]
            other = tile[pairs[pair, 1]]
            n_sure = 0
            for lane in range(0, LANES, width()):
                x, y, z = _pair_vector(one, other, lane)
                squared = x * x + y * y + z * z
                store(lengths, lane, sqrt(squared))
                if lattices is not None:
                    n_sure += count_below(squared, load(lattices[group], _SURE_BELOW + lane))
            if lattices is not None and n_sure < LANES:
                for lane in range(0, LANES, width()):
                    for axis, entries in enumerate(_pair_vector(one, other, lane)):
                        store(scratch[axis], lane, entries)
                _fold_lanes(lattices[group], scratch)
            for reference in range(targets.shape[1]):
                target = targets[pair, reference]
                totals = sums[group, reference]
                for lane in range(0, LANES, width()):
                    change = load(lengths, lane) - target
                    store(totals, lane, load(totals, lane) + change * change)


def mean_square_changes(
    coordinates: np.ndarray, scale: float, boxes: np.ndarray | None, pairs: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return the mean over `pairs` (P, 2), uint32, of (distance − target)², as (frames, K) for `targets` (P, K).

    With boxes, distances are minimum images; that is fastest when the atoms are already whole.
    """
    n_frames, _, n_atoms = coordinates.shape
    n_groups = -(-n_frames // LANES)
    lattices = None
    if boxes is not None:
        padded = lattices_of(boxes)[np.minimum(np.arange(n_groups * LANES), n_frames - 1)]
        lattices = aligned_zeros((n_groups, 32 * LANES))
        lattices[:] = padded.reshape(n_groups, LANES, 32).swapaxes(1, 2).reshape(n_groups, -1)
    tile = aligned_zeros((n_atoms, 3 * LANES))
    scratch = aligned_zeros((_SCRATCH_ROWS, LANES))
    sums = aligned_zeros((n_groups, targets.shape[1], LANES))
    _sum_changes(dense(coordinates), scale, lattices, pairs, targets, tile, scratch, sums)
    return sums.swapaxes(1, 2).reshape(-1, targets.shape[1])[:n_frames] / len(pairs)
