"""Writing fitted trajectories."""

import os
from typing import TYPE_CHECKING, Annotated, Unpack, cast

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import (
    ComputingOptions,
    FormatOptions,
    Frames,
    InputOptions,
    PartOptions,
    ReferenceOptions,
    UnitOptions,
    metric_option,
    output_file,
)
from colvarkit.core.units import NM
from colvarkit.errors import UsageError, notice, warn_unused

if TYPE_CHECKING:
    import numpy as np

    from colvarkit.api.job import Job
    from colvarkit.api.kinds import FrameIndices, PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.io.mdanalysis import AtomGroup
    from colvarkit.io.structures.topology import Topology
    from colvarkit.sources.trajectory import Trajectory


class _AlignOptions(ReferenceOptions, UnitOptions, FormatOptions, PartOptions, InputOptions, ComputingOptions):
    pass


def _atoms_to_write(write: "str | AtomGroup", job: "Job", source: "Trajectory") -> "tuple[Topology, np.ndarray]":
    from colvarkit.api.topologies import as_topology, topology_of_frames
    from colvarkit.io.mdanalysis import is_atom_group
    from colvarkit.io.structures.topology import is_geometric
    from colvarkit.references.selection import give_positions

    if is_atom_group(write):
        return topology_of_frames(as_topology(write), source), write.ix
    topology = source.atom_group if job.topology is None else job.topology
    if topology is None:
        raise UsageError("`write=` is a selection, so it needs a topology. Give one with `top=`.")
    held = topology_of_frames(as_topology(topology), source)
    if is_geometric(write):
        give_positions(held, source, NM)
        notice(
            f"`write=` selects by distance, and every frame of a file holds the same atoms. They are those that it "
            f"selects in frame {source.frames[0]}."
        )
    return held, held.select(write)


@command(Purpose.FILES)
def align(
    data: Frames = None,
    *,
    output: Annotated["PathLike", output_file("Names the .xtc, .dcd, .trr, .nc or .pdb file to write.")],
    type: Annotated[str, metric_option("metric")] = "OPTIMAL",
    write: Annotated[
        "str | AtomGroup | None",
        Option(
            "Picks the atoms to write. A selection by distance is made once, in the first chosen frame.",
            takes.SELECTION,
            shown_default="the reference's atoms",
        ),
    ] = None,
    frames: Annotated[
        "FrameIndices | str | None",
        Option("Picks single frames, as in 0,10,-1 or 0:100:10.", takes.FRAME_LIST, shown_default="all", also="frame"),
    ] = None,
    rotations: Annotated[
        "PathLike | None",
        Option(
            "Writes the matrix R and the shift t that take each whole frame x to R x + t.", takes.OUTPUT, is_rare=True
        ),
    ] = None,
    **shared: Unpack[_AlignOptions],
) -> "Task[None]":
    """Write the trajectory made whole and fitted on a reference.

    The frames keep their times and steps. SIMPLE and NOFIT keep the box. After OPTIMAL it no longer holds, so XTC and
    TRR frames get a cube that is too large to fold anything, and other formats get none.

    Examples
    --------
    $ colvarkit align --top top.pdb --select "name CA" --write all traj.dcd -o fitted.xtc

    >>> align("traj.dcd", top="top.pdb", select="name CA", write="all", output="fitted.xtc")
    """
    from colvarkit.analysis.alignment import Aligner, writing_aligned
    from colvarkit.api.inputs import as_trajectory
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import metric_from_one_frame
    from colvarkit.api.tasks import AnalysisTask
    from colvarkit.core.arguments import optional_path
    from colvarkit.io.writers.registry import written_format

    job = Job(data, shared)
    path = os.fspath(output)
    written_format(path)
    warn_unused({"`fmt=`": job.has("fmt") and rotations is None}, "`rotations=` is not given")
    metric = metric_from_one_frame(job.reference(has_further_selection=write is not None), type, job.metric_options)
    aligner = Aligner(metric)
    source = as_trajectory(job.checked_frames(metric))
    if write is not None and len(source):
        held, atoms = _atoms_to_write(write, job, source)
        aligner.write_instead(atoms, held, source, job.option("whole"))
    chosen = as_trajectory(job.share_of(source if frames is None else source.listed(cast("list[int | slice]", frames))))
    writing = writing_aligned(
        aligner,
        chosen,
        path,
        rotations_path=optional_path(rotations),
        fmt=job.option("fmt"),
        while_writing=job.engine.while_writing,
    )
    return AnalysisTask(job, writing, chosen)
