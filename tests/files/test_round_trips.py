"""Whatever is written is read back the same, with no flags."""

import csv
import io
import os
import re
from collections import Counter

import networkx as nx
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st
from io_internals import opened
from public_calls import RefusedError, convert, matrix_market, node_link

examples = settings(
    max_examples=int(os.environ.get("ROUND_TRIPS", 30)),
    deadline=None,
    derandomize=True,
    database=None,
    report_multiple_bugs=False,
    phases=[Phase.generate],
)

AWKWARD = [*" \t\r\n,;|\"'#%{}[]()<>&*:=-+.\\/0179aé東\xa0\x1a\x85\ufeff", "source", "target", "NA", "graph"]
AWKWARD += ["&#34;", "&#38;", "#34;"]
# A blank cell is empty, and a byte-order mark or Ctrl-Z next to a line ending comes from joining files.
NOT_KEPT = re.compile("^[ \t\xa0]*$|[\r\n][\ufeff\x1a]|[\ufeff\x1a][\r\n]")
labels = st.one_of(
    st.integers(-(2**64), 2**64).map(str),
    st.lists(st.sampled_from(AWKWARD), min_size=1, max_size=4).map("".join),
    st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=12),
).filter(lambda label: not NOT_KEPT.search(label))


@st.composite
def labelled_graphs(draw):
    names = draw(st.lists(labels, min_size=1, max_size=6, unique=True))
    vertex = st.integers(0, len(names) - 1)
    return names, draw(st.lists(st.tuples(vertex, vertex), max_size=12))


@pytest.fixture(scope="module")
def write(save, new_path):
    """Convert the text of a graph to a file with this suffix. Returns its path, and the notes."""

    def write(text, suffix, directed):
        path = new_path(f"g.{suffix}")
        return path, convert(save(text, "source"), path, directed=directed, exact_labels=True)

    return write


def counted(edges, directed):
    return Counter(edge if directed else tuple(sorted(edge)) for edge in edges)


@pytest.mark.parametrize(
    "suffix", ["txt", "csv", "tsv", "parquet", "adjlist", "graphml", "gexf", "gml", "net"]
)
@examples
@given(labelled_graphs(), st.booleans())
def test_formats_with_labels(write, read_path, suffix, graph, directed):
    names, edges = graph
    try:
        path, _ = write(node_link(names, edges), suffix, directed)
    except RefusedError as error:
        holds_any_label = suffix in ("csv", "tsv", "parquet", "gml")
        if holds_any_label or "cannot hold" not in str(error):
            raise
        reject()
    found = read_path(path, keep_spellings=True)
    assert Counter(found.edges) == Counter((names[source], names[target]) for source, target in edges)
    assert found.directed is directed or suffix == "adjlist" or not edges
    if suffix in ("adjlist", "graphml", "gexf", "gml", "net"):
        assert sorted(found.names) == sorted(names)


NETWORKX_READERS = {
    "txt": nx.read_edgelist,
    "adjlist": nx.read_adjlist,
    "gml": nx.read_gml,
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "net": nx.read_pajek,
}


@pytest.mark.parametrize("suffix", NETWORKX_READERS)
@pytest.mark.parametrize(
    "label", ["é", "a b", "C#", "a,b", "()", "[]", "a\\", "a\\\\b", "a\\b", "it's", "<&>", "%2", "&#34;"]
)
def test_a_warning_comes_just_where_networkx_misreads_a_label(write, suffix, label):
    path, notes = write(node_link([label, "z"], [(0, 1)]), suffix, directed=True)
    try:
        survives = list(NETWORKX_READERS[suffix](path).edges()) == [(label, "z")]
    except (TypeError, ValueError, nx.NetworkXError):
        survives = False
    assert any("networkx" in note for note in notes) is not survives


@pytest.mark.parametrize(
    ("edges", "directed", "kind"),
    [
        ([(0, 1), (1, 0)], True, nx.DiGraph),
        ([(0, 1), (1, 0)], False, nx.MultiGraph),
        ([(0, 1)], False, nx.Graph),
    ],
)
def test_gml_is_a_multigraph_only_with_repeated_edges(write, edges, directed, kind):
    path, _ = write("".join(f"{source} {target}\n" for source, target in edges), "gml", directed)
    assert type(nx.read_gml(path)) is kind


@pytest.mark.parametrize("suffix", ["mtx", "gr", "konect", "graph"])
@examples
@given(labelled_graphs(), st.booleans())
def test_formats_with_numbers(write, read_path, suffix, graph, directed):
    names, edges = graph
    path, _ = write(matrix_market(len(names), edges), suffix, directed)
    if suffix == "graph":
        edges, directed = {tuple(sorted(edge)) for edge in edges if edge[0] != edge[1]}, False
    found = read_path(path)
    assert (len(found.names), found.directed) == (len(names), directed)
    assert counted([(int(s) - 1, int(t) - 1) for s, t in found.edges], directed) == counted(edges, directed)


@examples
@given(
    st.lists(st.tuples(labels, labels), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_the_csv_module_writes(read, edges, delimiter, ending, encoding):
    edges = [edge for edge in edges if edge != ("Source", "Target")]
    writer = csv.writer(
        text := io.StringIO(), delimiter=delimiter, lineterminator=ending, quoting=csv.QUOTE_ALL
    )
    writer.writerows([("Source", "Target"), *edges])
    assert read(text.getvalue().encode(encoding), "g.csv", keep_spellings=True).edges == edges


@examples
@given(
    st.lists(st.tuples(*[st.integers(-(2**63), 2**63 - 1)] * 2), min_size=1, max_size=30),
    st.sampled_from(["{} {}\n", "{}\t{}\t0.5\r\n", '"{}", {}\r', " {}  {}\n\n# note\n"]),
    st.integers(1, 9),
)
def test_the_shares_of_any_number_of_workers_make_up_the_file(save, edges, row, workers):
    with opened(save("".join(row.format(*edge) for edge in edges))) as file:
        assert file.edges_in_shares(workers) == [(str(source), str(target)) for source, target in edges]
