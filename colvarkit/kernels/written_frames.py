"""From the frames that were read to those that are written: moving them as one body, and laying out their numbers."""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.numba_support.native import swap_bytes

PDB_NUMBER_WIDTH = 8


def _word(text: str) -> int:
    return int.from_bytes(text.encode(), "little")


# The two halves of a number in a PDB, each as four letters in a word: "   0" to "9999", "  -0" to "-999", and ".000".
_WHOLE_PARTS = np.array([_word(f"{number:4d}") for number in range(10_000)], np.uint32)
_NEGATIVE_PARTS = np.array([_word(f"-{number}".rjust(4)) for number in range(1000)], np.uint32)
_DECIMALS = np.array([_word(f".{number:03d}") for number in range(1000)], np.uint32)


@inlined
def _in_order(bits: np.int32) -> np.int32:
    """Turn the bits of a float32 into an integer that sorts as the number does, or back. NaN sorts beyond infinity."""
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@kernel(FUSED)
def _move(
    coordinates: np.ndarray, matrices: np.ndarray, shifts: np.ndarray, moved: np.ndarray, bound_bits: np.ndarray
) -> None:
    for frame in range(len(coordinates)):
        xs, ys, zs = coordinates[frame, 0], coordinates[frame, 1], coordinates[frame, 2]
        for axis in range(3):
            along_x, along_y, along_z = matrices[frame, axis, 0], matrices[frame, axis, 1], matrices[frame, axis, 2]
            shift, out = shifts[frame, axis], moved[frame, axis]
            # The least and the greatest of integers become vector instructions. Those of floats do not.
            lowest, highest = np.int32(2**31 - 1), np.int32(-(2**31))
            for atom in range(len(out)):
                position = np.float32(along_x * xs[atom] + along_y * ys[atom] + along_z * zs[atom] + shift)
                out[atom] = position
                key = _in_order(position.view(np.int32))
                lowest, highest = min(lowest, key), max(highest, key)
            bound_bits[0, frame, axis], bound_bits[1, frame, axis] = _in_order(lowest), _in_order(highest)


def moved_rigidly(coordinates: np.ndarray, matrices: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return M x + t as float32, for `coordinates` (frames, 3, atoms) and each frame's M (3, 3) and t (3,).

    Also return how far the moved atoms reach along each axis, shape (frames, 3). That is finite only if they all are.
    """
    moved = np.empty(coordinates.shape, np.float32)
    bounds = np.empty((2, len(coordinates), 3), np.float32)
    _move(dense(coordinates), dense(matrices), dense(shifts), moved, bounds.view(np.int32))
    return moved, bounds[1].astype(np.float64) - bounds[0]


@kernel()
def _fill_triples(planes: np.ndarray, first_word: int, records: np.ndarray) -> None:
    for frame in range(len(planes)):
        xs, ys, zs = planes[frame, 0], planes[frame, 1], planes[frame, 2]
        triples = records[frame, first_word:]
        for atom in range(len(xs)):
            word = np.uintp(3 * atom)
            triples[word] = swap_bytes(xs[atom])
            triples[word + np.uintp(1)] = swap_bytes(ys[atom])
            triples[word + np.uintp(2)] = swap_bytes(zs[atom])


def fill_triples(planes: np.ndarray, records: np.ndarray, field: str) -> None:
    """Put float32 `planes` (frames, 3, atoms) into a field of `records`, as big-endian x, y and z of each atom."""
    assert records.dtype.fields is not None
    first_word = records.dtype.fields[field][1] // 4
    _fill_triples(planes.view(np.uint32), first_word, records.view(np.uint32).reshape(len(records), -1))


@kernel()
def _fill_pdb_numbers(planes: np.ndarray, offsets: np.ndarray, parts: tuple, models: np.ndarray) -> None:
    whole_parts, negative_parts, decimals = parts
    for frame in range(len(planes)):
        model = models[frame]
        for axis in range(3):
            coordinates = planes[frame, axis]
            for atom in range(len(offsets)):
                # A float32 times 1000 is exact as a float64, so this rounds as printf does.
                thousandths = np.uint32(np.rint(1000.0 * abs(np.float64(coordinates[atom]))))
                whole, fraction = thousandths // np.uint32(1000), thousandths % np.uint32(1000)
                start = negative_parts[whole] if np.signbit(coordinates[atom]) else whole_parts[whole]
                letters = np.uint64(start) | np.uint64(decimals[fraction]) << np.uint64(32)
                first = np.uintp(offsets[atom] + PDB_NUMBER_WIDTH * axis)
                for letter in range(PDB_NUMBER_WIDTH):
                    model[first + np.uintp(letter)] = letters >> np.uint64(8 * letter)


def pdb_models(planes: np.ndarray, template: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return a copy of the bytes of `template` for each frame, with each atom's x, y and z as %8.3f from its offset.

    `planes` (frames, 3, atoms) are float32, and must fit the eight columns.
    """
    models = np.tile(template, (len(planes), 1))
    _fill_pdb_numbers(planes, offsets, (_WHOLE_PARTS, _NEGATIVE_PARTS, _DECIMALS), models)
    return models
