"""Low-dimensional coordinates for frames, from their distances to landmarks. Here: classical scaling."""

from abc import abstractmethod

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import pdist, squareform

from ..block import Block
from ..cvs.base import CV, checked_label, squared_distances
from ..errors import ColvarError, warn
from ..metrics.base import Metric
from .landmarks import Landmarks


class Map(CV):
    """The landmarks have their `points` (L, dimensions), and any other frame is placed among them."""

    points: np.ndarray
    stress: float

    def __init__(self, landmarks: Landmarks, n_dimensions: int, label: str) -> None:
        self.metric, self.numbers = landmarks.metric, landmarks.frames.index
        self.columns = [f"{checked_label(label)}.{axis + 1}" for axis in range(n_dimensions)]

    @property
    def metrics_to_check(self) -> list[Metric]:
        return []

    @abstractmethod
    def place(self, squares: np.ndarray) -> np.ndarray:
        """(frames, dimensions), from finite squared distances to the landmarks (frames, L)."""

    def compute(self, block: Block) -> np.ndarray:
        squares = squared_distances(self.metric, self.metric.prepare(block))
        points = np.full((len(block), len(self.columns)), np.nan)
        _, rows, landmarks = np.intersect1d(block.index, self.numbers, return_indices=True)
        points[rows] = self.points[landmarks]
        others = np.isfinite(squares).all(axis=1)
        others[rows] = False
        points[others] = self.place(squares[others])
        return points


def classical_scaling(distances: np.ndarray, n_dimensions: int) -> np.ndarray:
    """Points (n, dimensions) whose inner products best match those that the distances imply.

    The largest entry along each axis is positive. An axis that the distances do not span is all 0.
    """
    squares = distances**2
    products = -0.5 * (squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean())
    values, vectors = eigh(products, subset_by_index=[len(products) - n_dimensions, len(products) - 1])
    values, vectors = values[::-1], vectors[:, ::-1]
    if not values[0] > 1e-20:
        raise ColvarError(
            "the frames are all the same in this metric, so there is nothing to map. Check the selection."
        )
    if not (spanned := values > 1e-12 * values[0]).all():
        warn(f"the frames span only {spanned.sum()} dimensions, so the other coordinates are 0.")
    leading = vectors[np.argmax(np.round(np.abs(vectors), 9), axis=0), np.arange(n_dimensions)]
    return vectors * np.sign(leading) * np.sqrt(np.where(spanned, values, 0)) + 0.0


class ClassicalMap(Map):
    """Other frames are placed by triangulation: x = −½ P⁺ (D² − the landmarks' mean D²), with P the points.

    The stress is √(Σ (D − d)² / Σ D²) over pairs of landmarks, with d their distance in the map.
    """

    def __init__(self, landmarks: Landmarks, n_dimensions: int, label: str = "mds") -> None:
        super().__init__(landmarks, n_dimensions, label)
        self.points = classical_scaling(landmarks.distances, n_dimensions)
        self.mean_squares, self.projector = (landmarks.distances**2).mean(axis=0), -0.5 * np.linalg.pinv(self.points).T
        given = squareform(landmarks.distances, checks=False)
        self.stress = float(np.linalg.norm(given - pdist(self.points)) / np.linalg.norm(given))

    def place(self, squares: np.ndarray) -> np.ndarray:
        return (squares - self.mean_squares) @ self.projector
