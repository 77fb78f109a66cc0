"""The distance and the displacement from a reference, as CVs."""

from dataclasses import replace
from typing import Literal

import numpy as np

from colvarkit.api.kinds import ReferenceLike
from colvarkit.api.metrics import covering_metric, named_metric
from colvarkit.api.references import as_reference
from colvarkit.core.arguments import require_choice
from colvarkit.cvs.base import CV
from colvarkit.cvs.displacement import Displacement
from colvarkit.cvs.one_pass_rmsd import quickest_distance
from colvarkit.cvs.set_distances import SetDistances, require_atom_displacements
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import warn_unused
from colvarkit.molecules.naming import measured_residues


def distance_cv(
    reference: ReferenceLike,
    metric: str = "OPTIMAL",
    *,
    squared: bool = False,
    by: Literal["residue"] | None = None,
    label: str = "distance",
    options: MetricOptions | None = None,
) -> CV:
    """Make the CV of the distance from each frame of a reference.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
        An AtomGroup gives its current positions, made whole, and keeps its atom indices.
    metric : str
        Any name that `metrics` lists, or a sum such as "OPTIMAL+EUCLIDEAN".
    squared : bool
        Give the square of the distance.
    by : {"residue"}, optional
        Give a column for each measured residue after one fit: `label.res150`, or `label.resA150` with several chains.
    label : str
        The column's name. With several reference frames, or several sets of atoms to measure, the columns are
        `label.1`, `label.2`… With both, the frame's number comes first.
    options : MetricOptions, optional
        The use of the box, and the cutoffs of a DRMSD.

    Returns
    -------
    CV
        Its values are in the reference's unit.

    Raises
    ------
    UsageError
        If the metric is unknown.
    ColvarError
        If the reference lacks what the metric compares.

    Examples
    --------
    >>> distance_cv("ends.pdb", "OPTIMAL", label="rmsd").columns
    ['rmsd.1', 'rmsd.2']
    """
    reference = as_reference(reference)
    built = named_metric(metric, replace(reference, measured_sets=None), options)
    if by is not None:
        require_choice("by", by, ["residue"])
        require_atom_displacements(built, "a distance for each residue")
        residues = measured_residues(reference)
        names = [f"res{name}" for name in residues.names]
        return SetDistances(built, residues.members, names, label=label, squared=squared)
    if reference.measured_sets is None:
        return quickest_distance(built, label, squared)
    sets = [np.flatnonzero(row) for row in reference.measured_sets]
    return SetDistances(built, sets, [str(k + 1) for k in range(len(sets))], label=label, squared=squared)


def displacement_cv(
    reference: ReferenceLike,
    metric: str | None = None,
    *,
    squared: bool = False,
    plain: bool = False,
    label: str | None = None,
    options: MetricOptions | None = None,
) -> CV:
    """Make the CV of the displacement d = R x − y from a reference, and of its length.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
    metric : str, optional
        A metric that has a displacement. The default is SIMPLE on atoms, and EUCLIDEAN on CV values.
    squared : bool
        Give the square of the length.
    plain : bool
        Leave out the factor √w that OPTIMAL gives each atom's displacement, as PLUMED does.
    label : str, optional
        The start of the columns' names.
    options : MetricOptions, optional

    Returns
    -------
    CV
        Atoms give `rmsd.dist`, and then `rmsd.disp.1`… for all x, all y and all z. A CV value gives `disp_NAME`.

    Raises
    ------
    UsageError
        If the metric has no displacement.

    Examples
    --------
    >>> displacement_cv("ca.pdb", "OPTIMAL").columns[:3]
    ['rmsd.dist', 'rmsd.disp.1', 'rmsd.disp.2']
    """
    built = covering_metric(metric, "SIMPLE", as_reference(reference), options)
    warn_unused({"`squared=True`": squared and not built.uses_atoms}, "CV values alone get no column for the length")
    return Displacement(built, label, squared=squared, plain=plain)
