"""What a collective variable is."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.columns import Column
from colvarkit.core.reference import Reference, System
from colvarkit.core.units import NM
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

    # The metrics whose references name atoms of the trajectory, to be compared with its first frames.
    metrics_to_check: Sequence[CompleteMetric] = ()
    # Some of its atoms in a usual shape, to check the unit against, if it has no reference of the user's.
    model: Reference | None = None
    n_reference_frames = 1

    def __init__(
        self, columns: Sequence[Column], request: Request, bytes_per_frame: int, *, system: System | None, pbc: bool
    ) -> None:
        """Say what it gives and needs. `system` is the topology that its atoms were picked from, if any."""
        self.described_columns = list(columns)
        self.request = request
        self.bytes_per_frame = bytes_per_frame
        self.system = system
        self.uses_box = pbc
        # The unit that its table names. CV values alone are never converted, so they count as nm.
        self.length_unit = request.unit if len(request.atoms) else NM

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {first_few(self.columns, 6)}>"

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self.described_columns]

    @abstractmethod
    def compute(self, block: Block) -> np.ndarray:
        """Return the rows (frames, columns) for a block that holds exactly the request."""

    @property
    def n_scalars(self) -> int:
        """How many of the leading columns have derivatives. The rest are the entries of a vector."""
        return len(self.described_columns)

    def derivatives(self, block: Block) -> np.ndarray:
        """Return the derivatives (frames, scalars, 3 × atoms + args + 9), or raise NotImplementedError."""
        raise NotImplementedError


class MetricCV(CV):
    """A CV that asks a metric, and needs the atoms and CV values of that metric's reference."""

    def __init__(self, metric: CompleteMetric, columns: Sequence[Column]) -> None:
        reference = metric.reference
        system = reference.provenance.system
        super().__init__(columns, reference.request, metric.bytes_per_frame, system=system, pbc=metric.options.pbc)
        self.metric = metric
        self.metrics_to_check = [metric]
        self.n_reference_frames = len(reference)


class FunctionCV(CV):
    """A CV whose rows come from a plain function of a block."""

    def __init__(
        self,
        function: Callable[[Block], np.ndarray],
        columns: Sequence[Column],
        request: Request,
        *,
        system: System | None,
        pbc: bool,
    ) -> None:
        super().__init__(columns, request, 12 * len(request.atoms) + 64 * len(columns), system=system, pbc=pbc)
        self._function = function

    def compute(self, block: Block) -> np.ndarray:
        return self._function(block if self.uses_box else replace(block, box=None))


def checked_label(label: str) -> str:
    if not label or re.search(r"[\s\x00-\x1f\x7f]", label) or label == "time":
        raise UsageError(f"expected one word other than `time` for `label=`, found {label!r}.")
    return label


def prefix_of(label: str | None) -> str:
    """Return what goes before each name of a command whose columns have several names."""
    return "" if label is None else f"{checked_label(label)}_"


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
