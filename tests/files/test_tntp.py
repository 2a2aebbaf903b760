"""Road networks in TNTP."""

import pytest
from case_ids import short_id

from graphs import InputError

NAMES = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;\n"
ROWS = [(1, 3, 900, 0.5, 1), (3, 4, 900, 1.25, 2), (4, 2, 800, 7, 3)]
EDGES = [("1", "3"), ("3", "4"), ("4", "2")]


def tntp(row="\t{}\t{}\t{}\t{}\t{}\t;", names=NAMES, nodes=4, links=3, first=1, more=""):
    return (
        f"{more}<NUMBER OF ZONES> 2\t\t\n<NUMBER OF NODES>\t{nodes}\n<FIRST THRU NODE> {first}\n"
        f"<NUMBER OF LINKS> {links}\n<ORIGINAL HEADER>~\tfrom\tto\n<END OF METADATA>\n\n{names}"
        + "".join(row.format(*each) + "\n" for each in ROWS)
    )


@pytest.mark.parametrize(
    "content",
    [
        tntp(),
        tntp("\t{}\t{}\t{}\t{}\t{}\t"),
        tntp("{}\t{}\t{}\t{}\t{};"),
        tntp("  {} {}   {} {} {} ;", "~ init_node term_node capacity length free_flow_time ;\n"),
        tntp(
            " {} \t{} \t{} \t {} \t{} \t; ", "~ \tInit node \tTerm node \tCapacity \tLength \tFree time \t;\n"
        ),
        tntp(names="~ Init node  Term node  Capacity  Length  Free flow time ;\n"),
        tntp(names="~\tinit_node\tterm_node\tcapacity\tlength\t\t;\n"),
        tntp(names=NAMES + "~\t9\t8\t1\t1\t1\t;\n~ a remark\n"),
        tntp("{}\t{}\t{}\t{}\t{}\t;\n~ a remark\n"),
        tntp(more='<SCENARIO> "Base"\n<DATE>2016\n'),
        tntp(nodes=-1, links=-1, first=-1),
        tntp().replace("\n", "\r\n").encode("utf-16"),
        NAMES + tntp().partition(NAMES)[2],
    ],
    ids=short_id,
)
@pytest.mark.parametrize("format", [None, "tntp", "edgelist", "csv"])
def test_layouts(read, content, format):
    graph = read(content, "g.txt", format=format, weight="length")
    assert (graph.names, graph.edges, graph.directed) == (["1", "2", "3", "4"], EDGES, True)
    assert (graph.weights, graph.remarks) == ([0.5, 1.25, 7], [])


def test_columns_go_by_name_or_position(read):
    assert read(tntp(), weight=True).weights == [0.5, 1.25, 7]
    assert read(tntp(), weight="free_flow_time").weights == read(tntp(), weight=5).weights == [1, 2, 3]
    for columns in "term_node,init_node", "2,1":
        assert read(tntp(), columns=columns).edges == [edge[::-1] for edge in EDGES]


def test_an_empty_cell_moves_no_other(read):
    assert read(tntp().replace("800", ""), weight="length").weights == [0.5, 1.25, 7]


def test_what_is_said_of_it(read, describe):
    assert "as TNTP: directed (each link runs one way), 4 vertices" in describe(tntp())
    assert "nodes left out, as no link names them: 2" in describe(tntp(nodes=6))
    (remark,) = read(tntp(first=3)).remarks
    assert "the nodes below 3 are zones that traffic may not cross" in remark


def test_flows_are_a_graph(read):
    graph = read("From \tTo \tVolume \tCost \n1 \t2 \t44.5 \t6.5 \n", "a_flow.tntp", weight=True)
    assert (graph.edges, graph.weights, graph.remarks) == ([("1", "2")], [6.5], [])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g", tntp(links=4), "line 4: declares 4 links, but the file has 3; is it truncated"),
        ("g", tntp(links=2), "line 4: declares 2 links, but the file has 3$"),
        ("g", tntp(nodes=3), "line 2: declares 3 nodes, but the file has 4"),
        ("g", tntp().partition(NAMES)[0], "declares 3 links, but the file has 0"),
        ("g", tntp()[:-8], "line 11: expected 5 fields, as in the first row, found 3"),
        ("g", tntp().replace("1.25", "-1"), "line 10: the weight is negative"),
        ("g", tntp(names="~ Init node Term node Capacity Length Time\n"), "cannot tell which column"),
        ("g", "<NUMBER OF ZONES> 2\n<END OF METADATA>\n\nOrigin 1\n 2 : 6.0;\n", "TNTP file of trips"),
        ("g.tntp", "Node\tX\tY\t;\n1\t50\t51\t;\n", "TNTP file of the nodes' coordinates"),
        ("a_node.tntp", "1 30 74\n2 31 75\n", "TNTP file of the nodes' coordinates"),
    ],
    ids=short_id,
)
def test_faults_are_named(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name, weight=True)


def test_a_comment_may_follow_a_row(read):
    text = "<NUMBER OF LINKS> 2\n<END OF METADATA>\n~\tInit\tTerm\t;\n\t1\t2\t;\n\t2\t3\t; ~ new\n"
    assert read(text).edges == [("1", "2"), ("2", "3")]


def test_any_names_behind_a_tilde_can_be_asked_for(read):
    assert read("~ id aa bb\n7 1 2\n8 2 3\n", columns="aa,bb").edges == [("1", "2"), ("2", "3")]
