"""`graphs paths`, and the options that it shares with `bfs`."""

import csv
import json
from pathlib import Path

import known
import numpy as np
import pytest

import graphs

ROADS = "from,to,km\na,b,1.5\nb,c,0.25\na,c,2\nc,=d,0\ne,a,1\nf,g,3\n"


@pytest.fixture
def paths(in_this_process):
    Path("roads.csv").write_text(ROADS)
    return lambda line: in_this_process(f"graphs paths {line}")


def rows_of(name):
    with open(name, newline="", encoding="utf-8-sig") as file:
        return [",".join(row) for row in csv.reader(file)]


def test_the_report_and_the_rows(paths):
    status, output, errors = paths("roads.csv --weight km --root a --validate -o out.csv -w 2")
    assert (status, output.splitlines()[0]) == (0, "reached 4 vertices from a, the farthest at 1.75")
    assert "weights from" in errors
    reached = ["a,a,0.0,a", "a,b,1.5,a", "a,c,1.75,b", "a,'=d,1.75,c"]
    assert rows_of("out.csv") == ["root,node,distance,parent", *reached, "a,e,,", "a,f,,", "a,g,,"]


def test_paths_to_a_target(paths):
    output = paths("roads.csv --weight km --root a --root f --to c")[1]
    assert output.splitlines()[:2] == [
        "path of 2 edges and length 1.75: a -> b -> c",
        "no path found from f to c",
    ]
    report = json.loads(
        paths("roads.csv --weight km --root c --root f --to e --mode in --validate --json")[1]
    )
    found = [(search["root"], search["path"], search["distance"]) for search in report["searches"]]
    assert found == [("c", ["c", "b", "a", "e"], 2.75), ("f", None, None)]
    assert (report["graph"], report["validated"]) == ({"nodes": 7, "edges": 6, "directed": True}, True)
    assert list(report["seconds"]) == ["load", "build", "search", "total"]


def test_weights_count_only_on_request(paths):
    _, output, errors = paths("roads.csv --root a --to c")
    assert ("length 1: a -> c" in output, "--weight" in errors) == (True, True)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("shape", "workers"), [("random", 3), ("path", 2)])
def test_the_nearest_root_against_the_edges(in_this_process, weighted, shape, workers):
    """The labels lie far apart, so the workers number them. On the path, worker 0 takes over."""
    nodes, sources, targets = known.path(2000) if shape == "path" else (2000, *graphs.gnm_edges(2000, 6000))
    lengths = np.arange(len(sources)) % 7 / 2 if weighted else np.ones(len(sources))
    np.savetxt("g.txt", np.column_stack((sources * 1e6, targets * 1e6, lengths)), "%d %d %g")
    roots = [int(targets[700]), int(targets[1500]), int(targets[700])]
    Path("roots.txt").write_text("".join(f" {root * 10**6}\n" for root in roots))
    line = f"g.txt --roots-from roots.txt --nearest --mode in --validate --json -o out.csv -w {workers}"
    status, output, errors = in_this_process(f"graphs paths {line} --weighted" if weighted else f"bfs {line}")
    assert status == 0, errors
    (search,) = json.loads(output)["searches"]
    each = {root: known.weighted_distances(nodes, targets, sources, lengths, root) for root in roots}
    nearest = np.min(list(each.values()), axis=0)
    assert (search["roots"], search["reached"]) == (
        [root * 10**6 for root in each],
        np.isfinite(nearest).sum(),
    )
    for root, node, distance, parent in (row.split(",") for row in rows_of("out.csv")[1:]):
        vertex = int(node) // 10**6
        if nearest[vertex] == np.inf:
            assert root == distance == parent == ""
        else:
            assert float(distance) == nearest[vertex] == each[int(root) // 10**6][vertex]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("roads.csv", "--root"),
        ("roads.csv --root z", "the root 'z' is not a vertex"),
        ("roads.csv --root a --to z", "the target 'z' is not a vertex"),
        ("roads.csv --roots-from empty.txt --nearest", "needs a root"),
        ("roads.csv --root a -o - --json", "both want standard output"),
        ("negative.txt --root 1 --weighted -w 2", "line 2"),
        ("huge.txt --root 1 --weighted -w 2 -o out.csv", "overflows"),
    ],
)
def test_bad_input(paths, line, cause):
    for name, text in {"empty": "", "negative": "1 2 1\n2 3 -4\n", "huge": "1 2 1e308\n2 3 1e308\n"}.items():
        Path(f"{name}.txt").write_text(text)
    status, output, errors = paths(line)
    assert (status, output, cause in errors, Path("out.csv").exists()) == (2, "", True, False)


@pytest.mark.parametrize("flag", ["--weighted", "--weight km"])
def test_bfs_points_here_for_weights(in_this_process, flag):
    status, _, errors = in_this_process(f"bfs roads.csv {flag}")
    assert (status, "`graphs paths`" in errors) == (2, True)
