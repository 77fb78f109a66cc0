from typing import Any

import click

from .. import options

MOST_NAMED = 8


@click.command("run")
@options.topology
@click.option("--mc", type=options.FILE, help="Masses for COM, as DUMPMASSCHARGE writes them.")
@click.option("--pdb", type=options.FILE, help="Masses for COM, in the occupancy column of a PDB.")
@options.frames
@options.splitting
@options.workers
@options.messages
@click.argument("script", type=options.FILE, metavar="PLUMED.DAT")
@options.optional_inputs
def command(script: str, mc: str | None, pdb: str | None, **shared: Any) -> None:
    """Run a PLUMED input, in place of `plumed driver`.

    All its PRINTs are written in one pass. Actions that no output depends on are skipped. The input
    may be -. With no trajectory, the frames are the rows of the first READ.

    \b
    Example:
      colvarkit run plumed.dat traj.xtc
    """
    from colvarkit.formats.masses import masses_from_occupancy, masses_from_table
    from colvarkit.script.program import Program
    from colvarkit.script.scope import Setting
    from colvarkit.script.syntax import Script
    from colvarkit.sources.source import FrameChoice

    from ..job import started

    with started(shared, [script, mc, pdb]) as job:
        statements, settings, inputs = Script(script), job.settings, job.inputs
        masses = None
        if mc:
            masses = masses_from_table(mc)
        elif pdb:
            masses = masses_from_occupancy(pdb)
        elif inputs.topology:
            masses = inputs.topology.masses
        n_atoms = inputs.trajectory.n_atoms if settings.inputs else 0
        program = Program(statements, Setting(n_atoms, settings.trajectory_stride or 1, settings.unit, masses=masses))
        job.check_outputs([output.path for output in program.report.outputs], program.files_read)
        choice = FrameChoice(**settings.frame_choice)
        frames = inputs.trajectory if settings.inputs else program.frames_without_atoms(choice)
        source = program.checked(frames)
        if skipped := program.skipped:
            named = ", ".join(map(str, skipped if settings.verbose else skipped[:MOST_NAMED]))
            others = f" and {len(skipped) - MOST_NAMED} more" * (len(skipped) > MOST_NAMED and not settings.verbose)
            job.console.inform(f"notice: skipped, as no output depends on them: {named}{others}.")
        job.write(program.report, source)
