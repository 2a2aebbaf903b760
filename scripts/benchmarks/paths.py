"""One weighted search against GAP's sssp and SciPy, on the same graph from the same roots. See docs/performance.md."""

import argparse
import os
import re
import statistics
import struct
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from harness import BIN, alternate, output_of, parse_options, print_table, seconds_of
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import graphs

NODES, EDGES, ROOTS = 1 << 20, 1 << 24, 4
DELTAS = (1, 2, 4, 8, 16, 32, 64)
MODELS = {"uniform": graphs.gnm_edges, "Kronecker": graphs.kronecker_edges}
LENGTHS = {
    "1 to 255": lambda random, count: random.integers(1, 256, count).astype(float),
    "all zero": lambda random, count: np.zeros(count),
    "1e-300 to 1e300": lambda random, count: 10 ** random.uniform(-300, 300, count),
    "0 to 1, and one of 1e300": lambda random, count: np.append(random.random(count - 1), 1e300),
}


@dataclass
class Case:
    """An undirected graph, as our edge list and as a matrix."""

    sources: np.ndarray
    targets: np.ndarray
    lengths: str = "1 to 255"

    def __post_init__(self):
        random = np.random.default_rng(0)
        self.weights = LENGTHS[self.lengths](random, len(self.sources))
        self.roots = random.choice(self.sources, ROOTS).tolist()
        self.graph, self.matrix = self.new_graph(), self._matrix()

    def new_graph(self):
        graph = graphs.IndexedEdgeList(NODES, directed=False)
        graph.add_edges((self.sources, self.targets), weights=self.weights)
        return graph

    def _matrix(self):
        """With each edge both ways, so that SciPy may take it as directed, which is its fastest case."""
        keys = np.concatenate((self.sources, self.targets)).astype(np.uint64) << 32
        keys |= np.arange(len(keys), dtype=np.uint64)
        keys.sort()
        order = keys.astype(np.uint32)
        offsets = np.searchsorted(keys, np.arange(NODES + 1, dtype=np.uint64) << 32).astype(np.int32)
        columns = np.concatenate((self.targets, self.sources)).astype(np.int32)[order]
        return csr_array((np.tile(self.weights, 2)[order], columns, offsets), shape=(NODES, NODES))

    def save_for_gap(self, path):
        """Its serialised form: undirected, the counts, the offsets, and pairs of a target and a weight."""
        with open(path, "wb") as file:
            file.write(struct.pack("<?qq", False, self.matrix.nnz, NODES))
            self.matrix.indptr.astype(np.int64).tofile(file)
            np.column_stack((self.matrix.indices, self.matrix.data.astype(np.int32))).tofile(file)

    def first_call(self, workers):
        return seconds_of(partial(graphs.shortest_paths, self.new_graph(), self.roots[0], workers=workers))

    def contenders(self):
        """Each gives the seconds of a mean search. This builds what ours need, and checks their answers."""
        searches = {"SciPy": lambda root: dijkstra(self.matrix, indices=root)}
        expected = searches["SciPy"](self.roots[0])
        for workers in 1, 2:
            search = searches[f"again, {workers}"] = partial(
                graphs.shortest_paths, self.graph, workers=workers
            )
            if not np.array_equal(search(self.roots[0]).distance, expected):
                raise RuntimeError(f"with {workers} workers the distances are not SciPy's")
        return {name: partial(self.mean, partial(timed, search)) for name, search in searches.items()}

    def mean(self, seconds_from):
        return statistics.fmean(map(seconds_from, self.roots))


def timed(search, root):
    return seconds_of(partial(search, root))


def gap_seconds(program, file, delta, root):
    """The second of two trials, as the first pays for fresh memory."""
    command = [program, "-f", file, "-d", delta, "-r", root, "-n", 2]
    text = output_of(command, {**os.environ, "OMP_NUM_THREADS": "2"})
    return float(re.findall(r"Trial Time:\s+(\S+)", text)[-1])


def wide(options, model):
    case = Case(*MODELS[model](NODES, EDGES))
    contenders = case.contenders()
    contenders |= {f"first, {workers}": partial(case.first_call, workers) for workers in (1, 2)}
    with tempfile.TemporaryDirectory() as folder:
        if options.gap:
            case.save_for_gap(file := Path(folder, "graph.wsg"))
            gap = partial(gap_seconds, options.gap, file)
            tries = alternate({delta: partial(gap, delta, case.roots[0]) for delta in DELTAS}, 2)
            best = min(tries, key=tries.get)
            contenders[f"GAP, delta {best}"] = partial(case.mean, partial(gap, best))
        found = alternate(contenders, options.runs)
    rows = [(name, seconds * 1000, seconds / found["again, 2"]) for name, seconds in found.items()]
    print_table(f"{model}, 2^20 vertices and 2^24 edges", ["", "ms", "times that of 2 workers"], rows)


def awkward(options):
    def grid(ids):
        rows = ids.reshape(1024, -1)
        return np.append(rows[:, :-1], rows[:-1]), np.append(rows[:, 1:], rows[1:])

    def row(name, *case):
        found = alternate(Case(*case).contenders(), options.runs)
        return name, *(seconds * 1000 for seconds in found.values())

    rows = []
    for order, ids in (
        ("in order", np.arange(NODES)),
        ("shuffled", np.random.default_rng(0).permutation(NODES)),
    ):
        rows += [row(f"grid, ids {order}", *grid(ids)), row(f"path, ids {order}", ids[:-1], ids[1:])]
    sparse = graphs.gnm_edges(NODES, 4 * NODES)
    rows += [row(f"2^22 random edges, {lengths}", *sparse, lengths) for lengths in LENGTHS]
    print_table("2^20 vertices, ms", ["", "SciPy", "1 worker", "2 workers"], rows)


def startup(options):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "edges.txt")).write_text("1 2 0.5\n2 3 1.5\n")
        command = [
            BIN / "graphs",
            "paths",
            file,
            "--weighted",
            "--root",
            1,
            "-w",
            2,
            "-o",
            Path(folder, "out.csv"),
        ]
        run = partial(output_of, command, {**os.environ, "NUMBA_CACHE_DIR": folder})
        rows = [(name, seconds_of(run)) for name in ("the very first run", "the next")]
    print_table("graphs paths on two edges, whole process", ["", "seconds"], rows)


SECTIONS = {model.lower(): partial(wide, model=model) for model in MODELS} | {
    "awkward": awkward,
    "startup": startup,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gap", metavar="PATH", help="GAP's sssp, built with -O3 -march=native and OpenMP")
    parser.add_argument("--runs", type=int, default=3, help="alternating runs")
    options = parse_options(parser, SECTIONS)
    for section in options.sections:
        SECTIONS[section](options)
