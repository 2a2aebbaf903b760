"""What the reader of each format hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from graphs.io.opening.file import InputFile
from graphs.labels import Labels
from graphs.sources import EdgeSource

WEIGHTS_IGNORED = "weights ignored"


@dataclass
class GraphFile:
    """A graph file, ready to be read through `source`."""

    file: InputFile
    format: str
    source: EdgeSource
    labels: Labels
    why: str
    """The reason for the direction."""
    remarks: Sequence[str] = ()
    """What else was decided or left out."""
    reread: Callable[[], "GraphFile"] | None = None
    mirrored: int = 0
    """How many of the source's edges are not in the file, but are the way back along an undirected one."""
    remarks_on_counts: Callable[[int, int], list[str]] = lambda nodes, edges: []
    """Further remarks, which depend on the counts."""

    def as_text(self) -> "GraphFile":
        """The same graph in memory, with labels of any kind. For when `source` raised `TextLabelsFound`."""
        return self.reread() if self.reread else self

    def describe(self, nodes: int, edges: int) -> str:
        """One line on how the file was read, given the counts that reading `source` gave."""
        encoding = [f"decoded as {self.file.encoding} (see --encoding)"] * (
            self.file.encoding not in (None, "utf-8")
        )
        direction = "directed" if self.source.directed else "undirected"
        edges -= self.mirrored
        counts = f"{nodes:,} {'vertex' if nodes == 1 else 'vertices'}, {edges:,} edge{'s' * (edges != 1)}"
        summary = f"Read {self.file.name} as {self.format}: {direction} ({self.why}), {counts}"
        return "; ".join([summary, *encoding, *self.remarks, *self.remarks_on_counts(nodes, edges)])
