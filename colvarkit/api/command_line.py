"""The few things that the command line needs besides the public names. They may change in any release.

Every command imports this module, even for --help, so whatever needs numpy is imported only when it is called.
"""

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any

from colvarkit.core.machine import BLAS_THREAD_VARIABLES

if TYPE_CHECKING:
    from colvarkit.api.opener import Sheet
    from colvarkit.core.reference import Reference
    from colvarkit.cvs.base import CV
    from colvarkit.sources.frame_choice import FrameChoice
    from colvarkit.sources.source import Source

__all__ = [
    "BLAS_THREAD_VARIABLES",
    "are_alike",
    "check_format",
    "check_motion",
    "check_outputs",
    "compares_atoms",
    "first_frame",
    "has_topology",
    "joined",
    "metric_aliases",
    "rows_of_read",
    "sheet_of_runs",
    "side_by_side",
]


def are_alike(references: Sequence["Reference"]) -> bool:
    return all(map(references[0].is_like, references[1:]))


def joined(references: Sequence["Reference"]) -> "Reference":
    return reduce(lambda first, second: first.followed_by(second), references)


def side_by_side(cvs: Sequence["CV"]) -> "CV":
    from colvarkit.cvs.side_by_side import SideBySide

    return SideBySide(cvs)


def check_format(fmt: str) -> None:
    from colvarkit.io.tables.encoders import checked_format

    checked_format(fmt)


def check_motion(cv: "CV", component: int) -> None:
    from colvarkit.api.pca import with_motion

    with_motion(cv, component)


def check_outputs(outputs: Sequence[str | None], inputs: Sequence[str]) -> None:
    from colvarkit.io.tables import output

    output.check_outputs(outputs, inputs)


def compares_atoms(reference: "Reference", metric: str | None) -> bool:
    """Tell whether a calculation will need a trajectory, and not just CV values."""
    from colvarkit.metrics.registry import needs_of

    return len(reference.atoms) > 0 and (metric is None or needs_of(metric)[0])


def first_frame(source: "Source") -> "Source":
    """Return frame 0 of the whole run, or of the first run, whether or not it is among the chosen frames."""
    from colvarkit.api.inputs import first_trajectory

    return first_trajectory(source).at(range(1))


def metric_aliases() -> dict[str, str]:
    from colvarkit.metrics.registry import ALIASES

    return ALIASES


def rows_of_read(**choice: Any) -> "FrameChoice":
    """Return what `run_plumed` takes as `data` to choose among the rows of a READ, by the arguments of `open_input`."""
    from colvarkit.sources.frame_choice import FrameChoice

    return FrameChoice(**choice)


def sheet_of_runs(path: str, holds: str | None, ndx: str | None) -> "Sheet":
    """Return what `open_input` takes as `runs`, with the arguments of `Topology` for the topologies of the sheet."""
    from colvarkit.api.opener import Sheet

    return Sheet(path, holds, ndx)


def has_topology(source: "Source") -> bool:
    """Tell whether some frames are several runs that can stand for a `topology=`."""
    from colvarkit.sources.runs import Runs

    return isinstance(source, Runs) and source.first_system is not None
