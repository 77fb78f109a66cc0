"""The sums of eRMSD over the pairs of bases in a nucleic acid.

`centres` is (frames, bases, 3). `axes` is (frames, bases, 3, 3), and its rows take a vector into a base's own frame,
divided by the semi-axes of the ellipsoid around that base.
"""

import numpy as np

from colvarkit.kernels.numba_support.jit import inlined, kernel

# A table (bases, bases, ENTRIES, references) holds the four entries of each pair's G, and then |G|².
ENTRIES = 5


@inlined
def _scaled_offset(centres: np.ndarray, axes: np.ndarray, base: int, other: int) -> tuple[float, float, float]:
    x, y, z = (
        centres[other, 0] - centres[base, 0],
        centres[other, 1] - centres[base, 1],
        centres[other, 2] - centres[base, 2],
    )
    own = axes[base]
    return (
        own[0, 0] * x + own[0, 1] * y + own[0, 2] * z,
        own[1, 0] * x + own[1, 1] * y + own[1, 2] * z,
        own[2, 0] * x + own[2, 1] * y + own[2, 2] * z,
    )


@kernel()
def sum_over_close_pairs(
    centres: np.ndarray,
    axes: np.ndarray,
    is_counted: np.ndarray,
    cutoff: float,
    table: np.ndarray,
    fills_the_table: bool,
    sums: np.ndarray,
) -> None:
    """Add up the pairs within the cutoff, as G is 0 for all others. `is_counted` (bases, bases) picks among them.

    `sums` (frames, 2, references) takes Σ |G − G₀|² and Σ |G₀|², for each reference's G₀ in the table.
    If `fills_the_table`, the frames are the references, and each is compared with itself alone.
    """
    gamma = np.pi / cutoff
    for frame in range(len(centres)):
        first, last = (frame, frame + 1) if fills_the_table else (0, table.shape[3])
        for base in range(len(is_counted)):
            for other in range(len(is_counted)):
                x, y, z = _scaled_offset(centres[frame], axes[frame], base, other)
                square = x * x + y * y + z * z
                if square >= cutoff * cutoff or not is_counted[base, other]:
                    continue
                angle = gamma * np.sqrt(square)
                shrink = np.sin(angle) / angle if angle else 1.0
                g = shrink * x, shrink * y, shrink * z, (1 + np.cos(angle)) / gamma
                known = table[base, other]
                for entry in range(ENTRIES - 1):
                    if fills_the_table:
                        known[entry, frame] = g[entry]
                        known[ENTRIES - 1, frame] += g[entry] * g[entry]
                    for reference in range(first, last):
                        change = g[entry] - known[entry, reference]
                        sums[frame, 0, reference] += change * change
                for reference in range(first, last):
                    sums[frame, 1, reference] += known[ENTRIES - 1, reference]
