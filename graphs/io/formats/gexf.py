"""GEXF, as Gephi writes it. A vertex goes by its id. Nested vertices are flattened, and times are ignored."""

from pathlib import Path

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.xml_graph import XmlGraph
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.xml_parsing import is_directed, required
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_lines, xml_names


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    return _Document(options).read(file, "GEXF", "no <graph> element in a <gexf>; is it GEXF?")


class _Document(XmlGraph):
    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options)
        self._titles: dict[str, str] = {}

    def start(self, parent: str | None, tag: str, attributes: dict[str, str]) -> str:
        match parent, tag:
            case (None, "gexf") | ("graph" | "node", "nodes" | "edges") | ("node", "attvalues"):
                pass
            case "gexf", "graph" if self.choice.wants(attributes.get("name", "")):
                self.default = is_directed(attributes.get("defaultedgetype"), False)
                if attributes.get("mode") == "dynamic":
                    self.remarks.append("the graph is dynamic, and this has its edges of all times")
            case "edges" | "graph", "edge":
                self.graph.add(
                    *self.ends(attributes), is_directed(attributes.get("type"), bool(self.default))
                )
                self.graph.has_edge_data |= "weight" in attributes
            case "nodes" | "node" | "graph", "node":
                self.open_nodes.append(self.graph.declare(required(attributes, tag, "id")))
                if "label" in attributes:
                    self.graph.give(self.open_nodes[-1], "label", attributes["label"])
            case "graph", "attributes" if attributes.get("class") == "node":
                pass
            case "attributes", "attribute":
                self._titles[attributes.get("id", "")] = attributes.get("title", "")
            case "attvalues", "attvalue":
                key = attributes.get("for", attributes.get("id", ""))
                self.graph.give(
                    self.open_nodes[-1], self._titles.get(key) or key, attributes.get("value", "")
                )
            case _:
                self.graph.has_edge_data |= (parent, tag) == ("edge", "attvalues")
                return ""
        return tag

    def end(self, element: str) -> None:
        if element == "node":
            self.open_nodes.pop()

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
