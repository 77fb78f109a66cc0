"""PLUMED inputs, in place of `plumed driver`."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import (
    ComputingOptions,
    InputOptions,
    OptionalFrames,
    RunsOptions,
    StreamOptions,
    TopologyOptions,
)
from colvarkit.api.options.value_types import ValueType
from colvarkit.errors import UsageError, warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike, TopologyLike
    from colvarkit.api.tasks import Task
    from colvarkit.sources.source import Source


class _RunOptions(TopologyOptions, StreamOptions, InputOptions, RunsOptions, ComputingOptions):
    pass


def _masses_option(source: str, spelling: str) -> Option:
    return Option(
        f"Takes the masses from {source}.",
        takes.INPUT,
        shown_default="those of `top=`",
        elsewhere={spelling: ""},
        is_rare=True,
    )


@command(Purpose.FILES)
def run(
    script: Annotated[
        "PathLike",
        Option("The input. Paths in it count from the working folder.", ValueType("PLUMED.DAT", file="read")),
    ],
    data: OptionalFrames = None,
    *,
    skip_unsupported: Annotated[
        bool, Option("Gives nan for the values of actions that colvarkit lacks, unless such an action moves atoms.")
    ] = False,
    mc: Annotated["PathLike | None", _masses_option("a file of DUMPMASSCHARGE", "mass_file=")] = None,
    pdb: Annotated["PathLike | None", _masses_option("the occupancy column of a PDB file", "mass_pdb=")] = None,
    **shared: Unpack[_RunOptions],
) -> "Task[None]":
    """Run a PLUMED input, in place of `plumed driver`.

    All its files are written in one pass. Values that only the simulation knew, such as the bias of METAD, are nan.
    STRIDE counts MD steps, so give `trajectory_stride=`. As for the driver, `box=` is in the unit of `length_units=`,
    or else in nm. With no trajectory, the frames are the rows of the first READ. Several runs each get
    their own files, as in COLVAR.rep1.

    Examples
    --------
    $ colvarkit run plumed.dat traj.xtc
    $ colvarkit run production.dat traj.xtc --trajectory-stride 500 --timestep 0.002

    >>> run("plumed.dat", "traj.dcd")
    """
    from colvarkit.api.apart import InTurn
    from colvarkit.api.job import Job
    from colvarkit.api.plumed import checked_program
    from colvarkit.api.tasks import AnalysisTask, streamed
    from colvarkit.io.tables.output import check_outputs
    from colvarkit.io.tables.run_names import file_words
    from colvarkit.sources.frame_choice import FrameChoice
    from colvarkit.sources.runs import Runs

    job = Job(data, shared)
    if not job.has_input:
        warn_unused(
            {f"`{name}=`": job.has(name) for name in ("format", "length_units", "box")}, "no trajectory was given"
        )
    warn_unused({"`groups=`": job.has("groups")}, "the files of a PLUMED input name no group")

    def task_for(given: "Source | FrameChoice", topology: "TopologyLike | None", run_word: str = "") -> "Task[None]":
        program, frames = checked_program(
            script,
            given,
            topology,
            mass_file=mc,
            mass_pdb=pdb,
            natural_units=job.has("natural_units"),
            skip_unsupported=skip_unsupported,
            run_word=run_word,
        )
        check_outputs(program.final_paths, [*program.files_read, *frames.input_paths])
        if job.has("resume") and len(program.final_paths) < len(program.report.outputs):
            raise UsageError(
                "two outputs write one file, so `resume=True` cannot find the first. Give each its own FILE."
            )
        program.tell_user()
        job.engine.pool.require_files(frames.files)
        return AnalysisTask(
            job, *streamed(job, program.report, program.printed_frames(frames, job.engine)), lambda rows: None
        )

    inputs = job.trajectory if job.has_input else FrameChoice.among(shared)
    if not isinstance(inputs, Runs):
        return task_for(inputs, job.topology if any(map(job.has, ("top", "holds", "ndx"))) else None)
    words = file_words(inputs.run_names)
    return InTurn(
        job, [task_for(each.frames, each.topology, word) for each, word in zip(inputs.runs, words, strict=True)]
    )
