"""JSON records are a table like any other."""

import gzip
import json
from pathlib import Path

import networkx as nx
import pytest
from case_ids import short_id

from graphs import InputError

EDGES = [("a", "b"), ("b", "c"), ("c", "a"), ("a", "d"), ("d", "b")]
LENGTHS = [2.5, 1, 4, 8, 3]
PLACES = [{"id": name, "name": name.upper()} for name in "abcd"]
FEATURE = {"type": "Feature", "id": 0, "properties": {"u": 0, "v": 1}, "geometry": None}


def records(source, target):
    return [{"line": 7, source: u, target: v, "km": km} for (u, v), km in zip(EDGES, LENGTHS, strict=True)]


def keyed(rows):
    return {f"e{at}": row for at, row in enumerate(rows)}


@pytest.mark.parametrize(
    "layout",
    [
        list,
        keyed,
        lambda rows: {"edges": keyed(rows)},
        lambda rows: {"nodes": {name: {} for name in "abcd"}, "edges": keyed(rows)},
        lambda rows: {"stations": PLACES, "connections": rows},
        lambda rows: {"meta": {"year": 2020}, "result": {"roads": rows}},
        lambda rows: {"nodes": [{"id": name} for name in "abcd"], "roads": keyed(rows)},
    ],
)
@pytest.mark.parametrize("ends", [("from", "to"), ("station1", "station2"), ("origin", "destination")])
def test_records_in_a_list_or_keyed_by_id(read, layout, ends):
    content = json.dumps(layout(records(*ends)))
    graph = read(content, weight=True)
    assert (graph.edges, graph.weights, graph.directed, graph.remarks) == (EDGES, LENGTHS, True, [])
    assert read(content, columns=f"{ends[1]},{ends[0]}").edges == [edge[::-1] for edge in EDGES]


@pytest.mark.parametrize("layout", [list, keyed])
def test_values_tell_the_ends_where_names_do_not(read, layout):
    assert read(json.dumps(layout(records("here", "there")))).edges == EDGES


def test_the_id_may_be_an_end(read):
    content = json.dumps({"ann": {"boss": "bob"}, "cy": {"boss": "bob"}})
    assert read(content).edges == [("ann", "bob"), ("cy", "bob")]


def test_of_several_tables_the_likeliest_is_read_with_a_remark(read):
    content = json.dumps({"places": PLACES, "roads": records("here", "there")})
    assert read(content).edges == EDGES
    assert "the first of 2 tables: 1 ('roads'), 2 ('places')" in read(content).remarks[0]


def test_the_options_of_a_table(read, run):
    rows = records("source", "target")
    assert read(json.dumps(rows), columns="3,2", weight=4).weights == LENGTHS
    assert read(json.dumps(rows), bipartite=True).edges == [(f"a{u}", f"b{v}") for u, v in EDGES]
    content = json.dumps({"nodes": PLACES, "links": [rows[0], {"source": "a", "km": 9}, *rows[1:]]})
    with pytest.raises(InputError, match=r"link 2 has an empty endpoint.*skip_incomplete"):
        read(content)
    graph = read(content, skip_incomplete=True, weight="km")
    assert (graph.edges, graph.weights) == (EDGES, LENGTHS)
    Path("g.json").write_text(content)
    run("graphs betweenness g.json --edges --skip-incomplete --keep-columns -o out.csv")
    header, *lines = (line.split(",") for line in Path("out.csv").read_text().splitlines())
    assert {(line[0], line[1]): float(line[header.index("km")]) for line in lines} == dict(
        zip(EDGES, LENGTHS, strict=True)
    )


def test_a_column_of_directions_counts_only_in_a_plain_table(read):
    rows = [{"src": "a", "dst": "b", "oneway": False}, {"src": "b", "dst": "c", "oneway": True}]
    assert read(json.dumps(rows)).edges == [("a", "b"), ("b", "c"), ("b", "a")]
    assert read(json.dumps({"directed": True, "links": rows})).edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "extra",
    [
        {"from": 1993, "to": 2001},
        {"src": "x"},
        {"type": "undirected"},
        {"direction": "<-"},
        {"oneway": False},
    ],
)
@pytest.mark.parametrize("columns", [None, ("source", "target")])
def test_links_keep_their_own_ends_and_direction(read, extra, columns):
    links = [extra | {"source": u, "target": v} for u, v in EDGES]
    for document in links, {"links": links}, {"nodes": PLACES, "links": links}:
        graph = read(json.dumps(document), columns=columns)
        assert (graph.edges, graph.directed) == (EDGES, True)


def test_a_lone_source_is_no_end(read):
    assert read(json.dumps([{"source": "web", "from": u, "to": v} for u, v in EDGES])).edges == EDGES


@pytest.mark.parametrize(
    "document",
    [
        {"ann": {"jaws": 4, "up": 5}, "bob": {"jaws": 3, "up": 1}},
        {"n0": {"x": 458, "y": 546}, "n1": {"x": 497, "y": 791}},
        [{"id": 1, "size": 3, "friends": [2, 3]}],
    ],
)
def test_records_that_name_no_ends_get_a_remark(read, document):
    assert "may not be edges (see columns=)" in read(json.dumps(document)).remarks[0]


def test_a_record_may_hold_a_list(read):
    assert read(json.dumps([{"u": u, "v": v, "tags": ["x"]} for u, v in EDGES])).edges == EDGES


def test_a_document_with_links_is_no_map(read):
    graph = {"nodes": PLACES, "links": records("source", "target")}
    for document in graph | {"type": "Topology"}, {"map": {"type": "FeatureCollection"}, "graph": graph}:
        assert read(json.dumps(document)).edges == EDGES


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_an_attribute_does_not_overrule_the_direction_of_the_graph(read, kind):
    original = kind([("a", "b", {"directed": True}), ("b", "c", {"directed": False})])
    graph = read(json.dumps(nx.node_link_data(original, edges="edges")))
    assert (graph.edges, graph.directed) == ([("a", "b"), ("b", "c")], original.is_directed())
    assert "an attribute gives another to 1 of its links" in graph.remarks[0]


@pytest.mark.parametrize(
    ("wrap", "two_way"),
    [
        (lambda graph: graph | {"options": {"type": "mixed"}}, {"undirected": True}),
        (lambda graph: {"graph": graph | {"directed": True}}, {"directed": False}),
    ],
    ids=["graphology", "JSON Graph Format"],
)
def test_formats_in_which_a_link_has_its_own_direction(read, wrap, two_way):
    edges = [{"source": "a", "target": "b"}, {"source": "b", "target": "c", **two_way}]
    graph = read(json.dumps(wrap({"nodes": [{"id": name} for name in "abc"], "edges": edges})))
    assert (graph.edges, graph.remarks) == ([("a", "b"), ("b", "c"), ("c", "b")], [])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"a": {"b": 1, "c": 2}, "b": {"b": 1, "c": 4}}, "no records"),
        ({"a": {"b": {"weight": 1}}, "b": {}}, "no records"),
        ({"source": {"x": "a", "y": "b"}, "target": {"x": "b", "y": "c"}}, "no records"),
        ({"p": {"0": "a", "1": "b"}, "q": {"0": "b", "1": "c"}}, "no records"),
        ([FEATURE, FEATURE], "GeoJSON"),
        ({"data": {"type": "FeatureCollection", "features": [FEATURE]}}, "GeoJSON"),
        ({"version": "0.6", "elements": [{"type": "way", "id": 5, "nodes": [1, 2]}]}, "OpenStreetMap"),
        (nx.adjacency_data(nx.path_graph(3)), "no records"),
        (
            {"features": [{"properties": {"from": 1, "to": 2}}], "type": "FeatureCollection"},
            "GeoJSON.*GraphML",
        ),
        ({"osm3s": {}, "elements": [{"type": "node", "id": 1}]}, "OpenStreetMap.*OSMnx"),
    ],
    ids=short_id,
)
def test_what_is_no_table_of_edges_is_refused(read, document, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(document))


@pytest.mark.parametrize("value", [b"[],", b"{},", b'[[1]],"",'])
@pytest.mark.parametrize("pack", [bytes, lambda content: gzip.compress(content, 1)], ids=["plain", "gzip"])
def test_millions_of_empty_lists_are_refused(read, value, pack):
    content = b'{"links": [[1, 2]], "unused": [' + value * (20_000_000 // len(value)) + b"0]}"
    with pytest.raises(InputError, match=r"over 4,[0-9,]+ lists and objects"):
        read(pack(content))


def test_millions_of_features_are_read(read):
    content = b'{"links": [[1, 2]], "nodes": [{"id": 1, "features": [' + b"0," * 5_000_000 + b"1]}]}"
    assert read(content).edges == [("1", "2")]
