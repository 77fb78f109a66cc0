"""Connected pieces, lightest trees and shortest ways in a graph whose `edges` are rows of two nodes.

scipy has all of these, but takes longer to import than a short job takes to run.
"""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.numba_support.jit import inlined, kernel


@inlined
def _leader_of(node: int, leaders: np.ndarray) -> int:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@kernel()
def _join(edges: np.ndarray, leaders: np.ndarray, is_needed: np.ndarray) -> None:
    """Give each node the first node of its piece as its leader, and mark the edges that joined two pieces."""
    for edge in range(len(edges)):
        first, second = _leader_of(edges[edge, 0], leaders), _leader_of(edges[edge, 1], leaders)
        is_needed[edge] = first != second
        if first < second:
            leaders[second] = first
        else:
            leaders[first] = second
    for node in range(len(leaders)):
        leaders[node] = leaders[leaders[node]]


def _joined(n_nodes: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    leaders, is_needed = np.arange(n_nodes), np.zeros(len(edges), bool)
    if len(edges):
        _join(dense(edges, np.int64), leaders, is_needed)
    return leaders, is_needed


def connected_groups(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    """Number the nodes of a graph from 0 in order, so that those that edges join share a number."""
    leaders, _ = _joined(n_nodes, edges)
    return (np.cumsum(leaders == np.arange(n_nodes)) - 1)[leaders]


def without_cycles(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    """Return the edges that join what the earlier ones do not. Sorted by weight, they give the lightest tree."""
    return edges[_joined(n_nodes, edges)[1]]


@inlined
def _push(heap: np.ndarray, keys: np.ndarray, size: int, node: int, key: float) -> None:
    slot = size
    while slot and keys[(slot - 1) // 2] > key:
        heap[slot], keys[slot] = heap[(slot - 1) // 2], keys[(slot - 1) // 2]
        slot = (slot - 1) // 2
    heap[slot], keys[slot] = node, key


@inlined
def _drop_the_least(heap: np.ndarray, keys: np.ndarray, size: int) -> None:
    """Fill the top of a heap from its last entry, which is at `size`."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        heap[slot], keys[slot] = heap[child], keys[child]
        slot = child
    heap[slot], keys[slot] = heap[size], keys[size]


@kernel()
def _walk_from_roots(
    roots: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    lengths: np.ndarray,
    heap: np.ndarray,
    keys: np.ndarray,
    parents: np.ndarray,
    depths: np.ndarray,
) -> None:
    """Dijkstra's method. The edges of node k are those from `starts[k]` to before `starts[k + 1]`."""
    for root in roots:
        depths[root] = keys[0] = 0.0
        heap[0] = root
        size = 1
        while size:
            node, depth = heap[0], keys[0]
            size -= 1
            _drop_the_least(heap, keys, size)
            if depth > depths[node]:
                continue
            for edge in range(starts[node], starts[node + 1]):
                neighbour = neighbours[edge]
                if depth + lengths[edge] < depths[neighbour]:
                    depths[neighbour] = depth + lengths[edge]
                    parents[neighbour] = node
                    _push(heap, keys, size, neighbour, depths[neighbour])
                    size += 1


def shortest_ways(
    n_nodes: int, edges: np.ndarray, lengths: np.ndarray, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's parent on its shortest way to a root, and the length of that way. Lengths must be above 0.

    A root is its own parent at a depth of 0, and so is every node of a piece that has no root.
    """
    owners, neighbours = np.concatenate([edges, edges[:, ::-1]]).astype(np.int64).T
    order = np.argsort(owners, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(owners, minlength=n_nodes)))
    parents, depths = np.arange(n_nodes), np.full(n_nodes, np.inf)
    heap, keys = np.empty(len(order) + 1, np.int64), np.empty(len(order) + 1)
    both_ways = np.tile(lengths.astype(np.float64), 2)[order]
    _walk_from_roots(dense(roots, np.int64), starts, neighbours[order], both_ways, heap, keys, parents, depths)
    return parents, np.nan_to_num(depths, posinf=0)


def as_tree(n_nodes: int, edges: np.ndarray) -> np.ndarray:
    """Return a connected graph as rows of (node, parent), parents first. It starts from node 0, its own parent."""
    parents, depths = shortest_ways(n_nodes, edges, np.ones(len(edges)), np.zeros(1, np.int64))
    order = np.argsort(depths, kind="stable")
    return np.column_stack([order, parents[order]])
