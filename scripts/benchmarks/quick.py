"""The headline ratios in under ten minutes, and with --against, whether anything has slowed since a commit.

Every job of ours runs in a fresh process and uses only the released interface, so any commit can run it.
A peer runs once.
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import bfs
import engine
import files
import inputs
import measures
import numpy as np
from harness import BIN, output_of, print_table, process_seconds, seconds_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SCALE = 22

WHOLE_JOB = "`bfs 10M 100M -w 2`, whole process"
FILE_JOB = "read 10M edges and search, whole process"
SEARCH = {model: f"a search of {model} 2^{SCALE}" for model in bfs.MODELS}
BUILD = {model: f"generate and build {model} 2^{SCALE}" for model in bfs.MODELS}
BETWEENNESS = "betweenness of random 5,000 / 50,000"
EMPTY_ROUND = "an empty round"
RECORD_SUM, ARRAY_SUM = "a keyed sum of 1M records", "a keyed sum of 1M rows of arrays"

ENGINE_JOBS = f"""
import json, engine
print(json.dumps({{
    {EMPTY_ROUND!r}: engine.empty_round(),
    "a nested round": engine.talking_round(),
    {RECORD_SUM!r}: 1e6 / engine.record_sum(),
    {ARRAY_SUM!r}: 1e6 / engine.array_sum(),
}}))
"""
LIBRARY_JOBS = f"""
import json, sys, graphs, numpy as np
from harness import seconds_of

def undirected(nodes, edges):
    graph = graphs.IndexedEdgeList(nodes, directed=False)
    graph.add_edges(edges)
    return graph

def second_call(call):
    call()
    return seconds_of(call)

small = undirected(5000, np.load(sys.argv[1]))
copies = [small.copy(), small.copy()]  # an edge list keeps its layout, which must be timed too
large = undirected(100_000, graphs.gnm_edges(100_000, 1_000_000))
ids = np.arange(300 * 300).reshape(300, 300)
grid = undirected(ids.size, (np.append(ids[:, :-1], ids[:-1]), np.append(ids[:, 1:], ids[1:])))
print(json.dumps({{
    {BETWEENNESS!r}: second_call(lambda: graphs.betweenness(copies.pop(), workers=2)),
    "the same graph's closeness, again": second_call(lambda: graphs.closeness(small)),
    "`graphs.bfs` of 100k / 1M, one worker": second_call(lambda: graphs.bfs(large, 0)),
    "`graphs.bfs` of a 300 x 300 grid": second_call(lambda: graphs.bfs(grid, 0, workers=2)),
}}))
"""


def python(program, *arguments):
    return [sys.executable, "-P", "-c", program, *arguments]  # -P: the current folder may be a checkout


def our_jobs(edge_file, edge_array):
    """Each gives seconds, by the name of what took them."""

    def at_scale(model):
        seconds = bfs.phases(*bfs.scale_job(model, SCALE), "--roots", bfs.ROOTS, "-w", 2)
        return {SEARCH[model]: seconds["mean search"], BUILD[model]: seconds["load"] + seconds["build"]}

    return [
        lambda: {WHOLE_JOB: process_seconds([BIN / "bfs", "10M", "100M", "-w", 2])},
        *(partial(at_scale, model) for model in bfs.MODELS),
        lambda: {FILE_JOB: files.search(edge_file)["seconds"]["process"]},
        lambda: {"`bfs 1000 10000`, whole process": process_seconds([BIN / "bfs", 1000, 10000])},
        lambda: json.loads(output_of(python(LIBRARY_JOBS, edge_array))),
        lambda: json.loads(output_of(python(ENGINE_JOBS))),
    ]


def peers(options, edge_file, small_graph):
    """The peer and its seconds, by the name of the job."""
    found = {EMPTY_ROUND: ("bare pyzmq", engine.bare_exchange(bytes(32), engine.ROUNDS))}
    if engine.HAS_BYTEWAX:
        found[RECORD_SUM] = found[ARRAY_SUM] = "Bytewax", 1e6 / engine.bytewax_sum(combines=True)
    found[WHOLE_JOB] = "NumPy and SciPy", process_seconds(python(bfs.SCIPY_JOB))
    found[FILE_JOB] = "igraph", process_seconds(files.python(files.SEARCHES["igraph"], edge_file))
    timed = [(peer, seconds_of(call)) for peer, (call, _) in measures.unweighted_peers(small_graph).items()]
    found[BETWEENNESS] = min(timed, key=lambda each: each[1])
    for model in bfs.MODELS if options.gap else ():
        seconds = bfs.run_gap(options, model, SCALE, threads=2)
        found[SEARCH[model]] = "GAP", seconds["mean search"]
        found[BUILD[model]] = "GAP", seconds["load"] + seconds["build"]
    return found


@contextmanager
def using(checkout: Path) -> Iterator[None]:
    """Within the block, new processes import the packages from `checkout`."""
    before = dict(os.environ)
    os.environ["PYTHONPATH"] = os.pathsep.join([str(checkout), str(HERE)])
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def checked_out(commit, folder):
    output_of(["git", "-C", ROOT, "archive", "-o", folder / "commit.tar", commit])
    (checkout := folder / "commit").mkdir()
    output_of(["tar", "-xf", folder / "commit.tar", "-C", checkout])
    return checkout


def measure(jobs, checkouts, runs):
    """For each checkout, the seconds of every run by name. The runs of one job are neighbours in time."""
    samples = {checkout: defaultdict(list) for checkout in checkouts}
    for checkout in checkouts:
        with using(checkout):
            imported = output_of(python("import dataflow, graphs; print(dataflow.__file__, graphs.__file__)"))
            if imported.count(str(checkout)) != 2:
                raise RuntimeError(f"{checkout} was to be timed, but Python imports {imported}")
            for job in jobs:  # compiles
                job()
    for run in range(runs):
        print(f"run {run + 1} of {runs}", file=sys.stderr, flush=True)
        for job in jobs:
            for checkout in checkouts[:: -1 if run % 2 else 1]:  # whoever goes second finds memory warmer
                with using(checkout):
                    for name, seconds in job().items():
                        samples[checkout][name].append(seconds)
    return [samples[checkout] for checkout in checkouts]


def print_headlines(ours, theirs):
    rows = []
    for name, samples in ours.items():
        if name in theirs:
            (peer, seconds), own = theirs[name], statistics.median(samples)
            rows.append((name, own * 1000, peer, seconds * 1000, seconds / own))
    print_table("Against peers, on two cores", ["job", "ms", "peer", "its ms", "speed"], rows)


def print_changes(commit, ours, earlier):
    """Without a real change, a job is as likely to lose a pair of runs as to win it."""
    rows = []
    for name, samples in ours.items():
        ratios = [now / then for now, then in zip(samples, earlier[name], strict=True)]
        verdict = "SLOWER" if min(ratios) > 1 else "faster" if max(ratios) < 1 else "within noise"
        medians = (statistics.median(each) * 1000 for each in (earlier[name], samples))
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        rows.append((name, *medians, statistics.median(ratios), spread, verdict))
    header = ["job", f"{commit}, ms", "now, ms", "now / then", "over the pairs", "verdict"]
    print_table(f"Against {commit}. A verdict needs every pair of runs to agree", header, rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--against", metavar="COMMIT", help="time this commit too, in turn with the work tree"
    )
    parser.add_argument("--gap", metavar="PATH", help="GAP's bfs, built with -O3 -march=native and OpenMP")
    parser.add_argument("--runs", type=int, default=7, help="runs of each job, of which the median counts")
    parser.set_defaults(verify_gap=False)
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be 1 or more")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        try:
            checkouts = [ROOT, *([checked_out(options.against, folder)] if options.against else [])]
        except RuntimeError:
            parser.error(f"git knows no commit {options.against!r}")
        edge_file, small_graph = files.edge_list(folder, 10**6, 10**7), inputs.random_graph(5_000, 50_000)
        np.save(edge_array := folder / "small.npy", small_graph.edges())
        ours, *earlier = measure(our_jobs(edge_file, edge_array), checkouts, options.runs)
        print_headlines(ours, peers(options, edge_file, small_graph))
    if earlier:
        print_changes(options.against, ours, *earlier)
    if not options.gap:
        print("\nGive --gap PATH to compare the searches with GAP.")


if __name__ == "__main__":
    main()
