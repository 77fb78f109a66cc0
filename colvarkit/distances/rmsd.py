"""Root mean square deviation, with and without a fitted rotation."""

from dataclasses import replace

import numpy as np

from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric, with_virial
from colvarkit.distances.superposition import Fit, Target, quick_mean_squares
from colvarkit.kernels.arrays import dense


class Simple(CompleteMetric):
    """RMSD after moving the centres together: √Σ w |x − y|²."""

    symmetric = True

    def __init__(self, reference: Reference, options: MetricOptions) -> None:
        super().__init__(reference, options)
        align = reference.align
        displace = reference.displace
        planes = reference.positions.transpose(0, 2, 1)
        self.fixed = dense(planes - (planes @ align)[:, :, None])
        self.align = Target.of(self.fixed, align)
        self.displace = self.align if np.array_equal(align, displace) else Target.of(self.fixed, displace)

    def fit(self, frames: Block) -> Fit:
        return Fit(frames, self.fixed, align=self.align, displace=self.displace, rotate=self.rotate)

    def squared_distance(self, frames: Block) -> np.ndarray:
        return self.fit(frames).mean_squares()

    def displacement(self, frames: Block) -> np.ndarray:
        return self.fit(frames).displacements().reshape(len(frames), len(self.fixed), -1)

    def displacement_sums(self, frames: Block) -> tuple[int, np.ndarray]:
        count, sums = self.fit(frames).displacement_sums()
        return count, sums.reshape(2, -1)

    def mean_squares_of_sets(self, frames: Block, sets: AtomSets) -> np.ndarray:
        if type(self).displacement is not Simple.displacement:
            return super().mean_squares_of_sets(frames, sets)
        return self.fit(frames).mean_squares_of_sets(sets)

    def rigid_fit(self, frames: Block) -> tuple[np.ndarray, np.ndarray]:
        fit = self.fit(frames)
        rotations = fit.rotations[0].T.reshape(-1, 3, 3)
        centres = fit.centres.T + frames.scale * frames.coordinates[:, :, 0].astype(np.float64)
        return rotations, self.align.weights @ self.reference.positions[0] - np.einsum("fij,fj->fi", rotations, centres)

    def gradient(self, frames: Block) -> np.ndarray:
        fit = self.fit(frames)
        displacements = fit.displacements()
        gradient = fit.pull_back(2 * self.displace.weights * displacements, displacements)
        return gradient.reshape(len(frames), len(self.fixed), -1)

    def projection_derivatives(self, frames: Block, vectors: np.ndarray) -> np.ndarray:
        fit = self.fit(frames)
        pulls = np.broadcast_to(
            vectors.reshape(len(vectors), 3, -1), (len(frames), len(vectors), *self.fixed.shape[1:])
        )
        return with_virial(frames, fit.pull_back(pulls, fit.displacements()).reshape(len(frames), len(vectors), -1))

    @property
    def entry_weights(self) -> np.ndarray:
        return np.tile(self.displace.weights, 3)

    @property
    def bytes_per_frame(self) -> int:
        return 4 * self.size + 200 * len(self.fixed)

    @property
    def bytes_per_frame_of_sets(self) -> int:
        return self.bytes_per_frame + self.size


class Optimal(Simple):
    """RMSD after the best proper rotation about the centres: √Σ w |R x − y|²."""

    rotate = True

    def squared_distance(self, frames: Block) -> np.ndarray:
        if len(self.fixed) == 1 or self.displace is not self.align:
            return super().squared_distance(frames)
        squares = quick_mean_squares(frames, self.align)
        doubtful = np.isnan(squares)
        rows = np.flatnonzero(doubtful.any(axis=1))
        if len(rows):
            squares[rows] = np.where(doubtful[rows], super().squared_distance(frames.frames(rows)), squares[rows])
        return squares

    @property
    def printed_scale(self) -> np.ndarray:
        return np.sqrt(self.entry_weights)


class NoFit(CompleteMetric):
    """RMSD with no shift and no rotation, for frames that are already aligned: √Σ w |x − y|²."""

    symmetric = True

    def __init__(self, reference: Reference, options: MetricOptions) -> None:
        super().__init__(reference, options)
        self.centred = Simple(replace(reference, raw_align=reference.raw_displace), options)
        self.weights = reference.displace
        self.fixed = reference.positions.transpose(0, 2, 1)

    def squared_distance(self, frames: Block) -> np.ndarray:
        """Return the squared distance between the centred structures, plus that between their centres."""
        centres = frames.scale * np.einsum("fan,n->fa", frames.coordinates, self.weights)
        offsets = centres[:, None] - self.fixed @ self.weights
        return self.centred.squared_distance(frames) + (offsets**2).sum(axis=2)

    def displacement(self, frames: Block) -> np.ndarray:
        return (frames.planes[:, None] - self.fixed).reshape(len(frames), len(self.fixed), -1)

    def gradient(self, frames: Block) -> np.ndarray:
        return 2 * self.entry_weights * self.displacement(frames)

    def rigid_fit(self, frames: Block) -> tuple[np.ndarray, np.ndarray]:
        return np.tile(np.eye(3), (len(frames), 1, 1)), np.zeros((len(frames), 3))

    def projection_derivatives(self, frames: Block, vectors: np.ndarray) -> np.ndarray:
        return with_virial(frames, np.broadcast_to(vectors, (len(frames), *vectors.shape)))

    @property
    def entry_weights(self) -> np.ndarray:
        return np.tile(self.weights, 3)

    @property
    def bytes_per_frame(self) -> int:
        return self.centred.bytes_per_frame
