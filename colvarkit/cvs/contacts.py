"""How well the close pairs of a reference hold: the fraction Q of native contacts, and lDDT."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.choices import ContactScore
from colvarkit.core.columns import Column
from colvarkit.core.reference import Reference
from colvarkit.core.structure import NONE
from colvarkit.core.units import ANGSTROM, LengthUnit
from colvarkit.cvs.base import CV, MetricCV, checked_label, numbered
from colvarkit.cvs.better_naming import BetterNaming
from colvarkit.cvs.side_by_side import side_by_side
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.drmsd import Drmsd, pair_lengths
from colvarkit.distances.registry import planned_for
from colvarkit.errors import ColvarError, first_few, notice, warn
from colvarkit.kernels.cell_lists import close_pairs
from colvarkit.kernels.pairs import ScoredPairs, summed_scores
from colvarkit.molecules.finding import structure_of
from colvarkit.molecules.naming import all_residues, ranges_text
from colvarkit.molecules.separations import are_apart, unlinked_polymers


@dataclass(frozen=True)
class ContactRule:
    """Which pairs are contacts, and how each is scored. Lengths are in the reference's unit.

    A contact is closer than `cutoff` in the reference, and its residues are at least `separation` apart in sequence.
    At the distance r, for r0 in the reference, it scores the share of the `thresholds` that |r − r0| is below.
    Without any, it scores 1 / (1 + e^(beta (r − tolerance × r0))).
    """

    cutoff: float
    separation: int
    beta: float = 0.0
    tolerance: float = 1.0
    thresholds: Sequence[float] = ()


class NativePairs(Drmsd):
    """The contacts of one reference frame. Each joins an atom that has a weight in the fit to a measured one."""

    cutoff_name = "`cutoff=`"

    def __init__(self, reference: Reference, options: MetricOptions, rule: ContactRule) -> None:
        self.rule = rule
        self._structure = structure = structure_of(reference)
        residues = structure.residues
        self._molecule_of = structure.molecule_of
        self._is_in_small_molecule = ~np.isin(self._molecule_of, residues.molecules[residues.chains != NONE])
        super().__init__(reference, options)
        by_image = self._goes_by_image(self.pairs)
        self.targets[by_image] = pair_lengths(self._planes, self._box, self.pairs[by_image])

    @property
    def _planes(self) -> np.ndarray:
        return self.reference.positions.transpose(0, 2, 1)

    @property
    def _box(self) -> np.ndarray | None:
        return self.reference.boxes if self.options.pbc else None

    def _goes_by_image(self, pairs: np.ndarray) -> np.ndarray:
        """Tell which pairs join a small molecule to another molecule, and so are taken at their nearest images.

        Lipids and water touch across the box wherever they are put. A polymer has no contacts with its own images.
        """
        first, second = pairs.T
        has_small_molecule = self._is_in_small_molecule[first] | self._is_in_small_molecule[second]
        return has_small_molecule & (self._molecule_of[first] != self._molecule_of[second])

    def _close_pairs(self) -> np.ndarray:
        direct = close_pairs(self._planes, None, self.rule.cutoff)[:, 1:]
        if self._box is None or not self._is_in_small_molecule.any():
            return direct
        imaged = close_pairs(self._planes, self._box, self.rule.cutoff)[:, 1:]
        return np.concatenate([direct[~self._goes_by_image(direct)], imaged[self._goes_by_image(imaged)]])

    def _without_sites(self, pairs: np.ndarray) -> np.ndarray:
        """Return the pairs of true atoms. If only sites are chosen, as those of a Go model, they all count."""
        is_site = self._structure.is_site
        if is_site.all() or not is_site.any():
            return pairs
        names = first_few(list(dict.fromkeys(self._structure.labels.names[is_site].tolist())), 6)
        notice(
            f"{np.count_nonzero(is_site)} particles of {self.reference.source} are virtual sites, lone pairs or Drude "
            f"particles, so they make no contacts: {names}."
        )
        return pairs[~is_site[pairs].any(axis=1)]

    def _warn_of_unknown_links(self, pairs: np.ndarray) -> None:
        lengths = pair_lengths(self._planes, self._box, pairs)[:, 0] / self.reference.unit.factor_from(ANGSTROM)
        if names := unlinked_polymers(self._structure, self._structure.residue_of[pairs], lengths):
            warn(
                f"the residues {first_few(names, 6)} of {self._structure.source} lie in a row as those of a polymer "
                "do, but the file shows no bonds between them, so neighbours in the chain count as contacts. "
                "Give a topology with bonds, such as a TPR or a PSF."
            )

    def chosen_pairs(self) -> np.ndarray:
        reference, rule, structure = self.reference, self.rule, self._structure
        pairs = self._without_sites(self._close_pairs())
        if rule.separation > 1:
            self._warn_of_unknown_links(pairs)
        first, second = pairs.T
        is_fitted, is_measured = reference.align > 0, reference.displace > 0
        is_kept = (is_fitted[first] & is_measured[second]) | (is_fitted[second] & is_measured[first])
        is_kept &= are_apart(structure, structure.residue_of[first], structure.residue_of[second], rule.separation)
        if not is_kept.any():
            raise ColvarError(
                f"{reference.source}: no pair of its {len(reference.atoms)} atoms is within {rule.cutoff:g} "
                f"{reference.unit.name} and at least {rule.separation} residues apart. Select all heavy atoms, "
                "or raise `cutoff=`."
            )
        return pairs[is_kept]


def _residue_owners(native: NativePairs) -> tuple[np.ndarray, list[str]]:
    """Return the column of each atom's residue, or −1 if it gets none, and the names of those residues."""
    reference = native.reference
    residues = all_residues(reference)
    is_measured = np.array([reference.displace[atoms].any() for atoms in residues.members])
    is_in_contact = np.bincount(native.pairs.ravel(), minlength=len(reference.atoms)) > 0
    has_contacts = np.array([is_in_contact[atoms].any() for atoms in residues.members])
    if len(lonely := residues.chosen[is_measured & ~has_contacts]):
        notice(
            f"the residues {ranges_text(residues.residues, lonely, residues.with_chains)} have no contact in "
            f"{reference.source}, so they get no column."
        )
    owners = np.full(len(reference.atoms), -1)
    kept = np.flatnonzero(is_measured & has_contacts).tolist()
    for column, row in enumerate(kept):
        owners[residues.members[row]] = column
    names = residues.names
    return owners, [names[row] for row in kept]


class Contacts(MetricCV):
    """The mean score of all the contacts, or with `by_residue` of those that each measured residue has."""

    metric: NativePairs

    def __init__(self, native: NativePairs, label: str, by_residue: bool) -> None:
        columns = [Column(label)]
        owners = np.zeros(native.pairs.shape, int)
        if by_residue:
            owner_of_atom, names = _residue_owners(native)
            columns = [Column(f"{label}.res{name}") for name in names]
            owners = owner_of_atom[native.pairs]
        super().__init__(native, columns)
        self.bytes_per_frame += 24 * len(columns)
        # A pair counts once in a column. What is to count nowhere goes to a spare column after the others.
        owners[owners[:, 0] == owners[:, 1], 1] = -1
        owners[owners < 0] = len(columns)
        rule = native.rule
        targets = rule.tolerance * native.targets[:, 0]
        thresholds = np.array(rule.thresholds, float)
        self._scored = ScoredPairs(native.pairs, owners.astype(np.uint32), targets, float(rule.beta), thresholds)
        self._naming = BetterNaming(native.reference, self._scored) if len(thresholds) else None
        self._n_pairs = np.bincount(owners.ravel())[: len(columns)]

    def compute(self, block: Block) -> np.ndarray:
        frames = self.metric.prepare(block)
        if self._naming is not None:
            frames = self._naming.apply(frames)
        sums = summed_scores(frames.coordinates, frames.scale, frames.box, self._scored)
        return sums[:, : len(self._n_pairs)] / self._n_pairs


def usual_rule(score: ContactScore, unit: LengthUnit) -> ContactRule:
    """Return the published rule of a score, with its lengths in some unit."""
    angstrom = unit.factor_from(ANGSTROM)
    if score == "Q":
        return ContactRule(cutoff=4.5 * angstrom, separation=4, beta=5.0 / angstrom, tolerance=1.8)
    return ContactRule(
        cutoff=15.0 * angstrom, separation=1, thresholds=[change * angstrom for change in (0.5, 1, 2, 4)]
    )


def contacts_of(reference: Reference, options: MetricOptions, rule: ContactRule, label: str, by_residue: bool) -> CV:
    """Return the CV that has the columns of `Contacts` for each frame of a reference and each set of measured atoms."""
    options = options.completed_for(reference)
    parts = []
    for frame, start in enumerate(numbered(checked_label(label), len(reference))):
        sets = planned_for(reference.frame(frame), options).split_by_measured_sets()
        for measured, name in zip(sets, numbered(start, len(sets)), strict=True):
            parts.append(Contacts(NativePairs(measured, options, rule), name, by_residue))
    return side_by_side(parts)
