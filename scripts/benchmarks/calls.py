"""Whole library calls beside their peers, in a script and then with another thread alive, as in a notebook.

FOLDER holds facebook_combined.txt (SNAP). Each library is timed on its own kind of graph, made beforehand.
"""

import argparse
import threading
import timeit
from functools import partial
from itertools import cycle
from pathlib import Path

import networkx
import numpy as np
from harness import alternate, as_if_first, print_table, seconds_of
from scipy.sparse.csgraph import breadth_first_order

import graphs

ROOTS = 12  # spread evenly over the vertices, and taken in turn


def random_graph(nodes, edges, directed):
    graph = graphs.IndexedEdgeList(nodes, directed)
    graph.add_edges(graphs.gnm_edges(nodes, edges))
    return graph


def mean_seconds(search, roots, repeats):
    return timeit.timeit(lambda: search(next(roots)), number=repeats) / repeats


def first_call(graph):
    return seconds_of(partial(graphs.bfs, graph.copy(), 0))


def search_row(name, graph, runs):
    """SciPy gets a symmetric matrix of floats and is told that it is directed, which is its fastest case."""
    in_igraph, matrix = graph.to_igraph(), graph.to_scipy().astype(float)
    calls = {
        "SciPy": partial(breadth_first_order, matrix),
        "igraph": in_igraph.bfs,
        "again": partial(graphs.bfs, graph),
        "again, 2 workers": partial(graphs.bfs, graph, workers=2),
    }
    if graph.edge_count < 10**5:
        in_networkx = networkx.Graph(graph.edges().tolist())
        calls["networkx"] = partial(networkx.single_source_shortest_path_length, in_networkx)
    reached = {np.count_nonzero(calls[each](0).distance >= 0) for each in ("again", "again, 2 workers")}
    if reached != {len(calls["SciPy"](0)[0])}:
        raise RuntimeError("SciPy reached other vertices")
    repeats = min(200, 1 + 10**6 // graph.edge_count)
    roots = np.linspace(0, graph.vertex_count - 1, ROOTS, dtype=int).tolist()
    timers = {each: partial(mean_seconds, call, cycle(roots), repeats) for each, call in calls.items()}
    found = alternate(timers | {"first": partial(first_call, graph)}, runs)
    columns = ["networkx", "SciPy", "igraph", "first", "again", "again, 2 workers"]
    return [name, *(found[each] * 1000 if each in found else "" for each in columns)]


def show(setting, facebook, runs):
    karate = graphs.IndexedEdgeList.from_graph(list(networkx.karate_club_graph().edges), directed=False)
    rows = [search_row("karate club", karate, runs), search_row("Facebook", facebook, runs)]
    for name, nodes in (("200k / 2M", 200_000), ("1M / 10M", 10**6)):
        for kind in "directed", "undirected":
            graph = random_graph(nodes, 10 * nodes, kind == "directed")
            rows.append(search_row(f"{name}, {kind}", graph, runs))
    header = ["graph", "networkx", "SciPy", "igraph", "`graphs.bfs`, first", "again", "again, 2 workers"]
    print_table(f"One search {setting}, ms", header, rows)

    calls = {workers: partial(graphs.betweenness, facebook, workers=workers) for workers in (1, 2)}
    calls[2]()
    timed = {key: lambda call=call: seconds_of(as_if_first(call)) for key, call in calls.items()}
    one, two = alternate(timed, 3 * runs).values()
    header = ["1 worker", "2 workers", "ratio"]
    print_table(f"Betweenness of Facebook {setting}, ms", header, [(one * 1000, two * 1000, two / one)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=Path, metavar="FOLDER", required=True)
    parser.add_argument("--runs", type=int, default=7, help="alternating runs, of which the median counts")
    options = parser.parse_args()
    facebook = graphs.read(options.graphs / "facebook_combined.txt", directed=False)
    show("in a script", facebook, options.runs)
    threading.Thread(target=threading.Event().wait, daemon=True).start()
    show("with another thread alive", facebook, options.runs)
