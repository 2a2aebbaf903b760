from concurrent.futures import ThreadPoolExecutor

import known
import numpy as np
import pytest

import graphs

SHAPES = {
    "one vertex": lambda: (1, [0], [0]),
    "no edges": lambda: (3, np.empty(0, int), np.empty(0, int)),
    "loops and repeats": lambda: (4, [0, 0, 0, 1, 1, 3], [0, 1, 1, 1, 2, 0]),
    "path": lambda: known.path(70_000),
    "scrambled path": lambda: known.scrambled(*known.path(400)),
    "grid": lambda: known.grid(70),
    "scrambled grid": lambda: known.scrambled(*known.grid(60)),
    "comet": lambda: known.comet(3000, 150),
    "star wider than a batch": lambda: known.star(150_000),
    "kronecker": lambda: (1 << 13, *graphs.kronecker_edges(1 << 13, 1 << 17)),
}


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    """So that these small graphs are pulled too, and go through many rounds before worker 0 takes over."""
    monkeypatch.setattr("graphs.search.bfs.search._LEAST_PATIENCE", 150)
    monkeypatch.setattr("graphs.search.bfs.search.ALWAYS_PUSHED", 0)
    monkeypatch.setattr("graphs.search.bfs.rounds.ALWAYS_PUSHED", 0)


def check(graph, directed, roots, **options):
    with graphs.Searcher(known.edge_list(*graph, directed), **options) as searcher:
        for root in roots:
            result = searcher.bfs(root)
            assert np.array_equal(result.distance, known.distances(*graph, directed, root))
            known.assert_is_a_tree(*graph, directed, root, result.distance, result.parent)


@pytest.mark.parametrize("workers", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("algorithm", known.ALGORITHMS)
@pytest.mark.parametrize("directed", [True, False])
def test_random_graphs(directed, algorithm, workers):
    random = np.random.default_rng([directed, len(algorithm), workers])
    for nodes, degree in (random.integers(2, 300), 1.2), (random.integers(5000, 30_000), 9):
        edges = graphs.gnm_edges(nodes, int(nodes * degree), seed=workers)
        check((nodes, *edges), directed, random.integers(nodes, size=3), workers=workers, algorithm=algorithm)


@pytest.mark.parametrize(("workers", "directed"), [(1, False), (2, False), (3, True)])
@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape, workers, directed):
    graph = SHAPES[shape]()
    for algorithm in known.ALGORITHMS[directed ^ 1 :]:  # undirected, `auto` is `hybrid`
        check(graph, directed, [0, graph[0] // 2], workers=workers, algorithm=algorithm)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("algorithm", known.ALGORITHMS)
def test_a_search_stops_at_its_goal_or_its_depth(algorithm, workers):
    graph = known.comet(2000, 120)
    whole = known.distances(*graph, True, 0)
    with graphs.Searcher(known.edge_list(*graph, True), workers=workers, algorithm=algorithm) as searcher:
        for depth in 0, 1, 110, 121, 122, 123, 124, 200:
            expected = np.where(whole <= depth, whole, -1)
            assert np.array_equal(searcher.bfs(0, max_depth=depth).distance, expected)
            goal = int(np.flatnonzero(whole == depth)[-1])
            result = searcher.bfs(0, to=goal)
            assert np.array_equal(result.distance, expected)
            assert len(result.path_to(goal)) == depth + 1
        assert searcher.bfs(5, to=0).path_to(0) is None


@pytest.mark.parametrize("algorithm", ["auto", "sorted"])
def test_batches_that_have_grown_with_the_number_of_workers(monkeypatch, algorithm):
    monkeypatch.setattr("graphs.search.bfs.tree.MESSAGE_EDGES", 100_000)
    check(known.star(700_000), True, [0], workers=2, algorithm=algorithm)


def test_a_searcher_keeps_its_own_graph_and_serves_threads():
    sources, targets = graphs.gnm_edges(200, 900)
    expected = [known.distances(200, sources, targets, True, root) for root in range(20)]
    searcher = graphs.Searcher((sources, targets), workers=2)
    targets[:] = 4_000_000_000
    with searcher, ThreadPoolExecutor(4) as pool:
        assert np.array_equal([result.distance for result in pool.map(searcher.bfs, range(20))], expected)


def test_a_bad_query_leaves_the_searcher_usable():
    with graphs.Searcher([(0, 1), (1, 2)], workers=2) as searcher:
        for bad in {"root": 3}, {"root": -1}, {"root": 0, "to": 9}, {"root": 0, "max_depth": -1}:
            with pytest.raises(graphs.InputError):
                searcher.bfs(**bad)
        assert searcher.bfs(0).path_to(2) == [0, 1, 2]
    with pytest.raises(RuntimeError, match="not running"):
        searcher.bfs(0)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"algorithm": "fast"}])
def test_bad_options_are_refused(options):
    with pytest.raises(graphs.InputError, match=next(iter(options))):
        graphs.bfs([(0, 1)], 0, **options)
