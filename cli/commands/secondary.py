from typing import Any

import click

from colvarkit.errors import UsageError

from .. import options


@click.command("secondary")
@click.argument("kind", type=click.Choice(["alpha", "antibeta", "parabeta"], case_sensitive=False))
@options.topology
@click.option("--residues", default="all", show_default=True, metavar="LIST", help="Such as 12-110, or A:3-20,B:3-20.")
@options.metric("DRMSD", "--metric")
@click.option("--style", type=click.Choice(["all", "inter", "intra"]), default="all", show_default=True,
              help="Sheets: strands in any chains, in different ones, or in the same.")  # fmt: skip
@click.option(
    "--strands-cutoff", type=options.POSITIVE, help="Sheets: skip strands whose middle CA atoms are further apart."
)
@click.option("--r0", "r_0", type=options.POSITIVE, help="R_0 of the rational switch. Default: 0.08 nm.")
@click.option("--nn", type=options.COUNT, help="Its upper exponent. Default: 8.")
@click.option("--mm", type=options.COUNT, help="Its lower exponent. Default: 12.")
@click.option("--switch", metavar="SWITCH", help="Any switch instead, such as 'RATIONAL R_0=0.08 D_MAX=0.3'.")
@options.nopbc
@options.streaming
@options.inputs
def command(
    kind: str, residues: str, metric: str, style: str, strands_cutoff: float | None, switch: str | None, **rest: Any
) -> None:
    """Count six-residue segments of α helix or β sheet.

    \b
    Example:
      colvarkit secondary alpha --top top.pdb --residues 2-10 traj.dcd
    """
    from dataclasses import replace

    import numpy as np

    from colvarkit.cvs.secondary import SecondaryStructure, default_switch
    from colvarkit.residues import Residues
    from colvarkit.switches import Switch

    from ..job import started

    changes = {name: value for name in ("r_0", "nn", "mm") if (value := rest.pop(name)) is not None}
    if switch and changes:
        raise UsageError("--switch and --r0, --nn or --mm both give the switching function. Use one.")
    if kind == "alpha" and (strands_cutoff or style != "all"):
        raise UsageError("--style and --strands-cutoff are for sheets. Leave them out.")
    with started(rest) as job:
        settings, topology = job.settings, job.inputs.required_topology("secondary structure")
        atoms = np.arange(len(topology))
        chains = Residues(atoms, topology.labels(atoms), topology.path).backbones(residues.replace(",", " ").split())
        falling = Switch.parse(switch) if switch else replace(default_switch(settings.unit), **changes)
        pbc, unit = not settings.nopbc, settings.unit
        cv = SecondaryStructure(kind, chains, falling, metric, style, strands_cutoff, pbc, unit, settings.label)
        job.stream(cv, job.inputs.trajectory)
