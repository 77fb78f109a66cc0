"""How many frames go into one block."""

from colvarkit.core.machine import require_memory

# Large enough that Python's share of a block, which threads cannot overlap, is small.
BLOCK_BYTES = 32 << 20
MOST_FRAMES = 8192
# The kernels work on this many frames at a time.
_FRAMES_PER_GROUP = 32


def frames_per_block(bytes_per_frame: int) -> int:
    """Return how many frames make a block.

    That never depends on the number of workers, so neither does any sum over blocks.
    """
    require_memory(4 * bytes_per_frame, "one frame of this calculation", "Use fewer atoms or reference frames.")
    size = min(max(BLOCK_BYTES // max(bytes_per_frame, 1), 1), MOST_FRAMES)
    if size < _FRAMES_PER_GROUP:
        return size
    return size - size % _FRAMES_PER_GROUP
