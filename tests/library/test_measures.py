"""Every measure over all roots, with every option, against igraph and networkx."""

import math
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pytest

import graphs
from graphs import IndexedEdgeList, InputError
from graphs.metrics.diameter import Bounds

LENGTHS = {
    "hops": lambda rng, count: None,
    "many ties": lambda rng, count: rng.integers(1, 4, count).astype(float),
    "tenths": lambda rng, count: rng.integers(1, 30, count) / 10,
    "no ties": lambda rng, count: rng.random(count) + 1e-3,
    "far apart": lambda rng, count: 10 ** rng.uniform(-2, 3, count),
}
each_kind_of_length = pytest.mark.parametrize("kind", LENGTHS)
SEEDS = range(25)


@pytest.fixture(params=["at once", "one by one"])
def each_way(request, monkeypatch):
    monkeypatch.setattr(
        "graphs.metrics.traversal.runs.FEWEST_LANES", 1 if request.param == "at once" else 1000
    )


def assert_close(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=0)


def cases(kind, is_simple=False):
    """From forests to dense graphs, with loops, parallel edges and several components. Some take three workers."""
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        nodes = int(rng.integers(2, 25 if is_simple else 70))
        pairs = rng.integers(nodes, size=(int(nodes * rng.choice([0.5, 0.9, 1.3, 2, 6])), 2))
        graph = igraph.Graph(nodes, pairs.tolist(), directed=bool(seed % 2))
        if is_simple:
            graph.simplify(loops=False)
        yield graph, LENGTHS[kind](rng, graph.ecount()), rng, 3 if seed % 7 == 0 else 1


def some_of(graph, rng):
    return np.flatnonzero(rng.random(graph.vcount()) < 0.5).tolist() or [0]


def as_networkx(graph, lengths):
    """With exact lengths, as its floats tie only when equal."""
    made = nx.empty_graph(graph.vcount(), nx.DiGraph if graph.is_directed() else nx.Graph)
    exact = [1] * graph.ecount() if lengths is None else [Fraction(str(each)) for each in lengths.tolist()]
    made.add_weighted_edges_from(
        (*ends, each) for ends, each in zip(graph.get_edgelist(), exact, strict=True)
    )
    return made


@each_kind_of_length
def test_betweenness_is_igraphs(kind, each_way):
    for graph, lengths, rng, workers in cases(kind):
        cutoff = rng.integers(5) + (0 if kind in ("hops", "many ties") else 0.05)
        for options in (
            {},
            {"cutoff": cutoff},
            {"sources": some_of(graph, rng), "targets": some_of(graph, rng)},
        ):
            for ours, theirs in (
                (graphs.betweenness, graph.betweenness),
                (graphs.edge_betweenness, graph.edge_betweenness),
            ):
                found = ours(graph, weight=lengths, workers=workers, **options)
                assert_close(found, theirs(weights=lengths, **options))


@pytest.mark.parametrize("kind", ["hops", "tenths"])
def test_betweenness_is_networkxs(kind):
    for graph, lengths, rng, _ in cases(kind, is_simple=True):
        theirs, normalized = as_networkx(graph, lengths), bool(rng.integers(2))
        wanted = nx.betweenness_centrality(theirs, None, normalized, "weight", endpoints=True)
        found = graphs.betweenness(graph, weight=lengths, normalized=normalized, endpoints=True)
        assert_close(found, list(wanted.values()))
        wanted = nx.edge_betweenness_centrality(theirs, None, normalized, "weight")
        found = graphs.edge_betweenness(graph, lengths, normalized=normalized)
        assert_close(found, [wanted[ends] for ends in graph.get_edgelist()])


@pytest.mark.parametrize("kind", ["hops", "tenths"])
def test_all_options_at_once_count_the_paths_that_networkx_lists(kind, each_way):
    for graph, lengths, rng, workers in cases(kind, is_simple=True):
        theirs, ignore = as_networkx(graph, lengths), some_of(graph, rng)[:2]
        sources, targets, cutoff = some_of(graph, rng), some_of(graph, rng), rng.choice([0, 2, 3, math.inf])
        theirs.remove_nodes_from(ignore)
        at_vertices, at_edges = np.zeros(graph.vcount()), np.zeros(graph.ecount())
        for source in set(sources) - set(ignore):
            near = nx.single_source_dijkstra_path_length(theirs, source, cutoff)
            for target in set(targets) & set(near) - {source}:
                paths = list(nx.all_shortest_paths(theirs, source, target, "weight"))
                for path in paths:
                    share = 1 / len(paths) / (1 if graph.is_directed() else 2)
                    at_vertices[path] += share
                    at_edges[graph.get_eids(list(nx.utils.pairwise(path)))] += share
        options = {
            "ignore": ignore,
            "sources": sources,
            "targets": targets,
            "cutoff": cutoff,
            "workers": workers,
        }
        assert_close(graphs.betweenness(graph, weight=lengths, endpoints=True, **options), at_vertices)
        assert_close(graphs.edge_betweenness(graph, lengths, **options), at_edges)


@each_kind_of_length
def test_distances_are_igraphs_on_what_is_not_ignored(kind, each_way):
    for graph, lengths, rng, workers in cases(kind):
        ignored, mode = rng.random(graph.vcount()) < rng.choice([0, 0.2]), rng.choice(["out", "in", "all"])
        graph.es["length"] = np.ones(graph.ecount()) if lengths is None else lengths
        rest = graph.induced_subgraph(np.flatnonzero(~ignored).tolist())
        weights, options = rest.es["length"] or None, {"workers": workers, "ignore": ignored}
        for found, wanted in (
            (graphs.closeness(graph, lengths, False, mode, **options), rest.closeness),
            (graphs.closeness(graph, lengths, True, mode, **options), rest.harmonic_centrality),
            (graphs.eccentricity(graph, lengths, mode, **options), rest.eccentricity),
        ):
            assert_close(found[~ignored], wanted(mode=mode, weights=weights))
            assert not found[ignored].any()
        assert_close(graphs.diameter(graph, lengths, **options), rest.diameter(weights=weights))
        assert_close(
            graphs.mean_distance(graph, lengths, **options), rest.average_path_length(weights=weights)
        )


def test_zero_is_a_length_for_distances_as_in_networkx(each_way):
    for graph, lengths, _, _ in cases("many ties", is_simple=True):
        theirs = as_networkx(graph, lengths - 1)
        distances = [list(row.values()) for _, row in nx.all_pairs_dijkstra_path_length(theirs)]
        assert_close(graphs.eccentricity(graph, lengths - 1), [float(max(row)) for row in distances])
        wanted = nx.harmonic_centrality(theirs, distance="weight")
        found = graphs.closeness(graph, lengths - 1, harmonic=True, mode="in") * (graph.vcount() - 1)
        assert_close(found, [float(wanted[vertex]) for vertex in theirs])
    assert graphs.closeness([(0, 1)], [0])[0] == math.inf


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("directed", [True, False])
def test_more_sources_than_a_run_has_bits(directed, workers):
    pairs = np.random.default_rng(0).integers(900, size=(1500, 2)).tolist()
    graph = igraph.Graph(900, pairs, directed) + igraph.Graph.Ring(400, directed)
    assert_close(graphs.closeness(graph, workers=workers), graph.closeness(mode="out"))
    assert_close(graphs.eccentricity(graph, workers=workers), graph.eccentricity(mode="out"))


@each_kind_of_length
def test_the_diameter_by_bounds(kind, monkeypatch):
    monkeypatch.setattr("graphs.metrics.diameter.SMALL_COMPONENT", 3)
    rng = np.random.default_rng(0)
    shapes = [
        igraph.Graph.Ring(41),
        igraph.Graph.Lattice([9, 14]),
        igraph.Graph.Full(9) + igraph.Graph.Star(5),
    ]
    for graph in shapes + [graph.as_undirected("each") for graph, *_ in cases(kind)]:
        lengths = LENGTHS[kind](rng, graph.ecount())
        assert_close(graphs.diameter(graph, lengths), graph.diameter(weights=lengths))


def test_a_few_searches_find_the_diameter_of_a_grid(monkeypatch):
    searches, search = [], Bounds._search_from
    monkeypatch.setattr(Bounds, "_search_from", lambda *args: searches.append(1) or search(*args))
    monkeypatch.delattr("graphs.metrics.distances.HopTotals.add")
    found = graphs.diameter(igraph.Graph.Lattice([60, 90], circular=False))
    assert (found, type(found)) == (148, int)
    assert len(searches) < 12


@pytest.mark.parametrize("scale", [1e-300, 1e-20, 1e-3, 1, 7e9, 1e17, 1e250])
def test_lengths_that_differ_by_rounding_tie_at_any_scale(scale, each_way):
    triangle, lengths = [(0, 1), (1, 2), (0, 2)], np.array([0.1, 0.2, 0.3]) * scale
    assert graphs.betweenness(triangle, weight=lengths)[1] == 0.5
    assert graphs.betweenness(triangle[:2], weight=lengths[:2], cutoff=lengths[2])[1] == 1
    assert graphs.betweenness(triangle, weight=lengths * [1, 1, 1 + 1e-8])[1] == 1
    grid = igraph.Graph.Lattice([9, 9], circular=False)
    whole = np.random.default_rng(0).integers(1, 4, grid.ecount())
    assert_close(graphs.betweenness(grid, weight=whole * 0.1 * scale), grid.betweenness(weights=whole))


def test_whole_numbers_tie_only_when_equal(each_way):
    assert graphs.betweenness([(0, 1), (1, 2), (0, 2)], weight=[10**12, 10**12, 2 * 10**12 + 1])[1] == 1


def test_whether_lengths_are_whole_does_not_depend_on_folding():
    graph, lengths = igraph.Graph([(0, 1), (1, 2), (0, 2), (2, 3)]), [1e10, 1e10, 2e10 + 1, 0.5]
    for cutoff in (None, 1e30, 10**400):
        assert graphs.edge_betweenness(graph, lengths, cutoff=cutoff).tolist() == [2, 3, 1, 3]


def test_no_path_leads_back_to_a_nearer_vertex_beyond_a_huge_length(each_way):
    pairs, lengths = [(0, 1), (1, 2), (1, 3), (3, 2), (4, 0), (5, 0)], [1e12, 0.5, 0.7, 0.5, 1, 1]
    assert graphs.betweenness(pairs, weight=lengths).tolist() == [6, 6, 0, 0, 0, 0]


def test_lengths_far_beyond_the_last_bucket(each_way):
    rng = np.random.default_rng(0)
    graph = igraph.Graph(300, rng.integers(300, size=(700, 2)).tolist())
    lengths = 10 ** rng.uniform(-150, 150, 700)
    assert_close(graphs.eccentricity(graph, lengths), graph.eccentricity(weights=lengths))


@pytest.mark.parametrize("length", [None, 0.1])
def test_path_counts_cannot_overflow(length, each_way):
    """Each of 700 links is three parallel edges, which share its paths equally."""
    graph = IndexedEdgeList.from_graph([(v, v + 1) for v in range(700) for _ in range(3)])
    lengths, before = length and [length] * 2100, np.arange(700)
    assert_close(graphs.edge_betweenness(graph, lengths), np.repeat((before + 1) * (700 - before) / 3, 3))
    found = graphs.betweenness(graph, weight=lengths, sources=[0, 1], targets=[699, 700])
    assert_close(found, [0, 2, *[4] * 697, 2, 0])


def test_an_edge_so_short_that_its_ends_tie(each_way):
    ring = igraph.Graph.Ring(41)
    scores = graphs.edge_betweenness(ring, [1e-13] + [1.0] * 40)
    exact = nx.edge_betweenness_centrality(
        as_networkx(ring, np.array([1e-13] + [1.0] * 40)), None, False, "weight"
    )
    assert scores[0] == pytest.approx(exact[0, 1], rel=0.1)  # a way of 20 ties with one of 20 and a trifle
    assert scores[1:].sum() == pytest.approx(np.sum(ring.distances(weights=[0] + [1] * 40)) / 2)


@pytest.mark.parametrize("kind", ["hops", "tenths", "far apart"])
def test_sources_that_lie_far_apart_among_some_that_lie_close(kind):
    """Searches from a whole run give up and succeed in turn, and must leave nothing behind."""
    rng, grid = np.random.default_rng(0), igraph.Graph.Lattice([12, 200], circular=False)
    lengths, sources = LENGTHS[kind](rng, grid.ecount()), [*range(0, 2400, 29), *range(1000, 1100)]
    sources = sorted(set(sources))
    assert_close(
        graphs.edge_betweenness(grid, lengths, sources=sources),
        grid.edge_betweenness(weights=lengths, sources=sources),
    )


def test_estimates_average_to_the_exact_scores(monkeypatch):
    graph, lengths, *_ = next(cases("many ties"))
    sources, pairs = [2, 3, 5], [[2, 3], [2, 5], [3, 5]]
    for measure, options in ((graphs.edge_betweenness, {}), (graphs.betweenness, {"endpoints": True})):
        exact, estimates = measure(graph, weight=lengths, sources=sources, **options), []
        with monkeypatch.context() as patch:
            for pair in pairs:
                drawn = np.isin(range(graph.vcount()), pair)
                patch.setattr("graphs.metrics.betweenness._draw", lambda *_, drawn=drawn: drawn)
                estimates.append(measure(graph, weight=lengths, sources=sources, samples=2, **options))
        assert exact.any()
        assert_close(np.mean(estimates, axis=0), exact)


def test_attack_by_length_is_igraphs_step_by_step():
    graph, lengths, *_ = next(cases("tenths"))
    graph.es["length"], graph.vs["index"] = lengths, range(graph.vcount())
    for vertex, score, _ in graphs.attack(graph.copy(), 8, weight=lengths, workers=2):
        scores = graph.betweenness(weights="length")
        assert_close([score, scores[graph.vs["index"].index(vertex)]], max(scores))
        graph.delete_vertices(graph.vs["index"].index(vertex))


def test_weights_count_only_on_request():
    graph = IndexedEdgeList(3)
    graph.add_edges([(0, 1), (1, 2), (0, 2)], weights=[1, 1, 9])
    assert (graphs.betweenness(graph)[1], graphs.betweenness(graph, weight=True)[1]) == (0, 1)
    assert (graphs.diameter(graph), graphs.diameter(graph, True)) == (1, 2)
    assert (graphs.attack(graph, 1)[0].vertex, graphs.attack(graph, 1, weight=True)[0].vertex) == (0, 1)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("nodes", [0, 1, 3])
@pytest.mark.parametrize("weight", [None, []])
def test_graphs_with_no_edge(nodes, directed, weight):
    graph = igraph.Graph(nodes, directed=directed)
    assert graphs.edge_betweenness(graph, weight, 2).shape == (0,)
    assert_close(graphs.betweenness(graph, weight=weight, endpoints=True), [0] * nodes)
    assert_close(graphs.closeness(graph, weight), graph.closeness())
    assert_close(graphs.closeness(graph, weight, harmonic=True), graph.harmonic_centrality())
    assert_close(graphs.diameter(graph, weight), graph.diameter())
    assert math.isnan(graphs.mean_distance(graph, weight))


@pytest.mark.parametrize(
    ("measure", "arguments", "cause"),
    [
        (graphs.betweenness, {"weight": [1, 0]}, r"edge 1 \(from 'b' to 'c'\) is zero"),
        (graphs.edge_betweenness, {"weight": [1, 0]}, "zero"),
        (graphs.attack, {"weight": [0, 1]}, "zero"),
        (graphs.closeness, {"weight": [1, -1]}, "negative"),
        (graphs.diameter, {"weight": [1e308, 1e308]}, "too large"),
        (graphs.betweenness, {"weight": [1e308, 1e308]}, "too large"),
        (graphs.betweenness, {"cutoff": -1}, "cutoff"),
        (graphs.betweenness, {"cutoff": math.nan}, "cutoff"),
        (graphs.betweenness, {"cutoff": "2"}, "cutoff"),
        (graphs.betweenness, {"sources": "a"}, "sources must be"),
        (graphs.betweenness, {"targets": ["z"]}, "'z'"),
        (graphs.eccentricity, {"mode": "both"}, "mode"),
        (graphs.closeness, {"harmonic": "in"}, "harmonic"),
        (graphs.mean_distance, {"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_named(measure, arguments, cause):
    with pytest.raises(InputError, match=cause):
        measure(nx.path_graph("abc"), **arguments)


def test_zero_is_no_fault_where_no_path_can_take_it():
    scores = graphs.betweenness([(0, 1), (1, 1), (1, 2), (2, 3)], weight=[1, 0, 1, 0], ignore=[3])
    assert scores.tolist() == [0, 1, 0, 0]
