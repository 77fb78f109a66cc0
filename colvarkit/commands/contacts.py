"""Native contacts, and the local distance difference test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import (
    DistanceOptions,
    Frames,
)
from colvarkit.core.choices import ContactScore
from colvarkit.errors import UsageError, notice, warn_unused

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.core.reference import Reference
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.SHAPE)
def contacts(
    data: Frames = None,
    *,
    type: Annotated[
        ContactScore, Option("Gives the fraction Q of native contacts, or the local distance difference test.")
    ] = "Q",
    between: Annotated[
        str | None,
        Option("Counts only the pairs between `select=` and these atoms, as across an interface.", takes.SELECTION),
    ] = None,
    by: Annotated[
        Literal["residue"] | None,
        Option(
            "Gives a column for each measured residue, over the pairs that it is in. "
            "With `between=`, those are the residues of that side."
        ),
    ] = None,
    cutoff: Annotated[
        float | None,
        Option("Sets the longest pair in the reference.", takes.LENGTH, shown_default="0.45 nm, or 1.5 nm for LDDT"),
    ] = None,
    separation: Annotated[
        int | None,
        Option(
            "Sets the fewest residues that a pair is apart in its chain.",
            takes.count(0),
            shown_default="4, or 0 with `between=`, or 1 for LDDT",
        ),
    ] = None,
    beta: Annotated[
        float | None,
        Option("Sets β of Q, which is how sharply a contact breaks.", takes.positive("B"), shown_default="50 /nm"),
    ] = None,
    lambda_: Annotated[
        float | None,
        Option("Sets λ of Q, the factor by which a contact may stretch.", takes.positive("L"), shown_default="1.8"),
    ] = None,
    thresholds: Annotated[
        Sequence[float] | str | None,
        Option("Sets the changes of distance that LDDT tests for.", takes.LENGTHS, shown_default="0.05,0.1,0.2,0.4 nm"),
    ] = None,
    **shared: Unpack[DistanceOptions],
) -> "Task[Table]":
    """The fraction of native contacts, or lDDT.

    The contacts are the pairs of atoms that are close in the reference. Both scores are near 1 for a frame that has
    them all, and fall as they break. Neither needs a fit. For all the residues that touch in each frame, use
    `interactions()`.

    Returns
    -------
    Table
        The columns `time`, and `q` or `lddt`.

    Examples
    --------
    $ colvarkit contacts --top top.pdb --select "chainID A and not name H*" traj.xtc
    $ colvarkit contacts --top top.pdb --select "name CA" --type LDDT --by residue traj.xtc

    >>> list(contacts("traj.xtc", top="top.pdb", select="chainID A and not name H*"))
    ['time', 'q']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.metrics import atoms_alone
    from colvarkit.api.tasks import RowsTask
    from colvarkit.cvs.contacts import contacts_of, usual_rule
    from colvarkit.molecules.finding import structure_of

    job = Job(data, shared, prefers_heavy_atoms=True)
    if between is not None:
        if job.has("measure") or not job.names_atoms_to_fit:
            raise UsageError("`between=` needs `select=` for the other side, and takes the place of `measure=`.")
        job = Job(data, {**shared, "measure": between})
        separation = 0 if separation is None and type == "Q" else separation
    of_the_other_type = {"`beta=`": beta, "`lambda_=`": lambda_} if type == "LDDT" else {"`thresholds=`": thresholds}
    warn_unused({name: value is not None for name, value in of_the_other_type.items()}, f"the type is {type}")
    settings: dict[str, Any] = {"cutoff": cutoff, "separation": separation}
    settings |= {"thresholds": thresholds} if type == "LDDT" else {"beta": beta, "tolerance": lambda_}

    def make_cv(reference: "Reference", label: str) -> "CV":
        atoms = atoms_alone(reference, job.metric_options, "a count of contacts")
        warn_unused({"`by_mass=True`": "by_mass" in atoms.provenance.given_arguments}, "all contacts weigh the same")
        if (structure_of(atoms).elements == "H").any():
            notice(
                f"{type} is usually taken over heavy atoms, and {atoms.source} has hydrogens, whose pairs count too."
            )
        rule = replace(
            usual_rule(type, atoms.unit), **{name: value for name, value in settings.items() if value is not None}
        )
        return contacts_of(atoms, job.metric_options, rule, label, by_residue=by is not None)

    return RowsTask(job, job.cv_from(make_cv, type.lower()))
