"""What the readers of GraphML and GEXF share."""

from abc import ABC
from dataclasses import replace
from functools import partial

from graphs.errors import InputError
from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile, LineError
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.xml_parsing import Handler, parse_xml, required
from graphs.remarks import Remark


class XmlGraph(Handler, ABC):
    """An element whose content does not matter is known as ""."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.graph = AttributedGraph(options)
        self.choice = NetworkChoice(options)
        self.default: bool | None = None
        """The direction of the chosen graph, once that has started."""
        self.open_nodes: list[int] = []
        self.open_edges: list[int] = []
        self.remarks: list[Remark] = []
        self.fault: tuple[int, str] | None = None
        """An edge at which to stop, and why."""

    def open_edge(self, attributes: dict[str, str], directed: bool) -> None:
        edge = self.graph.edge_count
        if self.fault and self.fault[0] == edge:
            raise LineError(self.fault[1])
        source, target = (
            self.graph.vertex(required(attributes, "edge", end)) for end in ("source", "target")
        )
        self.graph.add(source, target, directed)
        self.open_edges.append(edge)

    def set_default(self, attribute: str, domain: str, value: str) -> None:
        """`domain` is "node", "edge" or "all"."""
        if value and domain in ("node", "all"):
            self.graph.vertex_defaults[attribute] = value
        if domain in ("edge", "all"):
            self.graph.edge_attributes.defaults[attribute] = value

    def read(self, file: InputFile, format: str, if_no_graph: str) -> GraphFile:
        file = in_utf8(file)
        require_room(file.size, file)
        parse_xml(file, file.chunks(), self)
        notes = self.choice.notes(file)
        if self.default is None:
            raise file.refusal(if_no_graph)
        notes.remarks += self.remarks
        return self.graph.graph_file(
            file, format, (self.default, "as the file declares"), notes, partial(self._error, file)
        )

    def _error(self, file: InputFile, edge: int, cause: str) -> InputError:
        """The line of an edge is found by parsing again, so that reading need not keep it."""
        again = type(self)(replace(self.options, weight=None, invert_weights=False))
        again.fault = edge, cause
        try:
            parse_xml(file, file.chunks(), again)
        except InputError as error:
            return error
        return file.refusal(cause)
