"""Naming the equivalent atoms of each residue, such as the oxygens of an aspartate, in the way that scores best.

This is how lDDT is defined (Mariani et al., 2013): each residue takes the naming that best keeps its distances to the
atoms whose names are beyond doubt.
"""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.distances.exchanges import find_exchanges
from colvarkit.kernels.pairs import ScoredPairs, summed_scores
from colvarkit.molecules.finding import structure_of

_IN_NO_GROUP = -1


def _namings(reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """Return each atom's group of equivalent atoms, and who stands in for it in each naming, shape (namings, atoms).

    A group is the heavy atoms of one amino acid or nucleotide that can change places. The first naming changes nothing,
    and nor do those that a group has no use for.
    """
    structure = structure_of(reference)
    (candidates,) = np.nonzero(structure.is_heavy & structure.residues.is_monomer[structure.residue_of])
    has_side_chains = len(candidates) > 2 * len(structure.residues)
    with_bonds = replace(reference, structure=structure)
    found = find_exchanges(with_bonds.narrowed(candidates, slice(0))) if has_side_chains else []
    groups = np.full(len(structure), _IN_NO_GROUP)
    stand_ins = np.tile(np.arange(len(structure)), (max((len(each.orders) for each in found), default=1), 1))
    for group, (atoms, orders) in enumerate(found):
        groups[candidates[atoms]] = group
        stand_ins[: len(orders), candidates[atoms]] = candidates[orders]
    return groups, stand_ins


class BetterNaming:
    """Renames the atoms of frames, given the `scored` pairs of a reference."""

    def __init__(self, reference: Reference, scored: ScoredPairs) -> None:
        groups, self._stand_ins = _namings(reference)
        self._groups = groups
        is_in_doubt = groups[scored.pairs] != _IN_NO_GROUP
        is_telling = is_in_doubt[:, 0] != is_in_doubt[:, 1]
        pairs = scored.pairs[is_telling]
        n_namings = len(self._stand_ins)
        self._n_choices = (groups.max() + 1) * n_namings if len(pairs) else 0
        # Each pair is scored once for each naming. Its second owner is a spare column.
        choices = (groups[pairs].max(axis=1) * n_namings + np.arange(n_namings)[:, None]).ravel()
        self._trials = scored._replace(
            pairs=np.ascontiguousarray(self._stand_ins[:, pairs].reshape(-1, 2), np.uint32),
            owners=np.column_stack([choices, np.full_like(choices, self._n_choices)]).astype(np.uint32),
            targets=np.tile(scored.targets[is_telling], n_namings),
        )

    def apply(self, frames: Block) -> Block:
        if not self._n_choices:
            return frames
        sums = summed_scores(frames.coordinates, frames.scale, frames.box, self._trials)
        best = sums[:, : self._n_choices].reshape(len(frames), -1, len(self._stand_ins)).argmax(axis=2)
        # An atom in no group is itself in every naming, so it may take that of any group.
        order = self._stand_ins[best[:, self._groups], np.arange(len(self._groups))]
        return replace(frames, coordinates=np.take_along_axis(frames.coordinates, order[:, None], axis=2))
