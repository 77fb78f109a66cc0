"""The eRMSD of Bottaro, Di Palma and Bussi (2014), which compares how the bases of a nucleic acid pair and stack."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.machine import require_memory
from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, UsageError
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.base_pairs import ENTRIES, sum_over_close_pairs
from colvarkit.molecules.bases import base_atoms
from colvarkit.molecules.finding import structure_of

USUAL_CUTOFF = 2.4
# The ellipsoid around a base, along the two axes in its plane and across it.
_SEMI_AXES_NM = np.array([0.5, 0.5, 0.3])


def _bases_of(reference: Reference) -> np.ndarray:
    """Return the three atoms of each base. Atoms without names are taken three at a time, as PLUMED lists them."""
    n_atoms = len(reference.atoms)
    if reference.records is None and reference.structure is None:
        bases = np.arange(0 if n_atoms % 3 else n_atoms).reshape(-1, 3)
    else:
        bases = base_atoms(structure_of(reference))
    if len(bases) < 2:
        raise ColvarError(
            f"{reference.source}: ERMSD needs the atoms C2, C4 and C6 of at least two bases, found {len(bases)}. "
            "Select a nucleic acid."
        )
    return bases


class Ermsd(CompleteMetric):
    """eRMSD of nucleic acids, from the positions of the bases relative to each other. It has no unit."""

    symmetric = True
    uses_weights = False
    measures_lengths = False

    def __init__(
        self,
        reference: Reference,
        options: MetricOptions,
        cutoff: float = USUAL_CUTOFF,
        pairs: np.ndarray | None = None,
        bases: np.ndarray | None = None,
    ) -> None:
        """Measure from `reference`. `pairs` (n, 2) of bases, counted from 0, are the only ones to count if given."""
        super().__init__(reference, options)
        if reference.unit.nm is None:
            raise UsageError("ERMSD compares distances with the size of a base, so it cannot work in natural units.")
        self.cutoff = float(cutoff)
        self.pairs = pairs
        self.bases = _bases_of(reference) if bases is None else bases
        self._semi_axes = _SEMI_AXES_NM / reference.unit.nm
        n_bases = len(self.bases)
        require_memory(self.bytes_per_reference * len(reference), f"ERMSD of {n_bases:,} bases", "Select fewer.")
        self._is_counted = np.full((n_bases, n_bases), pairs is None)
        if pairs is not None:
            self._is_counted[pairs[:, 0], pairs[:, 1]] = self._is_counted[pairs[:, 1], pairs[:, 0]] = True
        np.fill_diagonal(self._is_counted, False)
        self._table = np.zeros((n_bases, n_bases, ENTRIES, len(reference)))
        with np.errstate(all="ignore"):
            self._totals = self._sums(reference.positions[:, self.bases], fills_the_table=True)[:, 1].diagonal().copy()

    def _sums(self, rings: np.ndarray, fills_the_table: bool = False) -> np.ndarray:
        """Return what `sum_over_close_pairs` gives for the three atoms of each base, shape (frames, bases, 3, 3)."""
        centres = rings.mean(axis=2)
        x_axes = rings[:, :, 0] - centres
        z_axes = np.cross(x_axes, rings[:, :, 1] - centres)
        axes = np.stack([x_axes, np.cross(z_axes, x_axes), z_axes], axis=2)
        axes /= np.linalg.norm(axes, axis=3, keepdims=True) * self._semi_axes[:, None]
        sums = np.zeros((len(rings), 2, len(self.reference)))
        sum_over_close_pairs(
            dense(centres), dense(axes), self._is_counted, self.cutoff, self._table, fills_the_table, sums
        )
        return sums

    def squared_distance(self, frames: Block) -> np.ndarray:
        positions = frames.narrowed(self.bases.ravel(), slice(0)).positions
        changes, covered = self._sums(positions.reshape(len(frames), -1, 3, 3)).swapaxes(0, 1)
        # What is left of the reference's total is that of the pairs which are close only there.
        return (changes + np.maximum(self._totals - covered, 0)) / len(self.bases)

    def _rebuilt(self, reference: Reference) -> CompleteMetric:
        return Ermsd(reference, self.options, self.cutoff, self.pairs, self.bases)

    @property
    def bytes_per_frame(self) -> int:
        # Pairs take no memory per frame, but counting them keeps a block's time short.
        return 12 * self.size + 400 * len(self.bases) + 32 * len(self.reference) + len(self.bases) ** 2

    @property
    def bytes_per_reference(self) -> int:
        return 8 * ENTRIES * len(self.bases) ** 2 + super().bytes_per_reference

    def describe(self) -> str:
        return f"{len(self.bases)} bases"
