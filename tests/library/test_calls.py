"""A library call: what it keeps for the next one, how Ctrl-C ends it, and its progress bar."""

import copy
import gc
import io
import multiprocessing
import os
import pickle
import pickletools
import signal
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

import igraph
import numpy as np
import psutil
import pytest

import graphs
from graphs import progress
from graphs.search.bfs.tree import Tree
from graphs.search.weighted import tree as weighted
from graphs.sources import ArraySource
from graphs.structures import csr
from graphs.workers import run


def expected(graph, root):
    distances = np.array(
        igraph.Graph(graph.vertex_count, graph.edges().tolist(), graph.directed).distances(root)[0]
    )
    return np.where(np.isfinite(distances), distances, -1).tolist()


def random_graph(nodes, edges, directed=True):
    graph = graphs.IndexedEdgeList(nodes, directed)
    graph.add_edges(graphs.gnm_edges(nodes, edges))
    return graph


@pytest.fixture
def builds(monkeypatch):
    """A weak reference to the offsets of each CSR that has been built."""
    built, build = [], csr.build_csr

    def counted(*arguments):
        rows = build(*arguments)
        built.append(weakref.ref(rows.offsets))
        return rows

    for module in "search.skeleton.in_process", "search.skeleton.spread", "structures.csr":
        monkeypatch.setattr(f"graphs.{module}.build_csr", counted)
    return built


@pytest.mark.parametrize("workers", [1, 3])
def test_an_edge_list_is_built_once_and_lets_go_when_it_changes(builds, workers):
    graph = random_graph(500, 2000, directed=False)
    builds.clear()  # those of its own index
    gc.disable()
    try:
        results = [graphs.bfs(graph, root, workers=workers) for root in range(4)]
        assert len(builds) == workers
        graph.add_edge(0, 1)
        assert not any(each() is not None for each in builds)
    finally:
        gc.enable()
    assert [each.distance[root] for root, each in enumerate(results)] == [0] * 4
    assert len({each.distance.tobytes() for each in results}) == 4


@pytest.mark.parametrize("workers", [1, 3])
def test_searches_that_need_the_same_rows_share_them(builds, workers):
    graph, lengths = random_graph(500, 2000, directed=False), np.arange(2000.0)
    builds.clear()
    graphs.bfs(graph, 0, workers=workers)
    with graphs.Searcher(graph, workers=workers, mode="in") as searcher:
        searcher.bfs(1)
    assert len(builds) == workers
    for root in range(3):
        graphs.shortest_paths(graph, root, lengths, workers=workers)
    assert len(builds) == 2 * workers


def test_every_search_by_hops_of_a_weighted_list_shares_its_rows(builds):
    graph = with_lengths(200, 300)
    builds.clear()
    graphs.bfs(graph, 0), graphs.shortest_paths(graph, 0, None)
    with graphs.Searcher(graph) as searcher:
        searcher.bfs(1)
    assert len(builds) == 1


MEASURES = [
    graphs.betweenness,
    graphs.edge_betweenness,
    graphs.closeness,
    graphs.eccentricity,
    graphs.diameter,
    graphs.mean_distance,
]


def with_lengths(nodes, edges, directed=False):
    lengths = np.random.default_rng(0).integers(1, 9, edges)
    return graphs.IndexedEdgeList.from_graph(random_graph(nodes, edges, directed), weight=lengths)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weight": True},
        {"weight": np.arange(1.0, 301)},
        {"ignore": [3, 4]},
        {"weight": True, "ignore": [5]},
    ],
)
def test_a_second_call_of_a_measure_skips_the_build(builds, measure, options):
    graph = with_lengths(200, 300)
    builds.clear()
    first = measure(graph, **options)
    assert len(builds) == 1
    np.testing.assert_array_equal(measure(graph, **options), first)
    np.testing.assert_allclose(measure(graph, workers=2, **options), first)
    assert len(builds) == 1


def test_an_edge_lists_own_weights_are_built_once_under_any_of_their_names(builds):
    graph = graphs.read(io.BytesIO(b"from,to,km\na,b,2\n"), weight=True)
    builds.clear()
    assert [graphs.shortest_paths(graph, "a", each).distance[1] for each in (True, "km", "weight")] == [2] * 3
    assert len(builds) == 1


def test_one_build_serves_any_sources_and_any_size_of_graph(builds):
    # A call on this many is long, and so runs on a thread.
    graph = random_graph(50_000, 100_000, directed=False)
    builds.clear()
    for options in {"samples": 2}, {"samples": 3, "seed": 1}, {"sources": [7], "targets": [8, 9]}:
        graphs.betweenness(graph, **options)
    graphs.edge_betweenness(graph, samples=2)
    assert len(builds) == 1


@pytest.mark.parametrize("directed", [True, False])
def test_no_call_is_answered_from_what_another_has_left(directed):
    """Masks and weights are also changed in place, and the graph grows. A copy has nothing cached."""
    rng, graph = np.random.default_rng(0), with_lengths(40, 50, directed)
    mask, lengths = np.zeros(40, bool), np.ones(50)
    for step in range(240):
        if step % 60 == 59:
            graph.add_edge(*rng.integers(40, size=2), weight=2)
            lengths = np.append(lengths, 1)
        elif step % 3 == 0:
            mask[rng.integers(40)] ^= True
            lengths[rng.integers(50)] += 1
        weight, mode = [None, True, lengths][rng.integers(3)], str(rng.choice(["out", "in", "all"]))
        options = {"weight": weight, "ignore": [None, mask][rng.integers(2)]}
        call = rng.choice(
            [
                *(partial(measure, **options) for measure in MEASURES),
                partial(graphs.betweenness, cutoff=4, **options),
                partial(graphs.betweenness, sources=[0, 5, 9], endpoints=True, **options),
                partial(graphs.closeness, mode=mode, **options),
                partial(graphs.largest_component_size, ignore=options["ignore"]),
                lambda each, weight=weight, mode=mode: (
                    graphs.shortest_paths(each, 0, weight, mode=mode).distance
                ),
            ]
        )
        np.testing.assert_array_equal(call(graph), call(graph.copy()))


def test_what_measures_keep_is_bounded_and_is_let_go_when_the_graph_changes():
    graph, held = with_lengths(3000, 30_000), []
    measure = partial(graphs.betweenness, graph, samples=2)
    measure(weight=True), measure()  # so that the kernels are loaded
    tracemalloc.start()
    gc.disable()
    try:
        for vertex in range(6):
            measure(ignore=[vertex]), measure(weight=np.full(30_000, vertex + 1))
            held.append(tracemalloc.get_traced_memory()[0])
        graph.add_vertices(1)
        left = tracemalloc.get_traced_memory()[0]
    finally:
        gc.enable()
        tracemalloc.stop()
    assert held[-1] < 1.2 * held[0]
    assert left < held[0] / 5


@pytest.mark.parametrize(
    "call",
    [
        graphs.closeness,
        graphs.largest_component_size,
        partial(graphs.bfs, root=0),
        partial(graphs.shortest_paths, root=0, workers=2),
        lambda graph: graphs.LiveSearch(graph, 0).close(),
        lambda graph: graphs.betweenness([(0, 1)]),
    ],
)
def test_what_is_kept_is_never_why_a_call_is_refused(monkeypatch, builds, call):
    """There is room only once the rows of an earlier call are gone."""
    graph = with_lengths(200, 300)
    builds.clear()
    graphs.shortest_paths(graph, 0, np.ones(300))
    (rows,), machine = builds, psutil.virtual_memory()
    monkeypatch.setattr(
        psutil, "virtual_memory", lambda: machine if rows() is None else machine._replace(available=0)
    )
    call(graph)
    assert rows() is None


def test_one_worker_starts_no_process_and_no_thread(monkeypatch):
    monkeypatch.delattr(os, "fork")
    monkeypatch.delattr(threading.Thread, "start")
    with graphs.Searcher([(0, 1)]) as searcher:
        assert searcher.bfs(0).path_to(1) == graphs.bfs([(0, 1)], 0).path_to(1) == [0, 1]


@pytest.mark.parametrize("kind", [graphs.IndexedEdgeList, graphs.CachedEdgeList])
@pytest.mark.parametrize("directed", [True, False])
def test_no_change_is_missed(kind, directed):
    random, graph = Random(0), kind(100, directed)
    for _ in range(60):
        nodes = graph.vertex_count
        pairs = [(random.randrange(nodes), random.randrange(nodes)) for _ in range(random.choice([1, 2, 90]))]
        match random.randrange(4):
            case 0:
                graph.add_edge(*pairs[0])
            case 1:
                graph.add_edges(pairs)
            case 2:
                graph.add_vertices(random.randrange(70))
        for workers in 1, 2:
            found = graphs.bfs(
                graph, pairs[0][0], workers=workers, algorithm=random.choice(["auto", "hybrid"])
            )
            assert found.distance.tolist() == expected(graph, pairs[0][0])
            found.distance[:] = found.parent[:] = 7


def test_new_labels_are_found_and_other_graphs_are_read_afresh():
    graph = graphs.IndexedEdgeList(1, labels=["a"])
    before, searcher = graphs.bfs(graph, "a"), graphs.Searcher(graph)
    graph.add_vertices(1, labels=["b"])
    graph.add_edge("a", "b")
    assert graphs.bfs(graph, "a").path_to("b") == ["a", "b"]
    with searcher:
        assert searcher.bfs("a").distance.tolist() == before.distance.tolist() == [0]
    edges = np.array([[0, 1], [1, 2]], np.uint32).T.copy()
    assert graphs.bfs(tuple(edges), 0).distance.tolist() == [0, 1, 2]
    edges[0, 1] = 0
    assert graphs.bfs(tuple(edges), 0).distance.tolist() == [0, 1, 1]


def test_what_is_kept_is_neither_stored_nor_copied():
    graph = random_graph(300, 900)
    stored = pickle.dumps(graph)
    graphs.bfs(graph, 0), graphs.bfs(graph, 0, workers=2)
    assert pickle.dumps(graph) == stored
    for twin in pickle.loads(stored), copy.copy(graph), copy.deepcopy(graph):
        twin.add_edge(0, 299)
        assert graphs.bfs(twin, 0).distance[299] == 1 != graphs.bfs(graph, 0).distance[299]


@pytest.mark.parametrize("workers", [1, 2])
def test_threads_may_search_one_graph_at_once(workers):
    graph = random_graph(20_000, 100_000, directed=False)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda root: graphs.bfs(graph, root % 3, workers=workers).distance, range(24)))
    assert [each.tolist() for each in found] == [expected(graph, root) for root in range(3)] * 8


def test_the_same_call_gives_the_same_tree():
    graph = random_graph(20_000, 200_000)
    first = graphs.bfs(graph, 0).parent
    graphs.bfs(graph, 0, algorithm="hybrid")
    assert np.array_equal(graphs.bfs(graph, 0).parent, first)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_search_that_is_cut_short_spoils_no_later_one(monkeypatch, workers):
    graph, open_level = random_graph(20_000, 200_000), Tree.open_level
    graphs.bfs(graph, 1, workers=workers)

    def interrupt(tree):
        if len(tree.claimed) > 100:
            raise KeyboardInterrupt
        open_level(tree)

    with monkeypatch.context() as patch:
        patch.setattr(Tree, "open_level", interrupt)
        with pytest.raises(KeyboardInterrupt):
            graphs.bfs(graph, 2, workers=workers)
    assert graphs.bfs(graph, 0, workers=workers).distance.tolist() == expected(graph, 0)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("call", [graphs.betweenness, graphs.attack])
def test_ctrl_c_ends_a_call_that_would_take_hours(call, workers):
    call([(0, 1), (1, 2)])
    ring = np.column_stack((np.arange(300_000), np.roll(np.arange(300_000), -1)))
    timer = threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        call(ring, workers=workers)
    for thread in threading.enumerate():
        if thread is timer or thread.name.startswith("worker "):
            thread.join()


def test_edges_that_change_during_a_build_reach_no_kernel():
    sources, targets = graphs.gnm_edges(100, 400_000)
    batches = ArraySource(sources, targets, 100, True).share(0, 1)
    next(batches)
    targets[-1] = 100
    with pytest.raises(graphs.InputError, match="have changed"):
        list(batches)


def test_a_build_that_was_left_behind_ends_when_it_next_reports():
    show = run(lambda team: team.progress(0.5) or team.progress)
    with pytest.raises(KeyboardInterrupt):
        show(0.6)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_searcher_serves_a_forked_child_and_then_its_parent(workers):
    graph = random_graph(300, 900)
    with graphs.Searcher(graph, workers=workers) as searcher:

        def check():
            assert searcher.bfs(1).distance.tolist() == expected(graph, 1)

        child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0
        check()


class WithSlots(graphs.IndexedEdgeList):
    __slots__ = ("name",)


def test_pickles_name_the_classes_where_releases_had_them():
    """A stored graph or result opens only if each of these is still there."""
    file = graphs.read(io.BytesIO(b"a b 2\nb c 3\n"), weight=True)
    with graphs.LiveSearch(file, "a") as live:
        stored = [file, live.update(add=[("c", "d")]), live.result(), graphs.attack(file)]
    stored += graphs.bfs(file, 0), graphs.shortest_paths(file, 0), graphs.CachedEdgeList.from_graph(file)
    stored += graphs.read(io.BytesIO(b"5 70\n")), graphs.read(io.BytesIO(b"0 1\n"))
    stored += (sides := graphs.Bipartite([(1, 2)])), sides.left, sides.to_graph()
    stored += (graphs.IndexedEdgeList.from_table([(1, 2)]),)
    named = {name for code, name, _ in pickletools.genops(pickle.dumps(stored, 2)) if code.name == "GLOBAL"}
    assert {name.removeprefix("graphs.") for name in named if name.startswith("graphs.")} == {
        "labels NumberLabels",
        "labels RankedLabels",
        "labels TextLabels",
        "metrics.attack Removal",
        "search.library PathResult",
        "search.library SearchResult",
        "search.live_search DistanceChanges",
        "structures.bipartite Bipartite",
        "structures.bipartite Side",
        "structures.cached_edge_list CachedEdgeList",
        "structures.edge_index EdgeIndex",
        "structures.edge_list IndexedEdgeList",
        "structures.vertices Vertices",
        "table_rows TableLayout",
        "table_rows TableRows",
    }


def test_a_subclass_is_stored_with_its_slots():
    graph = WithSlots(2)
    graph.name = "mine"
    graphs.bfs(graph, 0)
    assert pickle.loads(pickle.dumps(graph)).name == "mine"


def test_ctrl_c_does_not_wait_for_a_kernel_on_a_large_graph(monkeypatch):
    graph, clear, released = random_graph(300, 900), Tree.clear, threading.Event()
    monkeypatch.setattr("graphs.search.skeleton.in_process._MOST_UNINTERRUPTED", 1000)

    def stuck(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        released.wait()
        return clear(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Tree, "clear", stuck)
        with pytest.raises(KeyboardInterrupt):
            graphs.bfs(graph, 1)
    released.set()
    assert graphs.bfs(graph, 0).distance.tolist() == expected(graph, 0)


def test_a_long_search_by_length_that_ctrl_c_has_left_behind_ends_at_its_next_step(monkeypatch):
    graph, expand, steps, released = (
        with_lengths(20_000, 200_000),
        weighted.Tree.expand,
        [],
        threading.Event(),
    )
    monkeypatch.setattr("graphs.search.skeleton.in_process._MOST_UNINTERRUPTED", 1000)

    def stuck(*arguments):
        steps.append(threading.current_thread())
        if len(steps) == 1:
            os.kill(os.getpid(), signal.SIGINT)
            released.wait()
        return expand(*arguments)

    monkeypatch.setattr(weighted.Tree, "expand", stuck)
    with pytest.raises(KeyboardInterrupt):
        graphs.shortest_paths(graph, 0)
    released.set()
    steps[0].join()
    assert len(steps) == 1


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("call", "phase"),
    [
        (lambda graph, **options: graphs.bfs(graph, 0, **options), "building"),
        (graphs.betweenness, "betweenness"),
        (lambda graph, **options: graphs.attack(graph, 2, **options), "attack"),
    ],
)
def test_a_bar_shows_on_request_even_without_a_terminal(monkeypatch, capsys, call, phase, workers):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    call(random_graph(300, 900), workers=workers)
    assert capsys.readouterr() == ("", "")
    call(random_graph(300, 900), workers=workers, progress=True)
    out, err = capsys.readouterr()
    assert (out, f"\r{phase} " in err, "\n" in err, err[-2:]) == ("", True, False, " \r")
