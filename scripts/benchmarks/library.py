"""Betweenness and building edge lists, beside igraph, NetworKit and rustworkx on two cores.

FOLDER holds facebook_combined.txt (SNAP) and power.graph (DIMACS 10). Each library is timed on its own kind
of graph, made beforehand, and its scores are checked against ours. A peer's betweenness takes seconds, so it
runs once.
"""

import argparse
import os
import statistics
import time
from functools import partial
from pathlib import Path

os.environ["RAYON_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "2"

import igraph
import networkit
import numpy as np
import rustworkx
from harness import BIN, alternate, peak_pss, print_table, seconds_of

import graphs

WORKERS = 2
RUNS = 5


def undirected(nodes, edges):
    graph = graphs.IndexedEdgeList(nodes, directed=False)
    graph.add_edges(edges)
    return graph


def random_graph(nodes, edges):
    """Without loops or parallel edges, on whose paths the libraries do not agree."""
    rng = np.random.default_rng(0)
    pairs = np.unique(np.sort(rng.integers(nodes, size=(2 * edges, 2))), axis=0)
    return undirected(nodes, rng.permutation(pairs[pairs[:, 0] != pairs[:, 1]])[:edges])


def grid(side):
    return graphs.IndexedEdgeList.from_graph(igraph.Graph.Lattice([side, side], circular=False))


def peers_on(graph):
    """For each peer, a call that returns the scores, and what to multiply them by to count a pair once."""
    pairs = list(map(tuple, graph.edges().tolist()))
    for_networkit = networkit.Graph(graph.vertex_count)
    for source, target in pairs:
        for_networkit.addEdge(source, target)
    for_rustworkx = rustworkx.PyGraph()
    for_rustworkx.add_nodes_from(range(graph.vertex_count))
    for_rustworkx.add_edges_from_no_data(pairs)
    return {
        "igraph": (graph.to_igraph().betweenness, 1),
        "NetworKit": (lambda: networkit.centrality.Betweenness(for_networkit).run().scores(), 0.5),
        "rustworkx": (lambda: list(rustworkx.betweenness_centrality(for_rustworkx, False).values()), 1),
    }


def betweenness_row(name, graph):
    ours = graphs.betweenness(graph, workers=WORKERS)  # also loads the kernels
    calls = {workers: partial(graphs.betweenness, graph, workers=workers) for workers in (1, WORKERS)}
    own = alternate({workers: partial(seconds_of, call) for workers, call in calls.items()}, RUNS)
    peers = []
    for peer, (call, factor) in peers_on(graph).items():
        started = time.perf_counter()
        scores = call()
        peers.append(time.perf_counter() - started)
        np.testing.assert_allclose(ours, np.multiply(scores, factor), rtol=1e-9, err_msg=f"{peer} on {name}")
    return [name, *peers, own[1], own[WORKERS], min(peers) / own[WORKERS]]


def print_betweenness(title, rows):
    header = ["graph", "igraph", "NetworKit", "rustworkx", "1 worker", "2 workers", "times the fastest peer"]
    print_table(f"Exact betweenness of {title}, seconds for the whole call", header, rows)


def show_small_world(folder):
    rows = [
        betweenness_row("facebook_combined", graphs.read(folder / "facebook_combined.txt", directed=False)),
        betweenness_row("random 10,000 / 20,000", random_graph(10_000, 20_000)),
        betweenness_row("random 5,000 / 50,000", random_graph(5_000, 50_000)),
    ]
    mean = ["geometric mean", *[""] * 5, statistics.geometric_mean(row[-1] for row in rows)]
    print_betweenness("small-world graphs", [*rows, mean])


def show_deep(folder):
    rows = [
        betweenness_row("power", graphs.read(folder / "power.graph")),
        betweenness_row("100 x 100 grid", grid(100)),
    ]
    print_betweenness("deep graphs", rows)


def show_memory():
    """Sampling keeps the runs short. Each source takes the memory that it does in an exact run."""
    rows = []
    for nodes in (1_000, 100_000, 200_000, 400_000):
        program = (
            f"import graphs; g = graphs.IndexedEdgeList({nodes}, False); "
            f"g.add_edges(graphs.gnm_edges({nodes}, {5 * nodes})); graphs.betweenness(g, samples=256, workers=2)"
        )
        rows.append([nodes, 5 * nodes, peak_pss([BIN / "python", "-c", program]) // 2**20])
    print_table(
        "Betweenness on two workers, peak memory of all processes", ["vertices", "edges", "MiB"], rows
    )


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
    on_files = {"small-world": show_small_world, "deep": show_deep}
    sections = on_files | {"memory": show_memory, "adding": show_adding, "bulk": show_bulk}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(sections)}; default: all")
    parser.add_argument("--graphs", type=Path, metavar="FOLDER", help=f"needed for {' and '.join(on_files)}")
    options = parser.parse_args()
    chosen = options.sections or list(sections)
    for name in chosen:
        if name not in sections:
            parser.error(f"there is no section {name!r}")
        if name in on_files and options.graphs is None:
            parser.error(f"{name} needs --graphs, a folder with facebook_combined.txt and power.graph")
    for name in chosen:
        sections[name](*[options.graphs] if name in on_files else [])


if __name__ == "__main__":
    main()
