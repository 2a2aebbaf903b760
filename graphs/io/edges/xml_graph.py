"""What the readers of GraphML and GEXF share."""

from abc import ABC

from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import InputFile
from graphs.io.opening.options import ReadOptions
from graphs.io.opening.xml_parsing import Handler, parse_xml, required


class XmlGraph(Handler, ABC):
    """An element whose content does not matter is known as ""."""

    def __init__(self, options: ReadOptions) -> None:
        self.graph = AttributedGraph(options)
        self.choice = NetworkChoice(options)
        self.default: bool | None = None
        """The direction of the chosen graph, once that has started."""
        self.open_nodes: list[int] = []
        self.remarks: list[str] = []

    def ends(self, attributes: dict[str, str]) -> tuple[int, int]:
        source, target = (
            self.graph.vertex(required(attributes, "edge", end)) for end in ("source", "target")
        )
        return source, target

    def read(self, file: InputFile, format: str, if_no_graph: str) -> GraphFile:
        file = in_utf8(file)
        require_room(file.size, file)
        parse_xml(file, file.chunks(), self)
        notes = self.choice.notes(file)
        if self.default is None:
            raise file.refusal(if_no_graph)
        notes.remarks += self.remarks
        return self.graph.graph_file(file, format, (self.default, "as the file declares"), notes)
