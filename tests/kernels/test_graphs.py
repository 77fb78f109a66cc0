"""The graph kernels against scipy."""

import numpy as np
import pytest
from scipy.sparse import coo_matrix, csgraph

from colvarkit.kernels.graphs import as_tree, connected_groups, shortest_ways, without_cycles


@pytest.mark.parametrize("n_edges", [0, 30, 70, 400])
def test_pieces_trees_and_ways(rng, n_edges):
    edges = rng.permutation(np.argwhere(np.tri(60, k=-1)))[:n_edges]
    lengths = rng.uniform(1, 9, n_edges)
    graph = coo_matrix((lengths, tuple(edges.T)), shape=(60, 60))
    pieces = connected_groups(60, edges)
    assert pieces.tolist() == csgraph.connected_components(graph, directed=False)[1].tolist()

    lightest = without_cycles(60, edges[np.argsort(lengths)])
    assert graph.toarray()[tuple(lightest.T)].sum() == pytest.approx(csgraph.minimum_spanning_tree(graph).sum())

    roots = np.unique(pieces, return_index=True)[1]
    parents, depths = shortest_ways(60, edges, lengths, roots)
    np.testing.assert_allclose(depths, csgraph.dijkstra(graph, directed=False, indices=roots, min_only=True))
    np.testing.assert_allclose(depths - depths[parents], (graph + graph.T).toarray()[np.arange(60), parents])


def test_a_tree_lists_parents_first():
    assert as_tree(4, np.array([[1, 3], [3, 0], [2, 1]])).tolist() == [[0, 0], [3, 0], [1, 3], [2, 1]]
