"""The few things that the command line needs besides the public names. They may change in any release.

Every command imports this module, even for --help, so whatever needs numpy is imported only when it is called.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from colvarkit.core.machine import BLAS_THREAD_VARIABLES

if TYPE_CHECKING:
    from colvarkit.api.setup import Setup
    from colvarkit.cvs.base import CV
    from colvarkit.sources.frame_choice import FrameChoice

__all__ = [
    "BLAS_THREAD_VARIABLES",
    "check_format",
    "check_motion",
    "check_outputs",
    "metric_aliases",
    "rows_of_read",
    "setup",
]


def check_format(fmt: str) -> None:
    from colvarkit.io.tables.encoders import checked_format

    checked_format(fmt)


def check_motion(cv: "CV", component: int) -> None:
    from colvarkit.api.pca import with_motion

    with_motion(cv, component)


def check_outputs(outputs: Sequence[str | None], inputs: Sequence[str]) -> None:
    from colvarkit.io.tables import output

    output.check_outputs(outputs, inputs)


def metric_aliases() -> dict[str, str]:
    from colvarkit.distances.registry import ALIASES

    return ALIASES


def rows_of_read(**choice: Any) -> "FrameChoice":
    """Return what `run_plumed` takes as `data` to choose among the rows of a READ, by the arguments of `open_input`."""
    from colvarkit.sources.frame_choice import FrameChoice

    return FrameChoice(**choice)


def setup(**options: Any) -> "Setup":
    """Return the inputs of one job, given the fields of `Setup`."""
    from colvarkit.api.setup import Setup

    return Setup(**options)
