"""Centring and fitting frames on references: the compiled path, and the careful one where that loses digits."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.kernels import moments as kernels
from colvarkit.kernels import superpose
from colvarkit.kernels.arrays import aligned_zeros, dense
from colvarkit.kernels.numba_support.lanes import WIDEST

_CAREFUL_BYTES = 1 << 22


class Target(NamedTuple):
    """The centred references y (K, 3, N), with what the sums under one set of weights w need of them."""

    weights: np.ndarray
    weighted: np.ndarray  # w y
    by_atom: np.ndarray  # the same as (K, N, 3), the order in which many references are read
    centres: np.ndarray  # Σ w y, (K, 3)
    squares: np.ndarray  # Σ w |y|², (K, 1)
    terms: np.ndarray  # the first reference's w y unless it is 0, and then w, padded with zeros to whole registers

    @classmethod
    def of(cls, fixed: np.ndarray, weights: np.ndarray) -> "Target":
        weighted = fixed * weights
        by_atom = dense(weighted.swapaxes(1, 2))
        squares = (weighted * fixed).sum(axis=(1, 2))
        rows = [*weighted[0], weights] if weighted[0].any() else [weights]
        terms = np.zeros((len(rows), -(-len(weights) // WIDEST) * WIDEST))
        terms[:, : len(weights)] = rows
        return cls(weights, weighted, by_atom, centres=weighted.sum(axis=2), squares=squares[:, None], terms=terms)


class Moments(NamedTuple):
    """The sums Σ w y xᵀ (K, 9, F), Σ w x (3, F) and Σ w |x|² (F,), with x measured from each frame's first atom."""

    covariances: np.ndarray
    centres: np.ndarray
    squares: np.ndarray


def _against_many(frames: Block, target: Target, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    by_atom = target.by_atom
    tiles = aligned_zeros((by_atom[0].size * min(kernels.FRAMES_AT_A_TIME, len(frames) + WIDEST),))
    sums = np.empty((4, len(frames)))
    results = np.empty((len(by_atom), n_rows, len(frames)))
    kernels.against_many(
        dense(frames.coordinates),
        frames.scale,
        target.weights,
        by_atom,
        target.squares[:, 0],
        tiles,
        superpose.new_searches(),
        sums,
        results,
    )
    return sums, results


def sums_against_one(
    target: Target, numbers: np.ndarray, n_frames: int, scale: float, records: tuple | None, unwrapping: tuple | None
) -> Moments | None:
    """Return the sums against a single reference, or None if a record is damaged. See `kernels.against_one`."""
    terms = aligned_zeros(target.terms.shape)
    terms[:] = target.terms
    sums = np.empty((n_frames, 13))
    if kernels.against_one(numbers, len(target.weights), scale, records, unwrapping, terms, sums) < n_frames:
        return None
    sums = dense(sums.T)
    return Moments(sums[None, :9], sums[9:12], sums[12])


def _moments(frames: Block, target: Target) -> Moments:
    if len(target.weighted) == 1:
        moments = sums_against_one(target, dense(frames.coordinates).ravel(), len(frames), frames.scale, None, None)
        assert moments is not None
        return moments
    sums, covariances = _against_many(frames, target, 9)
    return Moments(covariances, sums[:3], sums[3])


def mean_squares_from(moments: Moments, target: Target, rotate: bool) -> np.ndarray:
    """Return `Fit.mean_squares` for one set of weights, from the sums alone. It is NaN where a `Fit` must decide."""
    squares = target.squares + (moments.squares - (moments.centres**2).sum(axis=0))
    if rotate:
        overlaps = 0.5 * squares
        superpose.best_overlaps(moments.covariances, overlaps, superpose.new_searches())
    else:
        overlaps = moments.covariances[:, ::4].sum(axis=1)
    result = squares - 2 * overlaps
    result[result < kernels.CANCELLATION * (moments.squares + target.squares.max())] = np.nan
    return result.T


def quick_mean_squares(frames: Block, target: Target) -> np.ndarray:
    """Return `Fit.mean_squares` for many references, a rotation and one set of weights.

    It is NaN where a `Fit` must decide.

    Each covariance is used up while it is still in registers.
    """
    return _against_many(frames, target, 1)[1][:, 0].T


def _rotations_by_svd(covariances: np.ndarray) -> np.ndarray:
    """Return Kabsch's proper rotations for covariances (n, 9)."""
    left, _, right = np.linalg.svd(covariances.reshape(-1, 3, 3))
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return (left @ right).reshape(-1, 9)


class Fit:
    """A block centred, and if `rotate` also turned, onto each of the references `fixed` (K, 3, N)."""

    def __init__(self, frames: Block, fixed: np.ndarray, *, align: Target, displace: Target, rotate: bool) -> None:
        self.frames = replace(frames, coordinates=dense(frames.coordinates))
        self.fixed = fixed
        self.align = align
        self.displace = displace
        self.rotate = rotate
        # The references are centred, so these covariances do not depend on where x is measured from.
        self.moments = _moments(self.frames, align)
        self.centres = self.moments.centres
        self.total_squares = align.squares + (self.moments.squares - (self.centres**2).sum(axis=0))

    @cached_property
    def _solution(self) -> tuple[np.ndarray, tuple[np.ndarray, ...], np.ndarray]:
        """Overlaps max tr(R Bᵀ) as (K, F); where they were ill-conditioned; and the rotations there."""
        covariances = self.moments.covariances
        overlaps = 0.5 * self.total_squares
        superpose.best_overlaps(covariances, overlaps, superpose.new_searches())
        shaky = np.nonzero(np.isnan(overlaps))
        rotations = np.full((len(shaky[0]), 9), np.nan)
        if len(rotations):
            theirs = covariances[shaky[0], :, shaky[1]]
            finite = np.isfinite(theirs).all(axis=1)
            rotations[finite] = _rotations_by_svd(theirs[finite])
            overlaps[shaky] = (rotations * theirs).sum(axis=1)
        return overlaps, shaky, rotations

    @cached_property
    def rotations(self) -> np.ndarray:
        """The rotation of each frame onto each reference, shape (K, 9, F)."""
        rotations = np.zeros_like(self.moments.covariances)
        if not self.rotate:
            rotations[:, ::4] = 1
            return rotations
        overlaps, (references, frames), careful = self._solution
        superpose.rotations_from_overlaps(self.moments.covariances, overlaps, rotations)
        rotations[references, :, frames] = careful
        return rotations

    def mean_squares(self) -> np.ndarray:
        """Return Σ w |R x − y|² as (F, K), from Σ w |x|² + Σ w |y|² − 2 tr(R Bᵀ)."""
        if self.displace is self.align:
            moments = self.moments
            squares = self.total_squares
            overlaps = self._solution[0] if self.rotate else moments.covariances[:, ::4].sum(axis=1)
        else:
            moments = _moments(self.frames, self.displace)
            squares = self.displace.squares + moments.squares
            squares += (self.centres * (self.centres - 2 * moments.centres)).sum(axis=0)
            shifts = (self.displace.centres[:, :, None, None] * self.centres).reshape(moments.covariances.shape)
            overlaps = np.einsum("kef,kef->kf", self.rotations, moments.covariances - shifts)
        result = squares - 2 * overlaps
        cancelled = result < kernels.CANCELLATION * (moments.squares + self.displace.squares.max())
        if cancelled.any():
            pairs = np.argwhere(cancelled.T)
            for some in np.array_split(pairs, 1 + len(pairs) * self.fixed[0].nbytes // _CAREFUL_BYTES):
                result[some[:, 1], some[:, 0]] = (self._displace(some) ** 2).sum(axis=1) @ self.displace.weights
        return result.T

    def _displace(self, pairs: np.ndarray) -> np.ndarray:
        out = np.empty((len(pairs), *self.fixed.shape[1:]))
        coordinates = self.frames.coordinates
        scale = self.frames.scale
        superpose.displace(coordinates, scale, self.centres, self.rotations, self.fixed, dense(pairs), out)
        return out

    def displacements(self) -> np.ndarray:
        """Return R x − y as (F, K, 3, N)."""
        shape = len(self.frames), len(self.fixed)
        return self._displace(np.indices(shape).reshape(2, -1).T).reshape(*shape, *self.fixed.shape[1:])

    def displacement_sums(self) -> tuple[int, np.ndarray]:
        """Return the number of finite frames, and their Σ d and Σ d² (2, 3, N) from the first reference."""
        sums = np.zeros((2, *self.fixed.shape[1:]))
        frames = self.frames
        count = superpose.add_displacements(
            frames.coordinates, frames.scale, self.centres, self.rotations[0], self.fixed[0], sums
        )
        return count, sums

    def mean_squares_of_sets(self, sets: AtomSets) -> np.ndarray:
        """Return the weighted mean of |R x − y|² over each set of atoms, shape (F, K, sets)."""
        frames = self.frames
        means = np.empty((len(frames), len(self.fixed), len(sets.ends)))
        arrays, scratch = (sets.members, sets.weights, sets.ends), np.empty(self.fixed.shape[1:])
        superpose.mean_squares_of_sets(
            frames.coordinates, frames.scale, self.centres, self.rotations, self.fixed, arrays, scratch, means
        )
        return means

    def pull_back(self, pulls: np.ndarray, displacements: np.ndarray) -> np.ndarray:
        """Return the gradient of Σ u·d in the frame's own axes, for `pulls` u (F, K or V, 3, N) held constant.

        It is Rᵀ [u − a Σu + a y × μ]. The last term is the rotation's share: with p = R x and
        M = Σ a p yᵀ, μ solves (tr M − M) μ = Σ p × u.
        """
        weights = self.align.weights
        gradient = pulls - weights * pulls.sum(axis=3, keepdims=True)
        if not self.rotate:
            return gradient
        turned = displacements + self.fixed
        overlap = np.nan_to_num(turned @ self.align.weighted.swapaxes(1, 2), nan=0, posinf=0, neginf=0)
        stiffness = np.trace(overlap, axis1=2, axis2=3)[..., None, None] * np.eye(3) - overlap
        torque = np.cross(turned, pulls, axis=2).sum(axis=3, keepdims=True)
        # Collinear atoms turn freely about their axis, which leaves the matrix singular.
        spin = np.linalg.pinv(stiffness, rcond=1e-12) @ torque
        gradient = gradient + np.cross(self.align.weighted[None], spin, axis=2)
        return self.rotations.transpose(2, 0, 1).reshape(len(turned), -1, 3, 3).swapaxes(2, 3) @ gradient
