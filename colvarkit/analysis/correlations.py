"""The dynamic cross-correlation map: how far each two atoms move together."""

import numpy as np

from colvarkit.core.machine import require_memory


class CrossCorrelations:
    """Sums d_i · d_j over frames, for the displacements d of some atoms."""

    def __init__(self, n_atoms: int) -> None:
        # The sums, the finished map, and a step between them.
        require_memory(
            3 * 8 * n_atoms**2, f"a map of {n_atoms:,} × {n_atoms:,} atoms", "Measure fewer atoms, such as only CA."
        )
        self._products = np.zeros((n_atoms, n_atoms), order="F")

    def add(self, displacements: np.ndarray, weight: float = 1.0) -> None:
        """Add the products of `displacements` (…, 3, atoms), times a weight."""
        from scipy.linalg.blas import dsyrk

        rows = displacements.reshape(-1, len(self._products))
        if len(rows):
            # It fills only the upper half, and needs no second matrix.
            self._products = dsyrk(weight, rows.T, beta=1.0, c=self._products, overwrite_c=True)

    def normalised(self, means: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return ⟨Δ_i · Δ_j⟩ / √(⟨Δ_i²⟩ ⟨Δ_j²⟩), shape (atoms, atoms).

        Δ is measured from the mean of its own run. `means` is (runs, 3, atoms), and `counts` is each run's weight.
        """
        self.add(np.sqrt(counts)[:, None, None] * means, weight=-1.0)
        correlations = self._products
        correlations += np.triu(correlations, 1).T
        with np.errstate(all="ignore"):
            spreads = np.sqrt(correlations.diagonal())
            correlations /= np.outer(spreads, spreads)
        return correlations.clip(-1, 1, out=correlations).T
