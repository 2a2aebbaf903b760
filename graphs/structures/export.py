"""Graphs for other libraries. Each is imported only when it is asked for."""

from typing import Any

import numpy as np

from graphs.errors import InputError
from graphs.structures.edges import EdgeArrays, both_directions, simplified


def to_scipy(edges: EdgeArrays) -> Any:
    from scipy.sparse import csr_array

    arcs = both_directions(edges)
    if arcs.weights is not None:
        arcs = simplified(arcs, keep_loops=True)  # SciPy would add up the weights of parallel edges
    values = np.ones(len(arcs.sources), np.int64) if arcs.weights is None else arcs.weights
    return csr_array((values, (arcs.sources, arcs.targets)), shape=(edges.nodes, edges.nodes))


def to_networkx(edges: EdgeArrays) -> Any:
    import networkx as nx

    nodes = list(range(edges.nodes) if edges.labels is None else edges.labels)
    if len(set(nodes) - {None}) < edges.nodes:
        raise InputError("networkx needs a label for every vertex, and no two alike")
    if len(simplified(edges, keep_loops=True).sources) < len(edges.sources):
        graph = nx.MultiDiGraph() if edges.directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph() if edges.directed else nx.Graph()
    graph.add_nodes_from((node, {}) for node in nodes)
    pairs = ((nodes[source], nodes[target]) for source, target in _pairs(edges))
    if edges.weights is None:
        graph.add_edges_from(pairs)
    else:
        graph.add_weighted_edges_from(
            (*pair, weight) for pair, weight in zip(pairs, edges.weights.tolist(), strict=True)
        )
    return graph


def to_igraph(edges: EdgeArrays) -> Any:
    import igraph

    attributes = {} if edges.labels is None else {"name": list(edges.labels)}
    weights = {} if edges.weights is None else {"weight": edges.weights.tolist()}
    return igraph.Graph(
        edges.nodes, list(_pairs(edges)), edges.directed, vertex_attrs=attributes, edge_attrs=weights
    )


def _pairs(edges: EdgeArrays) -> "zip[tuple[int, int]]":
    return zip(edges.sources.tolist(), edges.targets.tolist(), strict=True)
