"""The sums over atoms that a superposition needs.

`coordinates` is (frames, 3, atoms), float32 or float64, and `scale` turns it into the unit of the centred
references y. Sums are float64. A frame x is measured from its first atom, which keeps them small however
far the molecule is from the origin.
"""

import numpy as np

from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.numba_support.lanes import (
    Lanes,
    if_below,
    load,
    load_clipped,
    spread,
    store_clipped,
    total,
    width,
)
from colvarkit.kernels.records import X_PLANE, fetch_record
from colvarkit.kernels.superpose import begin_search, finish_searches, found_overlap
from colvarkit.kernels.whole import join_frame

# A mean square this far below its terms has lost too many digits, and must be summed atom by atom.
CANCELLATION = 1e-6
FRAMES_AT_A_TIME = 32


@inlined
def _from_first_atom(given: tuple, origin: tuple, atom: int) -> tuple:
    """Return a register's worth of atoms from `atom` on. Past the end, the last atom repeats."""
    xs, ys, zs = given
    if atom + width() <= len(xs):
        x, y, z = load(xs, atom), load(ys, atom), load(zs, atom)
    else:
        x, y, z = load_clipped(xs, atom), load_clipped(ys, atom), load_clipped(zs, atom)
    return x - origin[0], y - origin[1], z - origin[2]


@inlined
def _sum_frame(given: tuple, n_atoms: int, scale: float, terms: np.ndarray, sums: np.ndarray) -> None:
    """Fill `sums` (13,) from one frame's x, y and z. `terms` (4, atoms) is padded with zeros to whole registers.

    It takes two loops, as AVX2 has too few registers for all thirteen sums at once.
    """
    frame = given[0][:n_atoms], given[1][:n_atoms], given[2][:n_atoms]
    origin = np.float64(frame[0][0]), np.float64(frame[1][0]), np.float64(frame[2][0])
    u = v = w = centre = spread(0.0), spread(0.0), spread(0.0)
    squares = spread(0.0)
    if len(terms) > 1:
        for atom in range(0, n_atoms, width()):
            x, y, z = _from_first_atom(frame, origin, atom)
            u = _add_scaled(u, load(terms[0], atom), x, y, z)
            v = _add_scaled(v, load(terms[1], atom), x, y, z)
            w = _add_scaled(w, load(terms[2], atom), x, y, z)
    for atom in range(0, n_atoms, width()):
        x, y, z = _from_first_atom(frame, origin, atom)
        weights = load(terms[-1], atom)
        centre = _add_scaled(centre, weights, x, y, z)
        squares = squares + weights * (x * x + y * y + z * z)
    for row, lanes in enumerate(u + v + w + centre):
        sums[row] = scale * total(lanes)
    sums[12] = scale * scale * total(squares)


@kernel(FUSED)
def against_one(
    numbers: np.ndarray,
    n_atoms: int,
    scale: float,
    records: tuple | None,
    unwrapping: tuple | None,
    terms: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Take each frame through reading, making whole and summing against one reference, while it is in the cache.

    `records` is a file's descriptor, the offset of each frame, the plan for fetching one, and the buffer that it is
    fetched into, which `numbers` then views as float32. Without it, `numbers` is all the frames' planes.
    `unwrapping` is a lattice for each frame and the other arguments of `join_frame`.
    A step that is None is not compiled.
    `terms` (4, atoms) holds w y, then w. It holds w alone if y is 0, as for a radius of gyration.
    Fills `sums` (frames, 13) with Σ w y xᵀ, Σ w x and Σ w |x|², and returns how many frames were sound.
    """
    for frame in range(len(sums)):
        starts = 3 * frame * n_atoms, (3 * frame + 1) * n_atoms, (3 * frame + 2) * n_atoms
        if records is not None:
            descriptor, offsets, plan, words = records
            if not fetch_record(descriptor, offsets[frame], plan, words):
                return frame
            starts = plan[3][X_PLANE], plan[3][X_PLANE + 1], plan[3][X_PLANE + 2]
        given = numbers[starts[0] :], numbers[starts[1] :], numbers[starts[2] :]
        if unwrapping is not None:
            lattices, links, shifts, whole = unwrapping
            if join_frame(given, lattices[frame], links, shifts, whole):
                _sum_frame((whole[0], whole[1], whole[2]), n_atoms, scale, terms, sums[frame])
                continue
        _sum_frame(given, n_atoms, scale, terms, sums[frame])
    return len(sums)


@inlined
def _add_scaled(sums: tuple, factor: float, x: Lanes, y: Lanes, z: Lanes) -> tuple:
    return sums[0] + factor * x, sums[1] + factor * y, sums[2] + factor * z


@inlined
def _atom_lanes(tile: np.ndarray, atom: int) -> tuple:
    return load(tile, 3 * atom * width()), load(tile, (3 * atom + 1) * width()), load(tile, (3 * atom + 2) * width())


@inlined
def _fill_tile(coordinates: np.ndarray, scale: float, first: int, tile: np.ndarray) -> None:
    """Lay the frames from `first` on side by side. Past the end, the last frame repeats."""
    for lane in range(width()):
        for axis in range(3):
            given = coordinates[first + lane if first + lane < len(coordinates) else len(coordinates) - 1, axis]
            origin = np.float64(given[0])
            for atom in range(len(given)):
                tile[np.uintp((3 * atom + axis) * width() + lane)] = scale * (given[atom] - origin)


@inlined
def _own_moments(tile: np.ndarray, weights: np.ndarray) -> tuple:
    centres = (spread(0.0), spread(0.0), spread(0.0))
    squares = spread(0.0)
    for atom in range(len(weights)):
        x, y, z = _atom_lanes(tile, atom)
        centres = _add_scaled(centres, weights[atom], x, y, z)
        squares = squares + weights[atom] * (x * x + y * y + z * z)
    return (*centres, squares)


@inlined
def _covariance_rows(tile: np.ndarray, weighted_fixed: np.ndarray) -> tuple:
    u = v = w = spread(0.0), spread(0.0), spread(0.0)
    for atom in range(len(weighted_fixed)):
        x, y, z = _atom_lanes(tile, atom)
        u = _add_scaled(u, weighted_fixed[atom, 0], x, y, z)
        v = _add_scaled(v, weighted_fixed[atom, 1], x, y, z)
        w = _add_scaled(w, weighted_fixed[atom, 2], x, y, z)
    return u, v, w


@kernel(FUSED)
def against_many(
    coordinates: np.ndarray,
    scale: float,
    weights: np.ndarray,
    weighted_fixed: np.ndarray,
    fixed_squares: np.ndarray,
    tiles: np.ndarray,
    searches: np.ndarray,
    sums: np.ndarray,
    results: np.ndarray,
) -> None:
    """Sum frames against many references.

    `weighted_fixed` (references, atoms, 3) holds w y, and `fixed_squares` holds Σ w |y|².

    `sums` (4, frames) takes Σ w x and Σ w |x|². `results` (references, 9, frames) takes Σ w y xᵀ. If it has
    one row for nine, it takes Σ w |R x − y|² under the best rotation instead, or NaN where that loses digits.

    `tiles` is flat scratch for FRAMES_AT_A_TIME frames, a register's worth to a tile. A tile stays in the
    first cache while a reference for each of `searches` passes by, and those stay in the second while the tiles do.
    """
    n_frames = len(coordinates)
    n_references = len(weighted_fixed)
    size = 3 * len(weights)
    solves = results.shape[1] == 1
    for start in range(0, n_frames, FRAMES_AT_A_TIME):
        firsts = range(start, min(start + FRAMES_AT_A_TIME, n_frames), width())
        for first in firsts:
            tile = tiles[(first - start) * size :]
            _fill_tile(coordinates, scale, first, tile)
            for row, moment in enumerate(_own_moments(tile, weights)):
                store_clipped(sums[row], first, moment)
        for few in range(0, n_references, len(searches)):
            some = searches[: n_references - few]
            for first in firsts:
                tile = tiles[(first - start) * size :]
                squares = load_clipped(sums[3], first)
                x, y, z = load_clipped(sums[0], first), load_clipped(sums[1], first), load_clipped(sums[2], first)
                centred_squares = squares - (x * x + y * y + z * z)
                for search in range(len(some)):
                    u, v, w = _covariance_rows(tile, weighted_fixed[few + search])
                    if solves:
                        begin_search(some[search], u, v, w, 0.5 * (centred_squares + fixed_squares[few + search]))
                    else:
                        for row, entry in enumerate(u + v + w):
                            store_clipped(results[few + search, row], first, entry)
                if solves:
                    finish_searches(some)
                    for search in range(len(some)):
                        rest = centred_squares + fixed_squares[few + search] - 2.0 * found_overlap(some[search])
                        least = CANCELLATION * (squares + fixed_squares[few + search])
                        store_clipped(results[few + search, 0], first, if_below(rest, least, spread(np.nan), rest))
