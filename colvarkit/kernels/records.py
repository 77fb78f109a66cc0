"""Picking 32-bit words out of the fixed-size records of an open file, such as the frames of a DCD.

Files are read with pread, not mapped: a mapped file that shrinks or loses its server kills the
process, and its pages count against the job's memory.

A plan is a tuple of arrays that says what to take from each record. All offsets are counted in words.
  spans    (n, 3): the offset in the record, the offset in the scratch buffer and the length of each read
  markers  (n, 2): an offset in the buffer, and the word that a sound record has there
  picks    for PICKED, the offsets in the buffer of all x, all y and all z
  shape    the arrangement, whether bytes are swapped, the words in a plane, and where the planes of x, y and z
           are in the buffer once the record has been fetched
"""

import numpy as np

from colvarkit.kernels.numba_support.jit import inlined, kernel
from colvarkit.kernels.numba_support.native import pread, swap_bytes

# How the wanted coordinates lie in a record: already as three planes, as x, y, z of each atom in a row, or anyhow.
IN_PLANES, IN_TRIPLES, PICKED = range(3)
ARRANGEMENT, IS_SWAPPED, PLANE_WORDS, X_PLANE = range(4)


@inlined
def read_into(descriptor: int, buffer: np.ndarray, offset: int) -> int:
    """Fill the contiguous `buffer` from `offset`. The bytes read are fewer at the end of the file or on an error."""
    done = 0
    size = buffer.size * buffer.itemsize
    while done < size:
        got = pread(
            np.intc(descriptor), np.uintp(buffer.ctypes.data) + np.uintp(done), np.uintp(size - done), offset + done
        )
        if got <= 0:
            break
        done += got
    return done


@inlined
def fetch_record(descriptor: int, offset: int, plan: tuple, words: np.ndarray) -> bool:
    """Read one record into the buffer `words`, and lay out its planes there. Tell whether it is whole and sound."""
    spans, markers, picks, shape = plan
    for span in range(len(spans)):
        window = words[spans[span, 1] : spans[span, 1] + spans[span, 2]]
        if read_into(descriptor, window, offset + 4 * spans[span, 0]) < 4 * spans[span, 2]:
            return False
    for marker in range(len(markers)):
        if words[markers[marker, 0]] != markers[marker, 1]:
            return False
    size = shape[PLANE_WORDS]
    planes = words[shape[X_PLANE] :]
    if shape[ARRANGEMENT] == IN_TRIPLES:
        triples, ys, zs = words[picks[0] :], planes[size:], planes[2 * size :]
        for atom in range(size):
            first_word = np.uintp(3 * atom)
            planes[atom] = swap_bytes(triples[first_word])
            ys[atom] = swap_bytes(triples[first_word + np.uintp(1)])
            zs[atom] = swap_bytes(triples[first_word + np.uintp(2)])
    elif shape[ARRANGEMENT] == PICKED:
        is_swapped = shape[IS_SWAPPED]
        for pick in range(len(picks)):
            word = words[picks[pick]]
            planes[pick] = swap_bytes(word) if is_swapped else word
    return True


@kernel()
def gather_words(
    descriptor: int,
    offsets: np.ndarray,
    plan: tuple,
    words: np.ndarray,
    coordinates: np.ndarray,
    extra_picks: np.ndarray,
    extras: np.ndarray,
) -> int:
    """Fetch the record at each of `offsets`, and return how many were sound.

    `coordinates` (records, 3, words) takes the planes, and `extras` (records, n) the words at `extra_picks`.
    """
    shape = plan[3]
    for record in range(len(offsets)):
        if not fetch_record(descriptor, offsets[record], plan, words):
            return record
        for axis in range(3):
            plane = words[shape[X_PLANE + axis] :]
            out = coordinates[record, axis]
            for index in range(len(out)):
                out[index] = plane[index]
        for extra in range(len(extra_picks)):
            extras[record, extra] = words[extra_picks[extra]]
    return len(offsets)


@kernel()
def hop_records(
    descriptor: int,
    file_size: int,
    size_words: np.ndarray,
    header: np.ndarray,
    offsets: np.ndarray,
    headers: np.ndarray,
) -> int:
    """Hop from offsets[0] over records whose big-endian headers give their sizes. Return how many headers were read.

    A record is `size_words[0]` bytes, plus the header's words at the other `size_words`. `headers` (records, words)
    takes each header, and `offsets`, which is one longer, where each record ends. The caller judges them.
    """
    for record in range(len(headers)):
        if offsets[record] > file_size or read_into(descriptor, header, offsets[record]) < 4 * len(header):
            return record
        for word in range(len(header)):
            headers[record, word] = swap_bytes(header[word])
        offsets[record + 1] = offsets[record] + size_words[0]
        for index in size_words[1:]:
            offsets[record + 1] += headers[record, index]
    return len(headers)
