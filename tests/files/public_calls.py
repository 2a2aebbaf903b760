"""What a user can see of a file, through `graphs.read` and the commands."""

import io
import json
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from programs import exit_status

import graphs

# What `--format` takes. The fuzzer draws from these, so their order decides what a seed stands for.
FORMAT_NAMES = (
    *("edgelist", "csv", "adjlist", "matrix", "sif", "mtx", "metis", "konect", "dimacs"),
    *("graphml", "gexf", "json", "gml", "pajek", "npy", "parquet", "npz", "xlsx", "tntp"),
)
# What `graphs convert` writes.
GRAPH_SUFFIXES = (
    *(".txt", ".edges", ".edgelist", ".el", ".e", ".csv", ".tsv", ".adjlist", ".mtx", ".mm", ".graph"),
    *(".metis", ".konect", ".gr", ".dimacs", ".graphml", ".gexf", ".gml", ".net", ".paj", ".npy", ".parquet"),
)


class RefusedError(Exception):
    """A command ended with status 2."""


def _graphs(*words):
    """The JSON report of a `graphs` command, and the lines on its standard error."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = exit_status(["graphs", *words, "--json"])
    if status == 2:
        raise RefusedError(err.getvalue())
    assert status == 0, err.getvalue()
    return json.loads(out.getvalue()), err.getvalue().splitlines()


def _flags(options):
    """The flags that mean the same as these keywords of `graphs.read`."""
    special = {
        ("directed", False): "--undirected",
        ("header", False): "--no-header",
        ("weight", True): "--weighted",
    }
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        yield special.get((name, value), flag) if isinstance(value, bool) else f"{flag}={value}"


def convert(source, target, **options):
    """Run `graphs convert`, and return its notes on what it could not keep."""
    return _graphs("convert", source, target, *_flags(options))[0]["notes"]


def description_of(path, **options):
    """The line in which a command says how it read a file."""
    (line,) = (line for line in _graphs("info", path, *_flags(options))[1] if line.startswith("Read "))
    return line


def node_link(names, edges=()):
    """A graph as JSON, which can hold any label, and vertices without an edge."""
    links = [{"source": names[source], "target": names[target]} for source, target in edges]
    return json.dumps({"nodes": [{"id": name} for name in names], "links": links})


def matrix_market(nodes, edges, weights=None):
    """A graph whose vertex 0 has the label 1, and so on."""
    field, entries = ("pattern", [""] * len(edges)) if weights is None else ("real", weights)
    lines = (
        f"{source + 1} {target + 1} {entry}\n" for (source, target), entry in zip(edges, entries, strict=True)
    )
    return f"%%MatrixMarket matrix coordinate {field} general\n{nodes} {nodes} {len(edges)}\n{''.join(lines)}"


@dataclass
class Seen:
    """A graph as a user would describe it."""

    names: list
    edges: list
    weights: list | None
    directed: bool
    remarks: list


def seen_in(path, **options):
    """What `graphs.read` finds and warns of, with the ends of each edge in the order of the file."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", graphs.ReadWarning)
        graph = graphs.read(path, **options)
    remarks = [
        str(each.message).removeprefix(f"{path}: ") for each in caught if each.category is graphs.ReadWarning
    ]
    names = list(graph.labels)
    edges = [(names[source], names[target]) for source, target in graph.edges().tolist()]
    if edges and not graph.directed:
        listed = _edges_as_listed(path, options)
        assert list(map(sorted, listed)) == list(map(sorted, edges))
        edges = listed
    weights = None if graph.weights is None else graph.weights.tolist()
    return Seen(names, edges, weights, graph.directed, remarks)


def _edges_as_listed(path, options):
    """An edge list puts the smaller end of an undirected edge first, but `graphs convert` keeps their order."""
    import pyarrow.parquet as pq

    with tempfile.TemporaryDirectory() as folder:
        convert(path, copy := Path(folder, "g.parquet"), **options)
        with pq.ParquetFile(copy) as file:
            columns = file.read(use_threads=False).to_pydict()
    return list(zip(map(str, columns["source"]), map(str, columns["target"]), strict=True))
