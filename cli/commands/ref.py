from dataclasses import dataclass

import colvarkit
from colvarkit.api import command_line
from colvarkit.errors import UsageError, warn_unused

from ..declare import command, group, option
from ..job import start_command
from ..option_groups import InputOptions, MessageOptions, SelectionOptions
from ..options import frames_option, inputs_argument, nopbc_option, units_option
from ..parsing import FILE


@dataclass
class RefOptions:
    selection: SelectionOptions = group()
    ref: str | None = option(
        "--ref", type=FILE, help="Take the positions from this structure, such as a crystal, matched by sequence."
    )
    chosen: list[int | slice] = frames_option("the first, or every model of --ref")
    nopbc: bool = nopbc_option()
    output: str | None = option("-o", "--output", type=FILE, help="The PDB to write. Default: standard output.")
    units: str = units_option()
    input: InputOptions = group()
    messages: MessageOptions = group()
    inputs: tuple[str, ...] = inputs_argument(required=False)


@command("ref", RefOptions)
def ref(options: RefOptions) -> None:
    """Write a reference PDB from a topology and selections.

    Molecules are made whole, and serials are the atoms' places in the trajectory. Positions come from
    --ref, or else from INPUT, or else from the topology.

    \b
    Example:
      colvarkit ref --top top.pdb --select "name CA" --frames 0,-1 traj.dcd -o ends.pdb
    """
    system = options.selection.topology
    top = system.top or next(iter(options.inputs), None)
    if top is None:
        raise UsageError("a reference is made from a topology. Give one with --top.")
    # With --holds, the topology's own file has more atoms than a trajectory has, so it cannot stand in for one.
    paths = options.inputs or ([] if options.ref or system.holds else [top])
    inputs = command_line.setup(
        data=paths or None,
        nopbc=options.nopbc,
        units=options.input.unit_name(options.units),
        reading=options.input.for_open_input,
        **options.selection.for_setup | {"top": top},
    )
    with start_command(
        options.messages, reads=[top, system.ndx, options.ref, *options.inputs], writes=[options.output]
    ):
        if options.ref:
            warn_unused(
                {"a slice or a window": options.input.frames.is_restricted}, "--frames picks the models of --ref"
            )
            reference = inputs.matched(options.ref, options.chosen or [slice(None)])
        else:
            chosen = options.chosen or [slice(None) if options.input.frames.is_restricted else 0]
            reference = inputs.selected(inputs.trajectory if paths else None, chosen)
        if paths:
            colvarkit.check_reference(reference, inputs.trajectory, pbc=not options.nopbc)
        colvarkit.write_reference(reference, options.output)
