"""A whole study, as a page with its tables."""

import os
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import (
    ComputingOptions,
    FrameOptions,
    Frames,
    PickingOptions,
    RunsOptions,
    SystemOptions,
    TrajectoryFileOptions,
)
from colvarkit.api.options.value_types import ValueType

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.reporting.page import Report

_KINDS = "rmsd rmsf gyration sasa hbonds dssp contacts pca cluster ligand interactions interfaces images"
_SOME_KINDS = takes.some_of(_KINDS.split())


class _ReportOptions(SystemOptions, FrameOptions, PickingOptions, TrajectoryFileOptions, RunsOptions, ComputingOptions):
    pass


@command(Purpose.STUDY)
def report(
    data: Frames = None,
    *,
    output: Annotated["PathLike", Option("Names the folder to write into.", ValueType("FOLDER"), short="o")] = "report",
    select: Annotated[
        str | None,
        Option("Picks the residues to study.", takes.SELECTION, shown_default="the proteins and nucleic acids"),
    ] = None,
    ligand: Annotated[
        str | None,
        Option("Picks the ligand.", takes.SELECTION, shown_default="any small molecule with up to four copies"),
    ] = None,
    ref: Annotated[
        "PathLike | None",
        Option("Gives the structure that RMSDs and native contacts refer to.", takes.INPUT, shown_default="frame 0"),
    ] = None,
    only: Annotated[
        str | Sequence[str] | None,
        Option(f"Runs only some of {', '.join(_KINDS.split())}.", _SOME_KINDS, shown_default="all that apply"),
    ] = None,
    skip: Annotated[str | Sequence[str] | None, Option("Leaves some of those analyses out.", _SOME_KINDS)] = None,
    **shared: Unpack[_ReportOptions],
) -> "Report":
    """All the usual analyses of a run or a study, as one page.

    It looks at the system, runs the commands that suit it on one read of the frames, and says what can be trusted. The
    folder gets the page index.html, each table and picture, and commands.sh, which makes them one by one.

    Returns
    -------
    Report
        The tables by their names, such as `rmsd`. A notebook shows the page.

    Examples
    --------
    $ colvarkit report top.pdb traj.xtc -o report

    >>> list(report(runs="study/groups.csv", only="rmsd,rmsf", begin=100))
    ['rmsd', 'rmsf']
    """
    from colvarkit.api.job import Job
    from colvarkit.commands import declaration_of
    from colvarkit.commands._spelling import in_flags
    from colvarkit.reporting.writing import write_report

    return write_report(
        Job(data, shared),
        shared,
        os.fspath(output),
        select=select,
        ligand=ligand,
        ref=None if ref is None else os.fspath(ref),
        only=only or (),
        skip=skip or (),
        declaration_of=declaration_of,
        in_flags=partial(in_flags, running=declaration_of("report")),
    )
