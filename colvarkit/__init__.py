"""PLUMED's distances from a reference structure, computed fast from any MD trajectory.

`__init__.pyi` lists the public names. Submodules are internal and may change.
"""

import lazy_loader

from colvarkit.core.version import VERSION

__version__ = VERSION

# Each name is imported on first use, so that `colvarkit --help` needs neither numpy nor numba.
__getattr__, _, _PUBLIC_NAMES = lazy_loader.attach_stub(__name__, __file__)
# `from colvarkit import *` must leave Python's own `compile` as it is.
__all__ = [name for name in _PUBLIC_NAMES if name != "compile"]


def __dir__() -> list[str]:
    return [*_PUBLIC_NAMES, "__version__"]
