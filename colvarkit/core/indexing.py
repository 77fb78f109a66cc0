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


def connected_groups(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    """Number the nodes of a graph from 0 in order, so that those joined by `edges` (n, 2) share a number."""
    # scipy's graphs would take longer to import than a short job takes.
    import rustworkx

    joined, ends = np.unique(edges, return_inverse=True)
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(zip(*ends.reshape(-1, 2).T.tolist(), strict=True)))
    first_nodes = np.arange(n_nodes)
    for group in rustworkx.connected_components(graph):
        nodes = joined[list(group)]
        first_nodes[nodes] = nodes.min()
    return np.unique(first_nodes, return_inverse=True)[1]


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
