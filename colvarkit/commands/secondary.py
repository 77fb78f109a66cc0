"""The content of α helix and β sheet."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import (
    DerivativeOptions,
    Frames,
    Residues,
    RowOptions,
    SystemOptions,
    metric_option,
)
from colvarkit.core.choices import Shape, Style
from colvarkit.errors import UsageError

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.io.tables.in_memory import Table


class _SecondaryOptions(SystemOptions, RowOptions, DerivativeOptions):
    pass


@command(Purpose.SHAPE)
def secondary(
    kind: Annotated[Shape, Option("The shape to count.")],
    data: Frames = None,
    *,
    residues: Residues = "all",
    metric: Annotated[str, metric_option("type")] = "DRMSD",
    style: Annotated[
        Style, Option("For sheets, counts all pairs of strands, those of different chains, or those of one chain.")
    ] = "all",
    strands_cutoff: Annotated[
        float | None,
        Option(
            "For sheets, skips strands whose middle CA atoms are further apart, which saves most of the time.",
            takes.LENGTH,
        ),
    ] = None,
    r0: Annotated[
        float | None, Option("Sets the length in the switching function.", takes.LENGTH, shown_default="0.08 nm")
    ] = None,
    nn: Annotated[int | None, Option("Sets its upper exponent.", takes.COUNT, shown_default="8", is_rare=True)] = None,
    mm: Annotated[int | None, Option("Sets its lower exponent.", takes.COUNT, shown_default="12", is_rare=True)] = None,
    switch: Annotated[
        str | None,
        Option(
            'Gives any switching function instead, such as "RATIONAL R_0=0.08 D_MAX=0.3".', takes.SWITCH, is_rare=True
        ),
    ] = None,
    **shared: Unpack[_SecondaryOptions],
) -> "Task[Table]":
    """Count six-residue segments of α helix or β sheet.

    A segment counts as 1 if it has the ideal shape, and as less the further it is from that. These are PLUMED's
    ALPHARMSD, ANTIBETARMSD and PARABETARMSD. For the helices and strands that papers usually show, use `dssp()`.

    Returns
    -------
    Table
        The column `time`, and one that is named after the shape.

    Examples
    --------
    $ colvarkit secondary alpha --top top.pdb --residues 2-10 traj.dcd

    >>> list(secondary("alpha", "traj.dcd", top="top.pdb", residues="2-10"))
    ['time', 'alpha']
    """
    from colvarkit.api.job import Job
    from colvarkit.api.tasks import RowsTask
    from colvarkit.api.topologies import as_topology, chosen_residues, runs_of_several_systems
    from colvarkit.core.switches import Switch
    from colvarkit.cvs.secondary import SecondaryStructure, default_switch
    from colvarkit.molecules.strands import has_peptide_backbone, strand_atoms
    from colvarkit.references.shared_atoms import shared_strands

    job = Job(data, shared)
    if kind == "alpha" and (strands_cutoff or style != "all"):
        raise UsageError("`style=` and `strands_cutoff=` are for sheets. Leave them out.")
    parameters: dict[str, Any] = {name: value for name, value in {"r_0": r0, "nn": nn, "mm": mm}.items() if value}
    if switch and parameters:
        raise UsageError("`switch=` and `r0=`, `nn=` or `mm=` both give the switching function. Use one.")
    falling = Switch.parse(switch) if switch else replace(default_switch(job.unit), **parameters)
    topology = job.required_topology("secondary structure")
    system = as_topology(topology)
    chosen = chosen_residues(topology, system, residues, has_peptide_backbone(system.structure))
    chains = strand_atoms(system.structure, chosen, needs_hydrogens=job.has("derivatives"))
    if (runs := runs_of_several_systems(topology)) is not None:
        chains = shared_strands(chains, runs)
    cv = SecondaryStructure(
        kind,
        chains,
        switch=falling,
        metric=metric,
        style=style,
        strands_cutoff=strands_cutoff,
        pbc=job.pbc,
        unit=job.unit,
        label=job.option("label"),
        system=system.system,
    )
    return RowsTask(job, cv)
