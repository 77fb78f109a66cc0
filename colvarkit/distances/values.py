"""Distances between CV values. Δ is a frame's values minus the reference's, wrapped where periodic."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric, with_virial
from colvarkit.errors import ColvarError, warn


def quadratic_form(differences: np.ndarray, metric: np.ndarray) -> np.ndarray:
    """Return Δᵀ M Δ over the last axis. M is a matrix (…, M, M) if it has more axes than Δ, else a diagonal (…, M)."""
    if metric.ndim > differences.ndim:
        return (differences[..., None, :] @ metric @ differences[..., None])[..., 0, 0]
    return (differences * differences * metric).sum(axis=-1)


class Euclidean(CompleteMetric):
    """Distance between CV values: √Σ Δ²."""

    uses_atoms = False
    uses_values = True
    uses_weights = False
    symmetric = True

    def __init__(self, reference: Reference, options: MetricOptions) -> None:
        super().__init__(reference, options)
        self.entries = np.array([self.entries_of(frame) for frame in range(len(reference))])

    def entries_of(self, frame: int) -> np.ndarray:
        """Return the diagonal or the matrix that goes with a reference frame."""
        return np.ones(self.size)

    def _remark(self, frame: int, *names: str) -> float | None:
        """Return the first of `names` in the frame's remarks, or else in the first frame's."""
        for remarks in (self.reference.remarks[frame], self.reference.remarks[0]):
            if found := {remarks[name] for name in names if name in remarks}:
                if len(found) > 1:
                    raise ColvarError(
                        f"{self.reference.source}: {' and '.join(names)} differ. The matrix must be symmetric."
                    )
                return found.pop()
        return None

    def _required_remark(self, frame: int, name: str) -> float:
        if (value := self._remark(frame, name)) is None or value < 0:
            shown = "none" if value is None else value
            raise ColvarError(
                f"{self.reference.source}: expected `REMARK {name}=` with a number of 0 or more, as the metric must be "
                f"positive semi-definite, found {shown}. Give it, or use EUCLIDEAN."
            )
        return value

    def squared_distance(self, frames: Block) -> np.ndarray:
        return np.maximum(quadratic_form(self.displacement(frames), self.entries[None]), 0)

    def displacement(self, frames: Block) -> np.ndarray:
        return frames.differences(self.reference.values)

    def gradient(self, frames: Block) -> np.ndarray:
        return 2 * self.entries * self.displacement(frames)

    def projection_derivatives(self, frames: Block, vectors: np.ndarray) -> np.ndarray:
        return with_virial(frames, np.broadcast_to(vectors, (len(frames), *vectors.shape)))

    @property
    def entry_weights(self) -> np.ndarray:
        return self.entries[0]


class NormEuclidean(Euclidean):
    """Weighted distance between CV values: √Σ m Δ², with m from REMARK sigma_NAME=."""

    def entries_of(self, frame: int) -> np.ndarray:
        return np.array([self._required_remark(frame, f"sigma_{arg}") for arg in self.reference.args])


class Mahalanobis(Euclidean):
    """Distance between CV values under a matrix: √(Δᵀ M Δ), with M from REMARK sigma_A_B=."""

    def entries_of(self, frame: int) -> np.ndarray:
        args = self.reference.args
        matrix = np.array(
            [[self._remark(frame, f"sigma_{a}_{b}", f"sigma_{b}_{a}") or 0.0 for b in args] for a in args]
        )
        np.fill_diagonal(matrix, [self._required_remark(frame, f"sigma_{arg}_{arg}") for arg in args])
        if complaint := indefiniteness(matrix, self.reference.source):
            warn(complaint)
        return matrix

    def squared_distance(self, frames: Block) -> np.ndarray:
        """Return Δᵀ M Δ, or nan where that lies below 0 by more than rounding and would otherwise be taken for 0."""
        differences = self.displacement(frames)
        squares = quadratic_form(differences, self.entries[None])
        sizes = quadratic_form(np.abs(differences), np.abs(self.entries)[None])
        return np.where(squares < -1e-12 * sizes, np.nan, np.maximum(squares, 0))

    def gradient(self, frames: Block) -> np.ndarray:
        return 2 * (self.entries @ self.displacement(frames)[..., None])[..., 0]

    @property
    def entry_weights(self) -> np.ndarray:
        return np.ones(self.size)


def indefiniteness(matrix: np.ndarray, where: str) -> str | None:
    """Return what to warn of, if the matrix can give a squared distance below 0."""
    eigenvalues = np.linalg.eigvalsh((matrix + matrix.T) / 2)
    if not eigenvalues[0] < -1e-12 * np.abs(eigenvalues).max():
        return None
    return (
        f"{where}: the metric's matrix is not positive semi-definite: it has the eigenvalue {eigenvalues[0]:.6g}. "
        "Where the squared distance is negative, the distance is nan. The entries should be those of an inverse "
        "covariance; if they are, write them with more digits."
    )
