"""Writing fitted trajectories."""

import os
from typing import TYPE_CHECKING, Annotated, Unpack, cast

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import (
    ApartOptions,
    ComputingOptions,
    FormatOptions,
    Frames,
    InputOptions,
    PartOptions,
    ReferenceOptions,
    RunsOptions,
    UnitOptions,
    metric_option,
    output_file,
)
from colvarkit.errors import warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import FrameIndices, PathLike
    from colvarkit.api.tasks import Task
    from colvarkit.io.mdanalysis import AtomGroup


class _AlignOptions(
    ReferenceOptions, UnitOptions, FormatOptions, PartOptions, InputOptions, RunsOptions, ApartOptions, ComputingOptions
):
    pass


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
    TRR frames get a cube that is too large to fold anything, and other formats get none. Several runs are
    all fitted on one reference, and each gets its own file, as in fitted.rep1.xtc.

    Examples
    --------
    $ colvarkit align --top top.pdb --select "name CA" --write all traj.dcd -o fitted.xtc

    >>> align("traj.dcd", top="top.pdb", select="name CA", write="all", output="fitted.xtc")
    """
    from colvarkit.analysis.alignment import writing_aligned
    from colvarkit.api.aligning import aligners
    from colvarkit.api.apart import InTurn
    from colvarkit.api.inputs import as_trajectory
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import metric_from_one_frame
    from colvarkit.api.tasks import AnalysisTask
    from colvarkit.core.arguments import optional_path
    from colvarkit.io.tables.output import check_outputs
    from colvarkit.io.tables.run_names import file_words, with_word
    from colvarkit.io.writers.registry import written_format

    job = Job(data, shared)
    written_format(os.fspath(output))
    warn_unused({"`fmt=`": job.has("fmt") and rotations is None}, "`rotations=` is not given")
    warn_unused({"`groups=`": job.has("groups")}, "a trajectory names no group")
    metric = metric_from_one_frame(job.reference(has_further_selection=write is not None), type, job.metric_options)
    runs = job.checked_frames(metric)
    tasks = []
    for (aligner, source), word in zip(
        aligners(job, metric, runs, write), file_words(runs.run_names) or [""], strict=True
    ):
        path, rotations_path = os.fspath(output), optional_path(rotations)
        if word:
            path, rotations_path = with_word(path, word), rotations_path and with_word(rotations_path, word)
            check_outputs([path, rotations_path] if rotations_path else [path], runs.input_paths)
        listed = source if frames is None else source.listed(cast("list[int | slice]", frames))
        chosen = as_trajectory(job.share_of(listed))
        writing = writing_aligned(
            aligner,
            chosen,
            path,
            rotations_path=rotations_path,
            fmt=job.option("fmt"),
            while_writing=job.engine.while_writing,
        )
        tasks.append(AnalysisTask[None](job, writing, chosen))
    return InTurn(job, tasks) if runs.run_names else tasks[0]
