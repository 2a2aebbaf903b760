"""GraphML. A vertex goes by its id. Nested graphs are flattened into the outer one."""

from pathlib import Path

from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.xml_graph import XmlGraph
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.xml_parsing import is_directed, required
from graphs.io.writing.attributes import XmlAttributes, element
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_lines, xml_names

_DRAWN_LABELS = ("NodeLabel", "Label.Text")  # where yEd keeps the text that it shows


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    return _Document(options).read(file, "GraphML", "no <graph> element; is it GraphML?")


class _Document(XmlGraph):
    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options)
        self._defaults: list[bool] = []
        self._attribute_names: dict[str, str] = {}
        self._attribute = self._domain = ""
        self._value: list[str] = []

    def start(self, parent: str | None, tag: str, attributes: dict[str, str]) -> str:
        match parent, tag:
            case None, "graphml":
                pass
            case "graph", "edge":
                self.open_edge(attributes, is_directed(attributes.get("directed"), self._defaults[-1]))
            case "graph", "node":
                self.open_nodes.append(self.graph.declare(required(attributes, tag, "id")))
            case "graphml", "graph" if self.choice.wants(attributes.get("id", "")):
                self.default = is_directed(attributes.get("edgedefault"), True)
                self._defaults.append(self.default)
            case "node" | "edge", "graph":
                self._defaults.append(is_directed(attributes.get("edgedefault"), self._defaults[-1]))
            case "graph", "hyperedge":
                raise LineError("a hyperedge is not an edge between two vertices")
            case "graphml", "key":
                key = attributes.get("id", "")
                self._attribute_names[key] = attributes.get(
                    "attr.name", "" if "yfiles.type" in attributes else key
                )
                self._attribute, self._domain = self._attribute_names[key], attributes.get("for", "all")
            case "key", "default" if self._attribute:
                self._value = []
            case "edge", "data":
                key = attributes.get("key", "")
                self._attribute, self._value = self._attribute_names.get(key, key), []
                self.graph.edge_attributes.are_present = True
                return "edge value" if self._attribute and self.options.weighted else ""
            case "node", "data":
                key = attributes.get("key", "")
                return self._start_value(self._attribute_names.get(key, key))
            case "value" | "drawing", _:
                if tag == "Label" and "Text" in attributes:
                    self.graph.give(self.open_nodes[-1], "label", attributes["Text"])
                return self._start_value("label") if tag in _DRAWN_LABELS else "drawing"
            case _:
                return ""
        return tag

    def _start_value(self, attribute: str) -> str:
        if not attribute or not self.graph.keeps(attribute):
            return "drawing"
        self._attribute, self._value = attribute, []
        return "value"

    def end(self, element: str) -> None:
        if element == "graph":
            self._defaults.pop()
        elif element == "node":
            self.open_nodes.pop()
        elif element == "value":
            self.graph.give(self.open_nodes[-1], self._attribute, self._text)
        elif element == "edge":
            self.open_edges.pop()
        elif element == "edge value":
            self.graph.edge_attributes.give(self.open_edges[-1], self._attribute, self._text)
        elif element == "default":
            self.set_default(self._attribute, self._domain, self._text)

    @property
    def _text(self) -> str:
        return "".join(self._value).strip()

    def text(self, element: str, text: str) -> None:
        if element in ("value", "edge value", "default"):
            self._value.append(text)


def write(path: Path, graph: GraphToWrite) -> None:
    ids = xml_names(graph)
    of_nodes, of_edges = XmlAttributes(graph.vertex_columns, "v"), XmlAttributes(graph.edge_columns, "e")
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *['  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>'] * graph.weighted,
        *of_nodes.declarations('  <key id="{key}" for="node" attr.name="{name}" attr.type="{type}"/>'),
        *of_edges.declarations('  <key id="{key}" for="edge" attr.name="{name}" attr.type="{type}"/>'),
        f'  <graph edgedefault="{"directed" if graph.directed else "undirected"}">',
    ]
    value, triples = '<data key="{key}">{value}</data>', graph.triples('<data key="weight">{}</data>')
    nodes = (
        "    " + element("node", f"id={each}", data)
        for each, data in zip(ids, of_nodes.rows(value), strict=False)
    )
    edges = (
        "    " + element("edge", f"source={ids[source]} target={ids[target]}", weight + data)
        for (source, target, weight), data in zip(triples, of_edges.rows(value), strict=False)
    )
    write_lines(path, head, nodes, edges, ["  </graph>", "</graphml>"])
