"""Projections of the displacement on given vectors, and what they leave over."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import Column
from colvarkit.core.reference import Reference
from colvarkit.core.units import ANGSTROM, NATURAL
from colvarkit.cvs.base import (
    MetricCV,
    checked_label,
    numbered,
    require_displacement,
    root_derivatives,
)
from colvarkit.cvs.distance import Distance
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError

# A squared residual this far below zero, relative to the squared distance, is not rounding error.
_ROUNDING = 1e-10


def vectors_in(reference: Reference) -> np.ndarray:
    """Return a reference's frames after the first as vectors (V, D), with atoms in nm whatever the unit."""
    if len(reference) < 2:
        raise ColvarError(
            f"{reference.source}: expected the mean structure and then a model for each vector, found one model. "
            "Add the vectors, give them with `vectors=`, or find them with `fit=`."
        )
    vectors = reference.flat[1:]
    vectors[:, : 3 * len(reference.atoms)] *= ANGSTROM / reference.unit.factor_from(ANGSTROM)
    return vectors


def normalised(vectors: np.ndarray, size: int, source: str) -> np.ndarray:
    if vectors.ndim != 2 or vectors.shape[1] != size or not len(vectors):
        raise ColvarError(
            f"{source}: expected a row of {size} numbers for each vector (all x, all y, all z, then the CV values), "
            f"found an array of shape {vectors.shape}."
        )
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    usable = np.isfinite(lengths) & (lengths > 0)
    if not usable.all():
        unusable = int(np.argmin(usable))
        length = "zero" if lengths[unusable] == 0 else "no finite"
        raise ColvarError(f"{source}: vector {unusable + 1} has {length} length, so it gives no direction. Remove it.")
    return vectors / lengths


def unit_vectors(reference: Reference, size: int) -> np.ndarray:
    """Return a reference's frames after the first as vectors (V, size), each of length 1."""
    return normalised(vectors_in(reference), size, reference.source)


class Projection(MetricCV):
    """The projections eig = Σ s v·d on some vectors, and the residual √(distance² − Σ eig²).

    s is the square of the metric's printed scale: w for OPTIMAL, else 1. If `plain`, s is 1 and distance² is Σ d².
    """

    def __init__(self, metric: CompleteMetric, vectors: np.ndarray, label: str = "pca", plain: bool = False) -> None:
        require_displacement(metric, "a projection")
        names = [*numbered(f"{checked_label(label)}_eig", len(vectors)), f"{label}_residual"]
        super().__init__(metric, [Column(name, metric.unit_of()) for name in names])
        self.bytes_per_frame += 8 * metric.size
        # Dihedral PCA has the columns of a PCA of atoms, so its table must say that they are no lengths.
        if not metric.uses_atoms and any(arg.startswith("cos_") for arg in metric.reference.args):
            self.length_unit = NATURAL
        self.plain = plain
        self.directions = vectors
        self.vectors = vectors if plain else vectors * metric.printed_scale**2

    def projections(self, block: Block) -> np.ndarray:
        """Return the projections alone, shape (frames, vectors)."""
        return self.metric.displacement(self.metric.prepare(block))[:, 0] @ self.vectors.T

    def _parts(self, frames: Block) -> tuple[np.ndarray, np.ndarray]:
        """Return the projections (F, V) and the squared residual (F, 1)."""
        moved = self.metric.displacement(frames)[:, 0]
        projections = moved @ self.vectors.T
        squares = np.einsum("fd,fd->f", moved, moved)[:, None] if self.plain else self.metric.squared_distance(frames)
        left = squares - (projections**2).sum(axis=1, keepdims=True)
        return projections, np.where((left < 0) & (left >= -_ROUNDING * squares), 0, left)

    def compute(self, block: Block) -> np.ndarray:
        projections, left = self._parts(self.metric.prepare(block))
        if (left < 0).any():
            block.note(
                "residual",
                f"{block.frame_name(np.argmax(left < 0))}: the residual is nan, because its square is negative: the "
                "projections exceed the distance. Either the vectors are not orthogonal, or the distance is a mean "
                "over atoms and the projections are sums, as with SIMPLE; `plain=True` puts both on one scale.",
            )
        return np.hstack([projections, np.sqrt(left)])

    def derivatives(self, block: Block) -> np.ndarray:
        frames = self.metric.prepare(block)
        projections, left = self._parts(frames)
        of_projections = self.metric.projection_derivatives(frames, self.vectors)
        if self.plain:
            moved = self.metric.displacement(frames)
            rows = (frames.frames(slice(row, row + 1)) for row in range(len(frames)))
            of_squares = np.vstack(list(map(self.metric.projection_derivatives, rows, 2 * moved)))
        else:
            of_squares = self.metric.derivatives(frames)
        of_left = of_squares - 2 * projections[:, None] @ of_projections
        return np.hstack([of_projections, root_derivatives(left, of_left)])


class FixedProjection(MetricCV):
    """The distance, then Σ v·d for vectors taken at the length that they have: PLUMED's PCARMSD."""

    def __init__(self, metric: CompleteMetric, vectors: np.ndarray, squared: bool) -> None:
        names = ["residual", *(f"eig-{number}" for number in range(len(vectors)))]
        super().__init__(metric, [Column(name) for name in names])
        self.vectors = vectors
        self.distance = Distance(metric, "residual", squared)

    def compute(self, block: Block) -> np.ndarray:
        moved = self.metric.displacement(self.metric.prepare(block))[:, 0]
        return np.hstack([self.distance.compute(block), moved @ self.vectors.T])

    def derivatives(self, block: Block) -> np.ndarray:
        of_projections = self.metric.projection_derivatives(self.metric.prepare(block), self.vectors)
        return np.hstack([self.distance.derivatives(block), of_projections])
