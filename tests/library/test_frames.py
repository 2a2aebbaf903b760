"""Tables in memory as graphs, and `graphs.read` on open files and with warnings."""

import gzip
import io

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import graphs
from graphs import Index, IndexedEdgeList, InputError, Label, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::graphs.ReadWarning")
in_each_library = pytest.mark.parametrize(
    "make",
    [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch],
    ids=["pandas", "Polars", "Arrow", "batch"],
)


def named_edges(graph):
    return [(graph.labels[source], graph.labels[target]) for source, target in graph.edges()]


@in_each_library
def test_columns_of_names_are_found_as_in_a_file(make):
    table = make({"weight": [0.5, 2.0], "target": ["bob", "cy"], "source": ["ann", "bob"]})
    assert graphs.bfs(table, "ann").path_to("cy") == ["ann", "bob", "cy"]
    assert graphs.betweenness(table).tolist() == [0, 1, 0]
    assert graphs.largest_component_size(table, ignore=["bob"]) == 1


@in_each_library
def test_integer_columns_are_indices_until_from_table_makes_them_labels(make):
    for more in {}, {"km": [0.5, 1.5]}:
        table = make({"target": [3, 1], "source": [4, 3], **more})
        with pytest.warns(ReadWarning, match=r"0 to 4, though some are in no row.*from_table"):
            assert graphs.bfs(table, 4).distance.tolist() == [-1, 2, -1, 1, 0]
        assert graphs.bfs(Index(table), 4).distance.tolist() == [-1, 2, -1, 1, 0]
        assert named_edges(IndexedEdgeList.from_table(table)) == [(4, 3), (3, 1)]
    assert graphs.bfs(make({"weight": [0], "x": [1]}), 0).distance.tolist() == [0, 1]
    with pytest.raises(InputError, match="from_table"):
        graphs.betweenness(make({"u": [10**10], "v": [1]}))


@in_each_library
@pytest.mark.parametrize("ends", [["a", "b", "c"], [2**60 + 1, 2, 3]], ids=["names", "numbers"])
def test_an_empty_end_is_an_error_unless_it_is_skipped(make, ends):
    columns = {"source": ends, "target": [None, ends[0], ends[1]]}
    table = make(
        {name: pd.array(ends) for name, ends in columns.items()} if make is pd.DataFrame else columns
    )
    with pytest.raises(InputError, match=r"position 0 .*skip_incomplete=True"):
        graphs.betweenness(table)
    with pytest.warns(ReadWarning, match="1 row with an empty end"):
        graph = IndexedEdgeList.from_table(table, skip_incomplete=True)
    assert named_edges(graph) == [(ends[1], ends[0]), (ends[2], ends[1])]


@pytest.mark.parametrize(
    "table",
    [
        [("a", "b"), ("b", "c")],
        [["a", "b", 0.5], ["b", "c", 2]],
        (["a", "b"], ["b", "c"]),
        np.array([["a", "b"], ["b", "c"]]),
        [{"to": "b", "from": "a"}, {"to": "c", "from": "b"}],
        pd.DataFrame([("a", "b"), ("b", "c")], dtype="category"),
        pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"], "key": 0, "osmid": [[1], 2], "km": 1.5}).set_index(
            ["u", "v", "key"]
        ),
        pa.table(
            {
                "u": pa.array(["a", "b"]).dictionary_encode(),
                "v": pa.chunked_array([["b"], ["c"]]),
                "l": [[1], []],
            }
        ),
        [("target", "source"), ("b", "a"), ("c", "b")],
        pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "n": 1}).set_index("source"),
        pd.DataFrame({"p": ["a", "b"], "q": ["b", "c"]}).value_counts(sort=False),
        pa.table({"u": pa.array(["a", "b"], pa.string_view()), "v": ["b", "c"]}),
        nx.to_pandas_adjacency(nx.path_graph("cba", nx.DiGraph).reverse()).sort_index(),
        nx.to_pandas_adjacency(nx.path_graph("abc", nx.DiGraph)),
    ],
    ids=lambda table: type(table).__name__,
)
def test_forms_of_table(table):
    assert named_edges(IndexedEdgeList.from_graph(table)) == [("a", "b"), ("b", "c")]
    assert named_edges(IndexedEdgeList.from_table(table)) == [("a", "b"), ("b", "c")]


def test_labels_are_the_values_that_were_given():
    assert IndexedEdgeList.from_graph([((0, 0), (0, 1)), ((0, 1), 7)]).labels == ((0, 0), (0, 1), 7)
    assert IndexedEdgeList.from_table({"u": [1, 2], "v": [2.0, 3.0]}).labels == (1, 2, 3)
    with pytest.warns(ReadWarning, match="2 and '2' are different"):
        IndexedEdgeList.from_table({"u": [1, 2], "v": ["2", "3"]})


def test_a_table_of_counts_is_a_matrix():
    counts = pd.crosstab(pd.Series([1, 2], name="from"), pd.Series([2, 3], name="to"))
    with pytest.warns(ReadWarning, match="directed=True"):
        assert named_edges(IndexedEdgeList.from_table(counts))[0] == (("left", 1), ("right", 2))
    assert named_edges(IndexedEdgeList.from_table(counts, directed=True)) == [(1, 2), (2, 3)]


def test_two_rows_are_the_sources_and_the_targets():
    with pytest.warns(ReadWarning, match="two rows"):
        graph = IndexedEdgeList.from_graph(np.array([list("abc"), list("bca")]))
    assert named_edges(graph) == [("a", "b"), ("b", "c"), ("c", "a")]


def test_the_names_of_integer_columns_count_wherever_edges_are_taken():
    graph = IndexedEdgeList(3)
    graph.add_edges(table := pd.DataFrame({"target": [1], "source": [2]}))
    graph.add_edges(list(table.itertuples(index=False)))
    assert graph.edges().tolist() == [[2, 1], [2, 1]]


def test_the_arguments_of_from_table():
    table = pd.DataFrame({"p": [1, 2], "q": [7, 7], "r": [2, 3], "directed": [False, True]})
    with pytest.warns(ReadWarning, match="1 of the 2 rows run both ways"):
        assert named_edges(IndexedEdgeList.from_table(table, "r", "p")) == [(2, 1), (3, 2), (1, 2)]
    assert not IndexedEdgeList.from_table(table, source="p", target="q", directed=False).directed
    assert named_edges(IndexedEdgeList.from_table([(5, 6, 7)], 2, 0)) == [(7, 5)]


def test_a_remark_names_the_arguments_that_settle_it():
    ratings = pd.DataFrame({"userId": [1, 2], "movieId": [2, 1], "rating": [4.5, 3.0]})
    with pytest.warns(ReadWarning, match="bipartite=True") as caught:
        graphs.betweenness(Label(ratings))
    assert caught[0].filename == __file__
    graph = IndexedEdgeList.from_table(ratings, bipartite=True)
    assert named_edges(graph) == [(("left", 1), ("right", 2)), (("left", 2), ("right", 1))]
    twice = {"p": list("aabcde"), "q": list("bccdea"), "r": list("uvwxxy"), "s": list("wxyuvv")}
    with pytest.warns(ReadWarning, match="source='r', target='s'"):
        IndexedEdgeList.from_table(twice)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((["ab", "cd"],), "found 'ab'"),
        (([("a", "b"), ("c",)],), "one length"),
        (([("a", ["b"])],), "hashable"),
        (({"u": [1], "v": [1.5]},), "no exact integer"),
        (([("a", pd.NA)],), "empty end"),
        (({"u": [1]},), "two or more columns"),
        (({"u": [1], "v": [2]}, "u", "w"), "no columns called 'w'"),
        (({"u": [1], "v": [2]}, "u"), "or neither"),
        (("edges.csv",), "not a str"),
    ],
)
def test_what_is_no_table_of_edges(arguments, cause):
    with pytest.raises(InputError, match=cause):
        IndexedEdgeList.from_table(*arguments)


@in_each_library
def test_ids_that_leave_gaps_get_a_warning(make):
    table = make({"source": [101, 102], "target": [102, 103]})
    with pytest.warns(ReadWarning, match="from_table"):
        assert graphs.betweenness(table, normalized=True).max() == pytest.approx(0.000095, 0.01)
    assert graphs.betweenness(Label(table), normalized=True).tolist() == [0, 0.5, 0]
    assert graphs.betweenness(make({"source": [0, 1], "target": [1, 2]})).tolist() == [0, 1, 0]


def from_polars(columns):
    return pl.DataFrame(columns).to_arrow(compat_level=pl.CompatLevel.newest())


def in_runs(cells):
    return pc.run_end_encode(pa.array(["before", *cells]))[1:]


@pytest.mark.parametrize(
    "table",
    [
        from_polars(
            {name: pl.Series(list(ends), dtype=pl.Categorical) for name, ends in [("u", "aab"), ("v", "bcc")]}
        ),
        from_polars({"u": list("aab"), "v": list("bcc"), "tags": [["x"], [], None], "at": [{"x": "y"}] * 3}),
        pa.table(
            {
                "u": in_runs("aab"),
                "v": in_runs("bcc"),
                "note": in_runs([None, None, "x"]),
                "at": pa.array([1, 2, 3], pa.time64("ns")),
            }
        ),
        pd.DataFrame({"u": list("aab"), "v": list("bcc"), "shape": [np.ones(2)] * 3}),
        {"u": list("aab"), "v": list("bcc"), "age": np.ones(3, "m8[M]")},
    ],
    ids=["categories", "nested", "runs", "arrays", "months"],
)
def test_columns_of_unusual_types(table):
    assert named_edges(IndexedEdgeList.from_table(table)) == [("a", "b"), ("a", "c"), ("b", "c")]


def test_an_empty_cell_splits_no_date():
    days = pd.to_datetime(["2026-03-01", "2026-03-02", "2026-03-03", None])
    with pytest.warns(ReadWarning, match="1 row"):
        graph = IndexedEdgeList.from_table(
            pd.DataFrame({"from": days[:3], "to": days[1:]}), skip_incomplete=True
        )
    assert (graph.vertex_count, graph.edges().tolist()) == (3, [[0, 1], [1, 2]])


@in_each_library
def test_a_table_as_a_bipartite_graph(make):
    for more in {}, {"km": [0.5, 1.5]}:
        assert graphs.Bipartite(make({"to": [2, 1], "from": [1, 2], **more})).edges() == [(1, 2), (2, 1)]
    assert graphs.Bipartite({("Ada", "go"): 1}).edges() == [("Ada", "go")]
    for wrong in [(1, 2, 3)], {"me": ["Ada"], "it": ["go"]}, pl.LazyFrame({"u": [1], "v": [2]}):
        with pytest.raises(InputError, match="pairs"):
            graphs.Bipartite(wrong)


def after(graph, root, **batch):
    """The distances by label."""
    with graphs.LiveSearch(graph, Label(root)) as live:
        live.update(**batch)
        return dict(zip(live.labels, live.result().distance.tolist(), strict=True))


LINKS = pd.DataFrame({"km": [7, 5, 6], "p": [1, 2, 1], "q": [2, 3, 3], "lanes": [2, 2, 1]})


@pytest.mark.parametrize(
    "last",
    [
        LINKS[2:],
        LINKS.iloc[2],
        LINKS[2:].set_index("p"),
        LINKS[2:].set_index("p")[["q", "km"]],
        LINKS[2:].set_index(["q", "p"]).km,
        LINKS[2:].set_index("p").q,
        LINKS[2:][["q", "p"]],
        LINKS[2:].astype(float),
        LINKS[2:].to_dict("records"),
        LINKS[2:].to_dict("list"),
        LINKS[2:].to_records(),
        list(LINKS[2:].itertuples()),
        [row for _, row in LINKS[2:].iterrows()],
        pl.from_pandas(LINKS[2:]),
        pa.Table.from_pandas(LINKS[2:]),
    ],
    ids=lambda rows: type(rows).__name__,
)
def test_a_batch_may_be_rows_of_the_table_that_the_graph_was_made_of(last):
    assert after(IndexedEdgeList.from_table(LINKS, "p", "q"), 1, remove=last) == {1: 0, 2: 1, 3: 2}
    graph = IndexedEdgeList.from_table(LINKS, "p", "q")
    graph.add_edges(Label(last))
    assert named_edges(graph)[3:] == [(1, 3)]


@pytest.mark.parametrize(
    "batch",
    [
        pd.DataFrame({"source": [1], "target": [2], "km": [0]}).set_index("source"),
        np.array([(2, 1)], [("target", int), ("source", int)]),
        pd.DataFrame({"source": np.array([1], np.uint64), "target": [2]}),
        pd.DataFrame({"a": [1], "b": [2]}, pd.Index([0], name="link")),
    ],
    ids=["index", "structured", "two types", "named rows"],
)
def test_the_names_and_types_of_a_batch_count(batch):
    with graphs.LiveSearch([(0, 1)], 0) as live:
        assert live.update(add=batch).vertices.tolist() == [2]
    assert after(nx.DiGraph([(0, 1)]), 0, add=batch) == {0: 0, 1: 1, 2: 2}


def test_rows_without_names_must_start_with_their_ends():
    rows = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "km": [1, 2]})
    for last in rows[1:].to_numpy().tolist(), list(rows[1:].itertuples()), {("b", "c"): 1}:
        assert after(rows, "a", remove=last) == {"a": 0, "b": 1, "c": -1}
    for table, wrong in (rows[["km", "from", "to"]], [("b", "c", 2)]), (rows, {"a": ["b"], "c": ["d"]}):
        with pytest.raises(InputError):
            after(table, "a", add=wrong)


def test_a_batch_is_read_as_the_file_was():
    graph = graphs.read(io.StringIO("road,x,y\nA1,b,a\n"), columns="y,x")
    assert after(graph, "a", add=pd.DataFrame({"road": ["A2"], "x": ["c"], "y": ["b"]})) == {
        "a": 0,
        "b": 1,
        "c": 2,
    }


def test_a_batch_that_may_not_be_meant_gets_a_warning():
    with pytest.warns(ReadWarning, match="'2' is a new vertex beside 2"):
        after(IndexedEdgeList.from_table([(1, 2)]), 1, add=[("2", "3")])
    with pytest.warns(ReadWarning, match="not from the index"):
        after(
            nx.DiGraph([(0, 1)]), 0, add=pd.DataFrame({"stop": [1], "next": [2], "km": [0]}).set_index("stop")
        )


def test_add_edges_takes_a_table_with_its_column_of_weights():
    rows = pd.DataFrame({"u": ["b", "a"], "v": ["c", "b"], "km": [1, 2], "oneway": [True, False]})
    graph = IndexedEdgeList(3, labels="abc")
    graph.add_edges(rows[::-1], rows[::-1].km)
    assert (named_edges(graph), graph.weights.tolist()) == ([("a", "b"), ("b", "c"), ("b", "a")], [2, 1, 2])
    with pytest.warns(ReadWarning, match="by position"):
        graph.add_edges(rows[::-1], rows.km)


def test_a_batch_of_huge_ids_or_of_dates_finds_its_vertices():
    big = 2**60
    batch = pd.DataFrame({"source": np.array([big + 1], np.uint64), "target": [big + 2]})
    assert after(nx.DiGraph([(big, big + 1)]), big, add=batch) == {big: 0, big + 1: 1, big + 2: 2}
    days = pd.date_range("2026-03-01", periods=3, unit="ns")
    rows = pd.DataFrame({"from": days[:2], "to": days[1:]})
    for last in rows[1:], rows[1:].to_numpy(), pl.from_pandas(rows[1:]), [(days[1].date(), days[2])]:
        assert list(after(IndexedEdgeList.from_table(rows[:1]), days[0], add=last).values()) == [0, 1, 2]


def test_a_two_way_row_in_a_batch_is_as_many_edges_as_it_was_in_the_table():
    streets = pd.DataFrame({"u": list("abbc"), "v": list("bacd"), "oneway": [False, False, True, True]})
    assert after(streets, "b", remove=streets[:1]) == {"a": 1, "b": 0, "c": 1, "d": 2}  # a row for each way
    with pytest.warns(ReadWarning, match="run both ways, as the oneway column says"):
        once = IndexedEdgeList.from_table(streets.drop(1))
    assert after(once, "b", remove=streets[:1]) == {"a": -1, "b": 0, "c": 1, "d": 2}
    with pytest.raises(InputError, match="one-way row"):
        after(streets[:1], "a", add=streets[2:])


def test_a_batch_keeps_two_sides_apart():
    ratings = pd.DataFrame({"user": [1, 2, 2], "film": [2, 2, 1]})
    graph = IndexedEdgeList.from_table(ratings[:1], bipartite=True, directed=False)
    assert ("left", 3) in after(
        graph, ("left", 1), add=pd.DataFrame({"user": [("left", 3)], "film": [("right", 2)]})
    )
    assert after(graph, ("left", 1), add=ratings[1:]) == {
        ("left", 1): 0,
        ("right", 2): 1,
        ("left", 2): 2,
        ("right", 1): 3,
    }


def test_each_remark_on_a_file_is_a_warning(tmp_path):
    (path := tmp_path / "g.txt").write_text("# Edges: 57\n1 2.0\n2 3\n")
    with pytest.warns(ReadWarning) as caught:
        graphs.read(path)
    assert [each.filename for each in caught] == [__file__] * 2
    assert "truncated" in str(caught[1].message)
    path.write_text("source,target,weight\na,b,1\nb,a,2\n")
    assert graphs.read(path).edge_count == 2
    with pytest.warns(ReadWarning, match="simplify=True"):
        graphs.read(path, directed=False)
    assert graphs.read(path, directed=False, simplify=True).edge_count == 1


def test_edges_listed_both_ways_are_noticed_in_a_large_graph(tmp_path):
    edges = np.column_stack(graphs.gnm_edges(20_000, 60_000))
    np.save(path := tmp_path / "g.npy", edges)
    assert graphs.read(path, directed=False).edge_count == 60_000
    np.save(path, np.concatenate([edges, edges[:, ::-1]]))
    with pytest.warns(ReadWarning, match="100% of the edges"):
        graphs.read(path, directed=False)


def test_open_files(tmp_path):
    text = "é b c\nb c\n"
    (tmp_path / "g.adjlist.gz").write_bytes(gzip.compress(text.encode()))
    with gzip.open(tmp_path / "g.adjlist.gz", "rt", encoding="utf-8") as opened:
        assert (graphs.read(opened).edge_count, opened.closed) == (3, False)
    assert graphs.read(io.BytesIO(gzip.compress("é,b\n".encode("utf-16")))).labels == ("é", "b")
    declared = io.StringIO(
        'skipped\n<?xml version="1.0" encoding="cp1252"?><graphml><graph><node id="é"/></graph></graphml>'
    )
    declared.readline()
    assert graphs.read(declared).labels == ("é",)
    for wrong, cause in (opened, "closed"), (7, "path or an open file"):
        with pytest.raises(InputError, match=cause):
            graphs.read(wrong)
