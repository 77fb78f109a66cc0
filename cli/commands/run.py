from dataclasses import asdict, dataclass

import colvarkit
from colvarkit.api import command_line
from colvarkit.errors import warn_unused

from ..declare import argument, command, group, option
from ..job import start_job
from ..option_groups import OneRunJobOptions, TopologyOptions
from ..options import inputs_argument, part_option, resume_option
from ..parsing import FILE


@dataclass
class RunOptions:
    top: TopologyOptions = group()
    mass_file: str | None = option("--mc", type=FILE, help="Masses for COM, as DUMPMASSCHARGE writes them.")
    mass_pdb: str | None = option("--pdb", type=FILE, help="Masses for COM, in the occupancy column of a PDB.")
    skip_unsupported: bool = option(
        "--skip-unsupported", is_flag=True, help="Print nan for the values of actions that colvarkit lacks."
    )
    resume: bool = resume_option()
    part: tuple[int, int] | None = part_option()
    job: OneRunJobOptions = group()
    script: str = argument(type=FILE, metavar="PLUMED.DAT")
    inputs: tuple[str, ...] = inputs_argument(required=False)


@command("run", RunOptions)
def run(options: RunOptions) -> None:
    """Run a PLUMED input, in place of `plumed driver`.

    All its files are written in one pass. Values that only the simulation knew, such as the bias of METAD, are nan.
    STRIDE counts MD steps, so give --trajectory-stride. As for the driver, --box is in the unit of --length-units,
    or else in nm. With no trajectory, the frames are the rows of the first READ.

    \b
    Examples:
      colvarkit run plumed.dat traj.xtc
      colvarkit run production.dat traj.xtc --trajectory-stride 500 --timestep 0.002
    """
    with start_job(
        options.job,
        options.inputs,
        output=None,
        top=options.top,
        also_reads=[options.script, options.mass_file, options.mass_pdb],
        needs_input=False,
    ) as job:
        if not options.inputs:
            given = options.job.input
            unused = {"--format": given.format, "--length-units": given.length_units, "--box": given.box}
            warn_unused({name: bool(value) for name, value in unused.items()}, "no trajectory was given")
        colvarkit.run_plumed(
            options.script,
            job.inputs.trajectory if options.inputs else command_line.rows_of_read(**asdict(options.job.input.frames)),
            topology=job.inputs.topology,
            mass_file=options.mass_file,
            mass_pdb=options.mass_pdb,
            natural_units=options.job.input.natural_units,
            skip_unsupported=options.skip_unsupported,
            resume=options.resume,
            part=options.part,
            workers=job.workers,
        )
