"""GEXF, as Gephi writes it. A vertex goes by its id. Nested vertices are flattened, and times are ignored."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.xml_graph import XmlGraph
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.xml_parsing import is_directed, required
from graphs.io.writing.attributes import XmlAttributes, element
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_lines, xml_names
from graphs.remarks import Remark


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    return _Document(options).read(file, "GEXF", "no <graph> element in a <gexf>; is it GEXF?")


class _Document(XmlGraph):
    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options)
        self.graph.edge_attributes.default_weight = "1"
        self._titles: dict[tuple[str, str], str] = {}
        """By class and id."""
        self._class = self._last_title = self._default_value = ""

    def start(self, parent: str | None, tag: str, attributes: dict[str, str]) -> str:
        match parent, tag:
            case (None, "gexf") | ("graph" | "node", "nodes" | "edges") | ("node", "attvalues"):
                pass
            case "gexf", "graph" if self.choice.wants(attributes.get("name", "")):
                # "mixed" is not in the schema, but Gephi has written it, and then directs an edge without a type.
                kind = attributes.get("defaultedgetype", "undirected")
                self.default = kind.lower() == "mixed" or is_directed(kind, False)
                if attributes.get("mode") == "dynamic":
                    self.remarks.append(Remark("the graph is dynamic, and this has its edges of all times"))
            case "edges" | "graph", "edge":
                self.open_edge(attributes, is_directed(attributes.get("type"), bool(self.default)))
                if "weight" in attributes:
                    self.graph.edge_attributes.give(self.open_edges[-1], "weight", attributes["weight"])
            case "graph", "attributes":
                self._class = attributes.get("class", "")
            case "attributes", "attribute":
                key = attributes.get("id", "")
                self._last_title = self._titles[self._class, key] = attributes.get("title") or key
            case "attribute", "default":
                self._default_value = ""
            case "edge", "attvalues":
                self.graph.edge_attributes.are_present = True
                return "edge values"
            case "edge values", "attvalue":
                self.graph.edge_attributes.give(self.open_edges[-1], *self._titled("edge", attributes))
            case "nodes" | "node" | "graph", "node":
                self.open_nodes.append(self.graph.declare(required(attributes, tag, "id")))
                if "label" in attributes:
                    self.graph.give(self.open_nodes[-1], "label", attributes["label"])
            case "attvalues", "attvalue":
                self.graph.give(self.open_nodes[-1], *self._titled("node", attributes))
            case _:
                return ""
        return tag

    def _titled(self, owner: str, attvalue: dict[str, str]) -> tuple[str, str]:
        """The name of the attribute, and the value."""
        key = attvalue.get("for", attvalue.get("id", ""))
        return self._titles.get((owner, key), key), attvalue.get("value", "")

    def end(self, element: str) -> None:
        if element == "node":
            self.open_nodes.pop()
        elif element == "edge":
            self.open_edges.pop()
        elif element == "default" and (value := self._default_value.strip()):
            self.set_default(self._last_title, self._class, value)

    def text(self, element: str, text: str) -> None:
        if element == "default":
            self._default_value += text


def write(path: Path, graph: GraphToWrite) -> None:
    for name, columns in ("label", graph.vertex_columns), ("id", graph.edge_columns):
        if name in columns:  # networkx would put the format's own in its place
            raise InputError(f"in GEXF, the name {name!r} is taken: give that column another")
    ids = xml_names(graph)
    of_nodes, of_edges = XmlAttributes(graph.vertex_columns, "v"), XmlAttributes(graph.edge_columns, "e")
    # Version 1.2 is the one that both Gephi and networkx read.
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">',
        f'  <graph defaultedgetype="{"directed" if graph.directed else "undirected"}">',
        *_declared("node", of_nodes),
        *_declared("edge", of_edges),
        "    <nodes>",
    ]
    nodes = (
        "      " + element("node", f"id={each} label={each}", values)
        for each, values in zip(ids, _values(of_nodes), strict=False)
    )
    edges = (
        "      " + element("edge", f'id="{number}" source={ids[source]} target={ids[target]}{weight}', values)
        for number, (source, target, weight), values in zip(
            count(), graph.triples(' weight="{}"'), _values(of_edges)
        )
    )
    write_lines(
        path, head, nodes, ["    </nodes>", "    <edges>"], edges, ["    </edges>", "  </graph>", "</gexf>"]
    )


def _declared(owner: str, attributes: XmlAttributes) -> list[str]:
    lines = attributes.declarations('      <attribute id="{key}" title="{name}" type="{type}"/>')
    return [f'    <attributes class="{owner}" mode="static">', *lines, "    </attributes>"] if lines else []


def _values(attributes: XmlAttributes) -> Iterator[str]:
    rows = attributes.rows('<attvalue for="{key}" value="{value}"/>')
    return (row and f"<attvalues>{row}</attvalues>" for row in rows)
