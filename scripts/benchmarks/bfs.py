"""The search against SciPy, GAP, igraph and NetworKit, and against itself. See docs/performance.md."""

import argparse
import os
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from operator import itemgetter
from pathlib import Path

import numpy as np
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

ROOTS = 32
MODELS = {"gnm": "-u", "kronecker": "-g"}  # with GAP's flag for each

SCIPY_JOB = """
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order
nodes, edges = 10**7, 10**8
ends = np.random.default_rng(0).integers(nodes, size=(2, edges), dtype=np.int32)
breadth_first_order(csr_array((np.ones(edges), tuple(ends)), shape=(nodes, nodes)), 0)
"""
ONE_CACHED_FUNCTION = """
import numba
@numba.njit(cache=True)
def successor(x):
    return x + 1
successor(1)
"""


def phases(*arguments):
    """The seconds of each phase of one run of `bfs`."""
    report = bfs_report(*arguments)
    seconds = report["seconds"]
    seconds["work"] = seconds["load"] + seconds["build"] + seconds["search"]
    seconds["mean search"] = seconds["search"] / len(report["searches"])
    return seconds


def scale_job(model, scale):
    return [1 << scale, 16 << scale, "--model", model, "--undirected"]


def scipy(options):
    found = alternate(
        {
            "NumPy and SciPy": partial(process_seconds, [sys.executable, "-c", SCIPY_JOB]),
            "`bfs 10M 100M -w 2`": partial(process_seconds, [BIN / "bfs", "10M", "100M", "-w", 2]),
        },
        min(3, options.runs),
    )
    rows = [(name, seconds, found["NumPy and SciPy"] / seconds) for name, seconds in found.items()]
    print_table("Generate, build and search, whole process", ["", "seconds", "speed"], rows)


def side_by_side(*job):
    """The slower of two runs at once, which is the most that two cores can do if nothing need be sent."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: phases(*job), range(2)), key=itemgetter("work"))


def print_phases(title, found):
    names, first = ["load", "build", "search", "work"], next(iter(found.values()))["work"]
    rows = [(name, *map(seconds.get, names), seconds["work"] / first) for name, seconds in found.items()]
    print_table(f"{title}, seconds", ["", "load", "build", "search", "all three", "times the first"], rows)


def workers(options):
    flags = ["-w 1", "-w 2", "-w 4", "-w 2 --algorithm push", "-w 2 --algorithm sorted"]
    contenders = {"two `bfs 5M 50M` side by side": partial(side_by_side, "5M", "50M")}
    contenders |= {f"`{each}`": partial(phases, "10M", "100M", *each.split()) for each in flags}
    print_phases("bfs 10M 100M", alternate(contenders, options.runs))


def workers_on_a_billion(options):
    contenders = {f"`-w {count}`": partial(phases, "100M", "1000M", "-w", count) for count in (1, 2, 4)}
    print_phases("bfs 100M 1000M", alternate(contenders, min(3, options.runs)))


def memory(options):
    jobs = [(["10M", "100M"], 10**7, 10**8), (["100M", "1000M"], 10**8, 10**9)]
    jobs += [([*scale_job(model, 22), "--roots", ROOTS], 1 << 22, 2 << 26) for model in MODELS]
    rows = []
    for (job, nodes, arcs), count in product(jobs, (2, 4)):
        job = [*job, "-w", count]
        peak, bound = peak_pss([BIN / "bfs", *job]), 12 * arcs + 24 * nodes + (count + 1) * 200 * 10**6
        rows.append((f"`{' '.join(map(str, job))}`", peak // 10**6, bound // 10**6, peak / bound))
    print_table("Peak PSS of all processes, shared memory included", ["job", "MB", "bound", "ratio"], rows)


def growth(options):
    sizes = {"1M 10M": 10**7, "10M 100M": 10**8, "100M 1000M": 10**9}
    found = alternate({size: partial(phases, *size.split(), "-w", 2) for size in sizes}, min(3, options.runs))
    names = ["load", "build", "search", "work"]
    rows = [(size, *(found[size][name] * 1e9 / edges for name in names)) for size, edges in sizes.items()]
    print_table("ns an edge, -w 2", ["job", "load", "build", "search", "all three"], rows)


def billion(options):
    algorithms = ["push", "sorted", "auto"]
    searches = [
        bfs_report("100M", "1000M", "-w", 2, "--algorithm", each)["searches"][0] for each in algorithms
    ]
    rows = [
        (rounds[0]["depth"], rounds[0]["new"], *(round(each["seconds"] * 1000) for each in rounds))
        for rounds in zip(*(search["rounds"] for search in searches), strict=True)
    ]
    rows.append(("all", searches[0]["reached"], *(round(search["seconds"] * 1000) for search in searches)))
    print_table("bfs 100M 1000M -w 2, ms", ["depth", "new", *algorithms], rows)


def startup(options):
    with tempfile.TemporaryDirectory() as folder:
        script, small = Path(folder, "cached.py"), [BIN / "bfs", 1000, 10000]
        script.write_text(ONE_CACHED_FUNCTION)
        commands = {"one cached function": [sys.executable, script], "-w 1": small, "-w 4": [*small, "-w", 4]}
        contenders = {name: partial(process_seconds, command) for name, command in commands.items()}
        alternate(contenders, 1)
        found = alternate(contenders, 2 * options.runs + 1)
        no_cache = {**os.environ, "NUMBA_CACHE_DIR": folder}
        found["-w 4, the very first run"] = seconds_of(lambda: output_of(commands["-w 4"], no_cache))
    rows = [(name, seconds, seconds / found["one cached function"]) for name, seconds in found.items()]
    print_table("bfs 1000 10000, whole process", ["", "seconds", "ratio"], rows)


def run_gap(options, model, scale, threads):
    command = [options.gap, MODELS[model], scale, "-n", ROOTS, *["-v"] * options.verify_gap]
    text = output_of(command, {**os.environ, "OMP_NUM_THREADS": str(threads)})
    if options.verify_gap and len(re.findall(r"Verification:\s+PASS", text)) != ROOTS:
        raise RuntimeError(f"GAP failed its own verification:\n{text}")
    seconds = {name: float(value) for name, value in re.findall(r"^(\w+) Time:\s+(\S+)", text, re.MULTILINE)}
    return {"load": seconds["Generate"], "build": seconds["Build"], "mean search": seconds["Average"]}


def against_gap(options, scale, cores):
    if not options.gap:
        print("\nGive --gap PATH to compare with GAP.")
        return
    rows = []
    for model in MODELS:
        contenders = {
            "GAP": partial(run_gap, options, model, scale, cores),
            "bfs": partial(phases, *scale_job(model, scale), "--roots", ROOTS, "--validate", "-w", cores),
        }
        found = alternate(contenders, min(3, options.runs)).values()
        searches = [each["mean search"] * 1000 for each in found]
        builds = [each["load"] + each["build"] for each in found]
        rows.append((model, *searches, searches[0] / searches[1], *builds, builds[0] / builds[1]))
    header = ["", "GAP search, ms", "bfs", "speed", "GAP generate + build, s", "bfs", "speed"]
    print_table(f"2^{scale} vertices on {cores} cores", header, rows)


def against_libraries(options, model, scale):
    """Each peer searches our edges from our roots, and must reach as many vertices as our validated search."""
    import igraph
    import networkit

    networkit.setNumberOfThreads(2)
    nodes, job = 1 << scale, [*scale_job(model, scale), "--roots", ROOTS, "--validate", "-w", 2]
    reached = {search["root"]: search["reached"] for search in bfs_report(*job)["searches"]}
    ends = getattr(graphs, f"{model}_edges")(nodes, 16 * nodes)
    in_igraph, in_networkit = igraph.Graph(nodes), networkit.Graph(nodes)
    # igraph takes about 180 bytes an edge while it adds them: 12 GB if they all came at once.
    for part in np.array_split(np.column_stack(ends), 4):
        in_igraph.add_edges(part)
    in_networkit.addEdges(tuple(end.astype(np.uint64) for end in ends))

    def by_networkit(root):
        search = networkit.distance.BFS(in_networkit, root, storePaths=False).run()
        return np.count_nonzero(np.asarray(search.getDistances(asarray=True)) < nodes)

    def mean_search(search):
        counts = []
        seconds = seconds_of(lambda: counts.extend(map(search, reached)))
        if counts != list(reached.values()):
            raise RuntimeError("a peer reached other vertices")
        return seconds / len(reached)

    contenders = {
        "igraph": partial(mean_search, lambda root: len(in_igraph.bfs(root)[0])),
        "NetworKit": partial(mean_search, by_networkit),
        "bfs": lambda: phases(*job)["mean search"],
    }
    *peers, ours = (seconds * 1000 for seconds in alternate(contenders, min(3, options.runs)).values())
    header, row = ["", *contenders, "speed"], (model, *peers, ours, min(peers) / ours)
    print_table(f"2^{scale} vertices, mean search in ms", header, [row])


def libraries(options):
    for model in MODELS:
        against_libraries(options, model, scale=22)


def auto(options):
    jobs = [["10M", "100M", *roots] for roots in ([], ["--roots", 4], ["--roots", 8])]
    jobs += [[*scale_job(model, 22), *roots] for model in MODELS for roots in ([], ["--roots", 8])]
    algorithms, rows = ["push", "sorted", "hybrid", "auto"], []
    for job in jobs:
        commands = {each: [BIN / "bfs", *job, "-w", 2, "--algorithm", each] for each in algorithms}
        contenders = {name: partial(process_seconds, command) for name, command in commands.items()}
        *fixed, chosen = alternate(contenders, min(3, options.runs)).values()
        rows.append((f"`{' '.join(map(str, job))}`", *fixed, chosen, chosen / min(fixed)))
    print_table("Whole process at -w 2, seconds", ["job", *algorithms, "auto / best"], rows)


def deep(options):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    nodes, rows = 10**6, []
    ids, shuffled = np.arange(nodes), np.random.default_rng(0).permutation(nodes)
    square = ids.reshape(1000, 1000)
    across, down = np.stack((square[:, :-1], square[:, 1:]), -1), np.stack((square[:-1], square[1:]), -1)
    path = np.column_stack((ids[:-1], ids[1:]))
    grid = np.concatenate((across.reshape(-1, 2), down.reshape(-1, 2)))
    shapes = {
        "1000 x 1000 grid": grid,
        "the grid, ids shuffled": shuffled[grid],
        "path of 1M": path,
        "the path, ids shuffled": shuffled[path],
    }
    for name, edges in shapes.items():
        arcs = np.concatenate((edges, edges[:, ::-1])).T.astype(np.int32)
        matrix = csr_array((np.ones(arcs.shape[1]), tuple(arcs)), shape=(nodes, nodes))
        contenders = {"SciPy": partial(seconds_of, partial(breadth_first_order, matrix, edges[0, 0]))}
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(file := Path(folder, "edges.txt"), edges, "%d")
            for count in 1, 2, 4:
                job = file, "--undirected", "--validate", "-w", count
                contenders[f"-w {count}"] = lambda job=job: phases(*job)["search"]
            theirs, *ours = (seconds * 1000 for seconds in alternate(contenders, options.runs).values())
        rows.append((name, theirs, *ours, ours[1] / ours[0], ours[2] / ours[0]))
    header = ["", "SciPy", "`-w 1`", "`-w 2`", "`-w 4`", "`-w 2` / `-w 1`", "`-w 4` / `-w 1`"]
    print_table("The first search, in ms", header, rows)


SECTIONS = {
    **{
        each.__name__: each
        for each in (scipy, workers, memory, growth, billion, startup, auto, deep, libraries)
    },
    "workers-billion": workers_on_a_billion,
    "gap": partial(against_gap, scale=22, cores=2),
    "gap-one-core": partial(against_gap, scale=22, cores=1),
    "gap-24": partial(against_gap, scale=24, cores=2),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gap", metavar="PATH", help="GAP's bfs, built with -O3 -march=native and OpenMP")
    parser.add_argument("--verify-gap", action="store_true", help="have GAP verify its results too, slowly")
    parser.add_argument(
        "--runs", type=int, default=5, help="alternating runs; the slow sections make at most 3"
    )
    options = parse_options(parser, SECTIONS)
    for algorithm in "sorted", "hybrid":  # compile now
        bfs_report(1024, 4096, "--model", "kronecker", "--algorithm", algorithm, "--roots", 2, "-w", 2)
    for section in options.sections:
        SECTIONS[section](options)
