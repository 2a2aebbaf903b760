"""KONECT: `% sym|asym|bip WEIGHTS`, perhaps `% EDGES LEFT RIGHT`, then a line for each edge."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import gather, ranked, require_room
from graphs.io.edges.numbered import (
    UNKNOWN_SIDE,
    NumberedSource,
    Numbering,
    check_declared_vertices,
    whole_numbers,
)
from graphs.io.opening.file import InputFile, Line
from graphs.io.opening.options import BLANKS, ReadOptions
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import write_rows
from graphs.labels import RankedLabels
from graphs.remarks import Remark
from graphs.sources import ArraySource, pair_keys

_DIRECTED = {"asym": True, "sym": False, "bip": False}


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    lines = (line for line in file.lines() if line.text.strip())
    first = next(lines, Line(0, 0, "", ""))
    kind = next(iter(_comment_words(first)), "")
    if kind not in _DIRECTED:
        raise file.error(first.start, Remark("expected '% sym', '% asym' or '% bip'", format="edgelist"))
    header = next(lines, first)
    sizes = whole_numbers(_comment_words(header))
    edges, left, right = None, UNKNOWN_SIDE, UNKNOWN_SIDE
    if sizes and len(sizes) in (2, 3):
        edges, left, right = sizes[0], sizes[1], sizes[-1]
    numbering = Numbering(left, right) if kind == "bip" or options.bipartite else Numbering(max(left, right))
    if edges is not None:
        check_declared_vertices(file, header, numbering.left + (numbering.right or 0))
    directed, why = options.direction(_DIRECTED[kind], f"the header says {kind}")
    # Network Repository republishes these files with commas.
    first_edge = next((line.text for line in file.lines(first.stop) if line.text.strip()[:1].isdigit()), "")
    delimiter = options.separator or ("," if first_edge.partition(",")[0].strip().isdigit() else BLANKS)
    source = NumberedSource(
        file, first.stop, numbering.ends(), numbering.nodes, directed, delimiter, "", edges, header
    )
    if options.weighted and (weighting := _comment_words(first)[1:]) in (["unweighted"], ["dynamic"]):
        raise file.error(first.start, f"it has no weights: the header says {weighting[0]}")
    source, notes = source.with_weights(options)
    notes.details += ["the sides are a1, a2, ... and b1, b2, ..."] * (numbering.right is not None)
    graph_file = GraphFile(file, "KONECT", source, numbering.labels, why, notes)
    is_dynamic = _comment_words(first)[1:] == ["dynamic"] and source.has_weights()
    return _after_removals(graph_file, source, kind == "sym") if is_dynamic else graph_file


def _after_removals(graph_file: GraphFile, rows: NumberedSource, is_symmetric: bool) -> GraphFile:
    """In a dynamic network a row is an event, `+1` or `-1`, at a time. An edge stays if its last event adds it."""
    require_room(96 * rows.expected_edges, rows.file)
    (sources, targets), _ = gather(rows)
    signs, times = np.fromiter(_events(rows), np.dtype((np.float64, 2)), len(sources)).T
    if not (removals := np.count_nonzero(signs < 0)):
        return graph_file
    labels, nodes = graph_file.labels, rows.nodes
    if nodes is None:
        keys, (sources, targets) = ranked(sources, targets)
        labels, nodes = RankedLabels(keys, labels), len(keys)
    pairs = pair_keys(sources, targets, directed=not is_symmetric)
    order = np.lexsort((times, pairs))
    last = order[np.append(pairs[order[1:]] != pairs[order[:-1]], True)]
    kept = np.sort(last[signs[last] >= 0])
    remark = f"{removals:,} of its rows remove an edge, so this is the graph after the last change"
    notes = Notes(graph_file.notes.details, ["times"], [Remark(remark)])
    source = ArraySource(sources[kept], targets[kept], nodes, rows.directed)
    return replace(graph_file, source=source, labels=labels, notes=notes)


def _events(rows: NumberedSource) -> Iterator[tuple[float, float]]:
    for line in rows.file.lines(rows.start):
        if words := rows.cells(line.text):
            try:
                yield float(words[2]), float([*words, "0"][3])
            except (IndexError, ValueError):
                raise rows.file.error(line.start, "expected two vertices, +1 or -1, and a time") from None


def _comment_words(line: Line) -> list[str]:
    text = line.text.strip().lower()
    return text.lstrip("%").split() if text.startswith("%") else []


def write(path: Path, graph: GraphToWrite) -> None:
    # "positive" is KONECT's word for unweighted edges that may repeat.
    weighting = "multi" * graph.has_repeats() + "posweighted" if graph.weighted else "positive"
    head = (
        f"% {'asym' if graph.directed else 'sym'} {weighting}\n% {graph.edges} {graph.nodes} {graph.nodes}\n"
    )
    write_rows(path, head, graph.numbered_batches())
