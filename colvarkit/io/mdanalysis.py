"""Calling MDAnalysis without its noise."""

import contextlib
import gc
import re
import sys
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Protocol, TypeGuard

import numpy as np

from colvarkit.errors import ColvarError

if TYPE_CHECKING:
    from typing_extensions import TypeIs

_PACKAGES = {"H5MD": "h5py", "GSD": "gsd", "TNG": "pytng", "CHEMFILES": "chemfiles", "CIF": "gemmi", "MMCIF": "gemmi"}


class Universe(Protocol):
    """MDAnalysis's Universe, as far as colvarkit uses it. Naming the class itself would import MDAnalysis."""

    atoms: Any
    universe: Any
    trajectory: Any
    filename: Any


class AtomGroup(Protocol):
    """MDAnalysis's AtomGroup, as far as colvarkit uses it."""

    atoms: Any
    universe: Any
    residues: Any
    ix: Any


class UniverseFrames(Protocol):
    """A Universe's trajectory, or the frames that `universe.trajectory[…]` has picked from it."""

    trajectory: Any


class Timestep(Protocol):
    """The one frame that `universe.trajectory[k]` gives."""

    positions: Any
    dimensions: Any
    time: Any


def require_package_for(format_name: str, path: str) -> None:
    from importlib.util import find_spec

    if (package := _PACKAGES.get(format_name)) and not find_spec(package):
        raise ColvarError(f"{path}: reading {format_name} needs the package {package}. Run `pip install {package}`.")


def first_sentence(error: BaseException) -> str:
    text = " ".join(str(error).split()) or type(error).__name__
    return re.split(r"(?<=[a-z'])\. ", text)[0][:200].rstrip(".")


@contextlib.contextmanager
def suppress_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        # Importing MDAnalysis puts filters of its own first.
        import MDAnalysis  # noqa: F401

        warnings.simplefilter("ignore")
        yield


@contextlib.contextmanager
def explain_failure(what: str, advice: str) -> Iterator[None]:
    """Turn any failure inside, for MDAnalysis raises every kind, into `what: reason. advice`."""
    hook = sys.unraisablehook
    sys.unraisablehook = lambda unraisable: None
    try:
        try:
            with suppress_warnings():
                yield
                return
        except ColvarError:
            raise
        except Exception as error:
            reason = first_sentence(error)
            error.__traceback__ = error.__context__ = error.__cause__ = None
        # A half-made reader complains when it is destroyed, so let that happen here.
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise ColvarError(f"{what}: {reason}. {advice}")


def _is_instance(thing: object, module: str, class_name: str) -> bool:
    """Tell whether something is of a class of MDAnalysis.

    An object of MDAnalysis can exist only if that was imported, so this never has to import it.
    """
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(thing, getattr(loaded, class_name))


def is_universe(thing: object) -> TypeGuard[Universe]:
    return _is_instance(thing, "MDAnalysis.core.universe", "Universe")


def is_atom_group(thing: object) -> "TypeIs[AtomGroup]":
    return _is_instance(thing, "MDAnalysis.core.groups", "AtomGroup")


def is_timestep(thing: object) -> TypeGuard[Timestep]:
    return _is_instance(thing, "MDAnalysis.coordinates.timestep", "Timestep")


def frames_of_slice(trajectory: Any) -> range | np.ndarray | None:
    """Return the frames that `universe.trajectory[...]` picked, in its order. None stands for all."""
    if _is_instance(trajectory, "MDAnalysis.coordinates.base", "FrameIteratorSliced"):
        return range(trajectory.start, trajectory.stop, trajectory.step)
    if _is_instance(trajectory, "MDAnalysis.coordinates.base", "FrameIteratorIndices"):
        return np.array(trajectory.frames, np.int64)
    return None
