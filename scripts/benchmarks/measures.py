"""Betweenness, closeness and the diameter on two cores, beside igraph, rustnx, NetworKit and rustworkx.

FOLDER holds facebook_combined.txt (SNAP) and rome99.gr (DIMACS 9). Each library is timed on its own kind of graph,
made beforehand, and its answers are checked against ours. A peer stops taking turns once it has had ten seconds.

rustnx is no dependency, even of the benchmarks: install it with `.venv/bin/pip install --pre rustnx`.
"""

import argparse
import os
import statistics
import time
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

os.environ["RAYON_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "2"

import igraph
import networkit
import networkx as nx
import numpy as np
import rustworkx
from harness import BIN, alternate, as_if_first, parse_options, peak_pss, print_table, seconds_of
from inputs import grid, random_graph, road_like, with_random_lengths

import graphs
from graphs.metrics.traversal.adjacency import ROUNDING

WORKERS = 2
RUNS = 7
PEER_SECONDS = 10
CUTOFF = 17.25  # reaches about 500 vertices of `road_like`


def unweighted_peers(graph):
    """For each peer, a call that returns betweenness, and what to multiply it by to count a pair once."""
    pairs = list(map(tuple, graph.edges().tolist()))
    for_networkit = networkit.Graph(graph.vertex_count, directed=graph.directed)
    for source, target in pairs:
        for_networkit.addEdge(source, target)
    for_rustworkx = rustworkx.PyDiGraph() if graph.directed else rustworkx.PyGraph()
    for_rustworkx.add_nodes_from(range(graph.vertex_count))
    for_rustworkx.add_edges_from_no_data(pairs)
    return {
        "igraph": (graph.to_igraph().betweenness, 1),
        "NetworKit": (
            lambda: networkit.centrality.Betweenness(for_networkit).run().scores(),
            1 if graph.directed else 0.5,
        ),
        "rustworkx": (lambda: list(rustworkx.betweenness_centrality(for_rustworkx, False).values()), 1),
    }


class Contenders:
    """A method for each measure gives our call, and for each peer its call and how to read the answer."""

    def __init__(self, graph):
        self.ours, self.pairs = graph, list(map(tuple, graph.edges().tolist()))
        self.igraph = igraph.Graph(graph.vertex_count, self.pairs, graph.directed)
        self.igraph.es["weight"] = lengths = graph.weights.tolist()
        made = nx.empty_graph(graph.vertex_count, nx.DiGraph if graph.directed else nx.Graph)
        made.add_weighted_edges_from((*ends, each) for ends, each in zip(self.pairs, lengths, strict=True))
        self.rustnx = import_module("rustnx").from_networkx(made, weights=["weight"])

    def betweenness(self):
        others = unweighted_peers(self.ours).items()
        return partial(graphs.betweenness, self.ours), {
            **{name: (call, partial(np.multiply, factor)) for name, (call, factor) in others},
            "rustnx": (partial(nx.betweenness_centrality, self.rustnx, normalized=False), by_vertex),
        }

    def weighted(self):
        theirs = partial(nx.betweenness_centrality, self.rustnx, normalized=False, weight="weight")
        return partial(graphs.betweenness, self.ours, weight=True), {
            "igraph": (partial(self.igraph.betweenness, weights="weight"), list),
            "rustnx": (theirs, by_vertex),
        }

    def edges(self):
        def by_edge(scores):
            return [scores.get(ends) or scores.get(ends[::-1], 0) for ends in self.pairs]

        return partial(graphs.edge_betweenness, self.ours), {
            "igraph": (self.igraph.edge_betweenness, list),
            "rustnx": (partial(nx.edge_betweenness_centrality, self.rustnx, normalized=False), by_edge),
        }

    def closeness(self):
        def zero_as_nan(scores):
            return [score or np.nan for score in by_vertex(scores)]

        return partial(graphs.closeness, self.ours, mode="in"), {
            "igraph": (partial(self.igraph.closeness, mode="in"), list),
            "rustnx": (partial(nx.closeness_centrality, self.rustnx, wf_improved=False), zero_as_nan),
        }


def by_vertex(scores):
    return [scores[vertex] for vertex in range(len(scores))]


def timed(call):
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


def seconds_by_contender(ours, peers):
    """Ours are named by their number of workers."""
    wanted = ours(workers=WORKERS)  # also loads the kernels
    calls = {name: call for name, (call, _) in peers.items()}
    calls |= {workers: partial(ours, workers=workers) for workers in (1, WORKERS)}
    samples = {name: [] for name in calls}
    for _ in range(RUNS):
        for name, call in calls.items():
            if name not in peers or sum(samples[name]) < PEER_SECONDS:
                seconds, answer = timed(call if name in peers else as_if_first(call))
                samples[name].append(seconds)
                found = peers[name][1](answer) if name in peers else answer
                np.testing.assert_allclose(found, wanted, rtol=1e-9, err_msg=str(name))
    return {name: statistics.median(seconds) for name, seconds in samples.items()}


def show_measure(measure, folder):
    small_world = {
        "Facebook": graphs.read(folder / "facebook_combined.txt", directed=False),
        "random 10,000 / 20,000": random_graph(10_000, 20_000),
        "random 5,000 / 50,000": random_graph(5_000, 50_000),
    }
    inputs = {name: with_random_lengths(each) for name, each in (small_world | {"grid": grid(100)}).items()}
    inputs["Rome"] = graphs.read(folder / "rome99.gr", weight=True, simplify=True)  # as networkx holds it
    rows = []
    for name, graph in inputs.items():
        seconds = seconds_by_contender(*measure(Contenders(graph)))
        rows.append(
            [name, *seconds.values(), *(seconds[peer] / seconds[WORKERS] for peer in ("igraph", "rustnx"))]
        )
    means = [statistics.geometric_mean(row[at] for row in rows[: len(small_world)]) for at in (-2, -1)]
    rows.insert(len(small_world), ["geometric mean", *[""] * len(seconds), *means])
    header = ["graph", *list(seconds)[:-2], "1 worker", "2 workers", "times igraph", "times rustnx"]
    print_table(f"{measure.__name__}, seconds for the whole call", header, rows)


def show_cutoff(_):
    roads, options = [road_like(316), road_like(1000)], {"weight": True, "cutoff": CUTOFF, "workers": WORKERS}
    calls = {graph: partial(graphs.betweenness, graph, **options) for graph in roads}
    answers = {graph: call() for graph, call in calls.items()}
    rows = []
    for graph, own in alternate(
        {graph: lambda call=call: seconds_of(as_if_first(call)) for graph, call in calls.items()}, RUNS
    ).items():
        theirs, nodes = graph.to_igraph(), graph.vertex_count
        some = np.random.default_rng(0).choice(nodes, 20).tolist()
        reach = np.mean([np.sum(np.less_equal(theirs.distances(v, weights="weight"), CUTOFF)) for v in some])
        # A path that ties with our cutoff is within it, and igraph's has no such leeway.
        peer, wanted = timed(partial(theirs.betweenness, weights="weight", cutoff=CUTOFF / (1 - ROUNDING)))
        np.testing.assert_allclose(answers[graph], wanted, rtol=1e-9)
        rows.append([nodes, graph.edge_count, round(reach), peer, own, 1e6 * own / nodes, peer / own])
    header = ["vertices", "edges", "reached", "igraph", "2 workers", "µs a source", "times igraph"]
    print_table("Weighted betweenness with a cutoff, seconds for the whole call", header, rows)


def show_memory(_):
    """Few samples keep the runs short. Each source takes the memory that it does in an exact run."""
    rows = []
    for side in (32, 316, 500, 707, 1000):
        made = f"import graphs, inputs; g = inputs.road_like({side}); "
        program = f"import sys; sys.path.append({str(Path(__file__).parent)!r}); {made}"
        calls = (f"weight=True, cutoff={CUTOFF}", "samples=64")
        commands = [
            [BIN / "python", "-c", f"{program}graphs.betweenness(g, workers=2, {each})"] for each in calls
        ]
        rows.append([side * side, *(peak_pss(command) // 2**20 for command in commands)])
    header = ["vertices", "by length, with a cutoff", "by hops, 64 samples"]
    print_table("Betweenness of a road-like graph on two workers, peak MiB", header, rows)


def show_diameter(folder):
    rows = []
    for name, graph, weight, has_peer in (
        ("Facebook", graphs.read(folder / "facebook_combined.txt", directed=False), None, True),
        ("random 10,000 / 20,000", random_graph(10_000, 20_000), None, True),
        ("road-like 10,000, by length", road_like(100), True, True),
        ("road-like 1M, by length", road_like(1000), True, False),
    ):
        ours = partial(graphs.diameter, graph, weight, WORKERS)
        found, own, peer = ours(), statistics.median(seconds_of(as_if_first(ours)) for _ in range(3)), ""
        if has_peer:
            peer, wanted = timed(partial(graph.to_igraph().diameter, weights=weight and "weight"))
            np.testing.assert_allclose(found, wanted, rtol=1e-9)
        rows.append([name, peer, own])
    print_table("The diameter, seconds for the whole call", ["graph", "igraph", "2 workers"], rows)


def main():
    measures = Contenders.betweenness, Contenders.weighted, Contenders.edges, Contenders.closeness
    sections = {measure.__name__: partial(show_measure, measure) for measure in measures}
    sections |= {"cutoff": show_cutoff, "memory": show_memory, "diameter": show_diameter}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=Path, metavar="FOLDER", required=True)
    options = parse_options(parser, sections)
    if any(measure.__name__ in options.sections for measure in measures) and not find_spec("rustnx"):
        parser.error("install rustnx first: .venv/bin/pip install --pre rustnx")
    for name in options.sections:
        sections[name](options.graphs)


if __name__ == "__main__":
    main()
