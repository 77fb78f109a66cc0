"""Compressing frames as an XTC file holds them. `xtc` describes the format.

A writer is free to choose its groups and the size of its small steps. The choices here are those of the xdrfile
library, so that the bytes are the same as in the files of other programs.

A bit writer is a tuple: the bits written last, at the bottom of a word, and how many bits have been written in all.
"""

import numpy as np

from colvarkit.kernels import xtc
from colvarkit.kernels.numba_support.jit import inlined, kernel
from colvarkit.kernels.numba_support.native import swap_bytes
from colvarkit.kernels.xtc import FIRST_SMALL_INDEX, SMALL_SIZES, bits_in_full

# Readers hold the integer coordinates, and the distances between them, in 32 bits.
LARGEST_INTEGER = 2**31 - 256
_LONGEST_RUN = 8
# The size index stays within this many of where it starts.
_INDEX_RANGE = 8
_LAST_SMALL_INDEX = len(SMALL_SIZES) - 1


@inlined
def _put_bits(stream: np.ndarray, writer: tuple, bits: np.uint64, n_bits: int) -> tuple:
    """Append 1 to 56 bits, and return the new writer. The compiler makes the loop one store."""
    last_bits, n_written = writer
    last_bits = last_bits << np.uint64(n_bits) | bits
    word = last_bits << np.uint64(64 - (n_written & 7) - n_bits)
    first = np.uint64(n_written >> 3)
    for byte in range(8):
        stream[first + np.uint64(byte)] = word >> np.uint64(56 - 8 * byte)
    return last_bits, n_written + n_bits


@inlined
def _put_bytewise(stream: np.ndarray, writer: tuple, number: np.uint64, n_bits: int) -> tuple:
    """Append a number of 1 to 56 bits, low byte first with its odd bits last."""
    whole = np.uint64((n_bits - 1) & ~7)
    odd_bits = (number >> whole) << np.uint64(-n_bits & 7)
    padded = (number & ((np.uint64(1) << whole) - np.uint64(1))) | (odd_bits << whole)
    return _put_bits(stream, writer, swap_bytes(padded) >> np.uint64(64 - n_bits), n_bits)


@inlined
def _put_triple(stream: np.ndarray, writer: tuple, triple: tuple, n_bits: int, y_size: int, z_size: int) -> tuple:
    """Append the number (x × y_size + y) × z_size + z, of up to 72 bits."""
    x, y, z = triple
    rest = x * y_size + y
    if n_bits <= 56:
        return _put_bytewise(stream, writer, np.uint64(rest * z_size + z), n_bits)
    low = (rest & 0xFFFFFFFF) * z_size + z
    writer = _put_bytewise(stream, writer, np.uint64(low & 0xFFFFFFFF), np.int64(32))
    return _put_bytewise(stream, writer, np.uint64((rest >> 32) * z_size + (low >> 32)), n_bits - 32)


@inlined
def _atom(integers: np.ndarray, atom: int) -> tuple:
    column = np.uintp(atom)
    return np.int64(integers[0, column]), np.int64(integers[1, column]), np.int64(integers[2, column])


@inlined
def _step(start: tuple, end: tuple) -> tuple:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


@inlined
def _longest_side(step: tuple) -> int:
    return max(abs(step[0]), abs(step[1]), abs(step[2]))


@inlined
def _first_small_index(integers: np.ndarray) -> int:
    """Return the index of the first size that holds the shortest step between two atoms in a row."""
    xs, ys, zs = integers[0], integers[1], integers[2]
    shortest = np.int32(2**31 - 1)
    for atom in range(len(xs) - 1):
        after = np.uintp(atom + 1)
        length = abs(xs[after] - xs[atom]) + abs(ys[after] - ys[atom]) + abs(zs[after] - zs[atom])
        shortest = min(shortest, np.int32(length))
    small_index = FIRST_SMALL_INDEX
    while small_index < _LAST_SMALL_INDEX and SMALL_SIZES[small_index] < shortest:
        small_index += 1
    return small_index


@inlined
def _encode(integers: np.ndarray, sizes: tuple, small_index: int, steps: np.ndarray, stream: np.ndarray) -> int:
    """Write the bit stream of `integers` (3, atoms), which count from 0 up to `sizes`. Return its length in bytes."""
    n_atoms = integers.shape[1]
    is_packed, full_bits, x_bits, y_bits, z_bits = bits_in_full(*sizes)
    highest_index = min(small_index + _INDEX_RANGE, _LAST_SMALL_INDEX)
    lowest_index = highest_index - _INDEX_RANGE
    largest_half = SMALL_SIZES[highest_index] >> 1
    writer = np.uint64(0), np.int64(0)
    last = _atom(integers, 0)
    atom = 0
    run_before = -1
    while atom < n_atoms:
        size = SMALL_SIZES[np.uintp(small_index)]
        half = size >> 1
        in_full = following = _atom(integers, atom)
        grows = (small_index < highest_index) & (atom > 0) & (_longest_side(_step(last, in_full)) < largest_half)
        atom += 1
        # Of two close atoms the second is written in full, and the first starts the run.
        is_close = atom < n_atoms and _longest_side(_step(in_full, _atom(integers, atom))) < half
        if is_close:
            in_full = _atom(integers, atom)
        shrinks = is_close & (small_index > lowest_index) & (not grows)
        smaller_half = SMALL_SIZES[np.uintp(small_index - 1)] >> 1
        last = in_full
        run = 0
        while is_close and run < _LONGEST_RUN:
            x, y, z = _step(last, following)
            # xdrfile compares these squares in 32 bits.
            shrinks &= np.int32(x * x + y * y + z * z) < np.int32(smaller_half * smaller_half)
            row = np.uintp(run)
            steps[row, 0], steps[row, 1], steps[row, 2] = x + half, y + half, z + half
            last = following
            run += 1
            atom += 1
            if atom == n_atoms:
                break
            following = _atom(integers, atom)
            is_close = _longest_side(_step(last, following)) < half

        if is_packed:
            writer = _put_triple(stream, writer, in_full, full_bits, sizes[1], sizes[2])
        else:
            writer = _put_bits(stream, writer, np.uint64(in_full[0]), x_bits)
            writer = _put_bits(stream, writer, np.uint64(in_full[1]), y_bits)
            writer = _put_bits(stream, writer, np.uint64(in_full[2]), z_bits)
        index_change = np.int64(grows) - np.int64(shrinks)
        is_announced = np.int64((run != run_before) | (index_change != 0))
        announcement = is_announced * (32 + 3 * run + index_change + 1)
        writer = _put_bits(stream, writer, np.uint64(announcement), 1 + 5 * is_announced)
        for step in range(run):
            triple = steps[step, 0], steps[step, 1], steps[step, 2]
            writer = _put_triple(stream, writer, triple, small_index, size, size)
        run_before = run
        small_index += int(index_change)
    return int(writer[1] + 7) >> 3


@kernel()
def _encode_frames(
    planes: np.ndarray,
    precision: np.float32,
    headers: np.ndarray,
    integers: np.ndarray,
    steps: np.ndarray,
    encoded: np.ndarray,
) -> int:
    """Write each frame with its completed header to `encoded`, and return how many bytes that took.

    `integers` (3, atoms) and `steps` (_LONGEST_RUN, 3) are scratch.
    """
    offset = 0
    for frame in range(len(planes)):
        header = headers[frame]
        for axis in range(3):
            coordinates, rounded = planes[frame, axis], integers[axis]
            lowest, highest = np.int32(LARGEST_INTEGER), np.int32(-LARGEST_INTEGER)
            # This stays out of the inlined functions, where a fused multiply and add would round otherwise.
            for atom in range(len(rounded)):
                scaled = coordinates[atom] * precision
                rounded[atom] = np.int32(scaled + np.copysign(np.float32(0.5), scaled))
                lowest, highest = min(lowest, rounded[atom]), max(highest, rounded[atom])
            for atom in range(len(rounded)):
                rounded[atom] -= lowest
            header[xtc.LOWEST + axis], header[xtc.HIGHEST + axis] = lowest, highest
        sizes = (
            header[xtc.HIGHEST] - header[xtc.LOWEST] + 1,
            header[xtc.HIGHEST + 1] - header[xtc.LOWEST + 1] + 1,
            header[xtc.HIGHEST + 2] - header[xtc.LOWEST + 2] + 1,
        )
        small_index = _first_small_index(integers)
        n_bytes = _encode(integers, sizes, small_index, steps, encoded[offset + xtc.HEADER_BYTES :])
        header[xtc.SMALL_INDEX], header[xtc.STREAM_BYTES] = small_index, n_bytes
        for byte in range(xtc.HEADER_BYTES):
            encoded[offset + byte] = header[byte >> 2] >> (24 - 8 * (byte & 3))
        offset += xtc.HEADER_BYTES + n_bytes
        while offset & 3:
            encoded[offset] = 0
            offset += 1
    return offset


def encode_frames(planes: np.ndarray, precision: float, headers: np.ndarray) -> np.ndarray:
    """Return the bytes of compressed frames, whose `planes` (frames, 3, atoms) are float32 in nm.

    `headers` (frames, HEADER_WORDS) are int32, and filled in up to the precision. No coordinate, and no distance along
    an axis, may pass LARGEST_INTEGER once it is multiplied by the precision.
    """
    n_frames, _, n_atoms = planes.shape
    encoded = np.empty(n_frames * (xtc.HEADER_BYTES + xtc.MOST_BYTES_PER_ATOM * n_atoms + 3) + 8, np.uint8)
    scratch = np.empty((3, n_atoms), np.int32), np.empty((_LONGEST_RUN, 3), np.int64)
    return encoded[: _encode_frames(planes, np.float32(precision), headers, *scratch, encoded)]
