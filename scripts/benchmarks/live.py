"""`bfs --changes`: the time of a batch beside a fresh search and NetworKit's DynBFS, and its memory under churn."""

import argparse
import json
import statistics
import tempfile
from functools import partial
from pathlib import Path

import networkit
import numpy as np
from harness import BIN, bfs_report, output_of, parse_options, peak_pss, print_table, seconds_of
from inputs import grid

import graphs

BATCHES = {1: 1000, 1000: 300, 100_000: 30}  # how many of each size
WORKERS = ("-w", 2)


def churn(options, size, count):
    """Batches of (added, removed). Half of the changes add a random edge, and half remove one of the graph's."""
    rng, edges = np.random.default_rng(size), graphs.gnm_edges(options.nodes, options.edges)
    doomed = rng.choice(options.edges, size * count, replace=False).reshape(count, size)
    for number, some in enumerate(doomed):
        additions = (size + number % 2) // 2
        removed = np.stack([ends[some[additions:]] for ends in edges], axis=1)
        yield rng.integers(options.nodes, size=(additions, 2)), removed


def command(folder, batches, *graph):
    with (path := folder / "changes.txt").open("w") as file:
        for batch in batches:
            for sign, edges in zip("+-", batch, strict=True):
                file.writelines(
                    f"{sign} {source} {target}\n" for source, target in np.asarray(edges).tolist()
                )
            file.write("\n")
    return [BIN / "bfs", *graph, *WORKERS, "--changes", path, "--json"]


def reports_of(*arguments):
    return [json.loads(line) for line in output_of(command(*arguments)).splitlines()][1:]


def fresh_milliseconds(*graph):
    """The median of three runs, each with one search."""
    return 1e3 * statistics.median(bfs_report(*graph, *WORKERS)["seconds"]["search"] for _ in range(3))


def median_and_worst(seconds):
    return (1e3 * np.quantile(seconds, [0.5, 0.99], method="higher")).tolist()


def show_batches(options):
    graph, rows = (options.nodes, options.edges), []
    fresh = [fresh_milliseconds(*graph, "--algorithm", each) for each in ("auto", "hybrid")]
    print_table("A fresh search, ms", ["auto", "hybrid"], [fresh])
    for size, count in BATCHES.items():
        reports = reports_of(options.folder, churn(options, size, count), *graph)
        times = median_and_worst([each["seconds"] for each in reports])
        affected, afresh = (
            round(statistics.mean(each["affected"] for each in reports)),
            sum(each["afresh"] for each in reports),
        )
        rows.append(
            [
                size,
                count,
                affected,
                afresh,
                *times,
                1e3 * max(each["seconds"] for each in reports),
                1e3 * times[0] / size,
            ]
        )
    header = [
        "changes",
        "batches",
        "mean affected",
        "afresh",
        "median",
        "99th percentile",
        "most",
        "µs a change",
    ]
    print_table("A batch, ms", header, rows)


def show_library(options):
    rows = []
    for workers in 1, 2:
        for size, count in BATCHES.items():
            with graphs.LiveSearch(graphs.gnm_edges(options.nodes, options.edges), 0, workers) as live:
                seconds = [
                    seconds_of(partial(live.update, *batch)) for batch in list(churn(options, size, count))
                ]
            rows.append([workers, size, *median_and_worst(seconds)])
    print_table("`LiveSearch.update`, ms", ["workers", "changes", "median", "99th percentile"], rows)


def show_dynbfs(options):
    """Its graph is changed beforehand, and only `updateBatch` is timed. Our time includes changing the graph."""
    graph, rows = networkit.Graph(options.nodes, directed=True), []
    graph.addEdges(tuple(ends.astype(np.uint64) for ends in graphs.gnm_edges(options.nodes, options.edges)))
    kinds = networkit.dynamics.GraphEventType.EDGE_ADDITION, networkit.dynamics.GraphEventType.EDGE_REMOVAL
    search = networkit.distance.DynBFS(graph, 0)
    print_table("DynBFS's first search, ms", ["run"], [[1e3 * seconds_of(search.run)]])
    with graphs.LiveSearch(graphs.gnm_edges(options.nodes, options.edges), 0) as live:
        for size, count in BATCHES.items():
            seconds = []
            for added, removed in churn(options, size, count):
                removed = [edge for edge in removed.tolist() if graph.hasEdge(*edge)]
                events = []
                for kind, change, edges in zip(
                    kinds, (graph.addEdge, graph.removeEdge), (added.tolist(), removed), strict=True
                ):
                    for edge in edges:
                        change(*edge)
                        events.append(networkit.dynamics.GraphEvent(kind, *edge, 1))
                seconds.append(seconds_of(partial(search.updateBatch, events)))
                live.update(added, removed)
                if sum(seconds) > 60:
                    break
            theirs = np.array(search.getDistances())
            wrong = np.count_nonzero(np.where(theirs > 1e300, -1, theirs) != live.result().distance)
            rows.append([size, len(seconds), *median_and_worst(seconds), int(wrong)])
    print_table(
        "DynBFS, ms", ["changes", "batches", "median", "99th percentile", "distances unlike ours"], rows
    )


def show_worst(options):
    """Each change is made and undone three times."""
    sources, targets = graphs.gnm_edges(options.nodes, options.edges)
    from_root = np.stack((sources, targets), axis=1)[sources == 0]
    random = (options.nodes, options.edges, "--algorithm", "hybrid")
    cases = {
        "the root loses all its edges": (random, from_root),
        "the root loses all but one": (random, from_root[1:]),
        "the root loses one": (random, from_root[:1]),
    }
    ring, order = np.arange(10**6), np.append(0, 1 + np.random.default_rng(0).permutation(10**6 - 1))
    squares = grid(1000).edges()
    for name, edges, cut in (
        ("a ring of 1M is cut", np.stack((ring, np.roll(ring, -1)), axis=1), [0]),
        (
            "a wall crosses a grid of 1M",
            squares,
            np.flatnonzero(
                (squares == squares[:, :1] + [0, 1000]).all(axis=1) & (squares[:, 0] // 1000 == 9)
            )[:-1],
        ),
    ):
        for suffix, number in ("", ring), (", with shuffled ids", order):
            np.save(path := options.folder / f"{len(cases)}.npy", number[edges])
            cases[name + suffix] = (path, "--undirected", "--root", 0), number[edges[cut]]
    rows = []
    for name, (graph, cut) in cases.items():
        reports = reports_of(options.folder, [([], cut), (cut, [])] * 3, *graph)
        fresh, seconds = fresh_milliseconds(*graph), [1e3 * each["seconds"] for each in reports]
        times = statistics.median(seconds[0::2]), statistics.median(seconds[1::2]), max(seconds) / fresh
        rows.append([name, reports[0]["affected"], fresh, *times])
    print_table(
        "Large effects, ms",
        ["change", "affected", "fresh search", "made", "undone", "most, in searches"],
        rows,
    )


def show_growth(options):
    """The edges grow by a sixth, and the vertices by a fifth, so that the rows must be laid out anew for each."""
    rng, count = np.random.default_rng(0), options.edges // 600_000
    sizes = (options.nodes + options.nodes * number // (5 * count) for number in range(count))
    batches = ((rng.integers(nodes, size=(100_000, 2)), []) for nodes in sizes)
    seconds = [each["seconds"] for each in reports_of(options.folder, batches, options.nodes, options.edges)]
    header = ["batches of 100,000 additions", "median", "most"]
    print_table(
        "A growing graph, ms", header, [[count, 1e3 * statistics.median(seconds), 1e3 * max(seconds)]]
    )


def show_memory(options):
    graph = options.nodes, options.edges
    peaks = [peak_pss([BIN / "bfs", *graph, *WORKERS, "--algorithm", "hybrid"])]
    peaks += [
        peak_pss(command(options.folder, churn(options, 10_000, count), *graph)) for count in (100, 1000)
    ]
    header = ["`--algorithm hybrid`", "100 batches of 10,000", "1,000 batches"]
    print_table("Peak MB", header, [[peak // 10**6 for peak in peaks]])


def main():
    shown = show_batches, show_library, show_worst, show_growth, show_memory, show_dynbfs
    sections = {each.__name__.removeprefix("show_"): each for each in shown}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=10**7)
    parser.add_argument("--edges", type=int, default=10**8)
    options = parse_options(parser, sections)
    with tempfile.TemporaryDirectory() as folder:
        options.folder = Path(folder)
        reports_of(options.folder, [], 100, 1000)  # compiles
        for name in options.sections:
            sections[name](options)


if __name__ == "__main__":
    main()
