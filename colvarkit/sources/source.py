"""What the engine asks of any input."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Protocol

import numpy as np

from colvarkit.core.block import KEYS_PER_RUN, Block, Request
from colvarkit.core.block_size import MOST_FRAMES
from colvarkit.core.columns import Period
from colvarkit.core.indexing import Ordinals
from colvarkit.errors import UsageError
from colvarkit.io.tables.run_names import in_groups
from colvarkit.io.tables.text_table import OrderedMap
from colvarkit.io.trajectories.segment import Segment


class Chunk(Protocol):
    """Frames that are yet to be read. Unless `concurrent`, chunks are best loaded one at a time, in order."""

    @property
    def concurrent(self) -> bool: ...

    def load(self) -> Block: ...

    def in_run(self, run: int) -> "Chunk": ...


class Source(ABC):
    """The chosen frames of one or more runs, as `open_input` gives them. `len` counts them; the rest is internal."""

    name: str
    # The number of chosen frames, if that is known without reading them.
    known_length: int | None = None
    # Whether frames trickle in, so that reading ahead would hold finished rows back.
    is_live = False
    # The absolute paths that its chunks read when they are loaded, wherever that is.
    files: Sequence[str] = ()
    # Every file that it comes from, so that no output replaces one.
    input_paths: Sequence[str] = ()
    # The trajectory files that it reads.
    segments: Sequence[Segment] = ()
    # The names of its runs, if it is several.
    run_names: Sequence[str] = ()
    # The unit of the lengths in its table, if that names one.
    length_unit: str | None = None
    # The units and titles that its table gives its columns.
    descriptions: Mapping[str, str] = MappingProxyType({})
    # Those of its columns that come from a side table, and are used only if they are asked for.
    side_names: Sequence[str] = ()

    @property
    def n_runs(self) -> int:
        return max(len(self.run_names), 1)

    @property
    def first_run(self) -> "Source":
        """The run whose atoms a calculation counts."""
        return self

    @property
    @abstractmethod
    def value_names(self) -> Sequence[str]:
        """The columns of its table, if it has one."""

    @abstractmethod
    def __len__(self) -> int: ...

    def allow_rereading(self) -> None:  # noqa: B027
        """Call this before going through the frames more than once, which a pipe does not allow by itself."""

    @abstractmethod
    def take(self, ordinals: Ordinals) -> "Source":
        """Return only these of the chosen frames, counted from 0 and ascending."""

    @abstractmethod
    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        """Return the frames in order, at most `size` at a time. `in_order` shares out any reading that cannot wait."""

    @abstractmethod
    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        """Return the range of each CV value, if it is periodic. Raises if the source lacks one."""

    @abstractmethod
    def frame_keys(self) -> np.ndarray:
        """Return what `Block.keys` gives for each chosen frame. In a single run, that is its number."""

    def frame_numbers(self) -> np.ndarray:
        """Return the number of each chosen frame, counted from 0 across the files of its run."""
        return self.frame_keys() % KEYS_PER_RUN

    def values_of(self, args: tuple[str, ...]) -> np.ndarray:
        """Return some CV values of all the chosen frames, shape (frames, args)."""
        self.allow_rereading()
        blocks = [chunk.load() for chunk in self.chunks(Request(args=args), MOST_FRAMES)]
        return np.concatenate([np.zeros((0, len(args))), *(block.values for block in blocks if len(block))])

    def first_frames(self, request: Request) -> dict[str, Chunk]:
        """Return the first frame of each trajectory file, for checks before the work."""
        return {}

    def in_groups(self, groups: Sequence[str] | Mapping[str, str]) -> "Source":
        """Return the same runs in these groups."""
        if not self.run_names:
            raise UsageError("`groups=` needs several runs. Give them with `replicas=True` or `runs=`.")
        grouped = copy.copy(self)
        grouped.run_names = in_groups(self.run_names, groups)
        return grouped

    def part(self, number: int, total: int) -> "Source":
        """Return the `number`-th of `total` equal shares, counted from 1."""
        if not 1 <= number <= total:
            raise UsageError(f"expected (K, N) with K from 1 to N for `part=`, found {(number, total)}.")
        return self.take(range(len(self) * (number - 1) // total, len(self) * number // total))


def period_lengths(periods: list[Period | None]) -> np.ndarray:
    return np.array([period.length if period else 0.0 for period in periods])
