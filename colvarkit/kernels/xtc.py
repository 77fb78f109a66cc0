"""Finding and decoding the compressed frames of an XTC file.

A frame is 23 big-endian words, then a bit stream padded to whole words. The words: magic, atoms,
step, time, box (9), atoms, precision, lowest integer coordinates (3), highest (3), the first size
index for small steps, bytes in the stream. The stream holds groups: one atom in full, then a run
of atoms, each a small step from the one before. Three integers are packed as one mixed-radix number.
"""

import numpy as np

from colvarkit.kernels.numba_support.jit import inlined, kernel
from colvarkit.kernels.numba_support.native import swap_bytes
from colvarkit.kernels.records import read_into

MAGIC = 1995
HEADER_WORDS = 23
HEADER_BYTES = 4 * HEADER_WORDS
STEP = 2
TIME = 3
BOX = 4
ATOMS_AGAIN = 13
PRECISION = 14
LOWEST = 15
HIGHEST = 18
SMALL_INDEX = 21
STREAM_BYTES = 22
# An atom in full takes up to 96 bits, and 6 more announce its run.
MOST_BYTES_PER_ATOM = 13
LONGEST_GROUP = 11
# Room to decode one more group, 8 bytes at a time, before the end of the data is noticed.
SLACK_BYTES = LONGEST_GROUP * MOST_BYTES_PER_ATOM + 16
DECODED = 0
OUT_OF_DATA = 1
CORRUPT = 2

# Fixed by the format: about 2^(i/3), with its historical irregularities.
SMALL_SIZES = np.array([
    0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 101, 128, 161, 203, 256, 322, 406, 512,
    645, 812, 1024, 1290, 1625, 2048, 2580, 3250, 4096, 5060, 6501, 8192, 10321, 13003, 16384, 20642, 26007, 32768,
    41285, 52015, 65536, 82570, 104031, 131072, 165140, 208063, 262144, 330280, 416127, 524287, 660561, 832255,
    1048576, 1321122, 1664510, 2097152, 2642245, 3329021, 4194304, 5284491, 6658042, 8388607, 10568983, 13316085,
    16777216,
])  # fmt: skip
FIRST_SMALL_INDEX = 9
# The six bits after an atom in full: a flag, and if that is set, 3 × the run + 1 + the change of the size index.
_RUNS = np.array([0] * 32 + [code // 3 for code in range(32)])
_INDEX_CHANGES = np.array([0] * 32 + [code % 3 - 1 for code in range(32)])
_SMALL_RECIPROCALS = 1 / np.maximum(SMALL_SIZES, 1)
# Up to this many bits, (n + ½) × (1 / d) in float64 is too far from any integer for its rounding to cross one.
_BITS_OF_A_FLOAT = 49


@inlined
def _window(stream: np.ndarray, bit: int) -> np.uint64:
    """Return at least 57 bits of the stream from `bit` on, at the top of a word. The compiler makes this one load."""
    first = np.uint64(bit >> 3)
    word = np.uint64(0)
    for byte in range(8):
        word |= np.uint64(stream[first + np.uint64(byte)]) << np.uint64(56 - 8 * byte)
    return word << np.uint64(bit & 7)


@inlined
def _plain_number(stream: np.ndarray, bit: int, n_bits: int) -> np.int64:
    return np.int64(_window(stream, bit) >> np.uint64(64 - n_bits))


@inlined
def _bytewise_number(stream: np.ndarray, bit: int, n_bits: int) -> np.uint64:
    """Return a number of 1 to 56 bits, stored low byte first with its odd bits last."""
    swapped = swap_bytes(_window(stream, bit))
    whole = np.uint64((n_bits - 1) & ~7)
    odd_bits = ((swapped >> whole) & np.uint64(255)) >> np.uint64(-n_bits & 7)
    return (swapped & ((np.uint64(1) << whole) - np.uint64(1))) | (odd_bits << whole)


@inlined
def _triple(stream: np.ndarray, bit: int, n_bits: int, y_size: int, z_size: int, reciprocals: tuple) -> tuple:
    """Return x, y and z from the number (x × y_size + y) × z_size + z, of up to 72 bits.

    `reciprocals` are 1 / z_size and 1 / (y_size × z_size). Multiplying by them is much quicker than dividing.
    """
    if n_bits <= _BITS_OF_A_FLOAT:
        number = np.int64(_bytewise_number(stream, bit, n_bits))
        rest, x = np.int64((number + 0.5) * reciprocals[0]), np.int64((number + 0.5) * reciprocals[1])
        return x, rest - x * y_size, number - rest * z_size
    y_radix, z_radix, limb = np.uint64(y_size), np.uint64(z_size), np.uint64(32)
    high = _bytewise_number(stream, bit + 32, n_bits - 32)
    low = (high % z_radix) << limb | _bytewise_number(stream, bit, np.int64(32))
    upper = (high // z_radix) << limb | low // z_radix
    return np.int64(upper // y_radix), np.int64(upper % y_radix), np.int64(low % z_radix)


@inlined
def _bit_length(number: int) -> int:
    bits = 0
    while number >> bits:
        bits += 1
    return bits


@inlined
def bits_in_full(x_size: int, y_size: int, z_size: int) -> tuple:
    """Return how an atom in full is stored: whether as one number, in how many bits, and else in how many by axis."""
    x_bits, y_bits, z_bits = _bit_length(x_size), _bit_length(y_size), _bit_length(z_size)
    if (x_size | y_size | z_size) > 0xFFFFFF:
        return False, x_bits + y_bits + z_bits, x_bits, y_bits, z_bits
    # The product of the sizes may pass 64 bits, so take its length in two parts.
    area = x_size * y_size
    high = (area >> 24) * z_size + (((area & 0xFFFFFF) * z_size) >> 24)
    return True, 24 + _bit_length(high) if high else _bit_length(area * z_size), x_bits, y_bits, z_bits


@inlined
def _read_header(descriptor: int, offset: int, n_atoms: int, header: np.ndarray) -> int:
    """Fill `header` (int32) in this machine's byte order, and judge it."""
    if read_into(descriptor, header, offset) < HEADER_BYTES:
        return OUT_OF_DATA
    for word in range(HEADER_WORDS):
        header[word] = np.int32(swap_bytes(np.uint64(np.uint32(header[word]))) >> np.uint64(32))
    sound = header[0] == MAGIC and header[1] == n_atoms and header[ATOMS_AGAIN] == n_atoms
    return DECODED if sound and 0 < header[STREAM_BYTES] <= MOST_BYTES_PER_ATOM * n_atoms else CORRUPT


@kernel()
def find_frames(
    descriptor: int, file_size: int, n_atoms: int, header: np.ndarray, offsets: np.ndarray, clocks: np.ndarray
) -> tuple[int, int]:
    """Hop from frame to frame, starting at offsets[0]: the whole frames found, and the status of the next.

    `clocks` (frames, 2) takes each frame's step and the bits of its time, and `offsets`, one longer, where each ends.
    """
    for frame in range(len(clocks)):
        status = _read_header(descriptor, offsets[frame], n_atoms, header)
        if status != DECODED:
            return frame, status
        offsets[frame + 1] = offsets[frame] + HEADER_BYTES + ((header[STREAM_BYTES] + 3) & ~3)
        if offsets[frame + 1] > file_size:
            return frame, OUT_OF_DATA
        clocks[frame, 0], clocks[frame, 1] = header[STEP], header[TIME]
    return len(clocks), DECODED


@inlined
def _is_outside(integers: np.ndarray, size: int) -> bool:
    """Tell whether any of the integers is below 0, or reaches `size`."""
    largest = np.uint32(0)
    for index in range(len(integers)):
        largest = max(largest, np.uint32(integers[index]))
    return int(largest) >= size


@inlined
def _decode(stream: np.ndarray, n_bytes: int, header: np.ndarray, needed: int, integers: np.ndarray) -> int:
    """Fill `integers` (3, needed + LONGEST_GROUP), counted from the lowest coordinates, up to atom `needed`."""
    x_size = np.int64(header[HIGHEST]) - header[LOWEST] + 1
    y_size = np.int64(header[HIGHEST + 1]) - header[LOWEST + 1] + 1
    z_size = np.int64(header[HIGHEST + 2]) - header[LOWEST + 2] + 1
    if x_size < 1 or y_size < 1 or z_size < 1:
        return CORRUPT
    packed, full_bits, x_bits, y_bits, z_bits = bits_in_full(x_size, y_size, z_size)
    if x_bits > 32 or y_bits > 32 or z_bits > 32:
        return CORRUPT
    reciprocals = 1 / z_size, 1 / (np.float64(y_size) * z_size)
    xs, ys, zs = integers[0], integers[1], integers[2]
    atom = bit = run = corners = 0
    small_index = np.int64(header[SMALL_INDEX])
    while atom < needed:
        if packed:
            x, y, z = _triple(stream, bit, full_bits, y_size, z_size, reciprocals)
        else:
            x = _plain_number(stream, bit, x_bits)
            y = _plain_number(stream, bit + x_bits, y_bits)
            z = _plain_number(stream, bit + x_bits + y_bits, z_bits)
        announcement = np.uintp(_window(stream, bit + full_bits) >> np.uint64(58))
        # Whether a run is announced cannot be foreseen, so tables stand in for a branch.
        is_announced = int(np.int64(announcement) >> 5)
        bit += full_bits + 1 + 5 * is_announced
        run = _RUNS[announcement] + (run & (is_announced - 1))
        # Zeroed bytes read as the same corner again and again, which a writer would have made a run.
        corners = corners + 1 if (x | y | z | run) == 0 else 0
        # The atom in full comes second in its group: water packs better with a hydrogen first.
        target = np.uintp(atom + (run > 0))
        xs[target], ys[target], zs[target] = x, y, z
        if run:
            if not FIRST_SMALL_INDEX <= small_index < len(SMALL_SIZES):
                return OUT_OF_DATA if bit > 8 * n_bytes else CORRUPT
            size, reciprocal = SMALL_SIZES[np.uintp(small_index)], _SMALL_RECIPROCALS[np.uintp(small_index)]
            for step in range(run):
                step_x, step_y, step_z = _triple(stream, bit, small_index, size, size, (reciprocal, reciprocal**2))
                bit += small_index
                x, y, z = x + step_x - (size >> 1), y + step_y - (size >> 1), z + step_z - (size >> 1)
                target = np.uintp(atom + step + (step > 0))
                xs[target], ys[target], zs[target] = x, y, z
        atom = atom + 1 + run
        small_index = small_index + _INDEX_CHANGES[announcement]
        if bit > 8 * n_bytes:
            return OUT_OF_DATA
        if corners > 3:
            return CORRUPT
    if _is_outside(xs[:atom], x_size) or _is_outside(ys[:atom], y_size) or _is_outside(zs[:atom], z_size):
        return CORRUPT
    finished_unevenly = atom > header[1] or (atom == header[1] and (bit + 7) >> 3 != header[STREAM_BYTES])
    return CORRUPT if finished_unevenly else DECODED


@kernel()
def decode_frames(
    descriptor: int,
    offsets: np.ndarray,
    n_atoms: int,
    atoms: np.ndarray,
    stream: np.ndarray,
    integers: np.ndarray,
    headers: np.ndarray,
    coordinates: np.ndarray,
) -> int:
    """Decode each frame as far as the last of `atoms`, and return how many frames were sound.

    Fills `headers` (frames, HEADER_WORDS) and `coordinates` (frames, 3, atoms), float32 in nm.
    `integers` has LONGEST_GROUP more columns than the atoms to decode, and `stream` has
    MOST_BYTES_PER_ATOM bytes for each of those columns, and SLACK_BYTES.
    """
    needed = integers.shape[1] - LONGEST_GROUP
    room = len(stream) - SLACK_BYTES
    are_in_a_row = len(atoms) > 0
    for column in range(len(atoms)):
        are_in_a_row &= atoms[column] == atoms[0] + np.uintp(column)
    for frame in range(len(offsets)):
        header = headers[frame]
        if _read_header(descriptor, offsets[frame], n_atoms, header) != DECODED:
            return frame
        stored = header[STREAM_BYTES] if header[STREAM_BYTES] < room else room
        likely = int(1.5 * header[STREAM_BYTES] * (needed / n_atoms)) + SLACK_BYTES
        status = OUT_OF_DATA
        for n_bytes in (likely if likely < stored else stored, stored):
            if status == OUT_OF_DATA:
                got = read_into(descriptor, stream[:n_bytes], offsets[frame] + HEADER_BYTES)
                status = _decode(stream, got, header, needed, integers)
        precision = np.int32(header[PRECISION]).view(np.float32)
        if status != DECODED or not 0 < precision < np.inf:
            return frame
        resolution = np.float32(1.0 / np.float64(precision))
        for axis in range(3):
            lowest = header[LOWEST + axis]
            decoded, out = integers[axis], coordinates[frame, axis]
            if are_in_a_row:
                # Without a look-up for each atom, this loop becomes vector instructions.
                decoded = decoded[atoms[0] :]
                for column in range(len(atoms)):
                    out[column] = np.float32(np.int32(decoded[column] + lowest)) * resolution
            else:
                for column in range(len(atoms)):
                    out[column] = np.float32(np.int32(decoded[atoms[column]] + lowest)) * resolution
    return len(offsets)
