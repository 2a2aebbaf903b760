"""GEXF, as Gephi writes it. A vertex goes by its id. Nested vertices are flattened, and times are ignored."""

from pathlib import Path

from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.xml_parsing import is_directed, parse_xml, required
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_lines, xml_names


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(file.size, file)
    parse_xml(file, file.chunks(), document := _Document(options))
    notes = document.choice.notes(file)
    if document.default is None:
        raise file.refusal("no <graph> element in a <gexf>; is it GEXF?")
    notes.remarks += ["the graph is dynamic, and this has its edges of all times"] * document.is_dynamic
    return document.graph.graph_file(file, "GEXF", (document.default, "as the file declares"), notes)


class _Document:
    """An element whose content does not matter is known as ""."""

    def __init__(self, options: ReadOptions) -> None:
        self.graph = AttributedGraph(options)
        self.choice = NetworkChoice(options)
        self.default: bool | None = None
        self.is_dynamic = False
        self._nodes: list[int] = []
        self._titles: dict[str, str] = {}

    def start(self, parent: str | None, tag: str, attributes: dict[str, str]) -> str:
        match parent, tag:
            case (None, "gexf") | ("graph" | "node", "nodes" | "edges") | ("node", "attvalues"):
                pass
            case "gexf", "graph" if self.choice.wants(attributes.get("name", "")):
                self.default = is_directed(attributes.get("defaultedgetype"), False)
                self.is_dynamic = attributes.get("mode") == "dynamic"
            case "edges" | "graph", "edge":
                source, target = (
                    self.graph.vertex(required(attributes, tag, end)) for end in ("source", "target")
                )
                self.graph.add(source, target, is_directed(attributes.get("type"), bool(self.default)))
                self.graph.has_edge_data |= "weight" in attributes
            case "nodes" | "node" | "graph", "node":
                self._nodes.append(self.graph.declare(required(attributes, tag, "id")))
                if "label" in attributes:
                    self.graph.give(self._nodes[-1], "label", attributes["label"])
            case "graph", "attributes" if attributes.get("class") == "node":
                pass
            case "attributes", "attribute":
                self._titles[attributes.get("id", "")] = attributes.get("title", "")
            case "attvalues", "attvalue":
                key = attributes.get("for", attributes.get("id", ""))
                self.graph.give(self._nodes[-1], self._titles.get(key) or key, attributes.get("value", ""))
            case _:
                self.graph.has_edge_data |= (parent, tag) == ("edge", "attvalues")
                return ""
        return tag

    def end(self, element: str) -> None:
        if element == "node":
            self._nodes.pop()

    def text(self, element: str, text: str) -> None:
        """All that matters is in attributes."""


def write(path: Path, graph: GraphToWrite) -> None:
    ids = xml_names(graph)
    # Version 1.2 is the one that both Gephi and networkx read.
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">',
        f'  <graph defaultedgetype="{"directed" if graph.directed else "undirected"}">',
        "    <nodes>",
    ]
    nodes = (f"      <node id={each} label={each}/>" for each in ids)
    edges = (
        f'      <edge id="{number}" source={ids[source]} target={ids[target]}/>'
        for number, (source, target) in enumerate(graph.pairs())
    )
    write_lines(
        path, head, nodes, ["    </nodes>", "    <edges>"], edges, ["    </edges>", "  </graph>", "</gexf>"]
    )
