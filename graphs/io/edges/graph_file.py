"""What the reader of each format hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from graphs.io.opening.file import InputFile
from graphs.io.opening.options import DIRECTED_BY_DEFAULT, ReadOptions
from graphs.labels import Labels
from graphs.remarks import Remark, as_flag, worded
from graphs.sources import EdgeSource
from graphs.table_rows import TableRows


@dataclass
class Notes:
    """What there is to say about how a file was read."""

    details: list[str] = field(default_factory=list)
    """What holds for any clean file of its kind, such as the columns that its header names."""
    ignored: list[str] = field(default_factory=list)
    """What the edges have beside their ends, such as "weights"."""
    remarks: list[Remark] = field(default_factory=list)
    """What had to be guessed, or may not have been meant. In Python, each is a warning."""
    vertex_attributes: list[str] = field(default_factory=list)
    """The names of those that are not read."""
    weights: str = ""
    """The column or attribute that the weights are from, in a format that has a choice."""
    weight_name: str = ""
    """Its name in the file, if it has one."""
    names: Sequence[str] = ()
    """Those of the columns of a table."""
    ends: tuple[int, int] = (0, 1)
    two_way_edges: int | None = None
    """As in `TableLayout`."""
    on_added_edges: list[Remark] = field(default_factory=list)
    """A warning for Python, where nobody sees the details, if there are more edges than rows."""

    @classmethod
    def on_weights(cls, has_weights: bool, options: ReadOptions) -> "Notes":
        return cls(ignored=["weights"] * (has_weights and not options.weighted))

    def each_ignored(self, verb: str = "") -> list[str]:
        """As a command says it."""
        advice = f" (see {as_flag('weight', True)})"
        return [what + verb + (advice if what.startswith("weights") else "") for what in self.ignored]


@dataclass
class GraphFile:
    """A graph file, ready to be read through `source`."""

    file: InputFile
    format: str
    source: EdgeSource
    labels: Labels
    why: str
    """The reason for the direction."""
    notes: Notes
    reread: Callable[[], "GraphFile"] | None = None
    mirrored: int = 0
    """How many of the source's edges are not in the file, but are the way back along an undirected one."""
    remarks_on_counts: Callable[[int, int], list[Remark]] = lambda nodes, edges: []
    """Further remarks, which depend on the counts."""
    rows: TableRows | None = None
    """None for a streamed source, and for text unless a column gave directions or the others are kept."""

    def as_text(self) -> "GraphFile":
        """The same graph in memory, with labels of any kind. For when `source` raised `TextLabelsFound`."""
        return self.reread() if self.reread else self

    def with_notes(self, first: Notes) -> "GraphFile":
        """With the details and remarks of `first` before its own, also if it has to be read again."""
        own = self.notes
        notes = replace(own, details=first.details + own.details, remarks=first.remarks + own.remarks)
        if first.weights:
            notes.weights, notes.weight_name = first.weights, first.weight_name
        return replace(self, notes=notes, reread=self.reread and (lambda: self.as_text().with_notes(first)))

    def with_remarks(self, remarks: list[Remark]) -> "GraphFile":
        return self.with_notes(Notes(remarks=remarks))

    def remarks(self, nodes: int, edges: int) -> list[Remark]:
        """All of them, given the counts that reading `source` gave."""
        remarks = [*self.notes.remarks, *self.remarks_on_counts(nodes, edges - self.mirrored)]
        if self.file.is_encoding_guessed:
            remarks.insert(0, Remark(f"decoded as {self.file.encoding}", encoding=...))
        if nodes == 0:
            remarks.append(Remark("the file holds no graph"))
        return remarks

    def describe(self, nodes: int, edges: int) -> str:
        """The line in which a command says how the file was read. It ends in the remarks."""
        why = f"{self.why}; see {as_flag('directed', False)}" if self.why == DIRECTED_BY_DEFAULT else self.why
        direction = "directed" if self.source.directed else "undirected"
        stated = edges - self.mirrored
        counts = f"{nodes:,} {'vertex' if nodes == 1 else 'vertices'}, {stated:,} edge{'s' * (stated != 1)}"
        parts = [f"Read {self.file.name} as {self.format}: {direction} ({why}), {counts}"]
        if self.file.encoding not in (None, "utf-8") and not self.file.is_encoding_guessed:
            parts.append(f"decoded as {self.file.encoding}")
        parts += self.notes.details
        if self.source.weighted:
            parts.append(f"weights from {self.notes.weights}" if self.notes.weights else "weighted")
        parts += self.notes.each_ignored(" ignored")
        return "; ".join(parts + [worded(remark, as_flag) for remark in self.remarks(nodes, edges)])
