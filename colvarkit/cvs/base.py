"""What a collective variable is."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from colvarkit.core.block import Block, Period, Request
from colvarkit.core.reference import Reference
from colvarkit.core.units import LengthUnit
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import UsageError, first_few


class CV(ABC):
    """A collective variable, which `compute` and `write_table` run over frames.

    It says what it needs of a frame and which columns it gives, and maps a block of frames to rows.
    It keeps no state between blocks, so threads, Dask workers and PLUMED inputs all use the same object.

    Attributes
    ----------
    columns : sequence of str
        The names of its columns. The other members are internal.
    """

    metric: CompleteMetric
    columns: Sequence[str]
    # The range of each column that is periodic.
    periods: Mapping[str, Period] = MappingProxyType({})

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {first_few(list(self.columns), 6)}>"

    @property
    def request(self) -> Request:
        return self.origin.request

    @property
    def bytes_per_frame(self) -> int:
        return self.metric.bytes_per_frame

    @property
    def origin(self) -> Reference:
        """What names its atoms and CV values."""
        return self.metric.reference

    @property
    def length_unit(self) -> LengthUnit:
        """The unit that its table names."""
        return self.origin.length_unit

    @property
    def uses_box(self) -> bool:
        return self.metric.options.pbc

    @property
    def metrics_to_check(self) -> list[CompleteMetric]:
        """The metrics whose references name atoms of the trajectory."""
        return [self.metric]

    @property
    def model(self) -> Reference | None:
        """Some of its atoms in a usual shape, to check the unit against, if it has no reference of the user's."""
        return None

    @abstractmethod
    def compute(self, block: Block) -> np.ndarray:
        """Return the rows (frames, columns) for a block that holds exactly the request."""

    @property
    def n_scalars(self) -> int:
        """How many of the leading columns have derivatives. The rest are the entries of a vector."""
        return len(self.columns)

    def derivatives(self, block: Block) -> np.ndarray:
        """Return the derivatives (frames, scalars, 3 × atoms + args + 9), or raise NotImplementedError."""
        raise NotImplementedError


def checked_label(label: str) -> str:
    if not label or re.search(r"[\s\x00-\x1f\x7f]", label) or label == "time":
        raise UsageError(f"expected one word other than `time` for `label=`, found {label!r}.")
    return label


def numbered(label: str, count: int) -> list[str]:
    """Return PLUMED's names for the entries of a vector: the bare label if there is one, else label.1, label.2…"""
    return [label] if count == 1 else [f"{label}.{number}" for number in range(1, count + 1)]


def require_displacement(metric: CompleteMetric, purpose: str) -> None:
    if not metric.has_displacement:
        raise UsageError(
            f"{purpose} needs a displacement, and this metric gives only a distance. Use one such as OPTIMAL."
        )


def root_derivatives(squares: np.ndarray, derivatives: np.ndarray) -> np.ndarray:
    """Return the derivatives of √s from those of s. At s = 0 the root has a cusp, and 0 is given."""
    roots = np.sqrt(squares)[..., None]
    return derivatives / np.where(roots == 0, np.inf, 2 * roots)
