"""The mean structure and principal components of a run, from several passes over its frames."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from colvarkit.analysis.cosine_content import cosine_contents
from colvarkit.analysis.weighted_sums import displacement_sums
from colvarkit.core.block import Block
from colvarkit.core.machine import require_memory
from colvarkit.core.reference import Reference
from colvarkit.core.reweighting import FrameWeights
from colvarkit.core.units import ANGSTROM, NATURAL
from colvarkit.cvs.base import require_displacement
from colvarkit.cvs.projection import Projection, unit_vectors
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, first_few, warn
from colvarkit.io.structures.pdb_writer import as_saved, reference_text
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import save_pdb
from colvarkit.runtime.analysis import Analysis, Summed
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.source import Source

# Up to this many entries the covariance is formed whole, in one pass. Above it, passes multiply by it.
LARGEST_COVARIANCE = 1536
MOST_PASSES = 30
# The mean is settled when it moves by less than this fraction of the spread; a PDB keeps fewer digits.
MEAN_TOLERANCE = 1e-5
RESIDUAL_TOLERANCE = 1e-7
SPARE_VECTORS = 40
# The largest entry of a saved vector, in Å: as many digits as a PDB holds.
SAVED_SIZE = 999.0


class Components(NamedTuple):
    """The result of a fit. `reference` holds the mean, and then the vectors.

    `variances` are those of the printed projections, and `shares` the part of the total that each accounts for.
    """

    reference: Reference
    variances: np.ndarray
    shares: np.ndarray


@dataclass(frozen=True)
class _Products:
    """Σ |z|² and Σ z (z·basis) over the finite frames, where z = √W d."""

    squares: float
    with_basis: np.ndarray

    def __add__(self, other: "_Products") -> "_Products":
        return _Products(self.squares + other.squares, self.with_basis + other.with_basis)


def _note_broken_frames(block: Block, is_finite: np.ndarray) -> None:
    block.note("fit", f"{block.frame_name(np.argmin(is_finite))} holds NaN. Frames like it are left out of the fit.")


def _shift_sums(metric: CompleteMetric, weights: FrameWeights | None, block: Block) -> np.ndarray:
    """Return the number of a block's finite frames, their weight, their Σ W d², and then their Σ d."""
    count, weight, (total, squares) = displacement_sums(metric, metric.prepare(block), weights)
    if count < len(block):
        _note_broken_frames(block, ~block.broken())
    return np.concatenate([[count, weight, metric.entry_weights @ squares], total])


def _products(
    metric: CompleteMetric, weights: FrameWeights | None, scale: np.ndarray, basis: np.ndarray | None, block: Block
) -> _Products:
    """Return the products of one block. No `basis` stands for the identity."""
    scaled = metric.displacement(metric.prepare(block))[:, 0] * scale
    if weights is not None:
        scaled *= np.sqrt(weights.of_frames(block.keys))[:, None]
    is_finite = np.isfinite(scaled).all(axis=1)
    if not is_finite.all():
        _note_broken_frames(block, is_finite)
        scaled = scaled[is_finite]
    return _Products(float(np.vdot(scaled, scaled)), scaled.T @ (scaled if basis is None else scaled @ basis))


def _summed(metric: CompleteMetric, measure: Callable[[Block], Any], source: Source, engine: Engine) -> Any:
    # Where each block gives a large product, few large blocks are better than many that fit the cache.
    return engine.run(Analysis(metric.reference.request, 12 * metric.size, measure, Summed), source)


def _centred_on_the_mean(
    metric: CompleteMetric, source: Source, engine: Engine, weights: FrameWeights | None
) -> tuple[CompleteMetric, int]:
    """Return the metric measured from the mean of the frames fitted on that mean, and the number of frames."""
    for _ in range(MOST_PASSES):
        sums = _summed(metric, partial(_shift_sums, metric, weights), source, engine)
        n_frames = 0 if sums is None else int(sums[0])
        if n_frames < 2:
            raise ColvarError(f"a fit needs at least 2 frames, found {n_frames}. Choose more.")
        mean_square, shift = sums[2] / sums[1], sums[3:] / sums[1]
        metric = metric.with_reference(metric.reference.with_flat(metric.reference.flat + shift))
        if metric.entry_weights @ shift**2 <= MEAN_TOLERANCE**2 * mean_square + 1e-24:
            break
    else:
        warn(
            f"the mean structure was still moving after {MOST_PASSES} passes, as the frames are very unlike each other."
        )
    return metric, n_frames


def _leading_eigenpairs(
    times: Callable[[np.ndarray | None], np.ndarray], size: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the `count` largest eigenvalues of the symmetric C, and their vectors as columns, given times(Q) = C Q.

    A block Krylov method: every product costs a pass over the trajectory, so the passes are few
    and wide, where SciPy's solvers would make many narrow ones.
    """
    width = count + SPARE_VECTORS
    if size <= max(LARGEST_COVARIANCE, 4 * width):
        require_memory(64 * size**2, f"a covariance matrix of {size} entries", "Fit fewer components or atoms.")
        values, vectors = np.linalg.eigh(times(None))
        return values[::-1][:count], vectors[:, ::-1][:, :count]
    require_memory(
        16 * size * width * (MOST_PASSES + 8), f"fitting {count} components", "Fit fewer components or atoms."
    )
    basis = images = np.zeros((size, 0))
    fresh = np.random.default_rng(0).standard_normal((size, width))
    for _ in range(min(MOST_PASSES, size // width)):
        for _again in range(2):
            fresh = np.linalg.qr(fresh - basis @ (basis.T @ fresh))[0]
        basis = np.hstack([basis, fresh])
        fresh = times(fresh)
        images = np.hstack([images, fresh])
        values, mixes = np.linalg.eigh(basis.T @ images)
        values = values[::-1][:count]
        mixes = mixes[:, ::-1][:, :count]
        errors = np.linalg.norm(images @ mixes - basis @ mixes * values, axis=0)
        if (errors <= RESIDUAL_TOLERANCE * values + 1e-13 * values[0]).all():
            break
    else:
        warn(
            f"the components are accurate only to about {np.max(errors / values):.1g}, "
            "as many have nearly equal variance."
        )
    return values, basis @ mixes


def _saved_frames(mean: Reference, vectors: np.ndarray) -> Reference:
    """Return the mean and the vectors as a PDB holds them, so that the saved file gives the same projections."""
    n_entries = 3 * len(mean.atoms)
    vectors = vectors.copy()
    if n_entries:
        largest = np.abs(vectors[:, :n_entries]).max(axis=1, keepdims=True)
        vectors *= SAVED_SIZE * ANGSTROM / np.maximum(largest, 1e-6)
        vectors[:, :n_entries] *= mean.unit.factor_from(ANGSTROM) / ANGSTROM
    return as_saved(mean.with_flat(np.vstack([mean.flat, vectors])))


def fit_components(
    metric: CompleteMetric,
    source: Source,
    engine: Engine,
    count: int,
    *,
    plain: bool = False,
    weights: FrameWeights | None = None,
) -> Components:
    """Return the directions of most variance in the metric's own norm Σ W d², or in Σ d² if `plain`.

    Each vector's largest entry is positive. Variances divide by the number of frames less one.
    """
    require_displacement(metric, "pca")
    if count > metric.size:
        raise ColvarError(f"{count} components were asked for, and the reference has only {metric.size} coordinates.")
    metric, n_frames = _centred_on_the_mean(metric, source, engine, weights)
    if count >= n_frames:
        raise ColvarError(f"{count} components need at least {count + 1} frames, found {n_frames}. Fit fewer.")
    scale = np.ones(metric.size) if plain else np.sqrt(metric.entry_weights)
    total_variance = 0.0

    def times_covariance(basis: np.ndarray | None) -> np.ndarray:
        nonlocal total_variance
        sums = _summed(metric, partial(_products, metric, weights, scale, basis), source, engine)
        total_variance = sums.squares / (n_frames - 1)
        return sums.with_basis / (n_frames - 1)

    values, directions = _leading_eigenpairs(times_covariance, metric.size, count)
    real = values > 1e-12 * values[0] + 1e-24
    if not real.all():
        raise ColvarError(
            f"{count} components were asked for, and the frames vary in only {real.sum()} directions. Fit fewer."
        )
    # The projection is Σ s v·d, and it must follow the eigenvector's u·√W d.
    projection_scale = np.ones(metric.size) if plain else metric.printed_scale**2
    vectors = directions.T * scale / np.where(projection_scale > 0, projection_scale, np.inf)
    lengths = np.linalg.norm(vectors, axis=1)
    # Rounded, so that of two entries that are equal but for noise the first decides.
    leading = np.argmax(np.round(np.abs(vectors) / lengths[:, None], 6), axis=1)
    vectors *= (np.sign(vectors[np.arange(count), leading]) / lengths)[:, None]
    return Components(_saved_frames(metric.reference, vectors), values / lengths**2, values / total_variance)


class FittedPCA(Projection):
    """The projections on components that `pca` found. It is a CV, for these frames or for others.

    Attributes
    ----------
    reference : Reference
        The mean structure, and then a frame for each vector, as `pca` takes them for `ref`.
    variances : ndarray, shape (components,)
        The variance of each projection over the fitted frames.
    shares : ndarray, shape (components,)
        The part of the total variance that each component accounts for.
    cosine_contents : ndarray, shape (components,), or (runs, components) for several runs
        How like a cosine of k half periods the projection k is, from 0 to 1. Near 1, the run is too short.
    """

    def __init__(
        self, start: CompleteMetric, found: Components, source: Source, engine: Engine, *, label: str, plain: bool
    ) -> None:
        """Keep the components of a fit to the frames of `source` as a CV.

        `start` is the metric that the fit began with, measured from the user's reference.
        """
        metric = start.with_reference(found.reference.frame(0))
        super().__init__(metric, unit_vectors(found.reference, metric.size), label, plain)
        self.reference = found.reference.noting(has_plain_vectors=plain)
        self.variances = found.variances
        self.shares = found.shares
        if not metric.uses_atoms:
            self.length_unit = NATURAL
        # A mean structure is shrunk where atoms move much, so it is no measure of the trajectory's scale.
        self.metrics_to_check = [start]
        self._run_names = source.run_names
        by_run = engine.run(cosine_contents(self, source), source)
        self.cosine_contents = by_run if source.run_names else by_run[0]

    def summary(self) -> list[str]:
        """Return a sentence for each component, with its share of the variance and its cosine content."""
        in_runs = [f" in {name}" for name in self._run_names] or [""]
        lines = []
        for number, (share, contents) in enumerate(
            zip(self.shares, np.atleast_2d(self.cosine_contents).T, strict=True), 1
        ):
            texts = [f"{content:.2f}{in_run}" for content, in_run in zip(contents, in_runs, strict=True)]
            lines.append(f"component {number}: {share:.1%} of the variance, cosine content {first_few(texts, 20)}")
        return lines

    @property
    def spectrum(self) -> Table:
        """The columns `component`, `variance`, `share` and `cumulative`, which is the sum of the shares so far."""
        numbers = np.arange(1, len(self.variances) + 1)
        return Table(
            {"component": numbers, "variance": self.variances, "share": self.shares, "cumulative": self.shares.cumsum()}
        )

    def save_variances(self, path: str | os.PathLike[str]) -> None:
        """Write `spectrum` as COLVAR text, or by the suffix as .gz, .csv or .npy."""
        is_npy = os.fspath(path).lower().endswith(".npy")
        save_table(
            self.spectrum,
            os.fspath(path),
            "%f" if is_npy else "%.8g",
            self.reference.length_unit,
            whole_numbers=["component"],
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the mean and the vectors as a PDB, which gives exactly these projections as the `ref` of `pca`."""
        comments = ["colvarkit pca: the mean, then a frame for each vector"]
        for number, variance, share, running in zip(*self.spectrum.values(), strict=True):
            comments.append(
                f"component {number}: variance {variance:.6g}, {share:.2%} of the total, {running:.2%} so far"
            )
        save_pdb(os.fspath(path), reference_text(self.reference, comments))
