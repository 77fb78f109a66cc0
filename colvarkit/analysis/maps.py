"""Low-dimensional coordinates for frames, from their distances to landmarks. Here: classical scaling."""

import os
from abc import abstractmethod

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import pdist, squareform

from colvarkit.analysis.landmarks import Landmarks
from colvarkit.core.block import Block, frame_name
from colvarkit.core.columns import Column
from colvarkit.cvs.base import MetricCV, checked_label
from colvarkit.errors import ColvarError, warn
from colvarkit.io.structures.pdb_writer import reference_text
from colvarkit.io.tables.output import save_pdb


class Map(MetricCV):
    """Coordinates in a few dimensions, as `mds` and `sketchmap` give them.

    It is a CV, which places any frame among the landmarks: those of the fitted run, or of another.

    Attributes
    ----------
    points : ndarray, shape (landmarks, dimensions)
        Where the landmarks lie in the map.
    landmark_frames : ndarray, shape (landmarks,)
        The number of each landmark's frame in its run, counted from 0.
    stress : float
        How far the distances between the points are from those between the landmarks. 0 is a perfect map.
    """

    points: np.ndarray
    stress: float

    def __init__(self, landmarks: Landmarks, n_dimensions: int, label: str) -> None:
        names = [f"{checked_label(label)}.{axis + 1}" for axis in range(n_dimensions)]
        super().__init__(landmarks.metric, [Column(name, landmarks.metric.unit_of()) for name in names])
        self.metrics_to_check = [landmarks.original]
        self.landmark_frames = landmarks.frames.index
        self._landmark_keys = landmarks.frames.keys
        self._negligible_square = 1e-10 * np.mean(landmarks.distances**2)

    def save_landmarks(self, path: str | os.PathLike[str]) -> None:
        """Write the landmarks as a reference PDB with a model for each."""
        comments = [f"landmark {number} is {frame_name(key)}" for number, key in enumerate(self._landmark_keys, 1)]
        save_pdb(os.fspath(path), reference_text(self.metric.reference, comments))

    @abstractmethod
    def points_of(self, squares: np.ndarray) -> np.ndarray:
        """Return the points (frames, dimensions) of frames with these finite squares from the landmarks (frames, L)."""

    def compute(self, block: Block) -> np.ndarray:
        squares = self.metric.squared_distance(self.metric.prepare(block))
        points = np.full((len(block), len(self.columns)), np.nan)
        _, rows, landmarks = np.intersect1d(block.keys, self._landmark_keys, return_indices=True)
        # In another run, the frame with a landmark's number is not that landmark.
        is_landmark = squares[rows, landmarks] <= self._negligible_square
        rows = rows[is_landmark]
        points[rows] = self.points[landmarks[is_landmark]]
        others = np.isfinite(squares).all(axis=1)
        others[rows] = False
        points[others] = self.points_of(squares[others])
        return points


def classical_scaling(distances: np.ndarray, n_dimensions: int) -> np.ndarray:
    """Return the points (n, dimensions) whose inner products best match those that the distances imply.

    The largest entry along each axis is positive. An axis that the distances do not span is all 0.
    """
    squares = distances**2
    products = -0.5 * (squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean())
    values, vectors = eigh(products, subset_by_index=[len(products) - n_dimensions, len(products) - 1])
    values = values[::-1]
    vectors = vectors[:, ::-1]
    if not values[0] > 1e-20:
        raise ColvarError(
            "the frames are all the same in this metric, so there is nothing to map. Check the selection."
        )
    spanned = values > 1e-12 * values[0]
    if not spanned.all():
        warn(f"the frames span only {spanned.sum()} dimensions, so the other coordinates are 0.")
    leading = vectors[np.argmax(np.round(np.abs(vectors), 9), axis=0), np.arange(n_dimensions)]
    return vectors * np.sign(leading) * np.sqrt(np.where(spanned, values, 0)) + 0.0


class ClassicalMap(Map):
    """A map by classical scaling.

    Other frames are placed by triangulation: x = −½ P⁺ (D² − the landmarks' mean D²), with P the points.

    The stress is √(Σ (D − d)² / Σ D²) over pairs of landmarks, with d their distance in the map.
    """

    def __init__(self, landmarks: Landmarks, n_dimensions: int, label: str = "mds") -> None:
        super().__init__(landmarks, n_dimensions, label)
        self.points = classical_scaling(landmarks.distances, n_dimensions)
        self.mean_squares = (landmarks.distances**2).mean(axis=0)
        self.projector = -0.5 * np.linalg.pinv(self.points).T
        given = squareform(landmarks.distances, checks=False)
        self.stress = float(np.linalg.norm(given - pdist(self.points)) / np.linalg.norm(given))

    def points_of(self, squares: np.ndarray) -> np.ndarray:
        return (squares - self.mean_squares) @ self.projector
