"""Seeded random graphs and arguments, against NetworkX itself."""

import random

import networkx as nx
import numpy as np
import pytest
from answers import OURS, check

from graphs.backend.arrays import converted

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
LABELS = [lambda n: n, lambda n: f"n{n}", lambda n: ("at", n), lambda n: n + 0.5, lambda n: frozenset([n])]
# Tenths tie on paper, and only now and then in floats.
WEIGHTS = {
    "ints": [1, 2, 3],
    "whole floats": [1.0, 2.0, 3.0],
    "tenths": [0.1, 0.2, 0.3, 0.4, 0.7],
    "numpy floats": list(np.array([0.1, 0.2, 0.3, 1.0])),
    "numpy ints": list(np.arange(1, 4)),
    "mixed or missing": [None, 1, 2, 1.0, 2.0, 0.5, True, np.float64(1), np.int64(2)],
    "missing": [None],
}
SEEDS = range(6)


def random_graph(rng, kind, weights):
    """With loops, parallel edges, hanging trees, and either isolated nodes or none that another cannot reach."""
    nodes = [rng.choice(LABELS)(n) for n in range(rng.choice([1, 2, 3, 6, 12, 40]))]
    rng.shuffle(nodes)
    pairs = [(rng.choice(nodes), rng.choice(nodes)) for _ in range(rng.randrange(2 * len(nodes)))]
    if rng.random() < 0.6:
        tree = [(node, rng.choice(nodes[:at])) for at, node in enumerate(nodes) if at]
        pairs += tree + [pair[::-1] for pair in tree] * kind().is_directed()
    pairs += rng.sample(pairs, len(pairs) // 4)
    rng.shuffle(pairs)
    graph = nx.empty_graph(nodes, kind)
    for pair in pairs:
        weight = rng.choice(weights)
        graph.add_edge(*pair, **{} if weight is None else {"w": weight})
    return graph


def some(rng, graph):
    return rng.choices(list(graph), k=rng.randrange(len(graph) + 1))


def check_betweenness(rng, graph, weight):
    options = {"weight": weight, "normalized": rng.random() < 0.5}
    sample = {"k": rng.choice([0, 1, 2, len(graph) // 2, len(graph), len(graph) + 1]), "seed": 7}
    for given in ({}, sample):
        check("betweenness_centrality", graph, **options, **given)
        check("betweenness_centrality", graph, **options, **given, endpoints=True)
        check("edge_betweenness_centrality", graph, **options, **given)
    for name in ("betweenness_centrality_subset", "edge_betweenness_centrality_subset"):
        check(name, graph, some(rng, graph), [*some(rng, graph), "absent"], **options)
        check(name, graph, some(rng, graph), graph, **options)
        check(name, graph, ["absent"], graph, **options)
        check(name, graph, graph, None, **options)


def check_distances(rng, graph, weight):
    node = rng.choice([*graph, "absent", ["no node"]])
    check("closeness_centrality", graph, distance=weight, wf_improved=rng.random() < 0.5)
    check("closeness_centrality", graph, node, weight)
    for nbunch, sources in (None, None), (some(rng, graph), None), (some(rng, graph), some(rng, graph)):
        check("harmonic_centrality", graph, nbunch, weight, sources)
    for v in None, node, 12345, [*some(rng, graph), "absent"]:
        check("eccentricity", graph, v, weight=weight)
    for name in "diameter", "radius", "center", "periphery":
        check(name, graph, weight=weight)
        check(name, graph, usebounds=True)
        check(name, graph, {each: rng.randrange(3) for each in graph})
    check(
        "average_shortest_path_length", graph, weight, rng.choice([None, "unweighted", "dijkstra", "other"])
    )
    check("wiener_index", graph, weight)

    cutoff = rng.choice([None, None, -1, 0, 0.6, 1, 1.5, 3, np.int64(2), float("nan"), float("inf")])
    for ends in {}, {"source": node}, {"target": node}:
        check("shortest_path_length", graph, **ends, weight=weight)
    check("single_source_shortest_path_length", graph, node, cutoff)
    check("single_target_shortest_path_length", graph, node, cutoff)
    check("all_pairs_shortest_path_length", graph, cutoff)
    check("single_source_dijkstra_path_length", graph, node, cutoff, weight)
    check("multi_source_dijkstra_path_length", graph, some(rng, graph), cutoff, weight)
    check("all_pairs_dijkstra_path_length", graph, cutoff, weight)


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("weights", [*WEIGHTS, None])
def test_every_function(kind, weights):
    for seed in SEEDS:
        rng = random.Random(f"{seed} {kind} {weights}")
        graph, weight = random_graph(rng, kind, WEIGHTS[weights or "ints"]), weights and "w"
        check_betweenness(rng, graph, weight)
        check_distances(rng, graph, weight)


@pytest.mark.parametrize("kind", CLASSES)
def test_distances_with_lengths_of_zero(kind):
    for seed in SEEDS:
        rng = random.Random(seed)
        check_distances(rng, random_graph(rng, kind, rng.choice([[0, 0, 1, 0.5], [0.0], [0, 1]])), "w")


@pytest.mark.parametrize("kind", CLASSES)
def test_views(kind):
    for seed in SEEDS[:3]:
        rng = random.Random(seed)
        graph = random_graph(rng, kind, WEIGHTS["tenths"])
        view = graph.subgraph([next(iter(graph)), *some(rng, graph), *some(rng, graph)])
        view = view.reverse(copy=False) if view.is_directed() else view
        check_betweenness(rng, view, "w")
        check_distances(rng, view, "w")


@pytest.mark.parametrize("kind", CLASSES)
def test_the_graph_with_no_nodes(kind):
    for name in "betweenness_centrality", "closeness_centrality", "eccentricity", "center", "wiener_index":
        check(name, kind())
    assert check("single_source_shortest_path_length", kind(), 0) is nx.NodeNotFound


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", [None, "w"])
def test_three_workers_on_a_road_like_graph(kind, weight, monkeypatch):
    monkeypatch.setattr(converted, "_WORK_FOR_A_THREAD", 1)
    rng, graph = random.Random(0), kind(nx.grid_2d_graph(9, 11))
    graph.add_edges_from([((0, 0), "lane"), ("lane", (0, 0)), ("lane", "farm"), ("farm", "lane")])
    for *_, attributes in graph.edges(data=True):
        attributes["w"] = rng.choice(WEIGHTS["tenths"])
    with nx.config.backends.timely_graphs(workers=3):
        for name in "betweenness_centrality", "edge_betweenness_centrality", "eccentricity", "periphery":
            check(name, graph, weight=weight)
        check("edge_betweenness_centrality_subset", graph, graph, some(rng, graph), weight=weight)
        check("harmonic_centrality", graph, distance=weight)


def test_float_lengths_tie_only_when_equal():
    graph = nx.Graph([("a", "b", {"w": 0.1}), ("b", "c", {"w": 0.2}), ("a", "c", {"w": 0.3})])
    assert nx.betweenness_centrality(graph, weight="w", backend=OURS)["b"] == 0


def test_scores_that_are_equal_on_paper_are_equal():
    scores = nx.edge_betweenness_centrality(nx.hypercube_graph(6), backend=OURS)
    assert len(set(scores.values())) == 1
    ring = nx.Graph((node, (node + 1) % 100, {"w": 0.1}) for node in range(100))
    assert len(set(nx.closeness_centrality(ring, distance="w", backend=OURS).values())) == 1


@pytest.mark.parametrize("seed", [random.Random, np.random.RandomState, np.random.default_rng])
def test_a_sample_leaves_the_generator_as_networkx_does(seed):
    graph, generators = nx.karate_club_graph(), {backend: seed(3) for backend in (OURS, "networkx")}
    ours, theirs = (
        nx.betweenness_centrality(graph, 5, seed=rng, backend=name) for name, rng in generators.items()
    )
    assert ours == pytest.approx(theirs)
    assert generators[OURS].random() == generators["networkx"].random()


def test_girvan_newman():
    graph = nx.les_miserables_graph()
    ours, theirs = (nx.community.girvan_newman(graph, backend=name) for name in (OURS, "networkx"))
    assert [next(ours) for _ in range(3)] == [next(theirs) for _ in range(3)]
