"""Graphs to search, and SciPy's answers for them."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra, shortest_path

import graphs

ALGORITHMS = ["auto", "push", "sorted", "hybrid"]


def edge_list(nodes, sources, targets, directed, weights=None):
    graph = graphs.IndexedEdgeList(nodes, directed=directed)
    graph.add_edges(np.column_stack((sources, targets)), weights=weights)
    return graph


def distances(nodes, sources, targets, directed, root):
    ends = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    matrix = coo_array((np.ones(len(sources)), ends), shape=(nodes, nodes)).tocsr()
    found = shortest_path(matrix, directed=directed, unweighted=True, indices=root)
    return np.where(np.isinf(found), -1, found).astype(np.int64)


def arcs(sources, targets, lengths, directed):
    if directed:
        return np.asarray(sources), np.asarray(targets), lengths
    return np.concatenate((sources, targets)), np.concatenate((targets, sources)), np.tile(lengths, 2)


def weighted_distances(nodes, sources, targets, lengths, roots):
    """Along arcs. The matrix is made by hand, or it would add up parallel ones and drop those of length zero."""
    order = np.argsort(sources, kind="stable")
    offsets = np.searchsorted(sources[order], np.arange(nodes + 1)).astype(np.int32)
    matrix = csr_array((lengths[order], targets[order].astype(np.int32), offsets), shape=(nodes, nodes))
    return dijkstra(matrix, indices=roots, min_only=True)


def assert_parents_lead_to_roots(sources, targets, lengths, roots, distance, parent):
    assert np.array_equal(parent < 0, np.isinf(distance))
    explains = (parent[targets] == sources) & (distance[sources] + lengths == distance[targets])
    is_explained = parent < 0
    is_explained[targets[explains]] = is_explained[roots] = True
    assert is_explained.all()
    above = np.where(parent < 0, roots[0], parent)
    for _ in range(len(parent).bit_length()):
        above = above[above]
    assert np.isin(above, roots).all()
    assert np.array_equal(parent[roots], roots)


def assert_is_a_tree(nodes, sources, targets, directed, root, distance, parent):
    assert parent[root] == root
    assert np.array_equal(parent < 0, distance < 0)
    children = np.flatnonzero(distance > 0)
    assert np.array_equal(distance[parent[children]] + 1, distance[children])
    sources, targets = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
    arcs = sources * nodes + targets
    if not directed:
        arcs = np.concatenate((arcs, targets * nodes + sources))
    arcs, claimed = np.sort(arcs), parent[children] * nodes + children  # `np.isin` takes twenty times as long
    assert np.array_equal(arcs[np.searchsorted(arcs, claimed)], claimed)


def path(nodes):
    return nodes, np.arange(nodes - 1), np.arange(1, nodes)


def grid(side):
    ids = np.arange(side * side).reshape(side, side)
    sources = np.concatenate((ids[:, :-1].ravel(), ids[:-1].ravel()))
    return side * side, sources, np.concatenate((ids[:, 1:].ravel(), ids[1:].ravel()))


def scrambled(nodes, sources, targets):
    """The same graph with neighbours on different workers. Vertex 0 keeps its number."""
    names = np.concatenate(([0], 1 + np.random.default_rng(0).permutation(nodes - 1)))
    return nodes, names[sources], names[targets]


def comet(head, tail):
    """A long path into a dense graph, and another out of it: the search must change direction both ways."""
    sources, targets = graphs.gnm_edges(head, 20 * head, seed=1)
    _, before, after = path(tail + 1)
    out = tail + head - 1
    return (
        head + 2 * tail,
        np.concatenate((before, sources + tail, before + out)),
        np.concatenate((after, targets + tail, after + out)),
    )


def star(leaves):
    return leaves + 1, np.zeros(leaves, int), np.arange(1, leaves + 1)
