"""`Bipartite` against a plain set of pairs."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphs
from graphs import Bipartite, InputError

VALUES = [0, 1, "a", ("left", 0), None]
values = st.sampled_from(VALUES)
kinds = st.sampled_from(["add", "add", "add", "discard", "left", "right", "copy"])


def assert_alike(graph, model):
    assert graph.edge_count == len(model)
    assert set(graph.edges()) == model
    assert graph == Bipartite(model)
    for side, pairs in ((graph.left, model), (graph.right, {pair[::-1] for pair in model})):
        assert set(side) == {near for near, _ in pairs}
        assert len(side) == len(set(side))
        for value in VALUES:
            neighbours = {far for near, far in pairs if near == value}
            assert set(side.neighbours(value)) == neighbours
            assert side.degree(value) == len(neighbours)
            assert (value in side) == bool(neighbours)
    converted = graph.to_graph()
    named = {(converted.labels[source], converted.labels[target]) for source, target in converted.edges()}
    assert named == {(("left", left), ("right", right)) for left, right in model}
    assert [converted.index_of(label) for label in converted.labels] == list(range(converted.vertex_count))


@settings(deadline=None, database=None)
@given(st.lists(st.tuples(kinds, values, values), max_size=30))
def test_any_sequence_of_operations_matches_the_model(operations):
    graph, model = Bipartite(), set()
    for kind, left, right in operations:
        assert graph.has_edge(left, right) == ((left, right) in model)
        if kind in ("add", "discard"):
            getattr(graph, kind)(left, right)
            getattr(model, kind)((left, right))
        elif kind == "left":
            graph.left.discard(left)
            model = {pair for pair in model if pair[0] != left}
        elif kind == "right":
            graph.right.discard(right)
            model = {pair for pair in model if pair[1] != right}
        else:
            graph, original = graph.copy(), graph
            original.add(left, right)
            original.right.discard(left)
        assert_alike(graph, model)


def test_an_unhashable_end_adds_nothing():
    graph = Bipartite()
    with pytest.raises(InputError, match="hashable"):
        graph.add("a", [])
    assert len(graph.left) == 0


def test_a_value_on_both_sides_is_two_vertices():
    graph = Bipartite([("go", "g"), ("go", "o"), ("o", "o")])
    scores = dict(zip(graph.to_graph().labels, graphs.betweenness(graph), strict=True))
    assert scores == {("left", "go"): 2, ("left", "o"): 0, ("right", "g"): 0, ("right", "o"): 2}
    assert graphs.largest_component_size(graph, ignore=["go"]) == 2
    with pytest.raises(InputError, match=r"\('left', 'o'\) or \('right', 'o'\)"):
        graphs.largest_component_size(graph, ignore=["o"])


def test_int_values_are_labels():
    assert Bipartite([(5, 0), (7, 0)]).to_graph().index_of(0) == 2


def test_bfs_takes_it():
    graph = Bipartite([("go", "g"), ("go", "o"), ("on", "o")])
    path = [("right", "g"), ("left", "go"), ("right", "o"), ("left", "on")]
    assert list(graphs.bfs(graph, "g").path_to("on")) == path
