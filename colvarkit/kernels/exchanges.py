"""Choosing, in each residue, the exchange of equivalent atoms that brings a frame closest to a reference."""

import numpy as np

from colvarkit.kernels.numba_support.jit import kernel


@kernel()
def choose_exchanges(
    turned: np.ndarray,
    fixed: np.ndarray,
    weights: np.ndarray,
    residues: np.ndarray,
    candidates: np.ndarray,
    orders: np.ndarray,
) -> None:
    """Minimise Σ w |x[order] − y|² in each residue, for fitted frames x (frames, 3, atoms) and y (3, atoms).

    A row of `residues` gives where its candidates start, their number, and how many atoms each lists. The first
    candidate lists the atoms themselves. `orders` (frames, atoms) takes the best.
    """
    for frame in range(len(turned)):
        for residue in range(len(residues)):
            start, n_candidates, size = residues[residue, 0], residues[residue, 1], residues[residue, 2]
            best = start
            least = np.inf
            for first in range(start, start + n_candidates * size, size):
                total = 0.0
                for member in range(size):
                    atom = candidates[start + member]
                    stand_in = candidates[first + member]
                    for axis in range(3):
                        step = turned[frame, axis, stand_in] - fixed[axis, atom]
                        total += weights[atom] * step * step
                if total < least:
                    best = first
                    least = total
            for member in range(size):
                orders[frame, candidates[start + member]] = candidates[best + member]
