"""Writing fitted trajectories."""

import os

import numpy as np

from colvarkit.analysis.alignment import Aligner, stream_aligned
from colvarkit.api.inputs import as_trajectory, checked_source
from colvarkit.api.kinds import FrameIndices, FramesLike, ReferenceLike, TopologyLike
from colvarkit.api.metrics import metric_from_one_frame
from colvarkit.api.references import frame_list
from colvarkit.api.tables import share_of
from colvarkit.api.topologies import as_topology, topology_of_frames
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import optional_path
from colvarkit.core.units import NM
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import UsageError, notice, warn_unused
from colvarkit.io.mdanalysis import AtomGroup, is_atom_group
from colvarkit.io.structures.topology import Topology, is_geometric
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.writers.registry import written_format
from colvarkit.references.selection import give_positions
from colvarkit.sources.opening import PathLike
from colvarkit.sources.trajectory import Trajectory


def write_aligned(
    reference: ReferenceLike,
    data: FramesLike,
    path: PathLike,
    *,
    metric: str = "OPTIMAL",
    write: str | AtomGroup | None = None,
    topology: TopologyLike | None = None,
    frames: FrameIndices | None = None,
    rotations: PathLike | None = None,
    fmt: str = "%f",
    part: tuple[int, int] | None = None,
    options: MetricOptions | None = None,
    threads: int | None = None,
    workers: Workers | None = None,
) -> None:
    """Make each frame whole, fit it on a reference, and write it to a trajectory file with its time and step.

    SIMPLE and NOFIT keep the box. OPTIMAL turns the atoms, so their box no longer holds: XTC and TRR frames then get a
    cube that is too large to fold anything, and other formats get no box. An existing file is moved to `bck.N.NAME`.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
    data : frames
        Anything that `compute` takes.
    path : path
        Its suffix gives the format: .xtc, .dcd, .trr, .nc or .pdb.
    metric : {"OPTIMAL", "SIMPLE", "NOFIT"}
    write : str or AtomGroup, optional
        The atoms to write. The default is those of the reference. Polymers stay together as a complex, and each
        other molecule goes to its image nearest them.
    topology : path, Topology or Universe, optional
        What the selection `write` is made in.
    frames : int, slice, or a sequence of them, optional
        The frames of `data` to write, counted from 0. The default is all.
    rotations : path, optional
        Also write a table of the matrix R and the shift t of each frame. A whole frame x is written as R x + t.
    fmt : str
        The printf format of that table's numbers.
    part : (int, int), optional
        (K, N) writes only the K-th of N equal shares of the frames, counted from 1.
    options : MetricOptions, optional
    threads : int, optional
    workers : Workers, optional

    Raises
    ------
    UsageError
        If the suffix is not known, or the metric does not move a frame as one body.

    Examples
    --------
    >>> write_aligned("ca.pdb", "traj.dcd", "fitted.xtc", write="all", topology="top.pdb")
    """
    path = os.fspath(path)
    written_format(path)
    warn_unused({"`fmt=`": fmt != "%f" and rotations is None}, "`rotations=` is not given")
    built = metric_from_one_frame(reference, metric, options)
    aligner = Aligner(built)
    with engine_for(threads, workers) as engine:
        source = as_trajectory(checked_source(data, built, engine))
        outputs = [path] if rotations is None else [path, os.fspath(rotations)]
        check_outputs(outputs, [*source.input_paths, built.reference.source])
        if write is not None and len(source):
            held, atoms = _atoms_to_write(write, topology, source)
            aligner.write_instead(atoms, held, source, None if options is None else options.whole)
        chosen = source if frames is None else source.listed(frame_list(frames))
        chosen = as_trajectory(share_of(chosen, part))
        stream_aligned(aligner, chosen, engine, path, rotations_path=optional_path(rotations), fmt=fmt)


def _atoms_to_write(
    write: str | AtomGroup, topology: TopologyLike | None, source: Trajectory
) -> tuple[Topology, np.ndarray]:
    if is_atom_group(write):
        return topology_of_frames(as_topology(write), source), write.ix
    if topology is None and source.atom_group is None:
        raise UsageError("`write=` is a selection, so it needs a topology. Give one with `topology=`.")
    held = topology_of_frames(as_topology(source.atom_group if topology is None else topology), source)
    if is_geometric(write):
        give_positions(held, source, NM)
        notice(
            f"`write=` selects by distance, and every frame of a file holds the same atoms. They are those that it "
            f"selects in frame {source.frames[0]}."
        )
    return held, held.select(write)
