"""The kinds of input that the public functions take, each under one name."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.core.reference import Reference
from colvarkit.io.mdanalysis import AtomGroup, Timestep, Universe, UniverseFrames
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.in_memory import DataFrame
from colvarkit.sources.opening import PathLike as PathLike
from colvarkit.sources.source import Source

# Named atoms with positions, such as a crystal.
StructureLike: TypeAlias = PathLike | Universe | AtomGroup
# The atoms of the system that was simulated. Several runs stand for the atoms of the first that all of them have.
TopologyLike: TypeAlias = Topology | StructureLike | Source
# What distances are measured from. A path is that of a PDB file.
ReferenceLike: TypeAlias = Reference | StructureLike
# The same, or just the names of the CV values that frames are compared by.
ReferenceOrNames: TypeAlias = ReferenceLike | list[str] | tuple[str, ...]
# Columns of CV values by name. A `Table` is such a mapping.
TableLike: TypeAlias = Mapping[str, ArrayLike] | DataFrame
# The frames of a run. An array holds positions (frames, atoms, 3) in nm.
FramesLike: TypeAlias = (
    Source | PathLike | Sequence[PathLike] | Universe | AtomGroup | UniverseFrames | Timestep | np.ndarray | TableLike
)
# The frames of one run, or a list with those of each replica.
ReplicasLike: TypeAlias = FramesLike | Sequence[FramesLike]
# The runs of a study: the path of a sheet that lists them, or each run's frames under its name.
RunsLike: TypeAlias = PathLike | Mapping[str, FramesLike]
# Which frames to take, by Python's indices and slices.
FrameIndices: TypeAlias = int | slice | Sequence[int | slice]
# A table or a matrix to draw, or several tables of the same columns.
PlotData: TypeAlias = PathLike | TableLike | np.ndarray | Sequence[PathLike | TableLike]
