"""The undirected graphs that the benchmarks of the library make for themselves."""

import numpy as np

import graphs


def undirected(nodes, edges, weights=None):
    graph = graphs.IndexedEdgeList(nodes, directed=False)
    graph.add_edges(edges, weights=weights)
    return graph


def random_graph(nodes, edges):
    """Without loops or parallel edges, on whose paths the libraries do not agree."""
    rng = np.random.default_rng(0)
    pairs = np.unique(np.sort(rng.integers(nodes, size=(2 * edges, 2))), axis=0)
    return undirected(nodes, rng.permutation(pairs[pairs[:, 0] != pairs[:, 1]])[:edges])


def with_random_lengths(graph):
    """Whole numbers from 1 to 255, as in the GAP benchmarks."""
    lengths = np.random.default_rng(0).integers(1, 256, graph.edge_count)
    return undirected(graph.vertex_count, graph.edges(), lengths)


def grid(side):
    return undirected(side * side, _grid_pairs(side))


def road_like(side):
    """A grid whose points are each moved a little, with a quarter of its edges gone. Lengths are straight lines."""
    rng = np.random.default_rng(0)
    points = np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.4, 0.4, (side * side, 2))
    pairs = _grid_pairs(side)
    pairs = pairs[rng.random(len(pairs)) < 0.75]
    return undirected(side * side, pairs, np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T))


def _grid_pairs(side):
    ids = np.arange(side * side).reshape(side, side)
    neighbours = (ids[:, :-1], ids[:, 1:]), (ids[:-1], ids[1:])
    return np.concatenate([np.stack(ends, axis=-1).reshape(-1, 2) for ends in neighbours])
