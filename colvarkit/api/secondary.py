"""The content of α helix and β sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from colvarkit.api.kinds import TopologyLike
from colvarkit.api.topologies import as_topology, chosen_residues, runs_of_several_systems
from colvarkit.core.arguments import require_choice, require_positive
from colvarkit.core.switches import Switch
from colvarkit.core.units import LengthUnit, length_unit
from colvarkit.cvs.base import CV
from colvarkit.cvs.secondary import STYLES, TEMPLATES, SecondaryStructure, Shape, Style, default_switch
from colvarkit.errors import UsageError
from colvarkit.molecules.strands import has_peptide_backbone, strand_atoms
from colvarkit.references.shared_atoms import shared_strands


def _switch(text: str | None, parameters: dict[str, Any], unit: LengthUnit) -> Switch:
    given = {name: value for name, value in parameters.items() if value is not None}
    if text is None:
        return replace(default_switch(unit), **given)
    if given:
        raise UsageError("`switch=` and `r_0=`, `nn=` or `mm=` both give the switching function. Use one.")
    return Switch.parse(text)


def secondary_cv(
    kind: Shape,
    topology: TopologyLike,
    *,
    residues: str | Sequence[str] = "all",
    metric: str = "DRMSD",
    style: Style = "all",
    strands_cutoff: float | None = None,
    r_0: float | None = None,
    nn: int | None = None,
    mm: int | None = None,
    switch: str | None = None,
    pbc: bool = True,
    units: str | LengthUnit = "nm",
    label: str | None = None,
) -> CV:
    """Make the CV that counts segments of six residues of α helix or β sheet.

    It is the sum over segments of (1 − (r/r_0)^nn) / (1 − (r/r_0)^mm), with r the distance from an ideal template.

    Parameters
    ----------
    kind : {"alpha", "antibeta", "parabeta"}
    topology : path, Topology, Universe, AtomGroup or several runs
        An AtomGroup limits the residues to those that it has atoms of, and several runs to those that all have.
    residues : str or sequence of str
        Such as "12-110", or "A:3-20,B:3-20".
    metric : str
    style : {"all", "inter", "intra"}
        For sheets: whether the two strands may be in any chains, in different ones, or in the same.
    strands_cutoff : float, optional
        For sheets: skip strands whose middle CA atoms are further apart than this, in `units`.
    r_0 : float, optional
        In `units`. The default is 0.08 nm.
    nn, mm : int, optional
        The defaults are 8 and 12.
    switch : str, optional
        Any switching function in place of those three, such as "RATIONAL R_0=0.08 D_MAX=0.3".
    pbc : bool
        Whether the box is used.
    units : str
    label : str, optional
        The column's name. The default is `kind`.

    Returns
    -------
    CV

    Raises
    ------
    UsageError
        If arguments contradict each other.
    ColvarError
        If a residue lacks a backbone atom, or the residues give no segment.

    Examples
    --------
    >>> secondary_cv("alpha", "top.pdb", residues="2-10").columns
    ['alpha']
    """
    require_choice("kind", kind, TEMPLATES)
    require_choice("style", style, STYLES)
    require_positive("strands_cutoff", strands_cutoff)
    if kind == "alpha" and (strands_cutoff or style != "all"):
        raise UsageError("`style=` and `strands_cutoff=` are for sheets. Leave them out.")
    unit = length_unit(units)
    falling = _switch(switch, {"r_0": r_0, "nn": nn, "mm": mm}, unit)
    system = as_topology(topology)
    in_all = has_peptide_backbone(system.structure)
    chains = strand_atoms(system.structure, chosen_residues(topology, system, residues, in_all))
    if (runs := runs_of_several_systems(topology)) is not None:
        chains = shared_strands(chains, runs)
    return SecondaryStructure(
        kind,
        chains,
        switch=falling,
        metric=metric,
        style=style,
        strands_cutoff=strands_cutoff,
        pbc=pbc,
        unit=unit,
        label=label,
        system=system.system,
    )
