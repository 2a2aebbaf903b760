"""Betweenness, components and attack against igraph, networkx and closed forms."""

import itertools
import threading

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphs
from dataflow import execute
from graphs import IndexedEdgeList, InputError
from graphs.metrics import betweenness as betweenness_module
from graphs.metrics.attack import Attack
from graphs.metrics.components import component_sizes
from graphs.metrics.traversal import runs
from graphs.structures.convert import as_edges
from graphs.team import Team

KARATE = igraph.Graph.Famous("Zachary")


def assert_close(scores, wanted):
    np.testing.assert_allclose(scores, wanted, rtol=1e-9, atol=0)


def random_multigraph(nodes, edges, directed, seed):
    return igraph.Graph(
        nodes, np.random.default_rng(seed).integers(nodes, size=(edges, 2)).tolist(), directed
    )


@st.composite
def multigraphs(draw):
    """From forests to dense ones, with loops, parallel edges and several components."""
    nodes = draw(st.integers(1, 100))
    edges = int(nodes * draw(st.sampled_from([0, 0.5, 0.8, 1, 1.5, 3, 8])))
    return random_multigraph(nodes, edges, draw(st.booleans()), draw(st.integers(0, 10**6)))


def diamonds(count, directed):
    """Junction j is vertex 3j."""
    sides = [(3 * j, 3 * j + side, 3 * j + 3) for j in range(count) for side in (1, 2)]
    pairs = [pair for start, side, end in sides for pair in ((start, side), (side, end))]
    return IndexedEdgeList.from_graph(pairs, directed=directed)


def plain_betweenness(graph, sources):
    """Brandes's ordered-pair sums, with Python's unbounded ints as path counts."""
    onward = [graph.neighbours(vertex, "out").tolist() for vertex in range(graph.vertex_count)]
    scores = np.zeros(graph.vertex_count)
    for source in sources:
        depth, paths, order, steps = {source: 0}, {source: 1}, [source], []
        for tail in order:
            for head in onward[tail]:
                if head not in depth:
                    depth[head], paths[head] = depth[tail] + 1, 0
                    order.append(head)
                if depth[head] > depth[tail]:
                    paths[head] += paths[tail]
                    steps.append((tail, head))
        dependency = [0.0] * graph.vertex_count
        for tail, head in reversed(steps):
            dependency[tail] += paths[tail] / paths[head] * (1 + dependency[head])
        dependency[source] = 0
        scores += dependency
    return scores


@settings(max_examples=150, deadline=None, database=None)
@given(multigraphs(), st.sampled_from([0, 0.2, 1]), st.booleans())
def test_metrics_are_igraphs_on_what_is_not_ignored(graph, ignored_share, one_by_one):
    ignored = np.random.default_rng(0).random(graph.vcount()) < ignored_share
    rest = graph.copy()
    rest.delete_vertices(np.flatnonzero(ignored).tolist())
    with pytest.MonkeyPatch.context() as patch:
        if one_by_one:
            patch.setattr(runs, "FEWEST_LANES", 1000)
        scores = graphs.betweenness(graph, ignored)
    assert_close(scores[~ignored], rest.betweenness())
    assert not scores[ignored].any()
    sizes = rest.connected_components("weak").sizes()
    assert graphs.largest_component_size(graph, ignored) == max(sizes, default=0)
    assert sorted(component_sizes(as_edges(rest))) == sorted(sizes)


@settings(max_examples=25, deadline=None, database=None)
@given(multigraphs())
def test_normalized_is_networkxs_after_deleting_the_ignored(graph):
    simple = graph.simplify().to_networkx()
    scores = graphs.betweenness(simple, ignore=[0], normalized=True)
    simple.remove_node(0)
    assert_close(scores[1:], list(nx.betweenness_centrality(simple).values()))


@pytest.mark.parametrize("workers", [2, 3])
@pytest.mark.parametrize(
    "graph",
    [igraph.Graph(), igraph.Graph.Ring(3), KARATE, random_multigraph(700, 2000, True, 1)],
    ids=["empty", "triangle", "karate", "directed"],
)
def test_any_number_of_workers(graph, workers):
    assert_close(graphs.betweenness(graph, workers=workers), graph.betweenness())


def test_workers_beside_another_thread():
    release = threading.Event()
    thread = threading.Thread(target=release.wait)
    thread.start()
    try:
        assert_close(graphs.betweenness(KARATE, workers=2), KARATE.betweenness())
    finally:
        release.set()
        thread.join()


def test_graphs_too_deep_for_lanes():
    shallow = random_multigraph(300, 900, False, 2)
    thick_ring = igraph.Graph(300, [(v, (v + 1) % 300) for v in range(300)] * 3)
    for graph in (igraph.Graph.Ring(500) + shallow, thick_ring, igraph.Graph.Ring(400, directed=True)):
        assert_close(graphs.betweenness(graph), graph.betweenness())


def test_counts_outgrow_float32_after_some_runs():
    dense = random_multigraph(100, 20_000, False, 5)
    many_paths = igraph.Graph(100, random_multigraph(100, 200, False, 6).get_edgelist() * 41)
    graph = dense + many_paths + igraph.Graph.Lattice([18, 18], circular=False) + dense
    assert_close(graphs.betweenness(graph), graph.betweenness())


def test_many_small_components():
    graph = igraph.disjoint_union([random_multigraph(12, 30, True, seed) for seed in range(100)])
    assert_close(graphs.betweenness(graph), graph.betweenness())


def test_lanes_are_left_out_when_memory_is_short(monkeypatch):
    monkeypatch.setattr(runs, "SMALL_BYTES", 0)
    monkeypatch.setattr(runs, "available_memory", lambda: 0)
    monkeypatch.delattr("graphs.metrics.brandes.sums.ManySources.__call__")
    assert_close(graphs.betweenness(KARATE), KARATE.betweenness())


def test_a_grid_has_more_paths_than_an_int64_holds():
    grid = igraph.Graph.Lattice([50, 50], circular=False)
    scores = graphs.betweenness(grid)
    assert_close(scores, grid.betweenness())
    assert scores.max() == pytest.approx(90107.6986, abs=1e-4)


@pytest.mark.parametrize("directed", [True, False])
def test_diamonds_have_more_paths_than_a_float64_holds(directed):
    count, inner = 1100, np.arange(1, 1100)
    scores = graphs.betweenness(diamonds(count, directed))
    assert scores[3 * inner].tolist() == (9 * inner * (count - inner) + (not directed)).tolist()


@pytest.mark.parametrize("length", [11, 17, 90, 700])
def test_lanes_hand_over_before_they_round_or_overflow(length):
    """All sources share every level, so the lanes have room. A plain path keeps pace with 3**length paths."""
    sources = 32
    thick = [(v, v + 1) for v in range(sources, sources + length)]
    thin = [(v + length + 1, w + length + 1) for v, w in thick]
    entries = [(source, first) for source in range(sources) for first in (thick[0][0], thin[0][0])]
    graph = IndexedEdgeList.from_graph([*entries, *thick * 3, *thin, (thin[-1][0], thick[-1][1])])
    assert_close(graphs.betweenness(graph, sources=range(sources)), plain_betweenness(graph, range(sources)))


@pytest.mark.parametrize("directed", [True, False])
def test_the_mean_over_all_samples_is_the_exact_score(monkeypatch, directed):
    graph, estimates = random_multigraph(8, 11, directed, 3), []
    for sample in itertools.combinations(range(8), 3):
        monkeypatch.setattr(betweenness_module, "_draw", lambda *_, sample=sample: np.isin(range(8), sample))
        estimates.append(graphs.betweenness(graph, samples=3))
    assert_close(np.mean(estimates, axis=0), graph.betweenness())


def test_samples_follow_the_seed_and_not_the_workers():
    estimate = graphs.betweenness(KARATE, samples=12, seed=5)
    assert_close(graphs.betweenness(KARATE, samples=12, seed=5, workers=3), estimate)
    assert not np.allclose(graphs.betweenness(KARATE, samples=12, seed=6), estimate)
    for samples in (34, 1000):
        assert np.array_equal(graphs.betweenness(KARATE, samples=samples), graphs.betweenness(KARATE))


@pytest.mark.parametrize("samples", [1, 2, 7, 19])
def test_the_centre_of_a_star_scores_1_from_any_sample(samples):
    for seed in range(10):
        scores = graphs.betweenness(igraph.Graph.Star(20), samples=samples, seed=seed, normalized=True)
        assert 1 - 1e-12 < scores[0] <= 1


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.longdouble, float])
def test_dtype_and_out(dtype):
    wanted = graphs.betweenness(KARATE).astype(dtype)
    assert graphs.betweenness(KARATE, dtype=dtype).dtype == dtype
    out = np.full((34, 2), np.nan, dtype)[:, 0]
    assert graphs.betweenness(KARATE, out=out) is out
    assert np.array_equal(out, wanted)


def test_a_score_too_large_for_the_dtype_is_refused():
    with pytest.raises(InputError, match="float16"):
        graphs.betweenness(igraph.Graph.Star(1000), dtype=np.float16)


def test_forms_of_ignore():
    mask = np.isin(np.arange(34), [0, 33])
    wanted = graphs.betweenness(KARATE, mask)
    for ignore in (
        mask.tolist(),
        mask.astype(np.uint8),
        [0, 33],
        {33, 0},
        np.array([33, 0, 0]),
        iter([0, 33]),
    ):
        assert np.array_equal(graphs.betweenness(KARATE, ignore), wanted)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ignore": np.zeros(33, bool)}, "34 vertices"),
        ({"ignore": np.zeros(0, bool)}, "34 vertices"),
        ({"ignore": [0] * 35}, "34 vertices"),
        ({"ignore": np.zeros((34, 1), bool)}, "shape"),
        ({"ignore": [34]}, "no vertex 34"),
        ({"ignore": [-1]}, "no vertex -1"),
        ({"ignore": [1.5]}, "1.5"),
        ({"ignore": 3}, "collection"),
        ({"out": np.zeros(33)}, "shape"),
        ({"out": np.zeros((34, 1))}, "shape"),
        ({"out": np.zeros(34, int)}, "floats"),
        ({"out": [0.0] * 34}, "NumPy array"),
        ({"out": np.frombuffer(bytes(8 * 34))}, "read-only"),
        ({"out": np.zeros(34), "dtype": np.float32}, "float32"),
        ({"dtype": int}, "float type"),
        ({"dtype": "real"}, "float type"),
        ({"workers": 0}, "workers"),
        ({"samples": 0}, "samples"),
        ({"samples": 0.5}, "samples"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        graphs.betweenness(KARATE, **arguments)


def test_a_graph_that_cannot_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr("graphs.memory.available_memory", lambda: 2**30)
    for metric in (graphs.betweenness, graphs.largest_component_size, graphs.attack):
        with pytest.raises(InputError, match="memory"):
            metric([(0, 4_000_000_000)])


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(
    "graph",
    [KARATE, igraph.Graph.Lattice([7, 7]), random_multigraph(70, 160, True, 4)],
    ids=["karate", "torus", "directed"],
)
def test_attack_is_igraphs_step_by_step(graph, workers):
    rest, left = graph.copy(), list(range(graph.vcount()))
    for vertex, score, largest in graphs.attack(graph, workers=workers):
        scores = np.array(rest.betweenness())
        position = np.flatnonzero(np.isclose(scores, scores.max(), rtol=1e-10, atol=0))[0]
        rest.delete_vertices(position)
        assert (vertex, score) == (left.pop(position), pytest.approx(scores.max()))
        assert largest == max(rest.connected_components("weak").sizes(), default=0)
    assert not left


def test_attack_steps_and_ignore():
    path = nx.path_graph("abcdefg")
    assert graphs.attack(path, 1, ignore=["a", "b"]) == [(4, 4, 2)]
    assert len(graphs.attack(path, 100, ignore=["a"])) == 6
    assert graphs.attack(path, 0) == graphs.attack([]) == []
    with pytest.raises(InputError, match="steps"):
        graphs.attack(path, -1)


def test_attack_starts_its_workers_once(monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(None) or start(thread))
    assert len(graphs.attack(KARATE, 10, workers=2)) == 10
    assert len(started) == 2


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("attacking", [True, False])
def test_progress_rises_to_1_on_worker_0_only(workers, attacking):
    edges = as_edges(KARATE)
    scoring = betweenness_module.Betweenness(edges, betweenness_module.Counted(), workers)
    job = Attack(edges, 20, None, workers) if attacking else scoring

    def program(worker):
        heard = []
        job(Team(worker, heard.append))
        return heard

    heard, *others = execute(program, workers)
    assert heard == sorted(heard)
    assert heard[-1] == pytest.approx(1)
    assert not any(others)
