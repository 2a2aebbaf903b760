"""JSON with records of links, and perhaps of nodes, as networkx, D3, vis.js, graphology and Cytoscape write it.

The links are a table, in a list or keyed by id. Unless such a format names their ends, they are judged as any table is.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from graphs.columns import Column, objects
from graphs.io.edges.attributes import AttributedGraph
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import NamedEdges, require_room
from graphs.io.edges.networks import NetworkChoice
from graphs.io.opening.file import InputFile, LineError, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.scanning.json_text import parsed, refuse_repetition
from graphs.io.tables.column_names import columns_by_role, named_columns
from graphs.io.tables.edge_columns import EdgeColumns
from graphs.io.tables.typed_table import Frame, edges_in, judge
from graphs.remarks import Remark
from graphs.sources import Edges

Record = dict[str, Any]

_BYTES_PER_BYTE = 30  # what a text of empty objects grows by
_MOST_KEYS = 200
_NOT_IN_A_LABEL = re.compile("[\0\ud800-\udfff]")
_ENDS = (("source", "target"), ("from", "to"))
_NODES = ("nodes", "vertices", "nodeDataArray")
_LINKS = ("links", "edges", "connections", "linkDataArray")
_IDS = ("id", "key", "name", "label")
_MAPS = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString", "Topology")
_OSM_TYPES = ("node", "way", "relation")
_NO_WEIGHTS = {"source", "target", "from", "to", "id", "key", "directed", "undirected", "group"}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    refuse_repetition(file)
    require_room(_BYTES_PER_BYTE * file.size, file)
    document, wanted = parsed(file), options.column_names
    networks = list(_networks(document, {}, wanted))
    tables = (
        [] if networks else sorted(_tables(document, {}, wanted), key=partial(_rank, wanted), reverse=True)
    )
    if not networks and not any(_has_named_ends(each, wanted) for each in tables):
        _refuse_maps(file, document)
    choice = NetworkChoice(options, "network" if networks else "table")
    chosen = [each for each in networks or tables if choice.wants(_name_of(each))]
    notes = choice.notes(file)
    if not chosen:
        raise file.refusal(Remark("it is JSON, but no records in it seem to be links or edges", columns=...))
    if tables and options.columns is None and not _has_named_ends(chosen[0], wanted):
        notes.remarks.append(Remark("no keys name the ends, so the records may not be edges", columns=...))
    try:
        return _graph_file(file, chosen[0], options).with_notes(notes)
    except LineError as cause:
        raise file.refusal(cause, *notes.remarks) from None


def _refuse_maps(file: InputFile, value: Any) -> None:
    """Also one that is wrapped, or is a list of features."""
    if isinstance(value, dict) and value.get("type") in _MAPS:
        what = "TopoJSON" if value["type"] == "Topology" else "GeoJSON"
        raise file.refusal(
            f"it is {what}, not a graph: make one of its lines with momepy, and save it as GraphML"
        )
    if isinstance(value, dict) and _is_openstreetmap(value):
        raise file.refusal(
            "it is an OpenStreetMap extract, not a graph: make one with OSMnx, and save it as GraphML"
        )
    for each in _top(value):
        _refuse_maps(file, each)


def _is_openstreetmap(record: Record) -> bool:
    """Cytoscape has "elements" too."""
    elements = record.get("elements")
    return "osm3s" in record or (
        isinstance(elements, list)
        and bool(elements)
        and all(
            isinstance(each, dict) and each.get("type") in _OSM_TYPES and not each.keys() & {"data", "source"}
            for each in elements
        )
    )


def _networks(value: Any, outer: Record, wanted: list[str]) -> Iterator[Record]:
    """Each object with links in it. They may be several, or be wrapped in one that names or directs them."""
    if isinstance(value, list):
        first = value[0] if value and isinstance(value[0], dict) else {}
        if _end_keys(first):
            yield outer | {"links": value}
        elif isinstance(first.get("data"), dict) and "elements" not in first:
            yield outer | {"elements": value}
        else:
            for each in value:
                yield from _networks(each, outer, wanted) if isinstance(each, dict) else ()
    elif isinstance(value, dict):
        held = [value[key] for key in _LINKS if key in value]
        has_elements = "elements" in value and not _is_openstreetmap(value)
        if has_elements or any(isinstance(each, list) or _is_table(each, wanted) for each in held):
            yield outer | value
        elif "adjacency" not in value and "nodes" not in value:
            for key, each in value.items():
                yield from _networks(
                    each, {"name": key, "directed": value.get("directed", outer.get("directed"))}, wanted
                )


def _tables(value: Any, outer: Record, wanted: list[str]) -> Iterator[Record]:
    """Records under any other name, each with the nodes and the direction that stand beside it."""
    if _is_table(value, wanted):
        yield outer | {"links": value}
    elif isinstance(value, dict):
        beside = outer | {key: value[key] for key in (*_NODES, "directed") if key in value}
        for key, each in value.items():
            if key not in _NODES:
                yield from _tables(each, beside | {"name": key}, wanted)


def _is_table(value: Any, wanted: list[str]) -> bool:
    """Trees, lists of neighbours and the columns of a data frame are made of objects too."""
    top = _top(value)
    if not top or not all(isinstance(each, dict) for each in top):
        return False
    first = _flattened(top[0])
    if _names_the_ends(first, wanted):
        return True
    plain = [key for key, cell in first.items() if not isinstance(cell, dict | list)]
    if not plain:
        return False
    if isinstance(value, list):
        return len(plain) > 1
    are_alike = len(top) > 1 and all(set(plain[:2]) <= _flattened(each).keys() for each in top)
    are_vertices = any(key in value or key.isdigit() for key in first)
    return are_alike and not are_vertices and not columns_by_role(list(islice(value, _MOST_KEYS)))


def _top(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(islice(value.values(), 20))
    return value[:20] if isinstance(value, list) else []


def _names_the_ends(record: Record, wanted: list[str]) -> bool:
    return bool(wanted and record.keys() >= set(wanted)) or bool(
        named_columns(list(islice(record, _MOST_KEYS)))
    )


def _rank(wanted: list[str], table: Record) -> tuple[bool, int]:
    """Edges mostly outnumber the vertices."""
    return _has_named_ends(table, wanted), len(table["links"])


def _has_named_ends(table: Record, wanted: list[str]) -> bool:
    return _names_the_ends(_flattened(_top(table["links"])[0]), wanted)


def _name_of(network: Record) -> str:
    holders = (network.get("data"), network.get("graph"), network)
    names = (each.get(key) for each in holders if isinstance(each, dict) for key in ("name", "label", "id"))
    return next((name for name in names if name and isinstance(name, str)), "")


def _graph_file(file: InputFile, network: Record, options: ReadOptions) -> GraphFile:
    nodes, links = _nodes_and_links(network)
    keys = list(islice(dict.fromkeys(chain.from_iterable(links)), _MOST_KEYS))
    by_position = {str(position): key for position, key in enumerate(keys, 1)}
    if options.weight_name in by_position and options.weight_name not in keys:
        options = replace(options, weight=by_position[options.weight_name])
    usual_ends = _end_keys(links[0]) if links else None
    own_ends = usual_ends if options.columns is None else None
    if not links or (own_ends and not options.keep_columns):
        keys = list(own_ends := own_ends or _ENDS[0])
    require_room(8 * len(keys) * len(links), file)
    frame = Frame(keys, [objects([link.get(key) for link in links]) for key in keys])
    chosen = _judged(frame, replace(options, columns=own_ends or options.columns))
    notes = Notes() if own_ends else replace(chosen.notes, ignored=[])
    if is_document := bool(own_ends or usual_ends) or _direction(network) is not None:
        chosen.direction = None  # a key such as "oneway" has a say only where nothing else does

    graph = AttributedGraph(options)
    columns = [_labels(frame.column(at)) if at in chosen.ends else frame.column(at) for at in chosen.wanted]
    edges, remarks = edges_in(columns, chosen, options, partial(_numbered, graph, nodes, notes), _link_name)
    notes.remarks += remarks
    assert edges.rows is not None
    rows = edges.rows.by_edge()
    links = [links[row] for row in rows.tolist()]
    if is_document:
        _direct(edges, network, links, notes)
    if own_ends and not options.keep_columns:
        edges.rows = None

    unread = (_NO_WEIGHTS - {options.weight_name}) | {keys[at] for at in chosen.ends}
    for edge, link in enumerate(links):
        for name in link if options.weighted or not graph.edge_attributes.are_present else ():
            if name not in unread:
                graph.edge_attributes.give(edge, name, link[name])
    edges = graph.named(
        edges, file, notes, lambda at, cause: file.refusal(f"{_link_name(rows[at])}: {cause}")
    )
    format = "Cytoscape JSON" if "elements" in network else "node-link JSON" if own_ends else "JSON records"
    return edges.graph_file(file, format, options, notes)


def _judged(frame: Frame, options: ReadOptions) -> EdgeColumns:
    """Weights are chosen later, as among any attributes, which few links may have. But one that is named is no end."""
    weight = options.weight if options.weight in frame.names else None
    chosen = judge(frame, replace(options, format="edgelist", weight=weight, invert_weights=False))
    assert isinstance(chosen, EdgeColumns)
    return replace(chosen, weights=None)


def _link_name(row: int) -> str:
    return f"link {row + 1}"


def _numbered(
    graph: AttributedGraph, nodes: list[Record], notes: Notes, sources: Column, targets: Column
) -> tuple[list[str], Edges]:
    """Declare the nodes. Return the ids of all vertices, and the edges between them."""
    ends = np.column_stack([sources, targets]).ravel().tolist()
    ids, places = _ids_and_places(nodes, set(ends), notes)
    for vertex_id, node in zip(ids, nodes, strict=True):
        if graph.is_declared(vertex_id):
            raise LineError(f"a second node has the id {excerpt(vertex_id)}")
        key = graph.declare(vertex_id)
        for attribute, value in node.items():
            if attribute not in ("id", "key") and graph.keeps(attribute) and value not in (None, ""):
                graph.give(key, attribute, _label(value, "node", key))
    keys = np.array([places[end] if end in places else graph.vertex(end) for end in ends], np.uint32)
    return list(graph.keys), (keys[0::2].copy(), keys[1::2].copy())


def _ids_and_places(nodes: list[Record], ends: set[str], notes: Notes) -> tuple[list[str], dict[str, int]]:
    """The id of each node, and the place of the node that each end stands for.

    Links give a node by its id, by its name, or in older files by its place in the list: whichever fits most ends.
    """
    ways = {
        attribute: [_label(node[attribute], "node", at) for at, node in enumerate(nodes)]
        for attribute in _IDS
        if all(node.get(attribute) not in (None, "") for node in nodes)
    }
    own = [_label(node.get("id", node.get("key", at)), "node", at) for at, node in enumerate(nodes)]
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
    if isinstance(listed, dict):
        listed = [
            {"id": key} | _flattened(each) if isinstance(each, dict) else each for key, each in listed.items()
        ]
    if not isinstance(listed, list):
        raise LineError("its edges are neither a list nor an object")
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


def _direct(edges: NamedEdges, network: Record, links: list[Record], notes: Notes) -> None:
    """A link overrules its graph only in a mixed one of graphology, and in the JSON Graph Format."""
    stated = _direction(network)
    usual = stated is not False
    own = (link.get("directed", usual and link.get("undirected") is not True) for link in links)
    ways = np.fromiter((each if isinstance(each, bool) else usual for each in own), np.bool_)
    edges.directed, edges.why = stated, "as the file declares"
    if not (others := np.count_nonzero(ways != usual)):
        return
    is_wrapped = network.get("name") in ("graph", "graphs") and "multigraph" not in network
    if stated is None or is_wrapped or any(each.get("type") == "mixed" for each in _holders(network)):
        edges.directed, edges.why = ways, "as its links declare"
    else:
        cause = (
            f"the graph's direction is taken, though an attribute gives another to {others:,} of its links"
        )
        notes.remarks.append(Remark(cause, directed=not stated))


def _holders(network: Record) -> list[Record]:
    return [
        each for each in (network, network.get("graph"), network.get("options")) if isinstance(each, dict)
    ]


def _direction(network: Record) -> bool | None:
    holders = _holders(network)
    stated = next((each["directed"] for each in holders if each.get("directed") is not None), None)
    if stated not in (None, True, False):
        raise LineError(f'"directed" must be true or false, not {excerpt(json.dumps(stated))}')
    kinds = (each["type"] for each in holders if each.get("type") in ("directed", "undirected", "mixed"))
    return next((kind != "undirected" for kind in kinds), None) if stated is None else bool(stated)


def _end_keys(link: Record) -> tuple[str, str] | None:
    return next((keys for keys in _ENDS if keys[0] in link and keys[1] in link), None)


def _labels(ends: Column) -> Column:
    """None where a link has no such end."""
    labels = ends.tolist()
    for row, end in enumerate(labels):
        if isinstance(end, dict):  # D3 replaces each end by its node
            end = end.get("id", end.get("index"))
        labels[row] = None if end in (None, "") or end != end else _label(end, "link", row)
    return objects(labels)


def _label(value: Any, owner: str, at: int) -> str:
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
        raise LineError(f"{owner} {at + 1} has an id or a name that is empty or is not text")
    return text
