"""Graphs whose vertices have an id and attributes, one of which may be their name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from graphs.io.edges.edge_attributes import EdgeAttributes, EdgeError
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import EdgeCollector, NamedEdges
from graphs.io.opening.file import InputFile, excerpt, listed
from graphs.io.opening.options import ReadOptions
from graphs.remarks import Remark

_NAMES = ("name", "label", "shared name", "shared_name", "display name", "title")
_MOST_ATTRIBUTES = 100


class AttributedGraph(EdgeCollector):
    """Of the attributes, it keeps those that may be names, and the one that `--label` asks for."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__()
        self.labels: dict[int, str] = {}
        """What the vertices go by unless `--label` says otherwise, in a format that has such labels."""
        self.vertex_defaults: dict[str, str] = {}
        """What the file gives to a vertex that has no value."""
        self.edge_attributes = EdgeAttributes(options)
        self._options = options
        self._kept = {*_NAMES, (options.label or "").casefold()}
        self._attributes: dict[str, dict[int, str]] = {}
        self._declared: set[int] = set()

    def declare(self, vertex_id: str) -> int:
        self._declared.add(key := self.vertex(vertex_id))
        return key

    def is_declared(self, vertex_id: str) -> bool:
        return self.keys.get(vertex_id) in self._declared

    def keeps(self, attribute: str) -> bool:
        """Note that some vertex has this attribute, and say whether its values are wanted."""
        is_kept = attribute.casefold() in self._kept
        if is_kept or len(self._attributes) < _MOST_ATTRIBUTES:
            self._attributes.setdefault(attribute, {})
        return is_kept

    def give(self, key: int, attribute: str, value: str) -> None:
        if self.keeps(attribute) and value.strip():
            self._attributes[attribute].setdefault(key, value)

    def graph_file(
        self, file: InputFile, format: str, direction: tuple[bool | None, str], notes: Notes, error: EdgeError
    ) -> GraphFile:
        """`direction` is what the file declares for a graph without edges, or None for none at all, and where."""
        declared = None if direction[0] is None else self.directions(if_no_edges=direction[0])
        edges = NamedEdges(list(self.keys), self.edges, declared, direction[1])
        return self.named(edges, file, notes, error).graph_file(file, format, self._options, notes)

    def named(self, edges: NamedEdges, file: InputFile, notes: Notes, error: EdgeError) -> NamedEdges:
        """`edges` between the ids of these vertices, with the names and the weights that the attributes give."""
        ids = list(edges.names)
        for attribute in self.vertex_defaults:
            self.keeps(attribute)
        names: Sequence[str]
        if self._options.label is not None:
            names = self._asked_names(file, ids, notes)
        else:
            names = best_names(ids, self.labels, notes)
            notes.remarks += self._hint(ids, names)
        if self._declared and (undeclared := len(ids) - len(self._declared)):
            notes.remarks.append(Remark(f"vertices that only an edge names: {undeclared:,}"))
        weights = self.edge_attributes.lengths(file, len(edges.edges[0]), notes, error)
        notes.vertex_attributes += [
            attribute
            for attribute, values in self._attributes.items()
            if not values or any(names[key] != value for key, value in values.items())
        ]
        aliases = other_spellings(ids, names) or self._names_as_aliases(ids)
        return replace(edges, names=names, aliases=aliases, weights=weights)

    def _asked_names(self, file: InputFile, ids: list[str], notes: Notes) -> list[str]:
        asked = self._options.label or ""
        alike = [name for name in self._attributes if name.casefold() == asked.casefold()]
        values = next(filter(None, map(self._values_of, [asked, *alike])), None)
        if values is None and (asked.casefold() == "id" or not ids):
            return ids
        if values is None:
            others = listed([name for name in self._attributes if name != asked])
            raise file.refusal(
                f"no vertex has a value for {excerpt(asked)}" + f"; they have {others}" * bool(others)
            )
        names = _filled_in(ids, values)
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise file.refusal(
                f"{excerpt(asked)} cannot name the vertices: {count:,} would be called {excerpt(name)}"
            )
        if missing := len(ids) - len(values):
            notes.remarks.append(
                Remark(f"vertices that have no {excerpt(asked)} go by their ids: {missing:,}")
            )
        return names

    def _values_of(self, attribute: str) -> dict[int, str]:
        values, default = self._attributes.get(attribute, {}), self.vertex_defaults.get(attribute)
        return dict.fromkeys(self._declared, default) | values if default else values

    def _hint(self, ids: list[str], names: Sequence[str]) -> list[Remark]:
        for attribute in self._attributes if list(names) == ids else ():
            others = _filled_in(ids, values := self._values_of(attribute))
            if (
                2 * len(values) > len(ids) == len(set(others))
                and others != ids
                and not all(map(str.isdigit, others))
            ):
                example = next(other for other, each in zip(others, ids, strict=True) if other != each)
                return [
                    Remark(
                        f"vertices go by their ids, not by names like {excerpt(example)}",
                        label=attribute[:100],
                    )
                ]
        return []

    def _names_as_aliases(self, ids: list[str]) -> dict[str, int]:
        """A vertex can be asked for by a name that no other has."""
        aliases: dict[str, int] = {}
        for values in reversed(self._attributes.values()):
            keys = {name: key for key, name in values.items() if name != ids[key]}
            if len(set(values.values())) == len(values) and self.keys.keys().isdisjoint(keys):
                aliases |= keys
        return aliases


def best_names(ids: Sequence[str], labels: Mapping[int, str], notes: Notes) -> Sequence[str]:
    """For vertices with an id and perhaps a label: the labels, unless they repeat."""
    names = _filled_in(ids, labels) if labels else ids
    if labels and len(set(names)) < len(names):
        notes.remarks.append(Remark("labels repeat, so vertices go by their ids"))
        return ids
    return names


def other_spellings(ids: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    return {each: key for key, each in enumerate(ids) if each != names[key]}


def _filled_in(ids: Sequence[str], names: Mapping[int, str]) -> list[str]:
    return [names.get(key) or each for key, each in enumerate(ids)]
