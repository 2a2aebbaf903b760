"""The NetworkX backend beside NetworkX alone and rustnx, with conversion included.

FOLDER holds facebook_combined.txt (SNAP). Install rustnx with `.venv/bin/pip install --pre rustnx`.
"""

import argparse
import os
import sys
import timeit
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

os.environ["RAYON_NUM_THREADS"] = "2"

import networkx as nx
import numpy as np
from harness import alternate, output_of, parse_options, print_table, seconds_of
from inputs import random_graph, road_like

OURS = "timely_graphs"
RUNS = 7


def with_lengths(graph):
    lengths = np.random.default_rng(0).integers(1, 256, graph.number_of_edges()).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths, strict=True)), "weight")
    return graph


def facebook(folder):
    return with_lengths(nx.read_edgelist(folder / "facebook_combined.txt", nodetype=int))


def streets(side):
    """As OSMnx gives them: a directed multigraph whose lengths are NumPy's floats."""
    roads, graph = road_like(side), nx.MultiDiGraph()
    for (start, end), length in zip(roads.edges().tolist(), roads.weights, strict=True):
        graph.add_edges_from([(start, end), (end, start)], weight=length)
    return graph


def uncached(function, graph, backend, answers):
    graph.__networkx_cache__.clear()
    return seconds_of(lambda: answers.update({backend: function(graph, backend=backend)}))


def compare(function, graph, backends, with_networkx):
    """Median seconds by backend. NetworkX, which takes up to minutes, runs once."""
    answers = {}
    contenders = {name: partial(uncached, function, graph, name, answers) for name in backends}
    alternate(contenders, 1)  # loads the kernels
    seconds = alternate(contenders, RUNS)
    if with_networkx:
        seconds["networkx"] = uncached(function, graph, "networkx", answers)
    for answer in answers.values():
        np.testing.assert_allclose(
            [answer[key] for key in answers[OURS]], list(answers[OURS].values()), rtol=1e-9
        )
    return seconds


MEASURES = {
    "betweenness": nx.betweenness_centrality,
    "weighted": partial(nx.betweenness_centrality, weight="weight"),
    "edges": nx.edge_betweenness_centrality,
    "closeness": nx.closeness_centrality,
}


def show_networkx(folder):
    rows, graph = [], facebook(folder)
    jobs = [(f"Facebook, {name}", function, graph) for name, function in MEASURES.items()]
    jobs.append(("2,500 crossings, weighted", MEASURES["weighted"], streets(50)))
    for name, function, graph in jobs:
        seconds = compare(function, graph, [OURS], with_networkx=True)
        rows.append([name, seconds["networkx"], seconds[OURS], seconds["networkx"] / seconds[OURS]])
    print_table("Seconds, conversion included", ["job", "NetworkX", "backend", "times as fast"], rows)


def show_rustnx(folder):
    inputs = {"Facebook": facebook(folder)}
    for nodes, edges in (10_000, 20_000), (5_000, 50_000):
        graph = nx.empty_graph(nodes)
        graph.add_edges_from(random_graph(nodes, edges).edges().tolist())
        inputs[f"random {nodes:,} / {edges:,}"] = with_lengths(graph)
    rows = []
    for name, function in MEASURES.items():
        timings = [compare(function, graph, [OURS, "rustnx"], False) for graph in inputs.values()]
        rows.append([name, *(f"{each[OURS]:.3f} ({each['rustnx'] / each[OURS]:.1f})" for each in timings)])
    print_table("Seconds, conversion included, and times as fast as rustnx", ["measure", *inputs], rows)


def automatic_and_not(work, runs, timer=seconds_of):
    def with_priority(priority):
        with nx.config.backend_priority(algos=priority):
            return timer(work)

    seconds = alternate({"off": partial(with_priority, []), "on": partial(with_priority, [OURS])}, runs)
    return seconds["off"], seconds["on"]


def finished(function, *args, **kwargs):
    answer = function(*args, **kwargs)
    if isinstance(answer, Iterator):
        deque(answer, 0)


def show_loops(folder):
    """Programs that make many calls. Each run starts from a graph that is not converted."""
    social, roads, small = (
        facebook(folder),
        streets(150),
        nx.connected_watts_strogatz_graph(300, 6, 0.1, seed=0),
    )
    nx.betweenness_centrality(roads, 8, backend=OURS)

    def from_each(function, graph, count, **options):
        graph.__networkx_cache__.clear()
        for root in islice(graph, count):
            function(graph, root, **options)

    by_hops, by_length = nx.single_source_shortest_path_length, nx.single_source_dijkstra_path_length
    jobs = {
        "girvan_newman on 300 nodes, first split": lambda: next(nx.community.girvan_newman(small)),
        "all pairs by hops, Facebook": partial(finished, nx.all_pairs_shortest_path_length, social),
        "all pairs by length, 900 crossings": partial(
            finished, nx.all_pairs_dijkstra_path_length, streets(30)
        ),
        "200 searches by hops, Facebook": partial(from_each, by_hops, social, 200),
        "50 searches by length, 22,500 crossings": partial(from_each, by_length, roads, 50),
        "2,000 there with a cutoff of 17": partial(from_each, by_length, roads, 2000, cutoff=17),
        "20,000 there with a cutoff of 1.6": partial(from_each, by_length, roads, 20_000, cutoff=1.6),
    }
    rows = [
        [name, *(seconds := automatic_and_not(work, 3)), seconds[0] / seconds[1]]
        for name, work in jobs.items()
    ]
    print_table("Seconds under automatic dispatch", ["job", "NetworkX", "backend", "times as fast"], rows)


def show_karate(_):
    graph = nx.karate_club_graph()
    nx.betweenness_centrality(graph, backend=OURS)
    arguments = {"subset": ([0, 1], [33]), "multi_source": ([0, 1],), "single_": (0,)}
    calls = {"cutoff=1": partial(nx.single_source_shortest_path_length, graph, 0, 1)}
    for name in nx.utils.backends.backend_info[OURS]["functions"]:
        given = next((each for part, each in arguments.items() if part in name), ())
        function = getattr(nx, name, None) or (lambda graph: next(nx.community.girvan_newman(graph)))
        calls[name] = partial(finished, function, graph, *given)
    rows = []
    for name, call in calls.items():
        number = 1 + int(0.01 / timeit.timeit(call, number=3))
        off, on = automatic_and_not(call, 21, partial(timeit.timeit, number=number))
        rows.append([name, 1e6 * off / number, 1e6 * on / number, on / off])
    print_table("Microseconds on the karate club", ["call", "priority off", "on", "times as slow"], rows)


def show_import(_):
    def milliseconds(module):
        program = f"import importlib.metadata, timeit; print(timeit.timeit('import {module}', number=1))"
        return 1e3 * float(output_of([sys.executable, "-c", program]))

    medians = alternate({name: partial(milliseconds, name) for name in ("networkx", "_timely_graphs")}, RUNS)
    print_table("Milliseconds to import", ["networkx", "our part of that"], [list(medians.values())])


def main():
    shown = show_networkx, show_rustnx, show_loops, show_karate, show_import
    sections = {each.__name__.removeprefix("show_"): each for each in shown}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=Path, metavar="FOLDER", required=True)
    options = parse_options(parser, sections)
    nx.config.backends[OURS].workers = 2
    for name in options.sections:
        sections[name](options.graphs)


if __name__ == "__main__":
    main()
