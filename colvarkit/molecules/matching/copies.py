"""Choosing among the copies of chains and ligands by geometry: the pairing under which one fit brings all closest.

A "body" is a chain or a ligand. The sums of each possible pair of bodies give its mean square deviation under any
motion, so trying a pairing takes no pass over the atoms. Lengths are in Å.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import grouped

# A pairing is clearly better than the listed one if it lowers the RMSD by this length, and to this share.
_CLEAR_GAIN, _CLEAR_SHARE = 2.0, 0.6
_FORBIDDEN = 1e12
_ROUNDS = 2
# The first fits to try are so many that their number, times that of the possible pairs, stays under this.
_WORK = 30_000_000
_LEAST_STARTS = 8

# Rows of (own body, other body).
Pairing = np.ndarray


def is_clearly_better(mean_square: float, than: float) -> bool:
    return bool(np.sqrt(mean_square) < min(np.sqrt(than) - _CLEAR_GAIN, _CLEAR_SHARE * np.sqrt(than)))


class Motion(NamedTuple):
    """A rotation R and a shift t that take the other structure's y to R y + t."""

    rotation: np.ndarray
    shift: np.ndarray

    @classmethod
    def best(cls, covariance: np.ndarray, own_centre: np.ndarray, other_centre: np.ndarray) -> "Motion":
        """Return Kabsch's fit, from the mean of (x − x̄)(y − ȳ)ᵀ and the two centres."""
        left, _, right = np.linalg.svd(covariance)
        rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
        return cls(rotation, own_centre - rotation @ other_centre)

    @classmethod
    def between(cls, own: np.ndarray, other: np.ndarray) -> "Motion":
        """Return the motion that fits the points `other` on `own`, each of shape (n, 3)."""
        own_centre, other_centre = own.mean(axis=0), other.mean(axis=0)
        return cls.best((own - own_centre).T @ (other - other_centre), own_centre, other_centre)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return points @ self.rotation.T + self.shift


@dataclass(frozen=True)
class Bodies:
    """The sums over the paired atoms of each own body (rows) with each other body (columns).

    `spreads` is the sum of the two bodies' squared radii of gyration, and is _FORBIDDEN for a pair that cannot be.
    Own bodies with the same entry in `rivals` cannot share a partner.
    """

    own_centres: np.ndarray
    other_centres: np.ndarray
    covariances: np.ndarray
    spreads: np.ndarray
    rivals: np.ndarray

    @classmethod
    def empty(cls, rivals: np.ndarray, n_others: int) -> "Bodies":
        shape = len(rivals), n_others
        centres = np.zeros((2, *shape, 3))
        return cls(centres[0], centres[1], np.zeros((*shape, 3, 3)), np.full(shape, _FORBIDDEN), rivals)

    def allow(self, rows: list[int], own: np.ndarray, columns: list[int], other: np.ndarray) -> None:
        """Let each of some own bodies pair with each of some others. The points have the shape (bodies, atoms, 3)."""
        block = np.ix_(rows, columns)
        own_centres, other_centres = own.mean(axis=1), other.mean(axis=1)
        own, other = own - own_centres[:, None], other - other_centres[:, None]
        self.own_centres[block] = own_centres[:, None]
        self.other_centres[block] = other_centres
        self.covariances[block] = np.einsum("uni,cnj->ucij", own, other, optimize=True) / own.shape[1]
        self.spreads[block] = np.add.outer(*((points**2).sum(axis=2).mean(axis=1) for points in (own, other)))

    def forbid(self, row: int, is_forbidden: np.ndarray) -> None:
        self.spreads[row, is_forbidden] = _FORBIDDEN

    @property
    def is_allowed(self) -> np.ndarray:
        return self.spreads < _FORBIDDEN

    def mean_squares(self, motion: Motion) -> np.ndarray:
        """Return the mean square deviation of every pair of bodies after a motion of the other structure."""
        turned = self.covariances.reshape(*self.spreads.shape, 9) @ motion.rotation.ravel()
        return (self.spreads - 2 * turned + ((motion(self.other_centres) - self.own_centres) ** 2).sum(axis=2)).clip(0)

    def fit(self, pairing: Pairing) -> Motion:
        """Return the best motion for some pairs, with each pair weighing the same."""
        pairs = tuple(pairing.T)
        own, other = self.own_centres[pairs], self.other_centres[pairs]
        own_centre, other_centre = own.mean(axis=0), other.mean(axis=0)
        between = (own - own_centre).T @ (other - other_centre) / len(own)
        return Motion.best(self.covariances[pairs].mean(axis=0) + between, own_centre, other_centre)

    def closest(self, motion: Motion) -> tuple[Pairing, float]:
        """Return the pairing with the least mean square deviation after a motion, and that deviation."""
        from scipy.optimize import linear_sum_assignment

        squares = self.mean_squares(motion)
        pairing = np.zeros((0, 2), np.int64)
        for rows in grouped(self.rivals):
            chosen, columns = linear_sum_assignment(squares[rows])
            pairing = np.vstack([pairing, np.column_stack([rows[chosen], columns])])
        pairing = pairing[self.is_allowed[tuple(pairing.T)]]
        return pairing, float(squares[tuple(pairing.T)].mean()) if len(pairing) else 0.0


def better_pairing(chains: Bodies, ligands: Bodies, listed: Pairing) -> Pairing | None:
    """Return a pairing of the chains that is clearly better than the `listed` one, or None if there is none.

    Each start fits one own chain on one copy, and then pairs the rest with their nearest. The ligands help to choose,
    but do not move the fit. A pairing that leaves the chains further off than their own size is no match, as when
    peptides have diffused.
    """

    def deviations(pairing: Pairing) -> tuple[float, float]:
        motion = chains.fit(pairing)
        of_chains = float(chains.mean_squares(motion)[tuple(pairing.T)].mean())
        return of_chains + ligands.closest(motion)[1], of_chains

    of_listed, _ = deviations(listed)
    if not is_clearly_better(0.0, of_listed):
        return None
    sizes = chains.spreads[tuple(listed.T)] / 2
    anchor = listed[np.argmax(sizes), 0]
    starts = [np.array([[anchor, column]]) for column in np.flatnonzero(chains.is_allowed[anchor])]
    most = max(_WORK // chains.spreads.size, _LEAST_STARTS)
    if len(starts) > most:
        alone = Bodies(**{name: array[[anchor]] for name, array in vars(chains).items()})
        costs = [alone.mean_squares(chains.fit(start))[0, start[0, 1]] for start in starts]
        starts = [starts[index] for index in np.argsort(costs)[:most]]

    best, least = None, np.inf
    for pairing in [listed, *starts]:
        for _ in range(_ROUNDS):
            pairing, _ = chains.closest(chains.fit(pairing))
        total, of_chains = deviations(pairing)
        if total < least and len(pairing) >= len(listed) and of_chains < sizes.mean():
            best, least = pairing, total
    return best if is_clearly_better(least, of_listed) else None
