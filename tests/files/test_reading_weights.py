"""Weights in files: where each format has them, which column is taken, and what is refused."""

import io
import json
import random
import re

import numpy as np
import pandas as pd
import pytest
from io_internals import decimals_by_the_kernel, opened
from public_calls import GRAPH_SUFFIXES, convert, matrix_market
from scipy import sparse

import graphs
from graphs import InputError


def triples(graph):
    return [(*edge, weight) for edge, weight in zip(graph.edges, graph.weights, strict=True)]


def parsed(edges):
    return [(source, target, float(weight)) for source, target, weight in map(str.split, edges.split(","))]


@pytest.fixture
def weighed(read):
    def weighed(content, name="g.txt", weight=True, **options):
        return read(content, name, weight=weight, **options)

    return weighed


def stored(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def graphml(keys, *edges):
    lines = (
        f'<edge source="a" target="{target}">{data}</edge>'
        for target, data in zip("bcd", edges, strict=False)
    )
    return "\n".join([f'<graphml>{keys}<graph edgedefault="directed">', *lines, "</graph></graphml>"])


def _valued(name, value):
    return f'><attvalues><attvalue for="{name}" value="{value}"/></attvalues>'


def gexf(attributes, *edges):
    lines = (
        f'<edge source="a" target="{target}" {rest}</edge>'
        for target, rest in zip("bcd", edges, strict=False)
    )
    head = f'<gexf><graph><attributes class="edge">{attributes}</attributes><edges>'
    return "\n".join([head, *lines, "</edges></graph></gexf>"])


def workbook(*lengths):
    frame = pd.DataFrame(zip("abc", "bcd", lengths, strict=False), columns=["from", "to", "km"])
    return stored(lambda file: frame.to_excel(file, index=False))


KEY = '<key id="d" for="edge" attr.name="km"><default>7</default></key>'
MTX = "%%MatrixMarket matrix coordinate "
GML = "graph [ node [ id 1 ] node [ id 2 ]\nedge [ source 1 target 2 value 1.5 ]\nedge [ source 2 target 1 {} ] ]"
FRAME = pd.DataFrame({"id": [1, 2], "km": [1.5, 0.0], "source": ["a", "b"], "target": ["b", "c"]})
ZERO_STORED = sparse.csr_array(([0.0, 2.0], ([0, 1], [1, 2])), shape=(3, 3))

READ = {
    "integers": ("1 2 5\n2 3 0.25\n3 4 1e2\n4 5 +3\n", {}, "1 2 5, 2 3 .25, 3 4 100, 4 5 3"),
    "words": ("a b 5\n# c\nb c 0 # free\n", {}, "a b 5, b c 0"),
    "a time too": ("1 2 5 1700000000\n2 3 4 1700000009\n", {}, "1 2 5, 2 3 4"),
    "decimal commas": ("a b 1,5\nb c 2,25\n", {}, "a b 1.5, b c 2.25"),
    "quoted commas": ('from,to,km\n1,2,"1,5"\n2,3, 2 \n', {}, "1 2 1.5, 2 3 2"),
    "thousands": ("from;to;m\na;b;1.234,5\nb;c;2 000\n", {}, "a b 1234.5, b c 2000"),
    "points for thousands": ("from;to;m\n1;2;1.200,5\n2;3;1.300\n", {}, "1 2 1200.5, 2 3 1300"),
    "millions": ("from;to;m\na;b;1.200.000\nb;c;1.300\nc;d;1,250\n", {}, "a b 1.2e6, b c 1300, c d 1.25"),
    "commas for thousands": ('from,to,m\na,b,"1,200.50"\nb,c,"1,300"\n', {}, "a b 1200.5, b c 1300"),
    "a number beside text": (workbook(1.125, "2,5"), {}, "a b 1.125, b c 2.5"),
    "a number beside thousands": (workbook(1.125, "1.200,5", "1.300"), {}, "a b 1.125, b c 1200.5, c d 1300"),
    "a length beside a speed": ("from,to,km/h,km\na,b,50,2\n", {}, "a b 2"),
    "the length of a way": ("from,to,lanes,way_length,time\na,b,1,2,3\n", {}, "a b 2"),
    "a number for a name": ("from,to,2019,2020\na,b,1,2\n", {"weight": "2020"}, "a b 2"),
    "a missing way back": (
        "from,to,km,oneway\na,b,1,no\nb,a,1,no\nc,d,2,no\nd,e,3,yes\ne,f,4,-1\n",
        {},
        "a b 1, b a 1, c d 2, d e 3, f e 4, d c 2",
    ),
    "strengths": ("1 2 4\n2 3 +.5\n", {"invert_weights": True}, "1 2 .25, 2 3 2"),
    "dictionaries": (
        "a b {'weight': 2}\nb c {'x': {'weight': 1}, 'y': '}, ', 'weight': np.float64(0.5)}\n",
        {},
        "a b 2, b c .5",
    ),
    "a key": ("1,2,{'weight': 2, 'km': 3}\n2,3,{'km': 4}\n", {"weight": "km"}, "1 2 3, 2 3 4"),
    "weight before length": ("source,target,length,weight\na,b,1,2\n", {}, "a b 2"),
    "length before others": ("source,target,lanes,length_m\na,b,1,2\n", {}, "a b 2"),
    "a duration": ("from,to,start_time,travel_time\na,b,1,2\n", {}, "a b 2"),
    "tntp": ("~\tinit_node\tterm_node\tcapacity\tlength\t;\n\t1\t2\t900\t6\t;\n", {}, "1 2 6"),
    "a keyword is no header": ("a b weight 5\nb c weight 3\n", {}, "a b 5, b c 3"),
    "never an end": ("2 1 2\n3 2 3\n1 3 9\n3 9 1\n", {"weight": 1}, "1 2 2, 2 3 3, 3 9 1, 9 1 3"),
    "a name makes a header": ("p,q,r\na,b,2\n", {"weight": "R"}, "a b 2"),
    "no name": ("a b 2\n", {"weight": "weight"}, "a b 2"),
    "two-way": ("from,to,oneway,km\na,b,yes,1\nb,c,no,2\nc,d,-1,3\n", {}, "a b 1, b c 2, d c 3, c b 2"),
    "skipped rows": (
        "from,to,km\na,,1\na,b,2\nNULL,b,\nfrom,to,km\nb,c,3\n",
        {"skip_incomplete": True},
        "a b 2, b c 3",
    ),
    "two sides": ("1 1 2\n2 1 3\n", {"bipartite": True}, "a1 b1 2, a2 b1 3"),
    "a late word": ("1 2 3\n" * 300 + "x 2 4\n", {"columns": "1,2"}, "1 2 3," * 300 + "x 2 4"),
    "matrix": (",a,b,c\na,0,2,0\nb,2,0,.5\nc,0,.5,0\n", {}, "a b 2, b c .5"),
    "dimacs": ("p sp 2 1\na 1 2 7\n", {}, "1 2 7"),
    "dimacs costs": ("p min 2 1\na 1 2 0 9 4\n", {}, "1 2 4"),
    "mtx": (MTX + "real symmetric\n2 2 2\n2 1 .5\n2 2 0\n", {"directed": True}, "2 1 .5, 2 2 0, 1 2 .5"),
    "konect": ("% asym posweighted\n1 2 3 99\n", {}, "1 2 3"),
    "metis": ("3 2 11 2\n8 9 2 4\n8 9 1 4 3 .5\n8 9 2 .5\n", {"format": "metis"}, "1 2 4, 2 3 .5"),
    "pajek": ("*Vertices 3\n*Arcs\n1 2 3 c Red\n*Edges\n2 3 .5\n", {}, "1 2 3, 2 3 .5, 3 2 .5"),
    "pajek's default": ("*Vertices 3\n*Arcs\n1 2\n2 3 .5\n3 1 c Red\n", {}, "1 2 1, 2 3 .5, 3 1 1"),
    "only pajek's default": ("*Vertices 3\n*Arcs\n1 2\n*Arcslist\n2 3 1\n", {}, "1 2 1, 2 3 1, 2 1 1"),
    "pajek matrix": ("*Vertices 2\n*Matrix\n0 3\n0 0\n", {}, "1 2 3"),
    "gml": (GML.format("value 2"), {}, "1 2 1.5, 2 1 2"),
    "graphml": (graphml(KEY, '<data key="d"> 2.5 </data>', ""), {}, "a b 2.5, a c 7"),
    "gexf": (gexf("", 'weight="2">', ">"), {}, "a b 2, a c 1"),
    "only gexf's default": (gexf("", ">", ">"), {}, "a b 1, a c 1"),
    "gexf's default beside a year": (gexf("", _valued("year", 1999)), {}, "a b 1"),
    "a length before gexf's default": (gexf("", _valued("km", 2)), {}, "a b 2"),
    "gexf's default by name": (gexf("", _valued("km", 2)), {"weight": "weight"}, "a b 1"),
    "gexf's default beside a Weight": (gexf("", _valued("Weight", 2), ">"), {}, "a b 2, a c 1"),
    "gexf attribute": (
        gexf(
            '<attribute id="0" title="km"><default>7</default></attribute>',
            '><attvalues><attvalue for="0" value="2"/></attvalues>',
            'weight="3">',
        ),
        {"weight": "km"},
        "a b 2, a c 7",
    ),
    "json": (json.dumps({"links": [{"source": "a", "target": "b", "value": 2, "year": 1999}]}), {}, "a b 2"),
    "json lists": (json.dumps({"edges": [["a", "b", 2.5]]}), {}, "a b 2.5"),
    "parquet": (stored(FRAME.to_parquet), {}, "a b 1.5, b c 0"),
    "xlsx": (stored(lambda file: FRAME.to_excel(file, index=False)), {}, "a b 1.5, b c 0"),
    "npy": (stored(lambda file: np.save(file, [[1, 2, 0.5], [2, 3, 4]])), {}, "1 2 .5, 2 3 4"),
    "npz": (stored(lambda file: np.savez(file, src=[1, 2], dst=[2, 3], w=[0.5, 4])), {}, "1 2 .5, 2 3 4"),
    "sparse": (stored(lambda file: sparse.save_npz(file, ZERO_STORED)), {}, "1 2 0, 2 3 2"),
}


@pytest.mark.parametrize(("content", "options", "edges"), READ.values(), ids=READ)
def test_weights_are_read(weighed, content, options, edges):
    assert triples(weighed(content, **options)) == parsed(edges)


REFUSED = {
    "negative": ("1 2 1\n2 3 -4\n", {}, "line 2: the weight is negative"),
    "missing": ("1 2 1\n2 3\n", {}, "line 2: the weight is missing"),
    "empty": ("source,target,weight\na,b,1\nb,c,\n", {}, "line 3: the weight is missing"),
    "in a kept row": (
        "from,to,km\nNA,b,\nb,c,NA\na,b,1\n",
        {"skip_incomplete": True},
        "line 3: the weight is missing",
    ),
    "infinite": ("a b 1\nb c 1e999\n", {}, "line 2: the weight is not finite"),
    "a word": ("a b 1\nb c 1_0\n", {}, "line 2: the weight '1_0' is not a number"),
    "zero": ("1 2 1\n2 3 0\n", {"invert_weights": True}, "line 2: the weight is zero"),
    "thousands": ('from,to,m\na,b,7\nb,c,"1,234"\n', {}, "line 3: the weight '1,234' may be 1234 or 1.234"),
    "two marks": ("from;to;m\na;b;1,5\nb;c;1.234\n", {}, "line 3: the weight '1.234' may be"),
    "cut at a comma": ("from,to,km\na,b,1,5\nb,c,2,5\n", {}, "line 2: 4 fields where 3"),
    "cut further down": ("from,to,km\n" + "1,2,3\n" * 300 + "2,3,1,5\n", {}, "line 302: 4 fields where 3"),
    "cut before an empty cell": (
        "from,to,km,note\n" + "1,2,3,\n" * 300 + "2,3,1,5,\n",
        {},
        "line 302: 5 fields where 4 were expected, so '1,5' may be one number",
    ),
    "cut before the weight": ("from,to,width,km,note\na,b,2,7,\nb,c,1,5,7,\n", {}, "line 3: 6 fields"),
    "cut at a space": ("from to length\n" + "1 2 500\n" * 300 + "2 3 1 200\n", {}, "'1 200' may be one"),
    "a point of both kinds": ("a b 1.5\nb c 1.200.000\nc d 1.300\n", {}, "line 3: the weight '1.300' may be"),
    "a late point": ("1;2;30\n" * 50_000 + "2;3;1.250\n", {}, "line 50001: the weight '1.250' may be"),
    "late thousands": ("1 2 1.300\n" * 50_000 + "2 3 1.200.000\n", {}, "'1.200.000' does not fit"),
    "a speed": ("from,to,speed_km_h,time\na,b,50,2\n", {}, "use weight='speed_km_h' or weight='time'"),
    "a rate": ("from,to,km/h,minutes\na,b,50,2\n", {}, "use weight='km/h' or weight='minutes'"),
    "a limit": ("from,to,max_weight,minutes\na,b,50,2\n", {}, "use weight='max_weight' or weight='minutes'"),
    "a width": (
        "from,to,width_meters,travel_time\na,b,5,2\n",
        {},
        "use weight='width_meters' or weight='travel_time'",
    ),
    "another distance": (
        "from,to,cost,air_distance\na,b,5,2\n",
        {},
        "use weight='cost' or weight='air_distance'",
    ),
    "only a time": ("from,to,time\na,b,2\n", {}, "use weight='time'"),
    "a named end": ("from,to,km\na,b,1\n", {"weight": "to"}, "'to', are also one of the ends"),
    "two candidates": ("from,to,km,cost\na,b,1,2\n", {}, "use weight='km' or weight='cost'"),
    "a duration or another": (
        "from,to,travel_time,lanes\na,b,1,2\n",
        {},
        "use weight='travel_time' or weight='lanes'",
    ),
    "a unit": ("from,to,length,lanes\na,b,5 km,2\n", {}, "line 2: the weight '5 km' is not a number"),
    "an id and a time": ("from,to,edge_id,year\na,b,1,2\n", {}, "use weight='edge_id' or weight='year'"),
    "times": ("1 2 1700000000\n2 3 1700000009\n", {}, "use weight=3"),
    "dates": ("1 2 20240131\n2 3 20240201\n", {}, "use weight=3"),
    "a direction": ("from,to,directed\na,b,1\nb,c,0\n", {}, "it has no weights"),
    "two columns": ("1 2\n", {}, "it has no weights"),
    "no such column": (
        "from,to,km\na,b,1\n",
        {"weight": "m"},
        "'m' must be one of 'from', 'to', 'km'",
    ),
    "an end": ("a b 1\n", {"weight": 2, "columns": "1,2"}, "are also one of the ends"),
    "nothing to invert": ("a b 1\n", {"weight": None, "invert_weights": True}, "no weights to invert"),
    "dictionaries": ("a b {'weight': 2}\nb c {}\n", {}, "line 2: the weight is missing"),
    "adjlist": ("a b c\n", {"format": "adjlist"}, "it has no weights, read as an adjacency list"),
    "sif": ("a pp b\n", {"format": "sif"}, "it has no weights"),
    "matrix": (",a,b,c\na,0,2,0\nb,2,0,-1\nc,0,1,0\n", {}, "line 3: the weight in row 2 and column 3"),
    "pattern": (MTX + "pattern general\n2 2 1\n1 2\n", {}, "it has no weights"),
    "complex": (MTX + "complex general\n2 2 1\n1 2 1 1\n", {}, "a complex matrix"),
    "no names": ("p sp 2 1\na 1 2 7\n", {"weight": "km"}, "use weight=True"),
    "konect": ("% sym unweighted\n1 2 1 99\n", {}, "the header says unweighted"),
    "metis": ("2 1 1\n2 4\n1 -4\n", {"format": "metis"}, "line 3: the weight is negative"),
    "metis ends": ("2 1 1\n2 4\n1 5\n", {"format": "metis"}, "different weights at its two ends"),
    "pajek": ("*Vertices 2\n*Arcs\n1 2 3\n2 1 far\n", {}, "line 4: the weight 'far' is not a number"),
    "pajek lists": ("*Vertices 2\n*Arcslist\n1 -2\n", {}, "line 3: the weight is negative"),
    "gml": (GML.format(""), {}, "line 3: the weight is missing"),
    "graphml": (graphml(KEY, "", '<data key="d">-1</data>', ""), {}, "line 3: the weight is negative"),
    "no such attribute": (graphml(KEY, ""), {"weight": "m"}, "no edge has a value for 'm'; they have 'km'"),
    "json": (
        json.dumps([{"from": 1, "to": 2, "weight": True}]),
        {},
        "link 1: the weight 'True' is not a number",
    ),
    "npy": (
        stored(lambda file: np.save(file, [[1, 2, 0.5], [2, 3, np.nan]])),
        {},
        "row 2: the weight is missing",
    ),
}


@pytest.mark.parametrize(("content", "options", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_is_no_weight_is_refused(weighed, content, options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        weighed(content, **options)


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("from;to;m\na;b;1,234\n", "the comma in weights such as '1,234' is taken for a decimal one"),
        ("from;to;m\na;b;1.234\nb;c;987\n", "the point in weights such as '1.234'"),
        (";a;b\na;0;1,234\nb;1,234;0\n", "the comma in weights such as '1,234'"),
        ("from;to;m\na;b;1.200\nb;c;12.000\n", "the point in weights such as '1.200'"),
        ("1\t2\t1.200\n2\t3\t500\n", "the point in weights such as '1.200'"),
        ("from,to,km,note\na,b,1,5,\nb,c,2,5,\n", "'1,5' is taken for two numbers"),
        ("from,to,weight_limit\na,b,2\n", "'weight_limit' is taken for the weights"),
        ("from,to,lanes\na,b,2\n", "'lanes' is taken for the weights"),
    ],
)
def test_a_guess_gets_a_remark(weighed, content, remark):
    assert remark in "".join(weighed(content).remarks)


@pytest.mark.parametrize(
    "content",
    [
        "1 2 1.250\n2 3 2\n",
        "1\t2\t1.250\n2\t3\t2.000\n",
        "from,to,travel_time_min\na,b,1.250\nb,c,2\n",
        "from;to;km\na;b;1.250\nb;c;2.0\n",
        "from,to,km\n1,2,1.25,\n2,3,2,\n",
        "from,to,km,lanes\n1,2,1.25,1,\n2,3,2,4,\n",
    ],
)
def test_ordinary_decimals_and_spare_delimiters_get_no_remark(weighed, content):
    graph = weighed(content)
    assert (graph.weights, graph.remarks) == ([1.25, 2], [])


def test_a_spare_delimiter_is_no_sign_of_row_names(save):
    for weight in (None, True):
        assert graphs.read(save("from,to,km\n1,2,7,\n2,3,8,\n"), weight=weight).labels == ("1", "2", "3")


def test_decimals_are_rounded_as_python_does():
    chance = random.Random(0)
    numbers = [chance.random() * 10.0 ** chance.randint(-250, 250) for _ in range(3000)]
    plain = [form.format(number) for number in numbers for form in ("{!r}", "{:.18e}", "{:.6e}")]
    ties = [f"{2**53 + odd}{tail}" for odd in (1, 3) for tail in ("", ".0", ".00000000001", "e0")]
    others = ["", ".", "1e", "e1", "1e+", "1.2.3", "-1", "1,5", "1e5x", "1e400"]
    cells = [*plain, *ties, *(f"{number:.30f}" for number in numbers[:300]), "0e0", "007.", *others]
    found = decimals_by_the_kernel(cells)
    is_read = ~np.isnan(found)
    assert is_read[: len(plain)].mean() > 0.99
    assert not is_read[-len(others) :].any()
    assert found[is_read].tolist() == [float(cells[at]) for at in np.flatnonzero(is_read)]


@pytest.mark.parametrize("suffix", ["txt", "csv", "gr", "npy"])
def test_workers_stream_their_shares_of_the_weights(new_path, suffix):
    chance, path = np.random.default_rng(0), new_path(f"many.{suffix}")
    ends, weights = chance.integers(0, 999, (2, 140_000)), chance.random(140_000)
    np.save(source := new_path("source.npy"), np.column_stack([*ends + 1, weights]))
    convert(source, path, weight=True)
    with opened(path, weight=True) as file:
        assert file.is_streamed
        assert np.array_equal(file.weights_in_shares(3), weights)
    assert np.array_equal(graphs.read(path, weight=True).weights, weights)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", [[0.1 + 0.2, 1e-7, 3e300], [2, 0, 1], []], ids=str)
@pytest.mark.parametrize("suffix", GRAPH_SUFFIXES)
def test_weights_are_read_back_exactly_or_their_loss_is_noted(
    save, new_path, read_path, suffix, weights, directed
):
    path, ends = new_path(f"g{suffix}"), np.array([[0, 0, 1], [1, 2, 2]])[:, : len(weights)]
    source = save(matrix_market(3, ends.T, weights), "source.mtx")
    notes = convert(source, path, weight=True, directed=directed)
    if suffix == ".adjlist" or (suffix in (".graph", ".metis") and 1e-7 in weights):
        assert any("the weights are left out" in note for note in notes)
        return
    found = triples(read_path(path, weight=True))
    expected = zip(*(ends + 1).astype(str).tolist(), weights, strict=True)
    assert [(*sorted(edge[:2]), edge[2]) for edge in found] == list(expected)


def test_convert_copies_weights_only_on_request(run, tmp_path):
    (tmp_path / "g.csv").write_text("from,to,km,road\na,b,4,A1\na,b,2,A2\n")
    said = run("graphs convert g.csv plain.csv").err
    assert "weights and other columns ignored (see --weighted)" in said
    assert "dropped: weights and other columns (see --weighted)." in said
    assert (tmp_path / "plain.csv").read_text() == "source,target\na,b\na,b\n"
    said = run("graphs convert g.csv out.csv --weighted --invert-weights --simplify").err
    assert "weights from column 'km'; other columns ignored\n" in said
    assert (tmp_path / "out.csv").read_text() == "source,target,weight\na,b,0.25\n"
