"""The clusters of Daura et al., from a matrix of neighbours that has a bit for each pair of frames."""

import numpy as np

from colvarkit.kernels.numba_support.jit import kernel
from colvarkit.kernels.numba_support.native import count_bits, lowest_bit


@kernel()
def _cluster(rows: np.ndarray, left: np.ndarray, counts: np.ndarray, members: np.ndarray, centres: np.ndarray) -> None:
    """Find the centre of every frame's cluster.

    `left` has a bit for each frame that is in no cluster yet, and `counts` each frame's neighbours among those.
    """
    one = np.uint64(1)
    for frame in range(len(rows)):
        for word in range(len(left)):
            counts[frame] += np.int64(count_bits(rows[frame, word]))
    while True:
        centre = 0
        for frame in range(len(rows)):
            if counts[frame] > counts[centre]:
                centre = frame
        if counts[centre] <= 1:
            break
        n_members = 0
        for word in range(len(left)):
            bits = rows[centre, word] & left[word]
            left[word] &= ~bits
            while bits:
                members[n_members] = 64 * word + np.int64(lowest_bit(bits))
                n_members += 1
                bits &= bits - one
        for member in members[:n_members]:
            centres[member] = centre
            counts[member] = 0
            for word in range(len(left)):
                bits = rows[member, word] & left[word]
                while bits:
                    counts[64 * word + np.int64(lowest_bit(bits))] -= 1
                    bits &= bits - one
    for frame in range(len(rows)):
        if counts[frame] == 1:
            centres[frame] = frame


def daura_clusters(neighbours: np.ndarray) -> np.ndarray:
    """Return, for each frame, the frame at the centre of its cluster, or −1 if it is not even its own neighbour.

    `neighbours` (frames, bytes) is a symmetric matrix, packed with the first bit lowest into rows of whole words.
    The frame with the most neighbours takes them as its cluster, and ties go to the earliest. That repeats on the rest.
    """
    rows = neighbours.view(np.uint64)
    centres = np.full(len(rows), -1)
    counts, members = np.zeros((2, len(rows)), np.int64)
    _cluster(rows, np.full(rows.shape[1], ~np.uint64(0)), counts, members, centres)
    return centres
