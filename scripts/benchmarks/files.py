"""Reading graph files and writing results, beside igraph, NetworKit, GAP and pandas on two cores.

The inputs take 2 GB. They are made in a temporary folder, or once in --folder, and are read from the page cache.
"""

import argparse
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "2"

import numpy as np
import pandas
from harness import (
    BIN,
    alternate,
    bfs_report,
    output_of,
    parse_options,
    peak_pss,
    print_table,
    process_seconds,
    seconds_of,
)

import graphs
from graphs.io import load

WORKERS = 2
MILLION = 10**6

# Each reads the file, searches from vertex 0, and prints how many vertices it reached.
SEARCHES = {
    "igraph": "import igraph; print(len(igraph.Graph.Read_Edgelist(path).bfs(0)[0]))",
    "NetworKit": (
        "import networkit; graph = networkit.graphio.EdgeListReader(' ', 0, directed=True).read(path);"
        "distances = networkit.distance.BFS(graph, 0, storePaths=False).run().getDistances(asarray=True);"
        "import numpy; print(numpy.count_nonzero(numpy.asarray(distances) < 1e300))"
    ),
}


def python(code, path):
    return [sys.executable, "-c", f"path = {str(path)!r}; {code}"]


def edge_list(folder, nodes, edges):
    path = folder / f"gnm-{nodes}-{edges}.el"
    if not path.exists():
        output_of([BIN / "graphs", "generate", nodes, edges, "-o", path])
    return path


def table_of_names(folder, nodes, edges):
    path = folder / f"names-{nodes}-{edges}.csv"
    if not path.exists():
        letters = np.random.default_rng(0).integers(ord("a"), ord("z") + 1, (nodes, 18), np.uint8)
        words = letters.view("S18").ravel().astype(str).tolist()
        names = np.array(
            [f"{w[: 4 + i % 5]} {w[8 : 13 + i % 6]}".title() for i, w in enumerate(words)], object
        )
        sources, targets = graphs.gnm_edges(nodes, edges)
        pandas.DataFrame({"source": names[sources], "target": names[targets]}).to_csv(path, index=False)
    return path


def search(path, *options):
    return bfs_report(path, "-w", WORKERS, "--root", 0, *options)


def whole_process(options):
    path = edge_list(options.folder, MILLION, 10 * MILLION)
    reached = search(path)["searches"][0]["reached"]

    def peer(code):
        printed = []
        seconds = seconds_of(lambda: printed.append(output_of(python(code, path))))
        assert int(printed[0]) == reached
        return seconds

    peers = {name: partial(peer, code) for name, code in SEARCHES.items()}
    times = alternate({"bfs": lambda: search(path)["seconds"]["process"], **peers}, options.runs)
    rows = [(name, seconds, seconds / times["bfs"]) for name, seconds in times.items()]
    print_table("Read 10M edges of text and search, whole process", ("", "seconds", "times bfs"), rows)


def large(options):
    nodes, edges = 10 * MILLION, 100 * MILLION
    path = edge_list(options.folder, nodes, edges)
    contenders = {"bfs": lambda: search(path)["seconds"]["process"]}
    if options.gap:
        contenders["GAP"] = partial(process_seconds, [options.gap, "-f", path, "-n", 1, "-r", 0])
    times = alternate(contenders, options.runs)
    rows = [(name, seconds, seconds / times["bfs"]) for name, seconds in times.items()]
    print_table("Read 100M edges of text and search, whole process", ("", "seconds", "times bfs"), rows)


def memory(options):
    rows = []
    for nodes, edges in ((10 * MILLION, 100 * MILLION), (10 * MILLION, 20 * MILLION)):
        peak = peak_pss([BIN / "bfs", edge_list(options.folder, nodes, edges), "-w", WORKERS])
        bound = 12 * edges + (24 + 32) * nodes + 200 * MILLION * WORKERS
        rows.append((nodes, edges, peak // MILLION, bound // MILLION))
    print_table("Peak PSS over all processes", ("vertices", "edges", "MB", "bound, MB"), rows)


def writing(options):
    """The time to write is what -o adds to the part of a run that is not loading, building or searching."""

    def rest(*arguments):
        report = bfs_report(*arguments, "-w", WORKERS)
        seconds = report["seconds"]
        return seconds["total"] - seconds["load"] - seconds["build"] - report["searches"][0]["seconds"]

    def added(graph, suffix):
        output = options.folder / f"result.{suffix}"
        seconds = rest(*graph, "-o", output) - rest(*graph)
        output.unlink()
        return seconds

    read = edge_list(options.folder, MILLION, 10 * MILLION)
    generated, file = ("10M", "30M"), (edge_list(options.folder, 10_200_000, 20 * MILLION), "--roots", 1)
    times = alternate(
        {
            "read 10M edges": lambda: search(read)["seconds"]["load"],
            "write CSV, generated graph": partial(added, (*generated, "--roots", 1), "csv"),
            "write CSV, graph from an edge list": partial(added, file, "csv"),
            "write Parquet, generated graph": partial(added, (*generated, "--roots", 1), "parquet"),
        },
        options.runs,
    )
    rows = [(name, seconds, seconds / times["read 10M edges"]) for name, seconds in times.items()]
    print_table("Write 10M result rows", ("", "seconds", "times reading"), rows)


def names(options):
    """In this process, with everything imported and the kernels loaded. graphs.read also indexes the edges."""

    def with_pandas(path, engine):
        table = pandas.read_csv(path, engine=engine)
        return len(pandas.factorize(pandas.concat([table["source"], table["target"]]))[1])

    rows = []
    for nodes in (10_000, MILLION):
        path = table_of_names(options.folder, nodes, 5 * MILLION)
        assert graphs.read(path).vertex_count == with_pandas(path, "pyarrow")
        loads = [
            partial(load, path),
            partial(graphs.read, path),
            partial(with_pandas, path, "c"),
            partial(with_pandas, path, "pyarrow"),
        ]
        times = alternate({at: partial(seconds_of, each) for at, each in enumerate(loads)}, options.runs)
        rows.append((nodes, *times.values()))
    header = ("names", "as the commands load it", "graphs.read", "pandas", "pandas, pyarrow engine")
    print_table("Load a CSV file of 5M edges between names, seconds", header, rows)


SECTIONS = {each.__name__: each for each in (whole_process, large, memory, writing, names)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gap", type=Path, help="the bfs program of the GAP Benchmark Suite")
    parser.add_argument("--folder", type=Path, help="where to keep the inputs between runs")
    parser.add_argument("--runs", type=int, default=3)
    options = parse_options(parser, SECTIONS)
    with tempfile.TemporaryDirectory() as scratch:
        options.folder = options.folder or Path(scratch)
        options.folder.mkdir(exist_ok=True)
        search(edge_list(options.folder, 100, 1000), "--roots", 1, "-o", Path(scratch, "r.csv"))  # compiles
        for name in options.sections:
            SECTIONS[name](options)


if __name__ == "__main__":
    main()
