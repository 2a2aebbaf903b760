"""GML: nested lists of keys and values. A vertex goes by its label, or by its id if labels repeat."""

import re
from collections.abc import Iterator
from html.entities import html5
from itertools import islice
from pathlib import Path

from graphs.errors import InputError
from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import MAX_NESTING, InputFile, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_lines

# After any blanks and comments: a key with its value or its "[", a "]", the end, or something else.
_ITEM = re.compile(
    rb"""(?:\s|\#[^\r\n]*+|\xef\xbb\xbf)*+
    (?P<item> (?P<key>[A-Za-z_][^\s\[\]"]*+) \s*+ (?P<value> \[ | "[^"]*+" | [^\s\[\]"]++ ) | \] | \Z | \S++ )""",
    re.VERBOSE,
)
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,30});")
_NEEDS_ENTITY = re.compile(r'[^ -~]|["&]')
_INTEGER = re.compile(rb"[-+]?[0-9]{1,100}")

Fields = dict[bytes, bytes]


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(3 * file.size, file)
    choice, graph, chosen = NetworkChoice(options), AttributedGraph(options), None
    undeclared: dict[str, int] = {}
    """Ids that so far only an edge has named, and where."""
    first_edge = 0
    """How many edges the graphs before the chosen one have."""
    for kind, fields, offset in _records(file):
        if kind == b"node":
            undeclared.pop(_add_node(file, graph, fields, offset), None)
        elif kind == b"edge":
            ends = _id(file, fields, b"source", offset), _id(file, fields, b"target", offset)
            undeclared.update((name, offset) for name in ends if name not in graph.keys)
            graph.add(graph.vertex(ends[0]), graph.vertex(ends[1]))
            graph.edge_attributes.are_present |= len(fields) > 2 + (b"id" in fields) + (b"key" in fields)
            for key in fields if options.weighted else ():
                if key not in (b"source", b"target", b"id", b"key"):
                    graph.edge_attributes.give(graph.edge_count - 1, key.decode(), _text(fields[key]))
        else:
            if choice.wants(_text(fields.get(b"name") or fields.get(b"label") or fields.get(b"id", b""))):
                for name, offset in undeclared.items():
                    raise file.error(offset, f"an edge names the id {excerpt(name)}, which no node has")
                chosen = graph, fields.get(b"directed", b"0").strip(b'"').lower() not in (b"0", b"false")
            first_edge += 0 if chosen else graph.edge_count
            graph, undeclared = AttributedGraph(options), {}
    notes = choice.notes(file)
    if chosen is None:
        raise file.refusal("no 'graph [' in it; is it GML?")
    graph, directed = chosen
    graph.direct_all(directed)
    why = "it says 'directed 1'" if directed else "it does not say 'directed 1'"
    return graph.graph_file(
        file,
        "GML",
        (directed, why),
        notes,
        lambda edge, cause: _error_on_edge(file, first_edge + edge, cause),
    )


def _error_on_edge(file: InputFile, edge: int, cause: str) -> InputError:
    offsets = (offset for kind, _, offset in _records(file) if kind == b"edge")
    return file.error(next(islice(offsets, edge, None)), cause)


def _add_node(file: InputFile, graph: AttributedGraph, fields: Fields, offset: int) -> str:
    name = _id(file, fields, b"id" if b"id" in fields or b"label" not in fields else b"label", offset)
    if graph.is_declared(name):
        raise file.error(offset, f"a second node has the id {excerpt(name)}")
    key = graph.declare(name)
    if label := fields.get(b"label") or fields.get(b"name") or fields.get(b"id"):
        graph.labels[key] = _text(label)
    for attribute, value in fields.items():
        if attribute != b"id" and graph.keeps(attribute.decode()):
            graph.give(key, attribute.decode(), _text(value))
    return name


def _records(file: InputFile) -> Iterator[tuple[bytes, Fields, int]]:
    """Each graph, and each node and edge directly in one, as it closes: its key, plain fields and offset."""
    lists: list[tuple[bytes, Fields, int]] = [(b"", {}, 0)]
    for match in _ITEM.finditer(file.path.read_bytes()):
        item, key, value = match.groups()
        if value == b"[":
            if len(lists) > MAX_NESTING:
                raise file.error(
                    match.start("item"), f"lists are nested deeper than the limit of {MAX_NESTING}"
                )
            lists.append((key.lower(), {}, match.start("item")))
        elif key:
            lists[-1][1].setdefault(key.lower(), value)
        elif item == b"]" and len(lists) > 1:
            path = [key for key, _, _ in lists[1:4]]
            closed = lists.pop()
            if path in ([b"graph"], [b"graph", b"node"], [b"graph", b"edge"]):
                yield closed
        elif item:
            found = excerpt(item[:200].decode(errors="replace"))
            raise file.error(
                match.start("item"), f"expected a key and its value, found {found}; is the file truncated?"
            )
    if len(lists) > 1:
        raise file.error(lists[-1][2], "this '[' is never closed; is the file truncated?")


def _id(file: InputFile, fields: Fields, key: bytes, offset: int) -> str:
    value = fields.get(key, b"")
    if name := str(int(value)) if _INTEGER.fullmatch(value) else _text(value):
        return name
    raise file.error(offset, f"the {key.decode()} is missing or empty")


def _text(value: bytes) -> str:
    return _ENTITY.sub(_character, value.strip(b'"').decode())


def _character(entity: re.Match[str]) -> str:
    """What a whole entity stands for. `html.unescape` alone drops control characters, and guesses at names."""
    name = entity[1]
    if name.startswith("#"):
        code = int(name[2:], 16) if name[1] in "xX" else int(name[1:])
        return chr(code) if 0 < code < 0xD800 or 0xE000 <= code <= 0x10FFFF else entity[0]
    return html5.get(f"{name};", entity[0])


def write(path: Path, graph: GraphToWrite) -> None:
    names = graph.names("GML", r"\0")
    graph.warn_of_networkx(names, r"\A(\(\)|\[\])\Z")
    labels = (_NEEDS_ENTITY.sub(lambda found: f"&#{ord(found[0])};", name) for name in names)
    # networkx refuses a repeated edge unless the file allows for one.
    head = ["graph [", f"  directed {int(graph.directed)}", *["  multigraph 1"] * graph.has_repeats()]
    nodes = (f'  node [ id {key} label "{label}" ]' for key, label in enumerate(labels))
    edges = (
        f"  edge [ source {source} target {target}{weight} ]"
        for source, target, weight in graph.triples(" weight {}")
    )
    write_lines(path, head, nodes, edges, ["]"])
