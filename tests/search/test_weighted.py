import math
from concurrent.futures import ThreadPoolExecutor

import igraph
import known
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import graphs
from graphs.search.weighted import search, tree

LENGTHS = {
    "integers": lambda random, count: random.integers(1, 256, count).astype(float),
    "all zero": lambda random, count: np.zeros(count),
    "half zero": lambda random, count: random.random(count) * random.integers(2, size=count),
    "nearly equal": lambda random, count: 1 + random.random(count) / 1e9,
    "1e-300 to 1e300": lambda random, count: 10 ** random.uniform(-300, 300, count),
    "one outlier": lambda random, count: np.where(np.arange(count) == 0, 1e300, random.random(count)),
}
SHAPES = {
    "no edges": lambda: (3, np.empty(0, int), np.empty(0, int)),
    "path": lambda: known.path(70_000),
    "scrambled path": lambda: known.scrambled(*known.path(300)),
    "scrambled grid": lambda: known.scrambled(*known.grid(40)),
    "comet": lambda: known.comet(2000, 100),
    "star wider than a batch": lambda: known.star(150_000),
    "kronecker": lambda: (1 << 12, *graphs.kronecker_edges(1 << 12, 1 << 16)),
}


@pytest.fixture(autouse=True)
def as_on_a_cluster(monkeypatch):
    """So that worker 0 never takes over."""
    monkeypatch.setattr(search, "_LEAST_PATIENCE", math.inf)


@pytest.fixture
def as_if_large(monkeypatch):
    """So that small graphs have many buckets, with horizons and heavy arcs, and each takes many calls."""
    monkeypatch.setattr(search, "_LEAST_BUCKET_WORK", 1 << 11)
    monkeypatch.setattr(search, "_FIRST_BUCKET_WORK", 1 << 8)
    for name in "_MOST_WORK", "_BATCH_OFFERS", "MESSAGE_EDGES":
        monkeypatch.setattr(tree, name, 500)


def check(shape, lengths, directed, workers):
    """From one root, from several, and as far as a goal, all on what the first search has built."""
    random = np.random.default_rng(workers)
    nodes, sources, targets = shape
    lengths = LENGTHS[lengths](random, len(sources))
    graph, arcs = known.edge_list(*shape, directed, lengths), known.arcs(sources, targets, lengths, directed)
    for roots, goal in ([0], None), (random.integers(nodes, size=3), None), ([0], nodes // 3):
        expected = known.weighted_distances(nodes, *arcs, roots)
        if goal is not None:
            expected[expected > expected[goal]] = np.inf
        result = graphs.shortest_paths(graph, roots, to=goal, workers=workers)
        assert np.array_equal(result.distance, expected)
        known.assert_parents_lead_to_roots(*arcs, roots, result.distance, result.parent)
    return graph


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("workers", "directed", "degree"), [(1, False, 12), (2, True, 20), (3, False, 1)])
@pytest.mark.parametrize("lengths", LENGTHS)
def test_lengths_of_every_kind(lengths, workers, directed, degree):
    check((3000, *graphs.gnm_edges(3000, 3000 * degree, seed=workers)), lengths, directed, workers)


@pytest.mark.parametrize(("workers", "directed"), [(1, True), (2, False)])
@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape, workers, directed):
    check(SHAPES[shape](), "integers", directed, workers)


@pytest.mark.parametrize("workers", [1, 2])
def test_work_stays_linear_where_each_step_of_a_path_brings_a_hub_nearer(monkeypatch, workers):
    steps, work, expand = 20_000, [], tree.Tree.expand
    path, hub = np.arange(steps), np.full(steps, steps)
    arcs = np.r_[path[:-1], path, hub], np.r_[path[1:], hub, steps + 1 + path]
    lengths = np.r_[np.ones(steps - 1), 3 * steps - 2 * path, path / steps]

    def counted(*arguments):
        step = expand(*arguments)
        work.append(step[0])
        assert sum(work) < 50 * len(lengths)
        return step

    monkeypatch.setattr(tree.Tree, "expand", counted)
    result = graphs.shortest_paths(arcs, 0, lengths, workers=workers)
    assert np.array_equal(result.distance, known.weighted_distances(2 * steps + 1, *arcs, lengths, 0))


def test_among_so_many_workers_that_none_has_a_bound_for_every_vertex():
    check((6000, *graphs.gnm_edges(6000, 3100)), "integers", False, 10)


@pytest.mark.parametrize(
    ("shape", "is_deep"), [("scrambled path", True), ("comet", True), ("kronecker", False)]
)
def test_worker_0_takes_over_only_a_deep_search(monkeypatch, shape, is_deep):
    alone, grow_alone = [], search.DeltaStepping.grow_alone
    monkeypatch.setattr(search, "_LEAST_PATIENCE", 30)
    monkeypatch.setattr(
        search.DeltaStepping, "grow_alone", lambda *args: alone.append(1) or grow_alone(*args)
    )
    check(known.scrambled(*SHAPES[shape]()), "half zero", False, 3)
    assert len(alone) == 3 * is_deep


@st.composite
def small_searches(draw):
    """Vertices 40 apart, so that several workers own some."""
    vertex = st.integers(0, 6).map(lambda number: 40 * number)
    length = st.sampled_from([0, 0.1, 0.2, 0.3, 1, 2, 5e-324, 1e300])
    graph = nx.empty_graph(241, draw(st.sampled_from([nx.MultiGraph, nx.MultiDiGraph])))
    graph.add_weighted_edges_from(draw(st.lists(st.tuples(vertex, vertex, length), min_size=1, max_size=16)))
    return graph, draw(st.sets(vertex, min_size=1, max_size=3))


@settings(max_examples=40, deadline=None)
@given(small_searches(), st.sampled_from(["out", "in", "all"]), st.sampled_from([1, 1, 3]))
def test_modes_and_sets_of_roots_against_networkx_and_igraph(case, mode, workers):
    graph, roots = case
    followed = graph
    if graph.is_directed() and mode != "out":
        followed = nx.MultiDiGraph(list(graph.edges(data=True)) * (mode == "all"))
        followed.add_nodes_from(graph)
        followed.add_weighted_edges_from((v, u, length) for u, v, length in graph.edges(data="weight"))
    lengths = nx.multi_source_dijkstra_path_length(followed, roots)
    result = graphs.shortest_paths(graph, roots, "weight", workers=workers, mode=mode)
    assert result.distance.tolist() == [lengths.get(vertex, math.inf) for vertex in graph]
    for vertex, length in lengths.items():
        path = result.path_to(vertex)
        assert (path[0] in roots, nx.path_weight(followed, path, "weight")) == (True, length)

    hops = np.min(igraph.Graph(241, list(graph.edges()), graph.is_directed()).distances(roots, mode=mode), 0)
    assert np.array_equal(graphs.shortest_paths(graph, roots, None, mode=mode).distance, hops)
    with graphs.Searcher(graph, workers=workers, mode=mode) as searcher:
        assert np.array_equal(searcher.bfs(roots).distance, np.where(np.isinf(hops), -1, hops))


def test_every_kind_of_graph():
    pairs, lengths = [(0, 1), (1, 2), (0, 2), (3, 0)], [1, 0.5, 2, 1]
    kinds = [
        (pairs, lengths),
        (known.edge_list(4, *np.transpose(pairs), True, lengths), True),
        (csr_array((lengths, tuple(np.transpose(pairs))), shape=(4, 4)), True),
        (igraph.Graph(pairs, directed=True, edge_attrs={"km": lengths}), "km"),
    ]
    for graph, weight in kinds:
        result = graphs.shortest_paths(graph, 0, weight)
        assert (result.distance.tolist(), result.parent.tolist()) == ([0, 1, 1.5, math.inf], [0, 0, 1, -1])
        assert (result.path_to(2), result.path_to(3)) == ([0, 1, 2], None)


@pytest.mark.parametrize("weight", [None, False, np.False_, np.array([False])[0]])
def test_every_way_to_ask_for_no_weights_counts_hops(weight):
    edges = graphs.gnm_edges(2000, 40_000)
    assert np.array_equal(graphs.shortest_paths(edges, 0, weight).distance, graphs.bfs(edges, 0).distance)


def test_what_an_edge_list_keeps_follows_its_changes_and_serves_threads():
    graph = known.edge_list(*known.path(200), True, np.ones(199))
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda root: graphs.shortest_paths(graph, root, workers=1 + root % 2), range(8))
    assert [result.distance[-1] for result in found] == [199 - root for root in range(8)]
    assert graphs.shortest_paths(graph, 0, np.full(199, 2)).distance[-1] == 398
    assert graphs.shortest_paths(graph, 199, mode="in").distance[0] == 199
    graph.add_edge(0, 199, weight=0.5)
    assert graphs.shortest_paths(graph, 0).distance[-1] == 0.5


@pytest.mark.parametrize("workers", [1, 2])
def test_a_distance_that_overflows_is_not_taken_for_no_path(workers):
    graph = known.edge_list(*known.path(3), True, [1e308, 1e308])
    with pytest.raises(graphs.InputError, match="overflows"):
        graphs.shortest_paths(graph, 0, workers=workers)
    assert graphs.shortest_paths(graph, 0, to=1, workers=workers).path_to(1) == [0, 1]


def test_a_tuple_is_one_root_where_labels_are_tuples():
    grid = nx.grid_2d_graph(2, 3)
    assert graphs.bfs(grid, (0, 1)).distance.tolist() == [1, 0, 1, 2, 1, 2]
    assert graphs.bfs(grid, [(0, 0), (1, 2)]).path_to((0, 2)) == [(1, 2), (0, 2)]
    with pytest.raises(graphs.InputError, match=r"\(0, 5\)"):
        graphs.bfs(grid, (0, 5))
    assert graphs.bfs([(0, 1), (1, 2), (2, 3)], (0, 2)).distance.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"root": []}, "no root"),
        ({"root": [0, 3]}, "3"),
        ({"root": np.array([-1, 0])}, "-1"),
        ({"root": np.array([True, False, True])}, "mask"),
        ({"root": np.zeros((1, 1), int)}, "one dimension"),
        ({"to": 3}, "3"),
        ({"mode": "both"}, "'all', 'out' or 'in'"),
        ({"workers": 0}, "workers"),
        ({"weight": True}, "no weights"),
        ({"weight": [1, -1]}, "edge 1 .* negative"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(graphs.InputError, match=cause):
        graphs.shortest_paths([(0, 1), (1, 2)], **{"root": 0, "weight": [1, 1], **arguments})
