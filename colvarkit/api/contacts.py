"""Native contacts and the radius of gyration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

from colvarkit.api.kinds import ReferenceLike
from colvarkit.api.metrics import named_metric
from colvarkit.api.references import as_reference
from colvarkit.core.arguments import require_choice, require_count, require_positive
from colvarkit.core.reference import Reference
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.base import CV, checked_label, numbered
from colvarkit.cvs.contacts import ContactRule, Contacts, ContactScore, NativePairs
from colvarkit.cvs.gyration import Gyration
from colvarkit.cvs.side_by_side import SideBySide
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.registry import planned_for
from colvarkit.errors import ColvarError, UsageError, notice, warn_unused
from colvarkit.molecules.finding import structure_of

# The published values, with lengths in Å.
_USUAL_RULES = {
    "Q": ContactRule(cutoff=4.5, separation=4, beta=5.0, tolerance=1.8),
    "LDDT": ContactRule(cutoff=15.0, separation=1, thresholds=(0.5, 1.0, 2.0, 4.0)),
}


def _as_one(cvs: Sequence[CV]) -> CV:
    return cvs[0] if len(cvs) == 1 else SideBySide(cvs)


def _atoms_alone(given: ReferenceLike, options: MetricOptions, purpose: str) -> Reference:
    """Return a reference's atoms, after a warning about the options that only a metric has a use for."""
    reference = as_reference(given)
    if not len(reference.atoms):
        raise ColvarError(f"{reference.source}: {purpose} needs atoms, and there are none. Give a structure.")
    unused = {
        "`symmetric=True`": options.symmetric,
        "`lower_cutoff=` or `upper_cutoff=`": options.has_cutoffs,
        "`domains=`": "domains" in reference.provenance.given_arguments,
        "`args=`": "args" in reference.provenance.given_arguments,
    }
    warn_unused(unused, f"this is {purpose}")
    return reference.narrowed(slice(None), slice(0)).noting(
        given_arguments=reference.provenance.given_arguments & {"by_mass"}
    )


def _for_each_measured_set(reference: Reference) -> list[Reference]:
    if reference.measured_sets is None:
        return [reference]
    return [
        replace(reference, raw_displace=reference.raw_displace * own, measured_sets=None)
        for own in reference.measured_sets
    ]


def contacts_cv(
    reference: ReferenceLike,
    type: ContactScore = "Q",
    *,
    cutoff: float | None = None,
    separation: int | None = None,
    beta: float | None = None,
    lambda_: float | None = None,
    thresholds: Sequence[float] | None = None,
    by: Literal["residue"] | None = None,
    label: str | None = None,
    options: MetricOptions | None = None,
) -> CV:
    """Make the CV of the fraction Q of native contacts, or of the local distance difference test (lDDT).

    Both are means over the pairs of atoms that are close in the reference, at the distance r0. At the distance r a
    pair adds 1 / (1 + e^(β (r − λ r0))) to Q, and to lDDT the share of the thresholds that `|r − r0|` is below.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
        If its fitted and measured atoms differ, a pair has one of each. Each frame has its own pairs, and a column.
    type : {"Q", "LDDT"}
    cutoff : float, optional
        The longest r0, in the reference's unit. The default is 0.45 nm for Q, and 1.5 nm for lDDT.
    separation : int, optional
        The fewest residues by which a pair in one chain is apart. The default is 4 for Q, and 1 for lDDT.
    beta : float, optional
        For Q, in the inverse of the reference's unit. The default is 50 /nm.
    lambda_ : float, optional
        For Q. The default is 1.8.
    thresholds : sequence of float, optional
        For lDDT. The default is 0.05, 0.1, 0.2 and 0.4 nm.
    by : {"residue"}, optional
        Give a column such as `q.res150` for each measured residue, over the pairs that it is in.
    label : str, optional
        The column's name. The default is `q` or `lddt`.
    options : MetricOptions, optional
        The use of the box. Each pair takes its minimum image.

    Returns
    -------
    CV

    Raises
    ------
    ColvarError
        If the reference has no such pair.

    Examples
    --------
    >>> compute(contacts_cv("ca.pdb", "LDDT"), "traj.dcd")["lddt"][0].item()
    1.0
    """
    kind = str(type).upper()
    require_choice("type", kind, get_args(ContactScore))
    require_choice("by", by or "residue", ["residue"])
    require_count("separation", separation, least=0)
    if thresholds is not None and not len(thresholds):
        raise UsageError("expected at least one length for `thresholds=`, found none.")
    lengths = [("thresholds", threshold) for threshold in (() if thresholds is None else thresholds)]
    for name, number in [("cutoff", cutoff), ("beta", beta), ("lambda_", lambda_), *lengths]:
        require_positive(name, number)
    given = {"`beta=`": beta, "`lambda_=`": lambda_} if kind == "LDDT" else {"`thresholds=`": thresholds}
    warn_unused({name: value is not None for name, value in given.items()}, f"the type is {kind}")
    options = options or MetricOptions()
    reference = _atoms_alone(reference, options, "a count of contacts")
    warn_unused({"`by_mass=True`": "by_mass" in reference.provenance.given_arguments}, "all contacts weigh the same")
    if (structure_of(reference).elements == "H").any():
        notice(
            f"{kind} is usually taken over heavy atoms, and {reference.source} has hydrogens, whose pairs count too."
        )

    usual, per_angstrom = _USUAL_RULES[kind], reference.unit.factor_from(ANGSTROM)
    rule = ContactRule(cutoff or usual.cutoff * per_angstrom, usual.separation if separation is None else separation)
    if kind == "Q":
        rule = replace(rule, beta=beta or usual.beta / per_angstrom, tolerance=lambda_ or usual.tolerance)
    else:
        scaled = [threshold * per_angstrom for threshold in usual.thresholds]
        rule = replace(rule, thresholds=scaled if thresholds is None else list(thresholds))
    options = options.completed_for(reference)
    parts = []
    for frame, start in enumerate(numbered(checked_label(kind.lower() if label is None else label), len(reference))):
        sets = _for_each_measured_set(planned_for(reference.frame(frame), options))
        for own, name in zip(sets, numbered(start, len(sets)), strict=True):
            parts.append(Contacts(NativePairs(own, options, rule), name, by_residue=by is not None))
    return _as_one(parts)


def gyration_cv(reference: ReferenceLike, *, label: str = "rg", options: MetricOptions | None = None) -> CV:
    """Make the CV of the radius of gyration `√(Σ w |x − c|² / Σ w)`, where c is the weighted centre.

    Parameters
    ----------
    reference : Reference, path or AtomGroup
        It gives only the measured atoms, their weights w, and the way to make them whole.
    label : str
        The column's name. Several sets of atoms to measure give `label.1`, `label.2`…
    options : MetricOptions, optional
        The use of the box.

    Returns
    -------
    CV
        Its values are in the reference's unit.

    Raises
    ------
    ColvarError
        If the reference has no atoms.

    Examples
    --------
    >>> gyration_cv(select_reference("top.pdb", "chainID A", by_mass=True)).columns
    ['rg']
    """
    options = options or MetricOptions()
    reference = _atoms_alone(reference, options, "a radius of gyration").frame(0)
    simple = named_metric("SIMPLE", replace(reference, measured_sets=None), MetricOptions(options.pbc, options.whole))
    sets = _for_each_measured_set(reference)
    labels = numbered(checked_label(label), len(sets))
    return _as_one([Gyration(simple, own.displace, name) for own, name in zip(sets, labels, strict=True)])
