"""Small tools for arrays of indices."""

import numpy as np

# Numbers of frames. A range stands for evenly spaced ones, so that a long run takes no memory.
Ordinals = range | np.ndarray


def as_index(indices: list[int]) -> slice | np.ndarray:
    """Return a slice where that is possible, since it copies nothing."""
    first = indices[0] if indices else 0
    if indices == list(range(first, first + len(indices))):
        return slice(first, first + len(indices))
    return np.array(indices)


def starts_of_runs(*columns: np.ndarray) -> np.ndarray:
    """Tell which rows differ from the row before in any column. The first row counts."""
    is_start = np.zeros(len(columns[0]), bool)
    is_start[:1] = True
    for column in columns:
        is_start[1:] |= column[1:] != column[:-1]
    return is_start


def grouped(keys: np.ndarray) -> list[np.ndarray]:
    """Return the indices of each distinct key, with the groups in the order in which their keys first appear."""
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(starts_of_runs(keys[order]))[1:]) if len(keys) else []
    return sorted(groups, key=lambda indices: indices[0])


def earlier_equals(*columns: np.ndarray) -> np.ndarray:
    """Count, for each row, the earlier rows that are equal to it in every column."""
    order = np.lexsort(columns)
    is_start = starts_of_runs(*(column[order] for column in columns))
    counts = np.empty(len(order), np.int64)
    counts[order] = np.arange(len(order)) - np.flatnonzero(is_start)[np.cumsum(is_start) - 1]
    return counts


def as_array(ordinals: Ordinals) -> np.ndarray:
    return np.arange(ordinals.start, ordinals.stop, ordinals.step) if isinstance(ordinals, range) else ordinals


def compact(ordinals: np.ndarray) -> Ordinals:
    """Return evenly spaced numbers as a range, and any others as they are."""
    steps = np.diff(ordinals)
    if ordinals.ndim == 1 and len(steps) and steps[0] and (steps == steps[0]).all():
        return range(ordinals[0], ordinals[-1] + steps[0], steps[0])
    return ordinals


def subset(frames: Ordinals, which: Ordinals) -> Ordinals:
    """Return frames[which] for ascending `which`. Ranges stay ranges, so that a long run takes no memory."""
    if isinstance(which, range):
        return frames[which.start : which.stop : which.step]
    return frames.start + frames.step * which if isinstance(frames, range) else frames[which]


def distinct(values: np.ndarray) -> np.ndarray:
    """Return the distinct numbers in rising order. `np.unique` hashes them, which is many times slower than a sort."""
    in_order = np.sort(values, axis=None)
    return in_order[starts_of_runs(in_order)]


def _as_keys(values: np.ndarray) -> np.ndarray:
    """Return a number for each entry or row that is the same for equal ones, and almost never for others."""
    width = values.dtype.itemsize * int(np.prod(values.shape[1:]))
    row_bytes = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), width)
    if width % 8:
        row_bytes = np.pad(row_bytes, [(0, 0), (0, -width % 8)])
    first, *rest = row_bytes.view(np.uint64).T
    for word in rest:
        first = (first ^ (first >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + word
    return first


def factorized(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an index of each distinct entry or row, and for every entry the place of its kind among those.

    The kinds come in no particular order. For a long column of few texts this is far quicker than sorting them.
    """
    if not len(values) or not values.nbytes:
        return np.arange(min(len(values), 1)), np.zeros(len(values), np.int64)
    keys = _as_keys(values)
    kinds = distinct(keys)
    codes = np.searchsorted(kinds, keys)
    examples = np.empty(len(kinds), np.int64)
    examples[codes] = np.arange(len(codes))
    if (
        values[0].nbytes > keys.itemsize
        and (values[examples][codes].view(np.uint8) != np.ascontiguousarray(values).view(np.uint8)).any()
    ):
        return np.unique(values, axis=0, return_index=True, return_inverse=True)[1:]
    return examples, codes
