"""GraphML, through expat. A vertex goes by its id. Nested graphs are flattened into the outer one."""

from collections import defaultdict
from pathlib import Path
from xml.parsers import expat

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges, require_room
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import MAX_LINE_BYTES, MAX_NESTING, InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_lines

_DIRECTED = {"directed": True, "undirected": False, "true": True, "false": False, "1": True, "0": False}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(file.size, file)
    document = _Document()
    parser = expat.ParserCreate("utf-8")  # whatever the file declares, it has been converted by now
    parser.StartElementHandler, parser.EndElementHandler = document.start, document.end
    parser.CharacterDataHandler = document.text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = _refuse_definition
    try:
        fed = 0
        for chunk in file.chunks():
            parser.Parse(chunk if fed else chunk.lstrip(), False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > MAX_LINE_BYTES:
                raise LineError(f"a tag is longer than the limit of {MAX_LINE_BYTES >> 20} MiB")
        parser.Parse(b"", True)
    except LineError as cause:
        raise file.error_on_line(parser.CurrentLineNumber, cause) from None
    except expat.ExpatError as error:
        fault = f"not well-formed XML ({expat.ErrorString(error.code)}); is the file truncated?"
        raise file.error_on_line(error.lineno, fault) from None
    if not document.graphs:
        raise file.refusal("no <graph> element; is it GraphML?")
    graph = document.graph
    directed = graph.directions(if_no_edges=document.outer_default)
    named = NamedEdges(list(graph.keys), graph.edges, directed, "as the file declares", document.aliases())
    return named.graph_file(file, "GraphML", options, document.remarks())


def _refuse_definition(*_: object) -> None:
    raise LineError(
        "XML entities and other DTD definitions are not read: a few lines can expand without limit"
    )


class _Document:
    def __init__(self) -> None:
        self.graph = EdgeCollector()
        self.graphs = 0
        self.outer_default = True
        self._open: list[str] = []
        """The elements around the parser's position. "" is one whose content does not matter."""
        self._defaults: list[bool] = []
        self._declared: set[int] = set()
        self._node = 0
        self._name_keys: set[str] = set()
        self._names: defaultdict[int, list[str]] = defaultdict(list)
        self._has_edge_data = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) >= MAX_NESTING:
            raise LineError(f"elements are nested deeper than the limit of {MAX_NESTING}")
        tag = tag.rpartition(":")[2]
        match self._open[-1] if self._open else None, tag:
            case None, "graphml":
                pass
            case "graph", "edge":
                source, target = (
                    self.graph.vertex(_required(attributes, tag, end)) for end in ("source", "target")
                )
                self.graph.add(source, target, _direction(attributes.get("directed"), self._defaults[-1]))
            case "graph", "node":
                self._node = self.graph.vertex(_required(attributes, tag, "id"))
                self._declared.add(self._node)
            case "graphml" | "node" | "edge", "graph":
                self._start_graph(attributes)
            case "graph", "hyperedge":
                raise LineError("a hyperedge is not an edge between two vertices")
            case "node", "data" if attributes.get("key") in self._name_keys and self._node not in self._names:
                tag = "name"
            case parent, _:
                self._has_edge_data |= (parent, tag) == ("edge", "data")
                if tag == "key" and attributes.get("attr.name", "").lower() in ("name", "label"):
                    self._name_keys.add(attributes.get("id", ""))
                tag = ""
        self._open.append(tag)

    def _start_graph(self, attributes: dict[str, str]) -> None:
        self._defaults.append(
            _direction(attributes.get("edgedefault"), self._defaults[-1] if self._defaults else True)
        )
        if len(self._defaults) == 1:
            self.graphs += 1
            self.outer_default = self._defaults[0]
        if self.graphs > 1:
            raise LineError("a second graph starts here: keep one graph in a file")

    def end(self, tag: str) -> None:
        if self._open.pop() == "graph":
            self._defaults.pop()

    def text(self, text: str) -> None:
        if self._open[-1] == "name":
            self._names[self._node].append(text)

    def aliases(self) -> dict[str, int]:
        """The names or labels of the vertices, if no two are the same."""
        names = {"".join(parts).strip(): key for key, parts in self._names.items()}
        return names if len(names) == len(self._names) else {}

    def remarks(self) -> list[str]:
        undeclared = len(self.graph.keys) - len(self._declared)
        remarks = [f"vertices that only an edge names: {undeclared:,}"] * (undeclared > 0)
        return remarks + ["weights and other data ignored"] * self._has_edge_data


def _required(attributes: dict[str, str], tag: str, name: str) -> str:
    if not attributes.get(name):
        raise LineError(f"the {name} of this <{tag}> is missing or empty")
    return attributes[name]


def _direction(word: str | None, default: bool) -> bool:
    if word is not None and word.lower() not in _DIRECTED:
        raise LineError(f"unknown direction {excerpt(word)}")
    return default if word is None else _DIRECTED[word.lower()]


def write(path: Path, graph: GraphToWrite) -> None:
    from xml.sax.saxutils import quoteattr  # brings in urllib, which reading has no use for

    ids = [quoteattr(name) for name in graph.names("XML", r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")]
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        f'  <graph edgedefault="{"directed" if graph.directed else "undirected"}">',
    ]
    nodes = (f"    <node id={each}/>" for each in ids)
    edges = (f"    <edge source={ids[source]} target={ids[target]}/>" for source, target in graph.pairs())
    write_lines(path, head, nodes, edges, ["  </graph>", "</graphml>"])
