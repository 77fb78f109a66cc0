"""Contacts and other interactions between residues."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import Frames, MeasuredAtoms, Occupancy, PairOptions
from colvarkit.errors import warn_unused

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.cvs.base import CV
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.measures.occupancy import PairNames
    from colvarkit.measures.system import MeasuredSystem

_KINDS = "contact", "hbond", "saltbridge", "hydrophobic", "stacking"


@command(Purpose.MEASURES, parts_runs_itself=True)
def interactions(
    data: Frames = None,
    *,
    select: MeasuredAtoms = None,
    between: Annotated[
        str | None,
        Option("Counts only the pairs between `select=` and these atoms, such as a ligand.", takes.SELECTION),
    ] = None,
    kinds: Annotated[
        str | Sequence[str] | None,
        Option(
            f"Picks some of {', '.join(_KINDS)}.",
            takes.some_of(_KINDS),
            shown_default="all that the system can give",
            see="measures.md#interactions",
        ),
    ] = None,
    by: Annotated[
        Literal["residue"] | None,
        Option("Gives a column for each residue of `select=`, which is 1 if it is in a pair, and else 0."),
    ] = None,
    cutoff: Annotated[
        float | None, Option("Sets how close the heavy atoms of a contact are.", takes.LENGTH, shown_default="0.45 nm")
    ] = None,
    occupancy: Occupancy = False,
    **shared: Unpack[PairOptions],
) -> "Task[Table]":
    """Contacts, salt bridges and stacking between residues.

    It counts the pairs of residues that have each kind of interaction. A ligand is a residue like any other. For the
    share of a reference's contacts that remain, use `contacts()`.

    Returns
    -------
    Table
        The columns `time` and one for each kind, such as `contact`, or `contact.res12` by residue. With `occupancy=`,
        its `details` are the table of the pairs.

    Examples
    --------
    $ colvarkit interactions --top top.pdb --between "chainID B" --occupancy pairs.csv traj.xtc

    >>> list(interactions("traj.xtc", top="top.pdb", between="chainID B", kinds="contact,saltbridge"))
    ['time', 'contact', 'saltbridge']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.measures import for_each_run, pairs_task
    from colvarkit.cvs.base import prefix_of
    from colvarkit.measures.interactions import interactions_cv

    job = Job(data, shared)
    is_cutoff_idle = cutoff is not None and kinds is not None and "contact" not in kinds
    warn_unused({"`cutoff=`": is_cutoff_idle}, "contact is not among the kinds")

    def make(system: "MeasuredSystem") -> tuple["CV", "PairNames"]:
        return interactions_cv(
            system,
            system.sides(select, between),
            kinds,
            cutoff=cutoff,
            by_residue=by is not None,
            prefix=prefix_of(job.option("label")),
            with_pairs=bool(occupancy),
        )

    return pairs_task(job, for_each_run(job, "an interaction", make), occupancy)
