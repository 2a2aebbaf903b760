"""Pajek: `*Vertices N` and their labels, then sections of arcs and edges, as pairs, lists or a matrix."""

import re
from array import array
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from graphs.compiled import F64s
from graphs.io.edges.attributes import best_names, other_spellings
from graphs.io.edges.edge_attributes import on_default_weight
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges, require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.edges.number_marks import Marks
from graphs.io.edges.numbered import check_declared_vertices, count_mismatch, vertex_number, whole_numbers
from graphs.io.edges.vocabulary import is_number
from graphs.io.edges.weight_cells import SAMPLED_WEIGHTS, WeightCells
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, Line, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.tables.cells import split_words
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_rows

_DIRECTED = {"arcs": True, "arcslist": True, "matrix": True, "edges": False, "edgeslist": False}
# In a project file these follow the network, each with a `*Vertices` line of its own.
_NOT_THE_NETWORK = ("partition", "vector", "permutation", "cluster", "hierarchy")
_QUOTED_LABEL = re.compile(r'\s*\S+\s+"(.*?)"(?=\s|$)')
_DRAWING_WORD = re.compile(
    r"ellipse|box|diamond|triangle|cross|empty|house|(wo)?man|s_size|[xy]_fact|l?phi|[rq]|[ibl]c|bw|l[ar]|fos"
    r"|font|shape|url|[\[%].*",
    re.IGNORECASE,
)
_EDGE_DRAWING_WORD = re.compile(r"[wcpsal]|[hak][12]|ap|l(p|r|phi|c|a)|fos|font", re.IGNORECASE)
# igraph writes a quote as &#34;. Other entities stay as they are, but for the & that keeps a label's own &#34;.
_ESCAPED = re.compile(r"&#(34|38(?=;(?:#38;)*#34;));")
_TO_ESCAPE = re.compile(r"&(?=(?:#38;)*#34;)")
_BYTES_PER_NAME = 200
_FREE_NAMES = 1 << 22  # fewer than other formats may declare, since every vertex gets a name


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(4 * file.size, file)
    network, choice = _Network(file, options), NetworkChoice(options)
    for line in chain(_lines_of_one(file, choice), [Line(file.size, file.size, "*end", "")]):
        try:
            network.add(line)
        except LineError as cause:
            raise file.error(line.start, cause) from None
    notes = choice.notes(file)
    if network.nodes is None:
        raise file.refusal("no '*Vertices' line; is it a Pajek file?")
    require_room(_BYTES_PER_NAME * network.nodes, file)
    ids = [str(number + 1) for number in range(network.nodes)]
    names = best_names(ids, network.labels, notes)
    notes.ignored += ["weights"] * (network.weighted and not options.weighted)
    notes.vertex_attributes += ["label"] * (names is ids and bool(network.labels)) + [
        "drawing"
    ] * network.is_drawn
    directed = network.graph.directions(if_no_edges=network.last_directed)
    why = "by its *Arcs and *Edges sections"
    named = NamedEdges(
        names, network.graph.edges, directed, why, other_spellings(ids, names), network.lengths(notes)
    )
    return named.graph_file(file, "Pajek", options, notes)


def _lines_of_one(file: InputFile, choice: NetworkChoice) -> Iterator[Line]:
    """The lines of the network that is wanted. Each starts at a `*Vertices` that belongs to nothing else."""
    section, title, is_wanted = "", "", False
    for line in _lines(file):
        if (text := line.text.strip()).startswith("*"):
            name, *rest = text[1:].split(None, 1) or [""]
            if name.lower() == "network":
                title = "".join(rest).strip('"')
            elif name.lower() == "vertices" and section not in _NOT_THE_NETWORK:
                is_wanted, title = choice.wants(title), ""
            section = name.lower()
        if is_wanted or (section in _DIRECTED and not choice.has_any):  # edges before any vertex are an error
            yield line


def _lines(file: InputFile) -> Iterator[Line]:
    return (
        line
        for line in file.lines()
        if line.text.strip() and not line.text.lstrip().startswith(("%", "#", "/*"))
    )


class _Network:
    def __init__(self, file: InputFile, options: ReadOptions) -> None:
        self._file, self._options = file, options
        self._weights: list[str] = []
        self._offsets = array("q")
        """Of each edge's line. Both are kept only if weights are asked for."""
        self.nodes: int | None = None
        self.labels: dict[int, str] = {}
        self.graph = EdgeCollector()
        self.weighted = self.is_drawn = False
        self.last_directed = True
        self._section = ""
        self._first_mode = 0
        """In a two-mode network, how many vertices are rows of the matrix. The others are its columns."""
        self._entries = 0
        """How many entries or vertex lines this section has had."""

    def add(self, line: Line) -> None:
        words = line.text.split()
        if words[0].startswith("*"):
            self._start_section(line)
        elif not self._section or self._section in _NOT_THE_NETWORK:
            pass
        elif self.nodes is None or self._section not in ("vertices", *_DIRECTED):
            raise LineError(f"expected a line such as '*Vertices 5', found {excerpt(line.text)}")
        elif self._section == "vertices":
            quoted = _QUOTED_LABEL.match(line.text)
            key = vertex_number(words[0], self.nodes) - 1
            self._entries += 1
            self.is_drawn |= bool(line.text[quoted.end() :].strip() if quoted else words[2:])
            if len(words) > 1:
                self.labels[key] = _unescaped(quoted[1]) if quoted else _bare_label(words[1:])
        elif self._section == "matrix":
            self._add_entries(words, self.nodes, line)
        else:
            self._add_edges(words, self.nodes, line)

    def lengths(self, notes: Notes) -> F64s | None:
        if not self._options.weighted:
            return None
        if missing := self._weights.count(""):
            notes.details.append(on_default_weight("1", missing))
        weights = [weight or "1" for weight in self._weights]
        marks = Marks.of(self._weights[:SAMPLED_WEIGHTS])
        notes.remarks += marks.remarks
        return WeightCells(invert=self._options.invert_weights, marks=marks).lengths(
            np.array(weights, object), lambda edge, cause: self._file.error(self._offsets[edge], cause)
        )

    def _add_edge(self, source: int, target: int, weight: str, line: Line) -> None:
        self.graph.add(source, target, self.last_directed)
        if self._options.weighted:
            self._weights.append(weight)
            self._offsets.append(line.start)

    def _start_section(self, line: Line) -> None:
        name, *rest = split_words(line.text.strip()[1:].lower().replace(":", " :")) or [""]
        self._check_complete(is_last=name == "end")
        self._entries = 0
        if name == "vertices" and self._section in _NOT_THE_NETWORK:
            return
        self._section = name
        if name == "vertices":
            sizes = whole_numbers(rest[:2]) or whole_numbers(rest[:1])
            if not sizes or sizes[-1] > sizes[0]:
                raise LineError(f"expected '*Vertices' and their number, found {excerpt(line.text)}")
            check_declared_vertices(self._file, line, sizes[0], _FREE_NAMES)
            self.nodes, self._first_mode = sizes[0], sizes[1] if len(sizes) > 1 else 0
        elif name in _DIRECTED:
            self.last_directed = _DIRECTED[name] and not (name == "matrix" and self._first_mode)
        elif name not in ("network", "end", *_NOT_THE_NETWORK):
            raise LineError(f"unknown section {excerpt(line.text)}")

    def _check_complete(self, is_last: bool) -> None:
        nodes = self.nodes or 0
        size = (self._first_mode or nodes) * (nodes - self._first_mode)
        if self._section == "matrix" and self._entries != size:
            raise LineError(f"the *Matrix above {count_mismatch(size, self._entries, 'entries')}")
        # Vertex lines are optional, but a file that stops half way through them has lost its edges.
        if self._section == "vertices" and is_last and 0 < self._entries < nodes:
            raise LineError(f"*Vertices {count_mismatch(nodes, self._entries, 'vertices')}")

    def _add_edges(self, words: list[str], nodes: int, line: Line) -> None:
        if self._section.endswith("list"):
            source, *targets = (vertex_number(word.removeprefix("-"), nodes) - 1 for word in words)
            for target, word in zip(targets, words[1:], strict=True):  # the sign is that of the weight
                self._add_edge(source, target, "-1" if word.startswith("-") else "", line)
        elif len(words) < 2:
            raise LineError(f"expected two vertices, found only {excerpt(words[0])}")
        else:
            self.weighted |= len(words) > 2
            weight = words[2] if len(words) > 2 and not _EDGE_DRAWING_WORD.fullmatch(words[2]) else ""
            self._add_edge(
                vertex_number(words[0], nodes) - 1, vertex_number(words[1], nodes) - 1, weight, line
            )

    def _add_entries(self, words: list[str], nodes: int, line: Line) -> None:
        for word in words:
            row, column = divmod(self._entries, max(1, nodes - self._first_mode))
            self._entries += 1
            if not is_number(word) or row >= (self._first_mode or nodes) or nodes == self._first_mode:
                raise LineError(f"{excerpt(word)} is not an entry of a matrix for {nodes} vertices")
            if word.lower().partition("e")[0].strip("+-0.,"):
                self._add_edge(row, self._first_mode + column, word, line)
                self.weighted |= word != "1"


def _unescaped(label: str) -> str:
    return _ESCAPED.sub(lambda entity: chr(int(entity[1])), label)


def _bare_label(words: list[str]) -> str:
    if words[0].startswith('"'):
        raise LineError("a quote is never closed")
    if len(words) > 1 and not is_number(words[1]) and not _DRAWING_WORD.fullmatch(words[1]):
        raise LineError(f"expected coordinates after {excerpt(words[0])}: put a label with spaces in quotes")
    return words[0]


def write(path: Path, graph: GraphToWrite) -> None:
    names = graph.names("Pajek", r'["\r\n]')
    graph.warn_of_networkx(names, rf"\\(\\|\Z)|{_TO_ESCAPE.pattern}")
    labels = (_TO_ESCAPE.sub("&#38;", name) for name in names)
    vertices = "".join(f'{number} "{label}"\n' for number, label in enumerate(labels, 1))
    head = f"*Vertices {graph.nodes}\n{vertices}{'*Arcs' if graph.directed else '*Edges'}\n"
    write_rows(
        path, head, ([sources + 1, targets + 1, *weights] for sources, targets, *weights in graph.batches())
    )
