"""PLUMED inputs, in place of `plumed driver`."""

import os
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from colvarkit.api.inputs import as_trajectory, open_input
from colvarkit.api.kinds import FramesLike, TopologyLike
from colvarkit.api.topologies import as_topology, topology_of_frames
from colvarkit.api.workers import Workers, workers_for
from colvarkit.core.arguments import require_choice
from colvarkit.core.block import Block
from colvarkit.core.columns import Column
from colvarkit.core.units import NATURAL, NM
from colvarkit.errors import UsageError, notice, warn_unused
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.atom_frames import AtomsEncoder
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.masses import Masses, masses_from_occupancy, masses_from_table
from colvarkit.plumed.program import Program
from colvarkit.plumed.scope import ScriptContext
from colvarkit.plumed.syntax import Script
from colvarkit.references.checks import check_unit
from colvarkit.runtime.analysis import Analysis, Listed
from colvarkit.runtime.streaming import Output, Report
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.opening import PathLike, paths_in
from colvarkit.sources.trajectory import Trajectory


def _masses(topology: Topology | None, mass_file: PathLike | None, mass_pdb: PathLike | None) -> Masses | None:
    if mass_file is not None:
        warn_unused({"`mass_pdb=`": mass_pdb is not None}, "`mass_file=` gives the masses")
        return masses_from_table(os.fspath(mass_file))
    if mass_pdb is not None:
        return masses_from_occupancy(os.fspath(mass_pdb))
    return None if topology is None else topology.masses


def _set_steps(context: ScriptContext, choice: FrameChoice, steps: np.ndarray | None = None) -> None:
    context.knows_steps = choice.trajectory_stride is not None
    context.steps_per_frame = choice.trajectory_stride or 1
    if steps is not None:
        context.steps_per_frame = int(np.gcd.reduce(steps)) or 1
        context.counts = steps // context.steps_per_frame


def _prepare(
    script: PathLike, data: FramesLike | FrameChoice, topology: Topology | None, context: ScriptContext
) -> tuple[Program, Trajectory]:
    """Return the input as a program, and the frames that it has been checked against."""
    statements = Script(os.fspath(script))
    if isinstance(data, FrameChoice):
        _set_steps(context, data)
        program = Program(statements, context)
        frames = program.frames_of_rows(data)
    else:
        frames = as_trajectory(open_input(data, topology=topology) if paths_in(data) else data).fully_counted()
        context.n_atoms = frames.n_atoms
        context.n_frames = frames.total
        _set_steps(context, frames.choice, frames.steps)
        held = None
        if topology is not None:
            held = topology_of_frames(topology, frames)
        elif context.masses is None and frames.atom_group is not None:
            context.masses = as_topology(frames.atom_group).masses
        program = Program(statements, context)
        # As for `plumed driver`, a given box is in the trajectory's unit, and that is nm unless one was named.
        frames = frames.with_box_scaled(context.unit.factor_from((frames.file_unit or NM).nm or 1.0))
        if held is not None:
            check_unit(held, frames, context.unit)
    program.check(frames)
    return program, frames


def checked_program(
    script: PathLike,
    data: FramesLike | FrameChoice,
    topology: TopologyLike | None,
    *,
    mass_file: PathLike | None,
    mass_pdb: PathLike | None,
    natural_units: bool,
    skip_unsupported: bool,
    run_word: str = "",
) -> tuple[Program, Trajectory]:
    """Return a PLUMED input as a program, and its frames. A `FrameChoice` picks them among the rows of a READ."""
    system = None if topology is None else as_topology(topology)
    masses = _masses(system, mass_file, mass_pdb)
    context = ScriptContext(
        unit=NATURAL if natural_units else NM, masses=masses, skips_unsupported=skip_unsupported, run_word=run_word
    )
    program, frames = _prepare(script, data, system, context)
    if run_word and program.row_sources:
        raise UsageError(
            "READ gives the rows of one run, so the input cannot serve several. Call it once for each run."
        )
    program.files_read += [os.fspath(path) for path in (mass_file, mass_pdb, system and system.path) if path]
    if (mass_file or mass_pdb) and not any(entry.uses_masses for entry in program.needed):
        notice(f"no output depends on masses, so those of {os.fspath(mass_file or mass_pdb or '')} are not used.")
    return program, frames


def _chosen_outputs(outputs: Sequence[Output], file: str | None) -> list[int]:
    """Return the indices of the outputs that make the table. Frames of atoms are no columns."""
    tables = {index: output for index, output in enumerate(outputs) if not isinstance(output.encoder, AtomsEncoder)}
    index_of = {output.path or "-": index for index, output in tables.items()}
    if not tables:
        raise UsageError("the input writes only atoms, so there is no table. Add a PRINT.")
    if file is not None:
        require_choice("file", file, sorted(index_of))
        return [index_of[file]]
    if len({(output.every, output.rows_per_frame) for output in tables.values()}) > 1:
        raise UsageError(f"the outputs {', '.join(sorted(index_of))} have different rows. Choose one with `file=`.")
    return list(tables)


def _joined_rows(report: Report, chosen_outputs: Sequence[int], block: Block) -> np.ndarray:
    tables = report.tables(block)
    return np.hstack([tables[index] for index in chosen_outputs])


def plumed_table(
    script: PathLike,
    data: FramesLike | None = None,
    *,
    file: str | None = None,
    topology: TopologyLike | None = None,
    mass_file: PathLike | None = None,
    mass_pdb: PathLike | None = None,
    natural_units: bool = False,
    skip_unsupported: bool = False,
    threads: int | None = None,
    workers: Workers | None = None,
) -> Table:
    """Compute what a PLUMED input prints, and write no file.

    Parameters
    ----------
    script : path
        The input. Paths in it count from the working folder.
    data : frames, optional
        Anything that `open_input` takes or gives. Without frames, there is one for each row of the first READ.
    topology, mass_file, mass_pdb, natural_units, skip_unsupported, threads, workers
        As `top`, `mc`, `pdb` and the others in `run`.
    file : str, optional
        The FILE of one output, or "-" for the one without. The default is the columns of all outputs together.

    Returns
    -------
    Table
        A dict of `time` and of each printed column, in the input's units.

    Raises
    ------
    UsageError
        If no `file` is given, and the outputs differ in their STRIDE.
    ColvarError
        If the input is wrong, or an output needs an action that colvarkit lacks.

    Examples
    --------
    >>> sorted(plumed_table("plumed.dat", "traj.dcd").periods)
    ['phi', 'psi']
    """
    program, source = checked_program(
        script,
        FrameChoice() if data is None else data,
        topology,
        mass_file=mass_file,
        mass_pdb=mass_pdb,
        natural_units=natural_units,
        skip_unsupported=skip_unsupported,
    )
    report = program.report
    chosen_outputs = _chosen_outputs(report.outputs, file)
    program.tell_user()
    columns = []
    for index in chosen_outputs:
        layout = report.outputs[index].encoder.layout
        for name in layout.names:
            # The range of a vector is given once, under its name without the entry's number.
            period = layout.periods.get(name) or layout.periods.get(re.sub(r"(\.\d+)+$", "", name))
            columns.append(Column(name, period=period))
    rows = Analysis(report.request, report.bytes_per_frame, partial(_joined_rows, report, chosen_outputs), Listed)
    with workers_for(threads, workers) as chosen_workers:
        engine = chosen_workers.new_engine()
        engine.pool.require_files(source.files)
        table = Table.of_blocks(
            [column.name for column in columns], engine.run(rows, program.printed_frames(source, engine))
        )
    table.periods = {column.name: column.period[:2] for column in columns if column.period}
    return table
