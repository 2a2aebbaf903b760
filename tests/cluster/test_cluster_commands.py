"""`bfs` and `graphs`, started as a user starts them on a cluster."""

import csv
import json
import os
import stat
import subprocess

import networkx as nx
import numpy as np
import pytest
from clusters import BIN

import graphs

over_both = pytest.mark.parametrize("transport", ["mpi", "tcp"])


@pytest.fixture
def on_cluster(spawn, hostfile, key):
    """Runs a command on that many MPI ranks, or in two TCP processes. Gives the first's status and streams.

    The second TCP process must end alike, and say nothing unless it fails.
    """

    def run(transport, workers, command, *words, typed=""):
        if transport == "mpi":
            job = spawn(BIN / "mpiexec", "-n", workers, BIN / command, *words, "--mpi", stdin=subprocess.PIPE)
            return job.ended(typed)
        line = [BIN / command, *words, "-w", workers // 2, "-n", 2, "-h", hostfile, "--key", key]
        second, first = spawn(*line, "-p", 1), spawn(*line, "-p", 0, stdin=subprocess.PIPE)
        status, output, errors = first.ended(typed)
        its_status, its_output, its_errors = second.ended()
        assert (its_status, its_output, bool(its_errors)) == (status, "", bool(status))
        return status, output, errors

    return run


@pytest.fixture
def edges(tmp_path):
    """Those of edges.txt. The labels lie far apart, so that the workers must number them."""
    pairs = (np.random.default_rng(1).integers(-1000, 2000, (6000, 2)) * 10**9 + 7).astype(str).tolist()
    (tmp_path / "edges.txt").write_text("".join(f"{source} {target}\n" for source, target in pairs))
    return pairs


def append(path, line):
    path.write_text(f"{path.read_text()}{line}\n")


def assert_is_search(path, graph, roots):
    """The file has each root's distances, as NetworkX finds them, and parents that lead there."""
    with path.open() as file:
        rows = list(csv.DictReader(file))
    assert [row["root"] for row in rows] == [root for root in roots for _ in graph]
    for root in roots:
        own = [row for row in rows if row["root"] == root]
        reached = [row for row in own if row["distance"]]
        depth = nx.single_source_shortest_path_length(graph, root)
        assert {row["node"] for row in own} == set(graph)
        assert {row["node"]: int(row["distance"]) for row in reached} == depth
        for node, parent in ((row["node"], row["parent"]) for row in reached if row["node"] != root):
            assert graph.has_edge(parent, node)
            assert depth[parent] == depth[node] - 1


def test_one_worker_four_ranks_and_two_by_two_give_the_same_distances(spawn, on_cluster, tmp_path):
    graph = nx.empty_graph(map(str, range(5000)), nx.DiGraph)
    graph.add_edges_from(np.transpose(graphs.gnm_edges(5000, 30_000, seed=3)).astype(str).tolist())
    words = [5000, 30_000, "--seed", 3, "--roots", 2, "--algorithm", "hybrid", "--validate", "--json", "-o"]
    runs = {"alone": spawn(BIN / "bfs", *words, "alone.csv").ended()}
    runs |= {each: on_cluster(each, 4, "bfs", *words, f"{each}.csv") for each in ("mpi", "tcp")}
    roots = [str(search["root"]) for search in json.loads(runs["alone"][1])["searches"]]
    for name, (status, output, errors) in runs.items():
        assert status == 0, errors
        report = json.loads(output)  # so there is just one
        assert (report["workers"], report["validated"]) == (1 if name == "alone" else 4, True)
        assert {each["direction"] for each in report["searches"][0]["rounds"]} == {"push", "pull"}
        assert_is_search(tmp_path / f"{name}.csv", graph, roots)


@over_both
def test_a_file_is_shared_out_and_the_first_process_reads_the_roots(on_cluster, transport, edges, tmp_path):
    roots = [edges[0][0], edges[-1][0]]
    words = ["edges.txt", "--roots-from", "-", "--validate", "--json", "--profile", "-o", "out.csv"]
    typed = f"{roots[0]}\nnobody\n{roots[1]}\n"
    status, output, errors = on_cluster(transport, 2, "bfs", *words, typed=typed)
    assert (status, errors.count("Read edges.txt"), errors.count("'nobody' is not a vertex")) == (0, 1, 1)
    assert_is_search(tmp_path / "out.csv", nx.DiGraph(edges), roots)
    for worker in json.loads(output)["profile"]:
        read = [
            each["records_out"] for each in worker["operators"] if each["name"].startswith("from_batches")
        ]
        assert read == [pytest.approx(len(edges) / 2, rel=0.1)] * 2  # once to search, and once to validate


@pytest.mark.parametrize("transport", ["mpi", "tcp with no key, and so no pickle"])
def test_weighted_paths_from_the_nearest_root(spawn, on_cluster, hostfile, transport, tmp_path):
    """Dense enough for heavy edges, and for hints."""
    edges = np.column_stack((*graphs.gnm_edges(2000, 30_000), np.arange(30_000) % 50))
    np.savetxt(tmp_path / "g.txt", edges, "%d")
    words = "paths g.txt --weighted --undirected --root 0 --root 7 --nearest --validate -o out.csv"
    if transport == "mpi":
        endings = [on_cluster(transport, 2, "graphs", *words.split())]
    else:
        jobs = [spawn(BIN / "graphs", *words.split(), "-n", 2, "-h", hostfile, "-p", each) for each in (0, 1)]
        endings = [job.ended() for job in jobs]
    assert not any(status for status, _, _ in endings), endings
    graph = nx.MultiGraph((source, target, {"weight": weight}) for source, target, weight in edges.tolist())
    with (tmp_path / "out.csv").open() as file:
        found = {int(row["node"]): float(row["distance"]) for row in csv.DictReader(file)}
    assert found == nx.multi_source_dijkstra_path_length(graph, {0, 7})


@over_both
def test_a_text_label_that_only_the_last_worker_meets(on_cluster, transport, edges, tmp_path):
    root = edges[0][0]
    append(tmp_path / "edges.txt", f"{root} alice")
    status, output, errors = on_cluster(transport, 2, "bfs", "edges.txt", "--to", "alice")
    assert (status, output.count(f"{root} -> alice")) == (0, 1), errors


@over_both
def test_a_bad_line_is_named_once_and_the_old_output_is_kept(on_cluster, transport, edges, tmp_path):
    append(tmp_path / "edges.txt", "7")
    (tmp_path / "out.csv").write_text("old")
    status, output, errors = on_cluster(transport, 2, "bfs", "edges.txt", "-o", "out.csv")
    assert (status, output, errors.count("error:")) == (2, "", 1)
    assert f"error: edges.txt, line {len(edges) + 1}: expected a source and a target" in errors
    assert (tmp_path / "out.csv").read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"edges.txt", "key", "out.csv"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("100 100 --bogus", "No such option"),  # on every rank, before MPI has started
        ("100 100 -o absent/out.csv", "cannot write absent/out.csv"),  # on rank 0 alone
    ],
)
def test_bad_usage_ends_every_rank_with_one_line(on_cluster, words, cause):
    status, output, errors = on_cluster("mpi", 2, "bfs", *words.split())
    assert (status, output, errors.count("error:"), errors.count(cause)) == (2, "", 1, 1)


@pytest.mark.parametrize("name", ["-", "pipe"])
def test_a_stream_is_refused_since_only_one_process_could_read_it(spawn, hostfile, tmp_path, name):
    os.mkfifo(tmp_path / "pipe")
    status, _, errors = spawn(BIN / "bfs", name, "-n", 2, "-h", hostfile).ended()
    assert status == 2
    assert "give a file, not standard input or a pipe" in errors


def test_another_graph_or_option_stops_both_processes_but_another_name_does_not(spawn, hostfile, tmp_path):
    for name, text in {"a.txt": "1 2\n", "copy.txt": "1 2\n", "b.txt": "1 3\n"}.items():
        (tmp_path / name).write_text(text)

    def beside_the_first(*words):
        flags = ["-n", 2, "-h", hostfile, "-p"]
        both = [spawn(BIN / "bfs", "a.txt", *flags, 0), spawn(BIN / "bfs", *words, *flags, 1)]
        return [command.ended() for command in both]

    assert [status for status, _, _ in beside_the_first("copy.txt", "--json")] == [0, 0]
    for status, _, errors in beside_the_first("b.txt", "--max-depth", 3):
        assert status == 1
        assert "process 1 was started with other settings: the graph is a file of 4 bytes" in errors
        assert "--max-depth is 3 there" in errors


def test_keygen_makes_a_private_key_and_replaces_none(spawn, tmp_path):
    assert spawn(BIN / "graphs", "keygen", "new").ended()[0] == 0
    assert stat.S_IMODE((tmp_path / "new").stat().st_mode) == 0o600
    assert spawn(BIN / "graphs", "keygen", "new").ended() == (
        2,
        "",
        "error: cannot create new: File exists\n",
    )


def test_betweenness_under_mpi(on_cluster, tmp_path):
    graph = nx.connected_watts_strogatz_graph(300, 4, 0.2, seed=1)
    nx.write_edgelist(graph, tmp_path / "ring.txt", data=False)
    words = ["betweenness", "ring.txt", "--undirected", "--json", "-o", "out.csv"]
    status, output, errors = on_cluster("mpi", 2, "graphs", *words)
    assert (status, errors.count("Read ring.txt"), json.loads(output)["workers"]) == (0, 1, 2)
    scores = dict(np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).tolist())
    assert scores == pytest.approx(nx.betweenness_centrality(graph, normalized=False))


@pytest.mark.parametrize("failing", [0, 1])
def test_a_command_that_fails_before_its_run_tells_the_other_process(spawn, hostfile, tmp_path, failing):
    (tmp_path / "a.txt").write_text("1 2\n")
    names = ["absent.txt" if process == failing else "a.txt" for process in range(2)]
    both = [spawn(BIN / "bfs", name, "-n", 2, "-h", hostfile, "-p", p) for p, name in enumerate(names)]
    for process, (status, _, errors) in enumerate(command.ended() for command in both):
        reported = f" (reported by process {failing})" * (process != failing)
        assert (status, errors.splitlines()[-1]) == (
            2,
            f"error: cannot read absent.txt: no such file{reported}",
        )


@over_both
def test_changes_on_a_pipe(on_cluster, transport, edges, tmp_path):
    graph, root = nx.MultiDiGraph(edges), edges[0][0]
    graph.remove_edges_from(edges[1:400])
    graph.add_edges_from(added := [(root, f"new{number}") for number in range(900)])
    batches = [("-", edges[1:10]), ("-", [(root, "nobody")]), ("+", added), ("-", edges[10:400])]
    typed = "\n".join(
        "".join(f"{sign} {source} {target}\n" for source, target in some) for sign, some in batches
    )
    words = ["edges.txt", "--changes", "-", "--validate", "-o", "changed.csv"]
    status, _, errors = on_cluster(transport, 4, "bfs", *words, typed=typed)
    assert (status, errors.count("batch 2 was not applied")) == (0, 1), errors
    with (tmp_path / "changed.csv").open() as file:
        last = {row["node"]: row["distance"] for row in csv.DictReader(file)}
    found = {node: int(distance) for node, distance in last.items() if distance}
    assert found == nx.single_source_shortest_path_length(graph, root)
