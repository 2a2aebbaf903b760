"""JSON with a list of nodes and a list of links, as networkx, D3, vis.js, graphology and Cytoscape write it."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.encoding import in_utf8
from graphs.io.opening.file import MAX_NESTING, InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions

Record = dict[str, Any]

_BYTES_PER_BYTE = 30  # what a text of empty objects grows by
_NOT_A_BRACKET = re.compile(rb'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_NOT_IN_A_LABEL = re.compile("[\0\ud800-\udfff]")
_ENDS = (("source", "target"), ("from", "to"))
_NO_WEIGHTS = {"source", "target", "from", "to", "id", "key", "directed", "undirected"}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    file = in_utf8(file)
    require_room(_BYTES_PER_BYTE * file.size, file)
    choice = NetworkChoice(options)
    chosen = [each for each in _networks(_parsed(file)) if choice.wants(_name_of(each))]
    notes = choice.notes(file)
    try:
        if not chosen:
            raise LineError(
                "it is JSON, but has no list of links or edges, as node-link and Cytoscape files do"
            )
        graph, directed = _graph(chosen[0], options, notes)
    except LineError as cause:
        raise file.refusal(cause) from None
    format = "Cytoscape JSON" if "elements" in chosen[0] else "node-link JSON"
    return graph.graph_file(file, format, (directed, "as the file declares"), notes)


def _parsed(file: InputFile) -> Any:
    text = file.path.read_bytes()
    brackets = np.frombuffer(_NOT_A_BRACKET.sub(b"", text), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > MAX_NESTING:
        raise file.refusal(f"lists and objects are nested deeper than the limit of {MAX_NESTING}")
    try:
        return json.loads(text.decode("utf-8-sig"))
    except json.JSONDecodeError as error:
        advice = "it has more than one value" if error.msg == "Extra data" else "is the file truncated?"
        raise file.error_on_line(error.lineno, f"not valid JSON ({error.msg}); {advice}") from None
    except ValueError:
        raise file.refusal("a number in it has too many digits") from None


def _networks(value: Any, name: str = "") -> Iterator[Record]:
    """Each object with links in it. They may be wrapped, or be several."""
    if isinstance(value, list):
        first = value[0] if value and isinstance(value[0], dict) else {}
        if _end_keys(first):
            yield {"links": value}
        elif isinstance(first.get("data"), dict) and "elements" not in first:
            yield {"elements": value}
        else:
            for each in value:
                yield from _networks(each) if isinstance(each, dict) else ()
    elif isinstance(value, dict):
        if any(isinstance(value.get(key), list) for key in ("links", "edges")) or "elements" in value:
            yield {"name": name} | value
        elif "adjacency" not in value and "nodes" not in value:
            for key, each in value.items():
                yield from _networks(each, key)


def _name_of(network: Record) -> str:
    holders = (network.get("data"), network.get("graph"), network)
    names = (each.get(key) for each in holders if isinstance(each, dict) for key in ("name", "label", "id"))
    return next((name for name in names if name and isinstance(name, str)), "")


def _graph(network: Record, options: ReadOptions, notes: Notes) -> tuple[AttributedGraph, bool | None]:
    nodes, links = _nodes_and_links(network)
    graph, directed = AttributedGraph(options), _direction(network)
    for number, node in enumerate(nodes):
        vertex_id = _label(node.get("id", node.get("key", number)), f"node {number + 1}")
        if graph.is_declared(vertex_id):
            raise LineError(f"a second node has the id {excerpt(vertex_id)}")
        key = graph.declare(vertex_id)
        for attribute, value in node.items():
            if attribute not in ("id", "key") and graph.keeps(attribute) and value not in (None, ""):
                graph.give(key, attribute, _label(value, f"node {number + 1}"))
    ends = [end for number, link in enumerate(links, 1) for end in _ends(link, number)]
    keys = _keys(ends, nodes, graph, notes)
    for link, source, target in zip(links, keys[0::2], keys[1::2], strict=True):
        own = link.get("directed", directed is not False and link.get("undirected") is not True)
        graph.add(source, target, own is not False)
        graph.has_edge_data = graph.has_edge_data or not _NO_WEIGHTS.issuperset(link)
        directed = True if own is False and directed is None else directed
    return graph, directed


def _nodes_and_links(network: Record) -> tuple[list[Record], list[Record]]:
    holder = network.get("elements", network)
    if isinstance(holder, list):
        records = _records(holder, "an element")
        return [each for each in records if "source" not in each], [
            each for each in records if "source" in each
        ]
    if not isinstance(holder, dict):
        raise LineError("its elements are neither a list nor an object")
    nodes, links = holder.get("nodes", []), holder.get("links") or holder.get("edges", [])
    if isinstance(nodes, dict):  # the JSON Graph Format
        nodes = [each | {"id": key} if isinstance(each, dict) else key for key, each in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise LineError("its nodes and its edges must be lists")
    nodes = [each if isinstance(each, dict) else {"id": each} for each in nodes]
    links = [
        dict(zip(("source", "target", "data"), each, strict=False)) if isinstance(each, list) else each
        for each in links
    ]
    return _records(nodes, "a node"), _records(links, "a link")


def _records(values: list[Any], what: str) -> list[Record]:
    """With what some programs put under "data" or "attributes" brought to the top."""
    if not all(isinstance(each, dict) for each in values):
        raise LineError(f"{what} is not an object")
    return [
        {**inner, **{key: value for key, value in each.items() if value is not inner}}
        if isinstance(inner := each.get("data", each.get("attributes")), dict)
        else each
        for each in values
    ]


def _direction(network: Record) -> bool | None:
    options = network.get("options")
    kind = options.get("type") if isinstance(options, dict) else None
    stated = network.get("directed", None if kind is None else kind != "undirected")
    if stated not in (None, True, False):
        raise LineError(f'"directed" must be true or false, not {excerpt(json.dumps(stated))}')
    return None if stated is None else bool(stated)


def _end_keys(link: Record) -> tuple[str, str] | None:
    return next((keys for keys in _ENDS if keys[0] in link and keys[1] in link), None)


def _ends(link: Record, number: int) -> list[Any]:
    keys = _end_keys(link)
    if keys is None:
        raise LineError(f"link {number} has no source and target")
    # D3 replaces each end by its node.
    return [
        end.get("id", end.get("index")) if isinstance(end, dict) else end
        for end in (link[keys[0]], link[keys[1]])
    ]


def _keys(ends: list[Any], nodes: list[Record], graph: AttributedGraph, notes: Notes) -> list[int]:
    """An end is the id of a node. In older files it is a place in the list of nodes, or else a node's name."""
    labels = [_label(end, f"link {at // 2 + 1}") for at, end in enumerate(ends)]
    if nodes and not graph.keys.keys() >= set(labels):
        if all(type(end) is int and 0 <= end < len(nodes) for end in ends):
            notes.remarks.append("the links are taken to give each node by its place in the list, from 0")
            return ends
        for attribute in "name", "label":
            named = {str(node.get(attribute)): key for key, node in enumerate(nodes)}
            if len(named) == len(nodes) and not named.keys().isdisjoint(labels) and "id" not in nodes[0]:
                graph.rename(list(named))
                break
    return [graph.vertex(label) for label in labels]


def _label(value: Any, place: str) -> str:
    """A list is the tuple that networkx had."""
    if isinstance(value, list):
        return str(tuple(value))
    text = (
        value
        if isinstance(value, str)
        else json.dumps(int(value) if type(value) is float and value.is_integer() else value)
    )
    if value is None or not text or _NOT_IN_A_LABEL.search(text):
        raise LineError(f"{place} has an id or a name that is empty or is not text")
    return text
