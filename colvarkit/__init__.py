"""PLUMED's distances from a reference structure, computed fast from any MD trajectory.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .api import compute, displacement, displacement_cv, distance, distance_cv, pca_cv
    from .block import Block
    from .errors import ColvarError, ColvarWarning
    from .formats.pdb import read_reference
    from .metrics.base import Metric, MetricOptions
    from .metrics.registry import metric_names
    from .reference import Reference
    from .sources.opening import open_input

__all__ = [
    "Block",
    "ColvarError",
    "ColvarWarning",
    "Metric",
    "MetricOptions",
    "Reference",
    "compute",
    "displacement",
    "displacement_cv",
    "distance",
    "distance_cv",
    "metric_names",
    "open_input",
    "pca_cv",
    "read_reference",
]
_HOMES = ("errors", "block", "reference", "formats.pdb", "metrics.base", "metrics.registry", "sources.opening", "api")


def __getattr__(name: str) -> Any:
    """Import on first use, so that `colvarkit --help` needs neither numpy nor numba."""
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := importlib.import_module(f".{home}", __name__), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
