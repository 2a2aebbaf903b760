"""What the backend declines, when it stays out, and what it keeps between calls."""

import copy
import inspect
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from importlib import import_module
from itertools import count

import networkx as nx
import numpy as np
import pytest
from answers import OURS, assert_same, check, outcome

from _timely_graphs import FUNCTIONS
from graphs.backend import costs, interface, patience, signatures
from graphs.backend.arrays.converted import Converted


@pytest.fixture
def calls(monkeypatch):
    """Dispatch is automatic, and the kernels count as loaded. Lists the calls that are handed to the backend."""
    handed = []
    for name in signatures.SIGNATURES:
        function = getattr(interface, name)
        monkeypatch.setattr(
            interface,
            name,
            lambda *args, run=function, **kwargs: handed.append(run.__name__) or run(*args, **kwargs),
        )
    monkeypatch.setattr(patience, "monotonic", count().__next__)
    with nx.config.backend_priority(algos=[OURS]):
        yield handed


def ring(nodes=200, kind=nx.Graph):
    graph = nx.cycle_graph(nodes, kind)
    nx.set_edge_attributes(graph, 2, "weight")
    return graph


def python(program, cwd=None, **variables):
    command = [sys.executable, "-W", "error", "-c", program]
    done = subprocess.run(command, env=os.environ | variables, cwd=cwd, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_the_table_of_functions_is_true():
    for module, functions in FUNCTIONS.items():
        for name, arguments in functions.items():
            ours = getattr(import_module(f"graphs.backend.functions.{module}"), name)
            assert list(inspect.signature(ours).parameters) == ["G", *arguments.split()]
            assert OURS in signatures.SIGNATURES[name].theirs.backends


def test_importing_networkx_loads_nothing():
    assert python("import sys, networkx; print(*{'graphs', 'numba', 'numpy'} & sys.modules.keys())") == []


@pytest.mark.parametrize("namesake", ["graphs.py", "dataflow.py"])
def test_a_users_module_of_the_same_name_is_not_run(namesake, tmp_path):
    (tmp_path / namesake).write_text("raise SystemExit('a script of the user')")
    program = """
import warnings, networkx as nx
with warnings.catch_warnings(record=True, action='always') as caught:
    print(nx.diameter(nx.complete_graph(400)), *['hides' in str(each.message) for each in caught])
"""
    assert python(program, tmp_path, NETWORKX_BACKEND_PRIORITY=OURS) == ["1", "True"]


def test_the_variable_is_all_that_a_program_needs():
    program = """
import sys, networkx as nx
nx.betweenness_centrality(nx.path_graph(60))
print('numpy' in sys.modules)
large = nx.path_graph(3001)
for _ in range(2):  # the second has no warning about the cache
    print(nx.betweenness_centrality(large, normalized=False)[1500], 'numba' in sys.modules)
"""
    assert python(program, NETWORKX_BACKEND_PRIORITY=OURS) == ["False", *["2250000.0", "True"] * 2]


@pytest.mark.parametrize(
    "weight",
    [-1, None, "3", float("nan"), float("inf"), Fraction(1, 3), np.float32(0.1), 2**53, 10**400, 0, 1e-30],
    ids=lambda weight: repr(weight)[:20],
)
def test_a_weight_that_cannot_be_matched_is_left_to_networkx(weight, calls):
    graph = ring(60)
    graph[3][4]["weight"] = weight
    with pytest.raises(NotImplementedError):
        nx.betweenness_centrality(graph, weight="weight", backend=OURS)
    options = {"k": 59, "weight": "weight", "seed": 1}
    theirs = outcome(nx.betweenness_centrality, graph, **options, backend="networkx")
    assert_same(outcome(nx.betweenness_centrality, graph, **options), theirs, 0)
    assert len(calls) == 2


class Complement(nx.Graph):
    def __getitem__(self, node):
        return {other: {} for other in self if other != node and other not in self._adj[node]}


@pytest.mark.parametrize(
    ("name", "args", "kwargs"),
    [
        ("betweenness_centrality", (ring(5),), {"weight": lambda *_: 1}),
        ("closeness_centrality", (ring(5), None, lambda *_: 1), {}),
        ("eccentricity", (ring(5),), {"sp": {}}),
        ("betweenness_centrality_subset", (ring(5), [0, 1], iter([3])), {}),
        ("eccentricity", (ring(5), iter([3])), {}),
        ("single_source_dijkstra_path_length", (ring(5), 0, Fraction(5, 2)), {}),
        ("shortest_path_length", (ring(5), 0), {"method": "bellman-ford"}),
        ("betweenness_centrality", (ring(5, Complement),), {}),
        ("betweenness_centrality", (ring(5),), {"workers": 2}),
    ],
)
def test_arguments_that_are_declined(name, args, kwargs):
    assert isinstance(interface.can_run(name, args, kwargs), str)
    with pytest.raises(NotImplementedError):
        getattr(nx, name)(*args, **kwargs, backend=OURS)


def test_graphs_that_are_declined():
    with pytest.raises(NotImplementedError):
        nx.edge_betweenness_centrality(nx.Graph([(0, 1), (1, (0, 1))]), backend=OURS)
    uphill = nx.DiGraph([(0, 1, {"w": 1}), (1, 0, {"w": 5})]).to_undirected(as_view=True)
    with pytest.raises(NotImplementedError):
        nx.eccentricity(uphill, weight="w", backend=OURS)
    check("eccentricity", uphill)


def test_a_plain_subclass_is_answered():
    check("betweenness_centrality", ring(7, type("Streets", (nx.MultiDiGraph,), {})))


def test_small_calls_and_short_cuts_stay_with_networkx(calls):
    nx.betweenness_centrality(nx.karate_club_graph())
    nx.center(nx.path_graph(500))
    nx.single_source_dijkstra_path_length(ring(5000), 0)
    nx.closeness_centrality(ring(5000), 0)
    nx.radius(ring(500), dict.fromkeys(range(500), 250))
    assert calls == []
    nx.center(ring(500))
    assert calls == ["center"]


def test_girvan_newman_gains(calls):
    halves = next(nx.community.girvan_newman(nx.barbell_graph(30, 0)))
    assert halves == (set(range(30)), set(range(30, 60)))
    assert calls == ["edge_betweenness_centrality"]


def test_many_searches_on_one_graph_are_taken_over_unless_they_reach_little(calls):
    graph = ring(2000)
    for source in range(20):
        nx.single_source_shortest_path_length(graph, source)
    assert 10 < len(calls) < 20
    calls.clear()
    for source in range(200):
        nx.single_source_shortest_path_length(graph, source, cutoff=2)
    assert len(calls) < 10


def test_many_small_calls_pay_for_loading(calls, monkeypatch):
    monkeypatch.delitem(sys.modules, "graphs.backend.arrays.converted")
    monkeypatch.setattr(costs, "_forgone", patience.Tally())
    answers = [interface.should_run("betweenness_centrality", (ring(),), {}) is True for _ in range(20)]
    assert answers == sorted(answers)
    assert (answers[0], answers[-1]) == (False, True)


def test_a_graph_is_converted_once_until_it_changes(monkeypatch):
    graph, made, convert = ring(9), [], Converted.__init__
    monkeypatch.setattr(Converted, "__init__", lambda *args: made.append(convert(*args)))
    check("closeness_centrality", graph)
    check("diameter", graph, weight="weight")
    assert len(made) == 1
    graph.add_edge(0, 4)
    check("closeness_centrality", graph)
    assert len(made) == 2
    with nx.config(cache_converted_graphs=False):
        check("closeness_centrality", graph)
    assert len(made) == 3


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_a_weight_that_is_assigned_in_place_is_seen(kind):
    graph = ring(30, kind)
    edges = [attributes for *_, attributes in graph.edges(data=True)]
    for edge, weight in (2, 0.5), (20, 9), (2, 1), (2, 1.0):
        edges[edge]["weight"] = weight
        check("single_source_dijkstra_path_length", graph, 0, cutoff=9)
        check("single_source_dijkstra_path_length", graph, 0)
        edges[-edge]["weight"] = weight
        check("betweenness_centrality", graph, weight="weight")


def test_changes_that_leave_the_cache_as_it_was_are_seen():
    graph = ring(9)
    view = graph.subgraph(range(8))
    for each in graph, view:
        check("single_source_shortest_path_length", each, 0)
    with pytest.raises(nx.NetworkXError):
        graph.add_edges_from([(0, 4), ("half an edge",)])
    check("single_source_shortest_path_length", view, 0)
    check("closeness_centrality", graph)


def test_a_search_inside_a_bulk_change_sees_it():
    def with_short_cuts(backend):
        graph, search = nx.path_graph(60), partial(nx.single_source_shortest_path_length, backend=backend)
        graph.add_edges_from((0, node) for node in range(60) if search(graph, 0)[node] > 10)
        return list(graph.edges)

    assert with_short_cuts(OURS) == with_short_cuts("networkx")


@pytest.mark.parametrize("as_view", [False, True])
def test_all_pairs_sees_changes_between_its_rows(as_view):
    def rows(backend):
        graph = ring(12)
        shown = graph.subgraph(graph) if as_view else graph
        for source, lengths in nx.all_pairs_dijkstra_path_length(shown, backend=backend):
            yield source, lengths
            graph[0][1]["weight"] += 1
            graph[2][3]["weight"] = Fraction(1, 2) if source == 3 else 1
            if source == 6:
                graph.remove_edges_from([(0, 11), (5, 6)])
                graph.add_edges_from([(0, 6), (5, 11)])

    assert list(rows(OURS)) == list(rows("networkx"))


def test_local_searches_between_changes_of_a_weight_go_back_to_networkx(calls):
    graph = ring(20_000)
    for _ in range(300):
        graph[0][1]["weight"] += 0.001
        nx.single_source_dijkstra_path_length(graph, 0, cutoff=200)
    assert 0 < len(calls) < 5


def test_closeness_of_one_node_after_another_goes_back_too(calls):
    graph = nx.Graph((node, -node) for node in range(1, 2000))
    for node in range(1, 300):
        nx.closeness_centrality(graph, node)
    assert 0 < len(calls) < 20


def test_copies_and_pickles_hold_nothing_of_ours():
    graph = ring(9)
    nx.diameter(graph, backend=OURS)
    assert b"graphs.backend" not in pickle.dumps(graph)
    for twin in pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph):
        twin[0][1]["weight"] = 50
        assert nx.diameter(twin, weight="weight", backend=OURS) == 16


def test_threads_may_share_a_graph():
    graph = nx.grid_2d_graph(40, 40)
    sources = list(graph)[::20]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(
            lambda source: nx.single_source_dijkstra_path_length(graph, source, backend=OURS), sources
        )
    for (x, y), lengths in zip(sources, found, strict=True):
        assert lengths == {node: abs(node[0] - x) + abs(node[1] - y) for node in graph}


def test_workers_are_a_setting():
    assert nx.config.backends[OURS].workers == len(os.sched_getaffinity(0))
    with (
        nx.config.backends[OURS](workers=0),
        pytest.raises(ValueError, match=r"timely_graphs\.workers must be"),
    ):
        nx.betweenness_centrality(ring(9), backend=OURS)
