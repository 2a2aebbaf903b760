"""Building edge lists, beside igraph."""

import argparse
from functools import partial

import igraph
import numpy as np
from harness import alternate, parse_options, print_table, seconds_of
from inputs import random_graph

import graphs


def one_at_a_time(graph, neighbours, pairs):
    for source, target in pairs:
        graph.add_edge(source, target)
        neighbours(graph, source)


def building_row(name, ours, theirs, runs):
    """`ours` takes the class to build."""
    calls = {"igraph": theirs} | {
        k: partial(ours, k) for k in (graphs.IndexedEdgeList, graphs.CachedEdgeList)
    }
    peer, *own = alternate({key: partial(seconds_of, call) for key, call in calls.items()}, runs).values()
    return [name, peer, *own, peer / max(own)]


def at_once_row(name, nodes, edges, runs):
    ours = lambda kind: kind(nodes, directed=False).add_edges(edges)  # noqa: E731
    return building_row(name, ours, lambda: igraph.Graph(nodes).add_edges(edges), runs)


def print_building(title, rows):
    header = ["edges", "igraph", "IndexedEdgeList", "CachedEdgeList", "times igraph, the slower"]
    print_table(f"Adding {title}, seconds", header, rows)


def show_adding():
    edges = random_graph(10_000, 20_000).edges()  # also loads the kernels
    pairs = list(map(tuple, edges.tolist()))
    rows = [
        building_row(
            "one at a time, a query after each",
            lambda kind: one_at_a_time(kind(10_000, directed=False), kind.neighbours, pairs),
            lambda: one_at_a_time(igraph.Graph(10_000), igraph.Graph.neighbors, pairs),
            runs=3,
        ),
        at_once_row("at once, a list of pairs", 10_000, pairs, runs=21),
        at_once_row("at once, an array", 10_000, edges, runs=21),
    ]
    print_building("20,000 undirected edges to 10,000 vertices", rows)


def show_bulk():
    random_graph(10_000, 20_000)  # loads the kernels
    edges = np.random.default_rng(0).integers(1_000_000, size=(10_000_000, 2))
    pairs = list(zip(*edges.T.tolist(), strict=True))
    rows = [
        at_once_row("at once, a list of pairs", 1_000_000, pairs, runs=3),
        at_once_row("at once, an array", 1_000_000, edges, runs=3),
    ]
    print_building("10M undirected edges to 1M vertices", rows)


def main():
    sections = {"adding": show_adding, "bulk": show_bulk}
    for name in parse_options(argparse.ArgumentParser(description=__doc__), sections).sections:
        sections[name]()


if __name__ == "__main__":
    main()
