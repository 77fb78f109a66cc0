from dataclasses import dataclass
from typing import Literal

import click

import colvarkit

from ..declare import argument, command, group, option
from ..job import start_job
from ..option_groups import DerivativeOptions, JobOptions, TableOptions, TopologyOptions
from ..options import inputs_argument, metric_option, nopbc_option, residues_option
from ..parsing import COUNT, POSITIVE


@dataclass
class SecondaryOptions:
    kind: Literal["alpha", "antibeta", "parabeta"] = argument(
        type=click.Choice(["alpha", "antibeta", "parabeta"], case_sensitive=False)
    )
    top: TopologyOptions = group()
    residues: str = residues_option()
    metric: str = metric_option("--metric", "DRMSD")
    style: Literal["all", "inter", "intra"] = option(
        "--style",
        type=click.Choice(["all", "inter", "intra"]),
        default="all",
        show_default=True,
        help="Sheets: strands in any chains, in different ones, or in the same.",
    )
    strands_cutoff: float | None = option(
        "--strands-cutoff", type=POSITIVE, help="Sheets: skip strands whose middle CA atoms are further apart."
    )
    r_0: float | None = option("--r0", type=POSITIVE, help="R_0 of the rational switch. Default: 0.08 nm.")
    nn: int | None = option("--nn", type=COUNT, help="Its upper exponent. Default: 8.")
    mm: int | None = option("--mm", type=COUNT, help="Its lower exponent. Default: 12.")
    switch: str | None = option(
        "--switch", metavar="SWITCH", help="Any switch instead, such as 'RATIONAL R_0=0.08 D_MAX=0.3'."
    )
    nopbc: bool = nopbc_option()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("secondary", SecondaryOptions)
def secondary(options: SecondaryOptions) -> None:
    """Count six-residue segments of α helix or β sheet.

    A segment counts as 1 if it has the ideal shape, and as less the further it is from that. These are PLUMED's
    ALPHARMSD, ANTIBETARMSD and PARABETARMSD.

    \b
    Example:
      colvarkit secondary alpha --top top.pdb --residues 2-10 traj.dcd
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        top=options.top,
        also_writes=[options.derivatives.derivatives],
    ) as job:
        cv = colvarkit.secondary_cv(
            options.kind,
            job.inputs.required_topology("secondary structure"),
            residues=options.residues,
            metric=options.metric,
            style=options.style,
            strands_cutoff=options.strands_cutoff,
            r_0=options.r_0,
            nn=options.nn,
            mm=options.mm,
            switch=options.switch or None,
            pbc=not options.nopbc,
            units=job.inputs.units,
            label=options.table.label,
        )
        job.write_table(cv, job.inputs.trajectory, options.table, options.derivatives)
