"""The way out: results as tables by label, and as attributes in files."""

import io
import pickle
import subprocess
import sys
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import graphs
from graphs import IndexedEdgeList, InputError, Label, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::graphs.ReadWarning")

FRIENDS = [("ann", "bob"), ("bob", "cy")]
LINKS = pd.DataFrame(
    {
        "link_id": ["007", "=1+1", "x,y"],
        "from": [3, 1, 3],
        "to": [1, 2, 2],
        "km": [2.5, 1, 9],
        "oneway": [0, 1, 1],
    }
)
AS_LISTS = {
    "pandas": lambda t: t.to_dict("list"),
    "polars": lambda t: t.to_dict(as_series=False),
    "arrow": pa.Table.to_pydict,
}


@pytest.mark.parametrize(
    ("library", "kind"), [("pandas", pd.DataFrame), ("polars", pl.DataFrame), ("arrow", pa.Table)]
)
def test_tables_in_each_library(library, kind):
    nodes = graphs.vertex_table(
        FRIENDS, library, score=graphs.betweenness(FRIENDS), graph={"cy": 3, "bob": 2, "ann": 1}
    )
    assert isinstance(nodes, kind)
    assert list(AS_LISTS[library](nodes).items()) == [
        ("node", ["ann", "bob", "cy"]),
        ("score", [0, 1, 0]),
        ("graph", [1, 2, 3]),
    ]
    edges = graphs.edge_table([(2, 0)], library=library, load=[0.5])
    assert list(AS_LISTS[library](edges).items()) == [("source", [2]), ("target", [0]), ("load", [0.5])]
    days = pd.DataFrame({"from": pd.to_datetime(["2026-03-01"]), "to": pd.to_datetime(["2026-03-02"])})
    assert AS_LISTS[library](graphs.vertex_table(days, library))["node"][1] == days.to[0]
    assert len(graphs.vertex_table(nx.path_graph([1, "a", (2, 3)]), library)) == 3


def test_a_vertex_table_is_by_label_and_goes_back_in():
    graph = graphs.read(io.StringIO("5 7\n7 6\n"))
    table = graphs.vertex_table(graph, size=pd.Series({7: 70, 5: 50}))
    assert (table.node.tolist(), table["size"].isna().tolist()) == (["5", "6", "7"], [False, True, False])
    assert graphs.bfs(graph, table.node[table["size"] > 60]).distance.tolist() == [-1, 1, 0]
    assert graphs.vertex_table(Label(LINKS[["from", "to"]])).node.dtype == np.int64


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: graphs.vertex_table(FRIENDS, score=[1, 2]), "3 vertices"),
        (lambda: graphs.edge_table(FRIENDS, load=[1, 2, 3]), "2 edges"),
        (lambda: graphs.edge_table(FRIENDS, load=5), "sequence"),
        (lambda: graphs.vertex_table(FRIENDS, node=[1, 2, 3]), "taken"),
        (lambda: graphs.vertex_table(FRIENDS, np.ones(3)), "library must be"),
    ],
)
def test_what_is_no_column(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_values_beside_a_missing_one_stay_exact():
    day = pd.Series({"bob": np.datetime64("2026-03-01", "ns")})
    table = graphs.vertex_table(FRIENDS, id={"bob": 2**60 + 1}, day=day)
    assert (table.id[1], table.day[1], table.isna().sum().tolist()) == (2**60 + 1, day.bob, [0, 2, 2])


def test_a_live_search_has_a_table_too():
    with graphs.LiveSearch(FRIENDS, "bob") as live:
        live.update(add=[("cy", "di")])
        assert graphs.vertex_table(live, hops=live.result().distance).to_numpy().tolist()[3] == ["di", 2]


def test_without_pandas_a_table_is_of_the_next_library():
    program = (
        "import sys; sys.modules['pandas'] = None; import graphs; print(type(graphs.vertex_table([(0, 1)])))"
    )
    assert "polars" in subprocess.check_output([sys.executable, "-c", program], text=True)


def test_results_by_edge_go_back_onto_the_rows():
    rows = LINKS.set_axis([30, 10, 20])
    graph = IndexedEdgeList.from_table(rows, directed=False)
    for each in graph, graph.copy(), pickle.loads(pickle.dumps(graph)):
        table = graphs.edge_table(each, load=[7, 8, 9])
        assert table[["source", "target"]].to_numpy().tolist() == rows[["from", "to"]].to_numpy().tolist()
        assert rows.sort_index().assign(load=table.load).load.tolist() == [8, 9, 7]
    graph.add_edge(Label(1), Label(1))
    assert graphs.edge_table(graph).index.tolist() == [30, 10, 20, None]


def test_without_a_table_the_index_is_the_edge_id():
    graph = IndexedEdgeList.from_graph([(1, 0)], directed=False)
    graph.add_edge(0, 1)
    assert graphs.edge_table(graph).source.to_dict() == {0: 1, 1: 0}


def test_the_way_back_of_a_two_way_row_belongs_to_that_row():
    with pytest.warns(ReadWarning, match="1 of the 3 rows run both ways"):
        graph = IndexedEdgeList.from_table(LINKS, weight="km")
    table = graphs.edge_table(graph, load=graphs.edge_betweenness(graph, True))
    assert (table.index.tolist(), table.source.tolist()) == ([0, 1, 2, 0], [3, 1, 3, 1])
    assert LINKS.join(table.load.groupby(level=0).sum()).load.tolist() == [3, 2, 0]
    assert graphs.edge_table(graph, again=table.load).again.equals(table.load)


def test_skipped_and_merged_rows_leave_the_others_their_own():
    rows = pd.DataFrame(
        {"from": ["b", None, "a", "b"], "to": ["a", "a", "c", "a"], "km": [5, 1, 2, 3], "id": list("wxyz")}
    )
    with pytest.warns(ReadWarning, match="1 row"):
        graph = IndexedEdgeList.from_table(
            rows, weight="km", skip_incomplete=True, simplify=True, keep_columns=True
        )
    assert graphs.edge_table(graph).id.to_dict() == {3: "z", 2: "y"}


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize(
    "columns", [["link_id", "from", "to", "km"], list(LINKS)], ids=["streamed", "oneway"]
)
def test_the_command_and_read_keep_a_files_other_columns(in_this_process, tmp_path, suffix, columns):
    rows = LINKS[columns].assign(link_id=["007", "@x", "x,y"], note=["", "b", ""], betweenness=5)
    getattr(rows, {"xlsx": "to_excel"}.get(suffix, f"to_{suffix}"))(tmp_path / f"g.{suffix}", index=False)
    assert (
        in_this_process(f"graphs betweenness g.{suffix} --edges --weight km --keep-columns -o out.csv")[0]
        == 0
    )
    out = pd.read_csv(tmp_path / "out.csv", dtype=str, keep_default_na=False)
    others = [name for name in columns if name not in ("from", "to")]
    assert list(out) == ["source", "target", "betweenness", *others, "note", "betweenness_"]
    ways_back = ["007"] if "oneway" in columns else []
    assert (out.link_id.tolist(), out.note[1], out.source[0]) == (["007", "'@x", "x,y", *ways_back], "b", "3")

    graph = graphs.read(tmp_path / f"g.{suffix}", keep_columns=True, directed=False)
    assert graphs.edge_table(graph, "polars")["source", "link_id"].rows() == [
        ("3", "007"),
        ("1", "@x"),
        ("3", "x,y"),
    ]


def test_kept_columns_have_names_of_their_own():
    graph = graphs.read(io.StringIO("from,to,id,id,,\na,b,1,2,x,\n"), keep_columns=True)
    assert list(graphs.edge_table(graph)) == ["source", "target", "id", "column 4", "column 5"]


def test_where_there_are_no_columns_to_keep(in_this_process, tmp_path):
    graphs.write(FRIENDS, tmp_path / "g.gml")
    assert (
        "does not apply to the gml" in in_this_process("graphs betweenness g.gml --edges --keep-columns")[2]
    )
    assert "applies to --edges" in in_this_process("graphs betweenness g.gml --keep-columns")[2]


def test_read_says_when_a_column_adds_edges():
    with pytest.warns(ReadWarning, match="run both ways"):
        assert graphs.read(io.StringIO(LINKS.to_csv(index=False))).edge_count == 4


TEXTS = ["007", "<b>&amp; \"q\" 'r'", "two\r\nlines\t{key}"]
COLUMNS = {
    "score": np.array([0.1, np.nan, np.inf]),
    "narrow": np.float32([0.5, 1, 2]),
    "count": np.array([1, 2, 2**62], np.uint64),
    "some": [1, None, 3],
    "is <hub>": np.array([True, False, True]),
    "text": TEXTS,
    "huge": [2**70, 1, 2],
}
WRITTEN = [
    {
        "score": 0.1,
        "narrow": 0.5,
        "count": 1,
        "some": 1,
        "is <hub>": True,
        "text": TEXTS[0],
        "huge": str(2**70),
    },
    {"narrow": 1.0, "count": 2, "is <hub>": False, "text": TEXTS[1], "huge": "1"},
    {
        "score": np.inf,
        "narrow": 2.0,
        "count": 2**62,
        "some": 3,
        "is <hub>": True,
        "text": TEXTS[2],
        "huge": "2",
    },
]


@pytest.mark.parametrize(("suffix", "read"), [("gexf", nx.read_gexf), ("graphml", nx.read_graphml)])
def test_networkx_reads_typed_attributes(tmp_path, suffix, read):
    ring = IndexedEdgeList.from_graph(
        list(zip(TEXTS, TEXTS[1:] + TEXTS[:1], strict=True)), weight=[1, 2.5, 3]
    )
    graphs.write(ring, path := tmp_path / f"g.{suffix}", vertices=COLUMNS, edges=COLUMNS)
    theirs = read(path)
    assert (list(theirs), [km for *_, km in theirs.edges(data="weight")]) == (TEXTS, [1, 2.5, 3])
    for items in theirs.nodes.values(), theirs.edges.values():
        found = [{name: each[name] for name in COLUMNS if name in each} for each in items]
        assert repr(found) == repr(WRITTEN)
    ours = graphs.read(path, weight="narrow")
    assert (ours.labels, ours.weights.tolist()) == (tuple(TEXTS), [0.5, 1, 2])


def test_igraph_reads_them_too(tmp_path):
    graphs.write(FRIENDS, tmp_path / "g.graphml", vertices={"score": {"bob": 1.5}}, edges={"weight": [2, 3]})
    theirs = igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml"))
    assert (theirs.vs["score"][1], theirs.es["weight"]) == (1.5, [2, 3])


def test_a_table_has_the_values_of_the_edges(tmp_path):
    graph = IndexedEdgeList.from_graph([("b", "a"), ("-x", "b")], directed=False)
    columns = {"load": [0.5, np.nan], "busy": [True, False], "name": ["=A1", None]}
    with pytest.warns(ReadWarning, match="exact_labels=True"):
        graphs.write(graph, tmp_path / "g.csv", edges=columns)
    rows = "source,target,load,busy,name,type\nb,a,0.5,True,'=A1,Undirected\n'-x,b,,False,,Undirected\n"
    assert (tmp_path / "g.csv").read_text() == rows
    graphs.write(graph, tmp_path / "g.parquet", edges=columns)
    assert pl.read_parquet(tmp_path / "g.parquet").rows() == [
        ("b", "a", 0.5, True, "=A1"),
        ("-x", "b", None, False, None),
    ]


@pytest.mark.parametrize("suffix", ["txt", "csv", "mtx", "gexf", "graphml", "gml", "net", "npy", "parquet"])
def test_write_gives_the_file_that_convert_does(in_this_process, tmp_path, suffix):
    (tmp_path / "in.txt").write_text("30 4 2.5\n4 100 1\n")
    in_this_process(f"graphs convert in.txt converted.{suffix} --weighted --undirected")
    with warnings.catch_warnings(action="ignore"):  # on what the format loses
        graphs.write(graphs.read("in.txt", weight=True, directed=False), f"written.{suffix}")
    assert (tmp_path / f"written.{suffix}").read_bytes() == (tmp_path / f"converted.{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("graph", "name", "options", "cause"),
    [
        (FRIENDS, "g.doc", {}, "cannot tell what to write"),
        (FRIENDS, "g.csv", {"vertices": {"score": [1, 2, 3]}}, "no place for values of the vertices"),
        (FRIENDS, "g.mtx", {"edges": {"load": [1, 2]}}, "no place for values of the edges"),
        (FRIENDS, "g.gexf", {"vertices": [1, 2, 3]}, "must be a dict"),
        (FRIENDS, "g.gexf", {"vertices": {"label": list("abc")}}, "taken"),
        (FRIENDS, "g.gexf", {"edges": {"note": ["a", "b\x01"]}}, "cannot hold the text"),
        (FRIENDS, "g.graphml", {"edges": {"note": ["a", "\ud800"]}}, "half of one"),
        (nx.path_graph([1, "1"]), "g.graphml", {}, "written as '1'"),
        (IndexedEdgeList(2, labels=["a", None]), "g.graphml", {}, "has no label"),
    ],
)
def test_what_cannot_be_written_leaves_the_old_file(tmp_path, graph, name, options, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=cause):
        graphs.write(graph, tmp_path / name, **options)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
