"""How a vertex, a set of vertices and a column of numbers are understood. Any warning that is not expected fails."""

import io
import json
import pickle
import warnings
from datetime import UTC, date, datetime, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import graphs
from graphs import Index, IndexedEdgeList, InputError, Label, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::graphs.ReadWarning")

ROADS = pd.DataFrame({"source": list("abacd"), "target": list("bccde"), "km": [5.0, 1.0, 9.0, 2.0, 3.0]})
FROM_A = [0, 5, 6, 8, 11]


def file_of(text, **options):
    return graphs.read(io.StringIO(text), **options)


def path_of(*labels):
    return IndexedEdgeList.from_graph(nx.path_graph(labels))


def star(kind=IndexedEdgeList):
    return kind.from_table({"source": [1, 1, 1], "target": [2, 3, 4]}, directed=False)


def live_distances(graph, root, **batch):
    with graphs.LiveSearch(graph, root) as live:
        live.update(**batch)
        return live.result().distance.tolist()


def test_a_bare_int_on_a_file_is_an_index_and_says_what_to_write():
    graph = file_of("1 2 1\n2 3 1\n3 4 1\n", weight=True)
    with pytest.warns(ReadWarning, match=r"an index.*Label\(1\).*Index\(1\).*called '2'") as caught:
        assert graphs.shortest_paths(graph, 1).distance.tolist() == [np.inf, 0, 1, 2]
    assert caught[0].filename == __file__
    assert graphs.shortest_paths(graph, Label(1)).path_to(Label(4)) == ["1", "2", "3", "4"]
    assert graphs.shortest_paths(graph, Index(1)).path_to(Index(3)) == [1, 2, 3]
    with pytest.raises(InputError, match=r"no vertex 4: .*Label\(4\)"):
        graphs.bfs(graph, 4)


def added(graph, edges):
    graph.add_edges(edges)
    return graph.edges().tolist()


# Each call, and what a bare int is to it where the labels are ints.
TAKING_A_VERTEX = {
    "root": (lambda g, v: graphs.bfs(g, v).distance.tolist(), Label),
    "roots": (lambda g, v: graphs.bfs(g, [v]).distance.tolist(), Label),
    "to": (lambda g, v: graphs.shortest_paths(g, Index(0), [1, 2, 3], to=v).distance.tolist(), Label),
    "path_to": (lambda g, v: graphs.bfs(g, Index(2)).path_to(v), Label),
    "ignore": (lambda g, v: graphs.largest_component_size(g, {v}), Label),
    "closeness": (lambda g, v: str(graphs.closeness(g, ignore=[v])), Label),
    "sources": (lambda g, v: graphs.betweenness(g, sources=(v,)).tolist(), Label),
    "attack": (lambda g, v: graphs.attack(g, 1, ignore=[v]), Label),
    "live": (
        lambda g, v: live_distances(g, Index(2), add=[(Index(2), v)], remove=[(Index(0), Index(2))]),
        Label,
    ),
    "degree": (lambda g, v: g.degree(v), Index),
    "neighbours": (lambda g, v: g.neighbours(v).tolist(), Index),
    "has_edge": (lambda g, v: g.has_edge(v, Index(2)), Index),
    "add_edges": (lambda g, v: added(g, [(v, v)]), Index),
}


@pytest.mark.parametrize("kind", [IndexedEdgeList, graphs.CachedEdgeList])
@pytest.mark.parametrize("name", TAKING_A_VERTEX)
def test_label_and_index_settle_what_a_bare_int_leaves_open(name, kind):
    call, usual = TAKING_A_VERTEX[name]
    with pytest.warns(ReadWarning, match="names two vertices"):
        assert call(star(kind), 1) == call(star(kind), usual(1))
    assert call(star(kind), Label(1)) != call(star(kind), Index(1))
    if name != "path_to":
        assert call(star(kind), Label(2)) == call(star(kind), Index(np.int64(1)))


def test_the_vertex_that_an_attack_removes_is_an_index():
    graph = path_of(1, 2, 3, 4, 5)
    (step,) = graphs.attack(graph, 1)
    assert graphs.largest_component_size(graph, [Index(step.vertex)]) == step.largest_component == 2
    with pytest.raises(InputError, match=r"labelled 0; .*Index\(0\)"):
        graphs.largest_component_size(graph, [0])


@pytest.mark.parametrize(
    "graph",
    [
        file_of("0 1\n1 2\n"),
        file_of("a b\nb c\n"),
        file_of("70 80\n80 90\n"),
        nx.path_graph(3),
        [(0, 1), (1, 2)],
    ],
)
def test_an_int_that_can_mean_only_one_vertex_gets_no_warning(graph):
    assert graphs.bfs(graph, np.arange(2)).distance.tolist() == [0, 0, 1]
    assert graphs.bfs(graph, 0).path_to(2) == [0, 1, 2]
    assert len(added(IndexedEdgeList.from_graph(graph), np.tile([[0, 2]], (50, 1)))) == 52


def test_one_doubtful_index_is_found_among_many():
    graph = file_of("".join(f"{v} {v + 1}\n" for v in range(500)) + "500 502\n502 503\n")
    graph.add_edges(np.arange(502).reshape(-1, 2))
    with pytest.warns(ReadWarning, match="502 is taken"):
        graph.add_edges(np.arange(1, 503).reshape(-1, 2))


def test_a_line_gets_one_warning_however_often_it_runs():
    graph = path_of(*range(1, 50))
    with warnings.catch_warnings(record=True, action="always") as caught:
        for vertex in range(1, 40):
            graph.degree(vertex)
            graphs.bfs(graph, [vertex, vertex + 1])
    assert len(caught) == len({each.lineno for each in caught}) == 2


def test_a_warning_points_at_the_caller_where_the_work_runs_on_a_thread():
    graph = IndexedEdgeList.from_table(np.column_stack(graphs.gnm_edges(30_000, 150_000)) + 1)
    with pytest.warns(ReadWarning, match="names two") as caught:
        graphs.betweenness(graph, sources=[5], cutoff=1)
    assert [each.filename for each in caught] == [__file__]


def test_a_whole_collection_may_be_said_to_be_labels_or_indices():
    graph = file_of("1 2\n2 3\n3 4\n")
    for roots in Label(np.array([1, 3])), Index([0, 2]), map(Label, [1, 3]), Index({0, Label(3)}):
        assert graphs.bfs(graph, roots).distance.tolist() == [0, 1, 0, 1]
    assert live_distances(graph, "1", add=Label(np.array([[1, 4], [4, 5]]))) == [0, 1, 2, 1, 2]
    assert graphs.bfs([(0, 1)], Label(0)).path_to(Label(1)) == [0, 1]


def test_a_new_int_among_text_labels_is_text_too():
    with graphs.LiveSearch(file_of("10 20\n"), "10") as live:
        live.update(add=[(Label(20), Label(30)), ("30", "40")])
        assert live.labels == ("10", "20", "30", "40")
        assert repr(live.labels) == "<4 labels: '10', '20', '30', '40'>"
        assert repr(live) == "<LiveSearch: 4 vertices, 4 reached>"
        assert repr(live.result()) == "<SearchResult: 4 of 4 vertices reached from '10', the farthest at 3>"


def test_a_bipartite_graph_takes_labels_and_has_no_indices():
    sides = graphs.Bipartite([(Label(1), 2)])
    assert (sides.edges(), sides.left.degree(Label(1)), sides.has_edge(1, Label(2))) == ([(1, 2)], 1, True)
    with pytest.raises(InputError, match="no indices"):
        sides.right.degree(Index(0))


@pytest.mark.parametrize(
    "bad", [Index("a"), Index(True), Index(-1), Index(1.0), Label(None), Label(Label("a"))]
)
def test_what_names_no_vertex(bad):
    with pytest.raises(InputError):
        graphs.bfs(path_of("a", "b"), bad)


@pytest.mark.parametrize(
    ("graph", "typed", "nearest"),
    [
        (file_of("Market Quay\nQuay Station\n"), "Staton", "'Station'"),
        (path_of("Market", "Quay"), "quay ", "'Quay'"),
        (path_of(30, 40), "30", "30"),
        (graphs.Bipartite([("Ada", "chess")]), "ches", "'chess'"),
        (path_of("Market", "Quay"), "Airport", None),
        (path_of("1234", "1236"), "1235", None),
    ],
)
def test_an_unknown_label_gets_the_nearest_known_one(graph, typed, nearest):
    with pytest.raises(InputError) as refusal:
        graphs.bfs(graph, typed)
    advice = f"; did you mean {nearest}?" if nearest else ""
    for error in refusal.value, pickle.loads(pickle.dumps(refusal.value)):
        assert str(error) == f"the graph has no vertex labelled {typed!r}{advice}"


@pytest.mark.parametrize("line", ["bfs g.txt --root Staton", "graphs closeness g.txt --ignore Staton"])
def test_so_it_does_in_a_command(in_this_process, tmp_path, line):
    (tmp_path / "g.txt").write_text("Market Quay\nQuay Station\n")
    status, _, errors = in_this_process(line)
    assert (status, "did you mean 'Station'?" in errors) == (2, True)


def test_a_day_is_one_vertex_in_the_types_of_all_libraries():
    days = pd.to_datetime(["2026-03-01", "2026-03-02"])
    for table in pd.DataFrame, pl.DataFrame, pa.table:
        graph = IndexedEdgeList.from_table(table({"from": days.to_numpy()[:1], "to": days.to_numpy()[1:]}))
        spellings = (
            days[1],
            date(2026, 3, 2),
            datetime(2026, 3, 2, tzinfo=UTC),
            np.datetime64("2026-03-02", "ns"),
        )
        assert [graph.index_of(each) for each in spellings] == [1] * 4


def test_a_graph_may_have_a_day_and_its_midnight():
    graph = path_of(date(2026, 3, 2), datetime(2026, 3, 2))
    assert list(map(graph.index_of, graph.labels)) == [0, 1]


def test_labels_are_a_tuple_and_are_not_copied_for_each_new_vertex():
    graph, tuples = IndexedEdgeList(), 0
    for vertex in range(30_000):
        graph.add_vertices(1, labels=[f"v{vertex}"])
        assert graph.labels[vertex] == f"v{vertex}"
        tuples += type(graph.labels) is tuple
        if vertex == 1000:
            assert json.dumps(graph.labels).startswith('["v0", ')
    assert tuples < 7000
    labels = graph.labels
    graph.add_vertices(1, labels=["later"])
    assert labels == tuple(f"v{vertex}" for vertex in range(30_000))


def ignored(graph, given):
    """The labels of the vertices that `given` chooses: the others of a clique have a closeness."""
    return {
        label
        for label, score in zip(graph.labels, graphs.closeness(graph, ignore=given), strict=True)
        if not score
    }


def clique(*labels):
    return IndexedEdgeList.from_graph(nx.complete_graph(labels))


@pytest.mark.parametrize("labels", ["abcd", (10, 20, 30, 40), (1, 2, 3, 4), ((0, 0), (0, 1), (1, 0), (1, 1))])
@pytest.mark.parametrize("dtype", [bool, int, "boolean"])
def test_a_series_is_aligned_by_label(labels, dtype):
    mask = pd.Series(dict(zip(labels, [1, 0, 0, 0], strict=True))).astype(dtype)[::-1]
    assert ignored(clique(*labels), mask) == {labels[0]}
    by_position = graphs.betweenness(path_of(*labels), sources=[True, False, False, False])
    assert graphs.betweenness(path_of(*labels), sources=mask).tolist() == by_position.tolist()


def test_a_series_of_a_files_numbers_or_of_some_labels():
    graph = file_of("".join(f"{u} {v}\n" for u, v in nx.complete_graph([1, 2, 3, 4]).edges), directed=False)
    assert ignored(graph, pd.Series([True, False, False, False], [4, 3, 2, 1])) == {"4"}
    assert ignored(graph, pd.DataFrame({"id": [2, 3], "shut": [True, False]}).set_index("id").shut) == {"2"}
    assert ignored(graph, pd.Series({"3": True})) == {"3"}


@pytest.mark.parametrize("labels", ["abcd", (1, 2, 3, 4)])
def test_a_mask_from_a_vertex_table_is_by_index(labels):
    table = graphs.vertex_table(graph := clique(*labels), score=[3, 9, 1, 2])
    shuffled = table.sort_values("score").score > 5
    assert ignored(graph, table.score > 5) == ignored(graph, Index(shuffled)) == {labels[1]}
    with pytest.warns(ReadWarning, match="by position, but that is in doubt"):
        assert ignored(graph, shuffled) == {labels[3]}


def test_a_part_of_a_vertex_table_could_pass_for_labels():
    table = graphs.vertex_table(graph := clique(1, 2, 3, 4), score=[0, 9, 0, 2])
    part = table.score.iloc[[1, 3]] > 5
    with pytest.warns(ReadWarning, match="by label, but"):
        assert ignored(graph, part) == {1}
    assert ignored(graph, Index(part)) == ignored(graph, Index((table.score > 5).astype(int))) == {2}


def test_a_series_by_label_may_choose_the_roots():
    assert graphs.bfs(path_of(*"abc"), pd.Series({"c": True, "a": False})).distance.tolist() == [2, 1, 0]


def test_a_series_whose_index_leaves_a_doubt():
    graph, mask = clique(2, 0, 1, 3), pd.Series([True, False, False, False])
    with pytest.warns(ReadWarning, match="by position, but"):
        assert ignored(graph, mask) == {2}
    assert (ignored(graph, Label(mask)), ignored(graph, Index(mask))) == ({0}, {2})
    with pytest.warns(ReadWarning, match="by position"):
        assert ignored(graph, mask.set_axis(list("wxyz"))) == {2}
    with pytest.warns(ReadWarning, match="values of ignore are taken for vertices"):
        assert ignored(clique(*"abcd"), pd.Series({"a": 3, "d": 2})) == {"c", "d"}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (pd.Series([True, False]), "shape"),
        (pd.Series({"a": True, "B": False}), "did you mean 'b'"),
        (pd.Series([True, False], ["a", "a"]), "more than once"),
        (pd.Series([True, None, False, False], dtype="boolean"), "True or False, and also None"),
        ({"a": False, "b": None}, "True or False, and also None"),
        (pd.DataFrame({"a": [1]}), "one dimension"),
    ],
)
def test_a_series_that_is_no_mask(given, cause):
    with pytest.raises(InputError, match=cause):
        ignored(clique(*"abcd"), given)


@pytest.mark.parametrize("make", [pd.Series, pl.Series, pa.array, lambda cells: pa.chunked_array([cells])])
def test_the_columns_of_every_library(make):
    graph = clique(*"abcd")
    assert ignored(graph, make(["b"])) == ignored(graph, make([False, True, False, False])) == {"b"}
    assert graphs.shortest_paths(ROADS, "a", make(ROADS.km.tolist())).distance.tolist() == FROM_A


def test_a_dict():
    graph = clique(*"abcd")
    assert ignored(graph, {"a": False, "b": True}) == ignored(graph, dict.fromkeys("b")) == {"b"}
    with pytest.warns(ReadWarning, match="every key of targets counts once"):
        graphs.betweenness(graph, targets={"a": 30, "d": 2})


def test_weights_in_the_place_of_ignore():
    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)]
    with pytest.warns(ReadWarning, match="write weight="):
        graphs.betweenness(edges, [1, 1, 4, 2, 2])
    with pytest.raises(InputError, match="write weight='km'"):
        graphs.betweenness(ROADS, "km")
    assert graphs.betweenness(edges, [0, 0, 1, 0, 0]).tolist() == graphs.betweenness(edges, [2]).tolist()


def test_zeros_and_ones_as_sources():
    path = nx.path_graph(4)
    with pytest.warns(ReadWarning, match="taken for a mask"):
        scores = graphs.betweenness(path, sources=[0, 0, 1, 1]).tolist()
    assert scores == graphs.betweenness(path, sources={2, 3}).tolist()
    assert scores[::-1] == graphs.betweenness(path, sources=Index([0, 0, 1, 1])).tolist()


@pytest.mark.parametrize("made", [lambda table: table, IndexedEdgeList.from_table])
@pytest.mark.parametrize(
    "index", [range(5), list("vwxyz"), [0, 1, 0, 1, 2], ROADS.set_index(["source", "target"]).index]
)
def test_a_column_in_another_order_gets_a_warning(made, index):
    table = ROADS.set_axis(index)
    with pytest.warns(ReadWarning, match="by position"):
        graphs.shortest_paths(made(table), "a", table.km.sort_values())
    with pytest.warns(ReadWarning, match="by position"):
        graphs.shortest_paths(made(table[::-1]), "a", table.km)


@pytest.mark.parametrize(
    "graph",
    [ROADS, IndexedEdgeList.from_table(ROADS[::-1], simplify=True), file_of(ROADS.to_csv(index=False))],
)
def test_the_advice_of_that_warning_holds(graph):
    with pytest.warns(ReadWarning, match=r"series.loc\[graphs.edge_table\(graph\).index\]"):
        graphs.shortest_paths(graph, "a", shuffled := ROADS.km.sort_values())
    found = graphs.shortest_paths(graph, "a", shuffled.loc[graphs.edge_table(graph).index])
    assert sorted(found.distance) == FROM_A


@pytest.mark.parametrize("made", [lambda table: table, IndexedEdgeList.from_table])
@pytest.mark.parametrize(
    "rows", [ROADS[ROADS.km < 9], ROADS.sort_values("km"), pd.concat([ROADS, ROADS[::-1]])]
)
def test_a_column_that_is_given_with_its_frame_is_right_and_quiet(made, rows):
    table = graphs.vertex_table(made(rows), km=graphs.shortest_paths(made(rows), "a", rows.km).distance)
    assert table.sort_values("node").km.tolist() == FROM_A


def test_a_column_serves_a_graph_with_more_edges_than_rows():
    with pytest.warns(ReadWarning, match="both ways"):
        graph = IndexedEdgeList.from_table(ROADS.assign(oneway=[False, False, True, True, True]))
    for column in ROADS.km, ROADS.km.to_numpy():
        assert graphs.shortest_paths(graph, "c", column).distance.tolist() == [6, 1, 0, 2, 5]


@pytest.mark.parametrize("scale", [1, 1e-3, 1234.5])
def test_lengths_that_were_float32_get_a_warning(scale):
    triangle, lengths = [(0, 1), (1, 2), (0, 2)], np.float32(np.array([0.1, 0.2, 0.3]) * scale)
    for measure in graphs.betweenness, graphs.edge_betweenness, graphs.attack:
        for given in lengths, lengths.astype(float), list(lengths):
            with pytest.warns(ReadWarning, match="float32.*round"):
                measure(triangle, weight=given)
    assert graphs.betweenness(triangle, weight=lengths.astype(float).round(4)).tolist() == [0, 0.5, 0]


def test_so_does_a_length_that_is_lost_in_rounding(in_this_process, tmp_path):
    square = [(0, 1), (1, 2), (2, 3), (0, 2)]
    with pytest.warns(ReadWarning, match="1e-11 is lost"):
        graphs.betweenness(square, weight=[5, 1e-11, 5, 5])
    assert graphs.betweenness(square, weight=[1 + 2**-10, 2**-10, 0.5, 1 + 2**-9]).tolist() == [0, 1, 2, 0]
    (tmp_path / "g.txt").write_text("0 1 5\n1 2 1e-11\n0 2 5\n")
    assert "warning: a length of 1e-11" in in_this_process("graphs betweenness g.txt --weighted")[2]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("unit", ["ms", "ns"])
def test_durations_are_seconds(make, unit, tmp_path):
    spans = np.array([90_500, 30_000], "m8[ms]").astype(f"m8[{unit}]")
    table = make({"from": ["a", "b"], "to": ["b", "c"], "duration": spans})
    for weight in "duration", True, table["duration"], [timedelta(seconds=90.5), timedelta(seconds=30)]:
        with pytest.warns(ReadWarning, match="taken as seconds"):
            assert graphs.shortest_paths(table, "a", weight).distance.tolist() == [0, 90.5, 120.5]
    pd.DataFrame({"from": [1, 2], "to": [2, 3], "duration": spans}).to_parquet(tmp_path / "g.parquet")
    with pytest.warns(ReadWarning, match="taken as seconds"):
        assert graphs.read(tmp_path / "g.parquet", weight="duration").weights.tolist() == [90.5, 30]


@pytest.mark.parametrize("weights", [pd.to_timedelta([1, None], "s"), [timedelta(1), 5], [5, timedelta(1)]])
def test_a_duration_that_is_missing_or_among_numbers(weights):
    with pytest.raises(InputError, match="the weight of edge 1"):
        graphs.shortest_paths([(0, 1), (1, 2)], 0, weights)


@pytest.mark.parametrize(
    ("format", "array", "at", "value"),
    [
        *((format, "indptr", 1, 10**9) for format in ("csr", "csc", "bsr")),
        *(("csr", "indptr", at, value) for at, value in [(0, 2), (2, -5), (-1, 0), (-1, 99)]),
        *((format, "indices", 0, value) for format in ("csr", "csc", "bsr") for value in (-7, 10**9)),
        ("coo", "row", 0, 10**9),
        ("coo", "col", 0, -1),
        ("lil", "rows", 0, [1, 2, 3] * 1000),
        ("lil", "rows", 0, [10**6]),
    ],
)
def test_a_damaged_sparse_matrix_is_refused(format, array, at, value):
    matrix = sparse.eye_array(5, k=1, format=format)
    graphs.bfs(matrix, 0)  # so that SciPy has looked at it while it was sound
    getattr(matrix, array)[at] = value
    with pytest.raises(InputError, match="damaged"):
        graphs.bfs(matrix, 0)
