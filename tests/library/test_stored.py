"""Graphs and results that the releases pickled. `stored/` has a dict of them for each format, deflated, in base64."""

import base64
import pickle
import zlib
from pathlib import Path

import pytest

import graphs
from graphs import Index, Label


def stored(format):
    text = (Path(__file__).parent / "stored" / f"format-{format}.txt").read_text()
    data = zlib.decompress(base64.b64decode(text))
    assert b"graphs.structures.naming" in data
    return pickle.loads(pickle.dumps(pickle.loads(data)))


@pytest.mark.parametrize("format", [1, 2])
def test_graphs_open_whole_and_can_grow(format):
    kept = stored(format)
    assert [kept[name].labels for name in ("numbers", "words", "grown", "plain", "sides")] == [
        ("5", "9", "70"),
        ("a", "b", "c"),
        ("a", "b", "c", 7),
        None,
        (("left", "x"), ("left", "z"), ("right", "y")),
    ]
    assert graphs.bfs(kept["grown"], Label(7)).path_to("a") == [7, "c", "b", "a"]
    assert (kept["sides"].index_of("z"), kept["grown"].neighbours("a").tolist()) == (1, [1])
    kept["numbers"].add_vertices(1, labels=["new"])
    kept["numbers"].add_edge(Label(9), "new")
    assert graphs.edge_table(kept["numbers"]).to_numpy().tolist() == [["5", "70"], ["70", "9"], ["9", "new"]]


@pytest.mark.parametrize("format", [1, 2])
def test_results_still_answer_by_label(format):
    numbers, plain, sides = stored(format)["searches"]
    assert (numbers.path_to("9"), plain.path_to(2)) == (["5", "70", "9"], [0, 1, 2])
    assert sides.path_to("z") == [("left", "x"), ("right", "y"), ("left", "z")]


def test_results_by_length_and_of_a_live_search():
    kept = stored(2)
    assert (kept["paths"].distance.tolist(), kept["paths"].path_to("c")) == ([0, 1.5, 3.5], list("abc"))
    assert (kept["live"].path_to("d"), kept["plain live"].path_to(Index(3))) == (list("abcd"), [0, 1, 2, 3])
    with pytest.raises(graphs.InputError, match="no vertex labelled 'e'"):
        kept["live"].path_to("e")
