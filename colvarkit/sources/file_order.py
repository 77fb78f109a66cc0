"""Noticing that a shell has listed the numbered parts of a run out of order."""

import itertools
import re
from collections.abc import Callable, Sequence

from colvarkit.errors import notice, warn


def _sorted_as_text(earlier: str, later: str) -> bool:
    """Tell whether two names differ in one number alone, and the earlier has the larger one, with more digits."""
    first, second = (re.split(r"([0-9]+)", name) for name in (earlier, later))
    if len(first) != len(second) or first[::2] != second[::2]:
        return False
    numbers = [pair for pair in zip(first[1::2], second[1::2], strict=True) if pair[0] != pair[1]]
    return len(numbers) == 1 and len(numbers[0][0]) > len(numbers[0][1]) and int(numbers[0][0]) > int(numbers[0][1])


def check_file_order(paths: Sequence[str], first_reading: Callable[[int], float] | None = None) -> None:
    """Say so if part 10 comes before part 2. `first_reading` gives the clock at the start of a file, if it is known.

    It is a warning if the clock goes back there, and nothing is said if the clock goes on.
    """
    for position, (earlier, later) in enumerate(itertools.pairwise(paths)):
        if not _sorted_as_text(earlier, later):
            continue
        advance = 0 if first_reading is None else first_reading(position + 1) - first_reading(position)
        if advance <= 0:
            say = warn if advance < 0 else notice
            say(
                f"{earlier} comes before {later}, as a shell sorts names by their letters and not by their numbers. "
                "If they are the parts of one run, list them in order, as `$(ls -v PATTERN)` does."
            )
            return
