"""The Python in the manual runs and prints what it says, and the examples agree with independent answers."""

import inspect
import os
import re
import runpy
import signal
import subprocess
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dataflow
import graphs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A Python block, and the `text` block that shows its output, if one follows at once.
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)

on_one_and_three = pytest.mark.parametrize("workers", [1, 3])


def run_page(page, capfd, **names):
    """The blocks of a page share their names, in order. Returns each one's output, shown and real."""
    text, outputs = page.read_text(), []
    for block in BLOCK.finditer(text):
        # Padded, so that a traceback has the page's line numbers.
        padding = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(padding + block[1], str(page), "exec"), names)
        outputs.append((block[2], capfd.readouterr().out))
    return outputs


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["page"])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda p: p.name
)
def test_a_page_prints_what_it_shows(page, capfd):
    for shown, printed in run_page(page, capfd, __name__="__main__"):
        assert shown in (None, printed)


@on_one_and_three
def test_the_guide_holds_for_any_number_of_workers(workers, capfd, monkeypatch):
    execute = dataflow.execute
    monkeypatch.setattr(dataflow, "execute", lambda program, **_: execute(program, workers))
    for shown, printed in run_page(ROOT / "docs/guide.md", capfd, __name__="__main__"):
        assert (shown or "") == printed


def test_the_reference_names_everything_public():
    named = set(re.findall(r"\w+", " ".join(re.findall("`[^`\n]+`", (ROOT / "docs/api.md").read_text()))))
    classes = [value for value in map(vars(dataflow).get, dataflow.__all__) if inspect.isclass(value)]
    members = {
        name for kind in classes if kind.__module__ != "typing" for name in dir(kind) if name[0] != "_"
    }
    assert {*dataflow.__all__, *members} - {*dir(Exception)} <= named


def test_the_manual_names_everything_that_graphs_exports():
    page = "".join((ROOT / "docs" / name).read_text() for name in ("library.md", "live.md", "measures.md"))
    named = set(re.findall(r"\w+", " ".join(re.findall("`[^`\n]+`", page))))
    public = {name: getattr(graphs, name) for name in graphs.__all__}
    classes = [*filter(inspect.isclass, public.values()), type(graphs.Bipartite().left)]
    members = {name for kind in classes for name in vars(kind) if name[0] != "_"}
    assert {*public, *members} <= named


@pytest.fixture
def example(capfd, monkeypatch, workers):
    """Runs an example as a script. Returns its variables and the lines that it printed."""

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments, "-w", str(workers)])
        names = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return names, capfd.readouterr().out.splitlines()

    return run


def directed_graph(nodes, edges):
    graph = nx.empty_graph(nodes, nx.MultiDiGraph)
    graph.add_edges_from(edges.tolist())
    return graph


@on_one_and_three
def test_hello(example, workers):
    assert example("hello")[1] == [f"worker {n % workers}: hello {n}" for n in range(10)]


@on_one_and_three
def test_word_count(example):
    names, printed = example("word_count")
    totals, expected = Counter(), []
    for number, line in enumerate(names["LINES"]):
        totals.update(line.split())
        expected += [f"line {number}: {word} {totals[word]}" for word in sorted(set(line.split()))]
    assert printed == expected


@on_one_and_three
def test_windowed_counts(example):
    names, printed = example("windowed_counts", "120000")
    hits = [hit for batch in names["made_up_hits"](120_000, 0, 1) for hit in zip(*batch, strict=True)]
    counts = Counter((time // 300_000 * 5, page) for page, time in hits)
    assert sorted(printed) == sorted(
        f"minutes {first} to {first + 4}: page {page} had {count}" for (first, page), count in counts.items()
    )


def run_on_pairs(example, name):
    """The graph of some pairs of 64-bit ids, and the rows that an example writes for it."""
    random = np.random.default_rng(0)
    pairs = random.integers(-(2**63), 2**63, 400)[random.integers(400, size=(2, 350))]
    pq.write_table(pa.table({"b": pairs[1], "a": pairs[0]}), "pairs.parquet", row_group_size=50)
    example(name, "pairs.parquet", "out")
    return nx.DiGraph(pairs.T.tolist()), rows_in("out")


def rows_in(folder):
    return sorted(tuple(row.values()) for row in pq.read_table(folder).to_pylist())


@on_one_and_three
def test_components_of_pairs(example):
    graph, rows = run_on_pairs(example, "components_of_pairs")
    assert rows == sorted((id, min(each)) for each in nx.weakly_connected_components(graph) for id in each)


@on_one_and_three
def test_transitive_closure(example):
    graph, rows = run_on_pairs(example, "transitive_closure")
    assert rows == sorted(nx.transitive_closure(graph).edges)


@pytest.mark.parametrize("workers", [2])
def test_resumable_totals_survive_being_killed(example):
    names, _ = example("resumable_totals", "unbroken")
    totals = Counter(
        item for day in range(names["DAYS"]) for item, n in names["sales_of"](day) for _ in range(n)
    )
    assert dict(rows_in("unbroken")) == totals

    # Its source dries up a little later, so that the run cannot end before it is killed.
    script = """
import sys, time, dataflow, resumable_totals as example
sales_of = example.sales_of
example.sales_of = lambda day: sales_of(day) if day < int(sys.argv[2]) + 30 else time.sleep(100)
dataflow.execute(example.keep_totals, 2)
"""
    for day in 60, 120:
        command = [sys.executable, "-c", script, Path("broken").absolute(), str(day)]
        with subprocess.Popen(command, cwd=ROOT / "examples", start_new_session=True) as run:
            while run.poll() is None and not any(Path("broken").glob(f"time-{day:012}-*")):
                time.sleep(0.001)
            os.killpg(run.pid, signal.SIGKILL)
    assert 0 < len(rows_in("broken")) < len(rows_in("unbroken"))
    example("resumable_totals", "broken")
    assert rows_in("broken") == rows_in("unbroken")


@on_one_and_three
@pytest.mark.parametrize("name", ["bfs", "bottom_up_bfs"])
def test_searches(example, name, workers):
    def distances(nodes, edges):
        lengths = nx.single_source_shortest_path_length(directed_graph(nodes, edges), 0)
        return [lengths.get(vertex, -1) for vertex in range(nodes)]

    names, printed = example(name)
    expected = distances(10_000, names["edges"])
    assert names["distance"].tolist() == expected
    sizes = [expected.count(depth) for depth in range(max(expected) + 1)]
    assert printed == [f"vertices at each depth: {' '.join(map(str, sizes))}"]

    for edges in (np.empty((0, 2), int), np.array([(n, n + 3) for n in range(27)])):
        shares = dataflow.execute(partial(names[name], nodes=30, edges=edges, root=0), workers)
        assert np.max(shares, axis=0).tolist() == distances(30, edges)


@on_one_and_three
def test_connected_components(example):
    names, printed = example("connected_components")
    expected = list(nx.connected_components(nx.Graph(names["edges"])))
    labels = [item for share in names["shares"] for item in share.items()]
    assert sorted(labels) == sorted((vertex, min(each)) for each in expected for vertex in each)
    assert printed == [f"{len(expected)} components, the largest with {max(map(len, expected))} vertices"]


@on_one_and_three
def test_pagerank(example):
    names, printed = example("pagerank")
    expected = nx.pagerank(directed_graph(1000, names["edges"]), tol=1e-12, max_iter=500)
    assert names["rank"] / names["rank"].sum() == pytest.approx(list(expected.values()), rel=1e-5)
    best = sorted(expected, key=expected.get, reverse=True)[:5]
    assert printed == [f"vertex {vertex}: {expected[vertex]:.6f}" for vertex in best]


@pytest.mark.parametrize("workers", [2])
def test_busiest_streets(example):
    town = nx.Graph()
    for row in (ROOT / "examples/town.csv").read_text().splitlines()[1:]:
        _, start, end, length = row.split(";")
        town.add_edge(start, end, metres=round(1000 * float(length.replace(",", "."))))
    trips = nx.edge_betweenness_centrality(town, normalized=False, weight="metres")
    names, printed = example("busiest_streets")
    assert sorted(names["trips"]) == pytest.approx(sorted(trips.values()))
    assert printed[0] == f"Market - Quay: {max(trips.values()):.1f} trips, length 0.25"
    assert "\n".join(printed) in (ROOT / "docs/measures.md").read_text()
