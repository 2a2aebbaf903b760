"""JSON with a list of nodes and a list of links, as networkx, D3, vis.js, graphology and Cytoscape write it."""

import json
import re
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.file import MAX_NESTING, InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.remarks import Remark

Record = dict[str, Any]

_BYTES_PER_BYTE = 30  # what a text of empty objects grows by
_NOT_A_BRACKET = re.compile(rb'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_NOT_IN_A_LABEL = re.compile("[\0\ud800-\udfff]")
_ENDS = (("source", "target"), ("from", "to"))
_NODES = ("nodes", "vertices", "nodeDataArray")
_LINKS = ("links", "edges", "connections", "linkDataArray")
_IDS = ("id", "key", "name", "label")
_NO_WEIGHTS = {"source", "target", "from", "to", "id", "key", "directed", "undirected", "group"}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    require_room(_BYTES_PER_BYTE * file.size, file)
    choice = NetworkChoice(options)
    chosen = [each for each in _networks(_parsed(file), {}) if choice.wants(_name_of(each))]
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
    return graph.graph_file(
        file,
        format,
        (directed, "as the file declares"),
        notes,
        lambda edge, cause: file.refusal(f"link {edge + 1}: {cause}"),
    )


def _parsed(file: InputFile) -> Any:
    text = file.path.read_bytes()  # not by lines: it is often all on one
    brackets = np.frombuffer(_NOT_A_BRACKET.sub(b"", text), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > MAX_NESTING:
        raise file.refusal(f"lists and objects are nested deeper than the limit of {MAX_NESTING}")
    try:
        return json.loads(text.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise file.refusal(Remark("JSON is UTF-8, but this is not", encoding=...)) from None
    except json.JSONDecodeError as error:
        advice = "it has more than one value" if error.msg == "Extra data" else "is the file truncated?"
        raise file.error_on_line(error.lineno, f"not valid JSON ({error.msg}); {advice}") from None
    except ValueError:
        raise file.refusal("a number in it has too many digits") from None


def _networks(value: Any, outer: Record) -> Iterator[Record]:
    """Each object with links in it. They may be several, or be wrapped in one that names or directs them."""
    if isinstance(value, list):
        first = value[0] if value and isinstance(value[0], dict) else {}
        if _end_keys(first):
            yield outer | {"links": value}
        elif isinstance(first.get("data"), dict) and "elements" not in first:
            yield outer | {"elements": value}
        else:
            for each in value:
                yield from _networks(each, outer) if isinstance(each, dict) else ()
    elif isinstance(value, dict):
        if any(isinstance(value.get(key), list) for key in _LINKS) or "elements" in value:
            yield outer | value
        elif "adjacency" not in value and "nodes" not in value:
            for key, each in value.items():
                yield from _networks(
                    each, {"name": key, "directed": value.get("directed", outer.get("directed"))}
                )


def _name_of(network: Record) -> str:
    holders = (network.get("data"), network.get("graph"), network)
    names = (each.get(key) for each in holders if isinstance(each, dict) for key in ("name", "label", "id"))
    return next((name for name in names if name and isinstance(name, str)), "")


def _graph(network: Record, options: ReadOptions, notes: Notes) -> tuple[AttributedGraph, bool | None]:
    nodes, links = _nodes_and_links(network)
    graph, directed = AttributedGraph(options), _direction(network)
    ends = [end for number, link in enumerate(links, 1) for end in _ends(link, number)]
    ids, places = _ids_and_places(nodes, set(ends), notes)
    for vertex_id, node in zip(ids, nodes, strict=True):
        if graph.is_declared(vertex_id):
            raise LineError(f"a second node has the id {excerpt(vertex_id)}")
        key = graph.declare(vertex_id)
        for attribute, value in node.items():
            if attribute not in ("id", "key") and graph.keeps(attribute) and value not in (None, ""):
                graph.give(key, attribute, _label(value, f"node {key + 1}"))
    keys = [places[end] if end in places else graph.vertex(end) for end in ends]
    for link, source, target in zip(links, keys[0::2], keys[1::2], strict=True):
        own = link.get("directed", directed is not False and link.get("undirected") is not True)
        graph.add(source, target, own is not False)
        for name in link if options.weighted or not graph.edge_attributes.are_present else ():
            if name not in _NO_WEIGHTS:
                graph.edge_attributes.give(graph.edge_count - 1, name, link[name])
        directed = True if own is False and directed is None else directed
    return graph, directed


def _ids_and_places(nodes: list[Record], ends: set[str], notes: Notes) -> tuple[list[str], dict[str, int]]:
    """The id of each node, and the place of the node that each end stands for.

    Links give a node by its id, by its name, or in older files by its place in the list: whichever fits most ends.
    """
    ways = {
        attribute: [_label(node[attribute], f"node {at + 1}") for at, node in enumerate(nodes)]
        for attribute in _IDS
        if all(node.get(attribute) not in (None, "") for node in nodes)
    }
    own = [_label(node.get("id", node.get("key", at)), f"node {at + 1}") for at, node in enumerate(nodes)]
    ways = {way: names for way, names in ways.items() if len(set(names)) == len(names)} | {"own": own}
    ways |= {f"place from {first}": [str(at + first) for at in range(len(nodes))] for first in (0, 1)}
    has_ids = any("id" in node or "key" in node for node in nodes)
    way = min(
        ways, key=lambda way: (len(missed := ends.difference(ways[way])), bool(missed) and way != "own")
    )
    if has_ids and not ends.issubset(ways[way]):
        way = "own"
    if ways[way] != own and (has_ids or way == "place from 1"):
        notes.remarks.append(Remark(f"the links are taken to give each node by its {way}"))
    return own if has_ids else ways[way], {name: at for at, name in enumerate(ways[way])}


def _nodes_and_links(network: Record) -> tuple[list[Record], list[Record]]:
    holder = network.get("elements", network)
    if isinstance(holder, list):
        records = _records(holder, "an element")
        are_links = [
            each.get("group") != "nodes" and "source" in each and "target" in each for each in records
        ]
        nodes = [each for each, is_link in zip(records, are_links, strict=True) if not is_link]
        return nodes, [*compress(records, are_links), *_links(network)]
    if not isinstance(holder, dict):
        raise LineError("its elements are neither a list nor an object")
    listed: Any = next((holder[key] for key in _NODES if holder.get(key)), [])
    if isinstance(listed, dict):  # the JSON Graph Format
        listed = [each | {"id": key} if isinstance(each, dict) else key for key, each in listed.items()]
    if not isinstance(listed, list):
        raise LineError("its nodes are neither a list nor an object")
    return _records([each if isinstance(each, dict) else {"id": each} for each in listed], "a node"), _links(
        holder
    )


def _links(holder: Record) -> list[Record]:
    listed: Any = next((holder[key] for key in _LINKS if holder.get(key)), [])
    if not isinstance(listed, list):
        raise LineError("its edges are not a list")
    links = []
    for number, link in enumerate(listed, 1):
        if isinstance(link, list) and (len(link) > 3 or any(isinstance(each, str) for each in link[2:])):
            raise LineError(f"link {number} is a list of {len(link)}, in which the ends cannot be told")
        if isinstance(link, list):
            third = "data" if link and isinstance(link[-1], dict) else "weight"
            link = dict(zip(("source", "target", third), link, strict=False))
        links.append(link)
    return _records(links, "a link")


def _records(values: list[Any], what: str) -> list[Record]:
    if not all(isinstance(each, dict) for each in values):
        raise LineError(f"{what} is not an object")
    return list(map(_flattened, values))


def _flattened(record: Record) -> Record:
    """With what some programs put under "data" or "attributes" brought to the top. An outer key is the id."""
    inner = record.get("data", record.get("attributes"))
    if not isinstance(inner, dict):
        return record
    outer = {key: value for key, value in record.items() if value is not inner}
    return inner | ({"id": outer["key"]} if "key" in outer else {}) | outer


def _direction(network: Record) -> bool | None:
    holders = [
        each for each in (network, network.get("graph"), network.get("options")) if isinstance(each, dict)
    ]
    stated = next((each["directed"] for each in holders if each.get("directed") is not None), None)
    if stated not in (None, True, False):
        raise LineError(f'"directed" must be true or false, not {excerpt(json.dumps(stated))}')
    kinds = (each["type"] for each in holders if each.get("type") in ("directed", "undirected", "mixed"))
    return next((kind != "undirected" for kind in kinds), None) if stated is None else bool(stated)


def _end_keys(link: Record) -> tuple[str, str] | None:
    return next((keys for keys in _ENDS if keys[0] in link and keys[1] in link), None)


def _ends(link: Record, number: int) -> list[str]:
    keys = _end_keys(link)
    if keys is None:
        raise LineError(f"link {number} has no source and target")
    # D3 replaces each end by its node.
    ends = (end.get("id", end.get("index")) if isinstance(end, dict) else end for end in map(link.get, keys))
    return [_label(end, f"link {number}") for end in ends]


def _label(value: Any, place: str) -> str:
    """A list is the tuple that networkx had."""
    if type(value) is int:
        return str(value)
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
