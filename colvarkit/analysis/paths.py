"""Measuring, building and refining a series of reference frames."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.machine import require_memory
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import require_displacement
from colvarkit.cvs.path import PathCV, require_a_path
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, UsageError, warn, warn_unused
from colvarkit.io.structures.pdb_writer import as_saved
from colvarkit.runtime.analysis import Analysis, Summed
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source, period_lengths

# λ × the squared spacing: a neighbouring frame then weighs a tenth.
LAMBDA_TIMES_SQUARE = 2.3
UNEVEN_RATIO = 3
_SPACING_TOLERANCE = 1e-7
_MOST_SPACING_STEPS = 300
# Refining ends when no frame moves by this fraction of the spacing.
_SETTLED = 1e-3
_PAIRS_AT_A_TIME = 16
_USUAL_ROUNDS = 20


class Polyline:
    """Works on the frames of a path, which it takes as rows (n, D) laid out like displacements.

    `metric` measures between them, and `periods` holds the period of each CV value, or 0.
    """

    def __init__(self, metric: CompleteMetric, periods: np.ndarray) -> None:
        require_a_path(len(metric.reference), metric.reference.source)
        self.metric = metric
        self.periods = periods

    def _block(self, rows: np.ndarray) -> Block:
        frames = self.metric.reference.with_flat(rows)
        return replace(Block.of(frames.positions, None, frames.values), periods=self.periods)

    def _from(self, rows: np.ndarray) -> CompleteMetric:
        return self.metric.against(self._block(rows))

    def gaps(self, rows: np.ndarray) -> np.ndarray:
        """Return the distance from each row to the next."""
        squares = []
        for first in range(0, len(rows) - 1, _PAIRS_AT_A_TIME):
            some = rows[first : first + _PAIRS_AT_A_TIME + 1]
            metric = self._from(some[:-1])
            squares += np.diag(metric.squared_distance(metric.prepare(self._block(some[1:])))).tolist()
        if max(squares) < 1e-20:
            raise ColvarError(
                f"{self.metric.reference.source}: its frames are all the same in this metric, so they make no path."
            )
        return np.sqrt(squares)

    def _fitted(self, rows: np.ndarray) -> np.ndarray:
        """Return each row fitted on the one before, so that straight lines between them are short."""
        fitted = rows.copy()
        for before, row in itertools.pairwise(range(len(rows))):
            metric = self._from(fitted[[before]])
            fitted[row] = fitted[before] + metric.displacement(metric.prepare(self._block(rows[[row]])))[0, 0]
        return fitted

    def spaced(self, rows: np.ndarray, count: int) -> np.ndarray:
        """Return `count` rows on the line through `rows`, from its first to its last, each as far from the next."""
        require_displacement(self.metric, "building a path")
        require_memory(300 * count * rows.shape[1], f"a path of {count} frames", "Ask for fewer.")
        corners = self._fitted(rows)
        even = np.linspace(0, 1, count)
        stations = np.arange(len(rows), dtype=float)
        spaced = corners
        for step in range(_MOST_SPACING_STEPS):
            gaps = self.gaps(spaced)
            if step and np.ptp(gaps) < _SPACING_TOLERANCE * gaps.mean():
                break
            better = np.interp(even, np.cumsum([0, *gaps]) / gaps.sum(), stations)
            # Half steps, as whole ones can swing back and forth over a corner.
            stations = (stations + better) / 2 if step else better
            before = np.minimum(stations.astype(int), len(rows) - 2)
            spaced = corners[before] + (stations - before)[:, None] * (corners[before + 1] - corners[before])
        return spaced

    def refined(self, rows: np.ndarray, source: Source, engine: Engine, rounds: int) -> np.ndarray:
        """Move each inner row to the mean of the frames nearest it, and space the rows again, until they settle."""
        if len(rows) < 3:
            raise ColvarError("refining moves the inner frames of a path, and this one has none. Set `build=`.")
        for _ in range(rounds):
            whole = self._from(rows)
            singles = [self._from(row[None]) for row in rows]
            size = whole.bytes_per_frame + 24 * whole.size
            totals = engine.run(
                Analysis(whole.reference.request, size, partial(_pulls, whole, singles), Summed), source
            )
            if totals is None or not totals[1:-1, 0].any():
                raise ColvarError(
                    "no frame is nearest to an inner frame of the path, so there is nothing to refine it with."
                )
            moves = totals[:, 1:] / np.maximum(totals[:, :1], 1)
            moves[[0, -1]] = 0
            rows = self.spaced(rows + moves, len(rows))
            before = whole
            changes = np.diag(before.squared_distance(before.prepare(self._block(rows))))
            if np.sqrt(changes.max()) < _SETTLED * self.gaps(rows).mean():
                break
        return rows

    def sharpness(self, rows: np.ndarray) -> float:
        """Return the λ that suits the spacing. Warns if that is too uneven for any one λ."""
        gaps = self.gaps(rows)
        if gaps.max() > UNEVEN_RATIO * gaps.min():
            short = np.argmin(gaps) + 1
            long = np.argmax(gaps) + 1
            warn(
                f"{self.metric.reference.source}: the spacing is very uneven, "
                f"from {gaps.min():.3g} (frames {short} and "
                f"{short + 1}) to {gaps.max():.3g} (frames {long} and {long + 1}), so s will not advance evenly. "
                "`build=` spaces frames equally."
            )
        return LAMBDA_TIMES_SQUARE / float(np.mean(gaps**2))


def _pulls(whole: CompleteMetric, singles: list[CompleteMetric], block: Block) -> np.ndarray:
    """Return, for each reference frame, how many frames are nearest it and the sum of their displacements."""
    frames = whole.prepare(block)
    totals = np.zeros((len(singles), 1 + whole.size))
    squares = whole.squared_distance(frames)
    nearest = np.where(np.isfinite(squares).all(axis=1), np.nan_to_num(squares).argmin(axis=1), -1)
    for node in np.unique(nearest[nearest >= 0]):
        own = frames.frames(np.flatnonzero(nearest == node))
        totals[node] = [len(own), *singles[node].displacement(own)[:, 0].sum(axis=0)]
    return totals


def _polyline(metric: CompleteMetric, source: Source | None) -> Polyline:
    args = metric.reference.args
    if source is not None:
        return Polyline(metric, period_lengths(source.periods(args)))
    if args:
        warn("without `data=` nothing says which CV values are periodic, so none is. Give a COLVAR file that has them.")
    return Polyline(metric, np.zeros(len(args)))


def progress_along(metric: CompleteMetric, sharpness: float | None, source: Source | None, label: str) -> PathCV:
    """Return the CV of the path through a metric's reference frames. `source` says which CV values are periodic."""
    if sharpness is not None and metric.uses_values and source is None:
        # The steps cannot be measured without the periods, and only the check of their evenness needs them.
        return PathCV(metric, sharpness, label)
    # Rounded as it is reported, so that giving the reported value changes nothing.
    suited = float(f"{_polyline(metric, source).sharpness(metric.reference.flat):.6g}")
    return PathCV(metric, sharpness or suited, label)


def evenly_spaced(
    metric: CompleteMetric,
    count: int | None,
    source: Source | None,
    engine: Engine,
    *,
    refine: bool,
    rounds: int | None,
) -> Reference:
    """Return `count` frames on the line through a metric's reference frames, rounded as a PDB holds them.

    With `refine`, at most `rounds` passes draw the inner ones toward the frames of `source`.
    """
    if refine and source is None:
        raise UsageError("`refine=True` needs frames to refine with. Give `data=`.")
    warn_unused({"`rounds=`": rounds is not None and not refine}, "`refine=True` is not given")
    line = _polyline(metric, source)
    rows = line.spaced(metric.reference.flat, count or len(metric.reference))
    if refine and source is not None:
        rows = line.refined(rows, source, engine, rounds or _USUAL_ROUNDS)
    return as_saved(metric.reference.with_flat(rows))
