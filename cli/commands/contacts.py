"""`contacts` and `gyration`."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import click

import colvarkit

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import DerivativeOptions, JobOptions, ReferenceOptions, TableOptions
from ..options import by_residue_option, inputs_argument, number_option
from ..parsing import POSITIVE, Count, numbers


@dataclass
class ContactsOptions:
    score: Literal["Q", "LDDT"] = option(
        "--type",
        type=click.Choice(["Q", "LDDT"], case_sensitive=False),
        metavar="[Q|LDDT]",
        default="Q",
        show_default=True,
        help="The fraction of native contacts, or the local distance difference test.",
    )
    between: str | None = option(
        "--between",
        metavar="SEL",
        help="Count only the pairs between --select and these atoms, as across an interface.",
    )
    by: Literal["residue"] | None = by_residue_option("Give a column for each residue, over the pairs that it is in.")
    cutoff: float | None = option(
        "--cutoff", type=POSITIVE, help="The longest pair in the reference. Default: 0.45 nm, or 1.5 nm for LDDT."
    )
    separation: int | None = option(
        "--separation",
        type=Count(0),
        metavar="N",
        help="The fewest residues that a pair is apart. Default: 4, or 0 with --between, or 1 for LDDT.",
    )
    beta: float | None = option("--beta", type=POSITIVE, help="Q: how sharply a contact breaks. Default: 50 /nm.")
    tolerance: float | None = option(
        "--lambda", type=POSITIVE, help="Q: the factor by which a contact may stretch. Default: 1.8."
    )
    thresholds: list[float] | None = option(
        "--thresholds", metavar="A,B", callback=numbers, help="LDDT: the changes. Default: 0.05,0.1,0.2,0.4 nm."
    )
    number: int | None = number_option()
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@dataclass
class GyrationOptions:
    reference: ReferenceOptions = group()
    table: TableOptions = group()
    derivatives: DerivativeOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("contacts", ContactsOptions)
def contacts(options: ContactsOptions) -> None:
    """The fraction of native contacts, or lDDT.

    The contacts are the pairs of atoms that are close in the reference. Both scores are near 1 for a frame that has
    them all, and fall as they break. Neither needs a fit.

    \b
    Examples:
      colvarkit contacts --top top.pdb --select "chainID A and not name H*" traj.xtc
      colvarkit contacts --top top.pdb --select "name CA" --type LDDT --by residue traj.xtc
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        reference=options.reference,
        number=options.number,
        also_writes=[options.derivatives.derivatives],
    ) as job:
        make_cv = partial(
            colvarkit.contacts_cv,
            type=options.score,
            cutoff=options.cutoff,
            separation=job.inputs.measure_between(options.between, options.score, options.separation),
            beta=options.beta,
            lambda_=options.tolerance,
            thresholds=options.thresholds,
            by=options.by,
            options=options.reference.for_metric,
        )
        cv, frames = job.inputs.cv_and_frames(make_cv, options.table.label_or(options.score.lower()))
        job.write_table(cv, frames, options.table, options.derivatives)


@command("gyration", GyrationOptions)
def gyration(options: GyrationOptions) -> None:
    """The radius of gyration, a measure of size.

    Molecules that the box cuts are made whole first. Add --weights mass for the value that GROMACS gives.

    \b
    Example:
      colvarkit gyration --top top.pdb --select "chainID A" --weights mass traj.xtc
    """
    with start_job(
        options.job,
        options.inputs,
        output=options.table.output,
        reference=options.reference,
        also_writes=[options.derivatives.derivatives],
    ) as job:
        make_cv = partial(colvarkit.gyration_cv, options=options.reference.for_metric)
        cv, frames = job.inputs.cv_and_frames(make_cv, options.table.label_or("rg"))
        job.write_table(cv, frames, options.table, options.derivatives)
