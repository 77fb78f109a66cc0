"""Sums over pairs of atoms. Loops run across LANES frames at once, since a pair list has no order to exploit."""

from typing import Any, NamedTuple

import numpy as np

from colvarkit.kernels.arrays import aligned_zeros, dense
from colvarkit.kernels.lattices import MOST_PASSES, lattices_of
from colvarkit.kernels.numba_support.jit import FUSED, Compiled, inlined, kernel
from colvarkit.kernels.numba_support.lanes import Lanes, count_below, if_below, load, spread, sqrt, store, width

LANES = 32
# Rows of the scratch array: a pair's vector and its length.
_X, _Y, _Z, _LENGTH, _SCRATCH_ROWS = range(5)
# Where a flattened lattice has the squared length under which a vector is its own minimum image.
_SURE_BELOW = 28 * LANES
# Beyond this, 1 / (1 + e^x) is 0 or 1 to the last digit that a sum keeps.
_LARGEST_EXPONENT = 40.0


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


@inlined
def _measure_pair(
    one: np.ndarray, other: np.ndarray, lattices: np.ndarray | None, group: int, scratch: np.ndarray
) -> None:
    """Put the minimum-image distance between two atoms of a tile, in each of its frames, into `scratch`."""
    n_sure = 0
    for lane in range(0, LANES, width()):
        x, y, z = _pair_vector(one, other, lane)
        squared = x * x + y * y + z * z
        store(scratch[_LENGTH], lane, sqrt(squared))
        if lattices is not None:
            n_sure += count_below(squared, load(lattices[group], _SURE_BELOW + lane))
    if lattices is not None and n_sure < LANES:
        for lane in range(0, LANES, width()):
            for axis, entries in enumerate(_pair_vector(one, other, lane)):
                store(scratch[axis], lane, entries)
        _fold_lanes(lattices[group], scratch)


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
            _measure_pair(tile[pairs[pair, 0]], tile[pairs[pair, 1]], lattices, group, scratch)
            for reference in range(targets.shape[1]):
                target = targets[pair, reference]
                totals = sums[group, reference]
                for lane in range(0, LANES, width()):
                    change = load(lengths, lane) - target
                    store(totals, lane, load(totals, lane) + change * change)


@inlined
def _logistic(exponent: Lanes) -> Lanes:
    """Return 1 / (1 + e^x) to about 1e-14. The C library's exp would take one lane at a time.

    e^x is the 64th power of e^(x/64), and that is Padé's ratio of two polynomials of degree 6.
    """
    lowest, highest = spread(-_LARGEST_EXPONENT), spread(_LARGEST_EXPONENT)
    small = if_below(exponent, lowest, lowest, if_below(highest, exponent, highest, exponent)) * (1 / 64)
    square = small * small
    even = 1.0 + square * (5 / 44 + square * (1 / 792 + square * (1 / 665280)))
    odd = small * (1 / 2 + square * (1 / 66 + square * (1 / 15840)))
    above, below = even + odd, even - odd
    for _ in range(6):
        above, below = above * above, below * below
    return below / (above + below)


@inlined
def _score(lengths: Lanes, target: float, sharpness: float, thresholds: np.ndarray) -> Lanes:
    """Return how far a contact holds, from 0 to 1. It is NaN for a length that is not finite."""
    change = lengths - target
    score = 0.0 * change
    if not len(thresholds):
        return score + _logistic(sharpness * change)
    for threshold in thresholds:
        passed = spread(1 / len(thresholds))
        score = score + if_below(change * change, spread(threshold * threshold), passed, spread(0.0))
    return score


@kernel(FUSED)
def _sum_scores(
    coordinates: np.ndarray,
    scale: float,
    lattices: np.ndarray | None,
    contacts: tuple,
    tile: np.ndarray,
    scratch: np.ndarray,
    sums: np.ndarray,
) -> None:
    pairs, owners, targets, sharpness, thresholds = contacts
    for group in range(len(sums)):
        _load_tile(coordinates, scale, group * LANES, tile)
        for pair in range(len(pairs)):
            _measure_pair(tile[pairs[pair, 0]], tile[pairs[pair, 1]], lattices, group, scratch)
            first, second = sums[group, owners[pair, 0]], sums[group, owners[pair, 1]]
            for lane in range(0, LANES, width()):
                score = _score(load(scratch[_LENGTH], lane), targets[pair], sharpness, thresholds)
                store(first, lane, load(first, lane) + score)
                store(second, lane, load(second, lane) + score)


def _summed(
    summing_kernel: Compiled, coordinates: np.ndarray, scale: float, boxes: np.ndarray | None, n_sums: int, *terms: Any
) -> np.ndarray:
    """Run one of the kernels here over all frames, and return its sums as (frames, n_sums)."""
    n_frames, _, n_atoms = coordinates.shape
    n_groups = -(-n_frames // LANES)
    lattices = None
    if boxes is not None:
        padded = lattices_of(boxes)[np.minimum(np.arange(n_groups * LANES), n_frames - 1)]
        lattices = aligned_zeros((n_groups, 32 * LANES))
        lattices[:] = padded.reshape(n_groups, LANES, 32).swapaxes(1, 2).reshape(n_groups, -1)
    tile = aligned_zeros((n_atoms, 3 * LANES))
    scratch = aligned_zeros((_SCRATCH_ROWS, LANES))
    sums = aligned_zeros((n_groups, n_sums, LANES))
    summing_kernel(dense(coordinates), scale, lattices, *terms, tile, scratch, sums)
    return sums.swapaxes(1, 2).reshape(-1, n_sums)[:n_frames]


def mean_square_changes(
    coordinates: np.ndarray, scale: float, boxes: np.ndarray | None, pairs: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return the mean over `pairs` (P, 2), uint32, of (distance − target)², as (frames, K) for `targets` (P, K).

    With boxes, distances are minimum images; that is fastest when the atoms are already whole.
    """
    return _summed(_sum_changes, coordinates, scale, boxes, targets.shape[1], pairs, targets) / len(pairs)


class ScoredPairs(NamedTuple):
    """Pairs of atoms (P, 2), each of which adds a score to the sums of its two `owners` (P, 2). Both are uint32.

    At the distance r, the score is the share of the `thresholds` that |r − target| is below. Without any, it is
    1 / (1 + e^(sharpness (r − target))).
    """

    pairs: np.ndarray
    owners: np.ndarray
    targets: np.ndarray
    sharpness: float
    thresholds: np.ndarray


def summed_scores(coordinates: np.ndarray, scale: float, boxes: np.ndarray | None, scored: ScoredPairs) -> np.ndarray:
    """Return the sum of each owner's scores, shape (frames, owners). With boxes, distances are minimum images."""
    return _summed(_sum_scores, coordinates, scale, boxes, int(scored.owners.max()) + 1, tuple(scored))
