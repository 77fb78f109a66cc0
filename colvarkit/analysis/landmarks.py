"""Frames that stand for a whole run, each as far as possible from those before it."""

from functools import partial
from typing import NamedTuple

import numpy as np

from colvarkit.analysis.matrix import squares_from
from colvarkit.core.block import Block
from colvarkit.core.machine import require_memory
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError
from colvarkit.runtime.analysis import Analysis, Listed
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source

MOST_CANDIDATES = 20_000
CANDIDATE_BYTES = 100 << 20
# So many landmarks are enough to tell which frames of a long run lie outside the sample.
_SCOUTS = 64
_SHORTLIST = 512
_CANDIDATES_AT_A_TIME = 512


class Landmarks(NamedTuple):
    """The frames that stand for a run.

    `metric` measures from the `frames`, and `distances` (L, L) are those between them.

    `original` is the same metric, measured from the user's reference.
    """

    frames: Block
    metric: CompleteMetric
    distances: np.ndarray
    original: CompleteMetric


def _without_nan(frames: Block) -> Block:
    return frames.frames(np.flatnonzero(~frames.broken()))


def _picks_among_the_farthest(metric: CompleteMetric, candidates: Block, nearest: np.ndarray, most: int) -> list[int]:
    """Return the next landmarks, for as long as they are sure to be among the candidates that are now farthest.

    `nearest` holds each candidate's squared distance from the landmarks so far, which later ones can only lower.
    """
    by_distance = np.argsort(-nearest, kind="stable")
    shortlist = np.sort(by_distance[:_SHORTLIST])
    best_of_the_rest = nearest[by_distance[_SHORTLIST:]].max(initial=0)
    frames = metric.prepare(candidates.frames(shortlist))
    own = nearest[shortlist]
    picks: list[int] = []
    while len(picks) < most and own.max() > max(best_of_the_rest if picks else 0, 1e-20):
        farthest = int(np.argmax(own))
        picks.append(int(shortlist[farthest]))
        newest = metric.against(candidates.frames(shortlist[[farthest]]))
        own = np.minimum(own, newest.squared_distance(frames)[:, 0])
        own[farthest] = 0
    return picks


def _farthest_points(metric: CompleteMetric, candidates: Block, count: int, engine: Engine) -> Block:
    """Pick `count` frames, each the farthest from those before it.

    It starts from the first candidate, and ends early if all the rest are copies of those chosen.

    The candidates are measured from several new landmarks at once, which is much quicker than from each in turn.
    """
    if len(candidates) <= count:
        return candidates
    strips = [
        metric.prepare(candidates.frames(slice(first, first + _CANDIDATES_AT_A_TIME)))
        for first in range(0, len(candidates), _CANDIDATES_AT_A_TIME)
    ]
    chosen = [0]
    picks = [0]
    nearest = np.full(len(candidates), np.inf)
    with engine.progress(count, "landmarks") as advance:
        while picks and len(chosen) < count:
            newest = metric.against(candidates.frames(np.array(picks))).squared_distance
            nearest = np.minimum(nearest, np.vstack(list(engine.local_pool.map(newest, strips))).min(axis=1))
            nearest[chosen] = 0
            picks = _picks_among_the_farthest(metric, candidates, nearest, count - len(chosen))
            chosen += picks
            advance(len(picks))
    return candidates.frames(np.array(chosen))


def _least_squares(metric: CompleteMetric, block: Block) -> np.ndarray:
    return np.nan_to_num(metric.squared_distance(metric.prepare(block)).min(axis=1), posinf=0)


def _candidates(metric: CompleteMetric, source: Source, engine: Engine, count: int) -> Block:
    """Return all frames if they fit in memory.

    Else an even sample, and the frames of the run that are farthest from it.
    """
    request = metric.reference.request
    room = max(min(MOST_CANDIDATES, CANDIDATE_BYTES // (8 * metric.size)), 2 * count)
    require_memory(32 * metric.size * min(room, len(source)), f"choosing {count} landmarks", "Ask for fewer.")
    if len(source) <= room:
        return _without_nan(engine.load(source, request))
    sample = np.linspace(0, len(source) - 1, room - room // 4).astype(int)
    scouts = _farthest_points(metric, _without_nan(engine.load(source.take(sample), request)), _SCOUTS, engine)
    if len(scouts):
        against = metric.against(scouts)
        from_scouts = Analysis(request, against.bytes_per_frame, partial(_least_squares, against), Listed)
        squares = np.concatenate(engine.run(from_scouts, source))
        sample = np.union1d(sample, np.argsort(-squares, kind="stable")[: room // 4])
    return _without_nan(engine.load(source.take(sample), request))


def choose_landmarks(
    metric: CompleteMetric, source: Source, engine: Engine, *, count: int, n_dimensions: int
) -> Landmarks:
    """Choose at most `count` landmarks among the frames of a run, or all frames if it has no more."""
    if min(len(source), count) <= n_dimensions:
        raise ColvarError(
            f"a map in {n_dimensions} dimensions needs at least {n_dimensions + 1} frames and landmarks, "
            f"found {min(len(source), count)}. Choose more, or lower `dim=`."
        )
    size = min(count, len(source))
    require_memory(size * (96 * size + metric.bytes_per_reference), f"a map of {size} landmarks", "Ask for fewer.")
    frames = _farthest_points(metric, _candidates(metric, source, engine, count), count, engine)
    if len(frames) <= n_dimensions:
        raise ColvarError(
            f"a map in {n_dimensions} dimensions needs {n_dimensions + 1} different frames, found {len(frames)}."
        )
    against = metric.against(frames)
    distances = np.sqrt(squares_from(against, frames))
    np.fill_diagonal(distances, 0)
    return Landmarks(frames, against, (distances + distances.T) / 2, original=metric)
