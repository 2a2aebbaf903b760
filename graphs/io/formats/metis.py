"""METIS: `VERTICES EDGES [FORMAT [CONSTRAINTS]]`, then on line i the neighbours of vertex i.

A line means nothing without its number, so the launcher goes through the file once, keeping no edges. That
checks it, and finds the offsets from which workers can start.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from graphs.compiled import Bytes, F64s, I64s
from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.in_memory import gather
from graphs.io.edges.numbered import check_declared_vertices, count_mismatch, whole_numbers
from graphs.io.edges.weight_cells import WeightCells
from graphs.io.opening.file import InputFile, Line, LineError, excerpt, lines_in
from graphs.io.opening.options import ReadOptions
from graphs.io.scanning.integers import NOT_A_NUMBER, scan_rows
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import neighbours, write_lines
from graphs.labels import NumberLabels
from graphs.memory import require_memory
from graphs.remarks import Remark
from graphs.sources import EdgeBatch, EdgeSource, as_lengths, without_repeats

_BLOCK_BYTES = 1 << 18
_SPARE_LINES = 500  # for comments


@dataclass(frozen=True)
class Header:
    line: Line
    nodes: int
    edges: int
    leading: int
    """How many numbers, a size and weights, come before a vertex's neighbours."""
    stride: int
    """2 if a weight follows each neighbour, else 1."""


class _Arcs(NamedTuple):
    """Those of a block of lines, with keys for their ends."""

    offset: int
    rows: int
    sources: I64s
    targets: I64s
    weights: F64s | None


def read(file: InputFile, options: ReadOptions) -> GraphFile:
    header = _read_header(file)
    check_declared_vertices(file, header.line, header.nodes)
    try:
        source = _MetisSource(file, header, options)
    except InputError as error:
        if header.line.text.split()[2:] != ["100"]:
            raise
        # GAP writes the format 100, which announces vertex sizes, and then gives none.
        try:
            source = _MetisSource(file, header := dataclasses.replace(header, leading=0), options)
        except InputError:
            raise error from None
    notes = Notes.on_weights(header.stride > 1, options)
    notes.ignored += ["vertex weights"] * (header.leading > 0)
    return GraphFile(file, "METIS", source, NumberLabels(1), source.why, notes)


def recognises(file: InputFile, lines: list[str]) -> bool:
    """Whether a file with lines of several lengths proves, on reading it, to be METIS."""
    rows = [line.split() for line in lines if not line.startswith("%")]
    if len({len(row) for row in rows}) < 2 or not all(word.isdigit() for word in rows[0]):
        return False
    try:
        header = _read_header(file)
        return header.nodes <= 2 * file.estimate_lines(0) <= 8 * header.nodes + _SPARE_LINES and bool(
            header.edges and read(file, ReadOptions())
        )
    except InputError:
        return False


def _read_header(file: InputFile) -> Header:
    line = next((line for line in file.lines() if line.text.strip()[:1] not in ("", "%")), Line(0, 0, "", ""))
    sizes = whole_numbers(line.text.partition("%")[0].split()) or []
    if not 2 <= len(sizes) <= 4 or f"{[*sizes, 0][2]:03}".strip("01") or max(sizes[2:], default=0) > 999:
        expected = f"expected METIS's 'VERTICES EDGES [FORMAT]', found {excerpt(line.text)}"
        raise file.error(line.start, Remark(expected, format=...))
    nodes, edges, flags, constraints = [*sizes, 0, 0][:4]
    has_size, has_weights, has_edge_weights = map(int, f"{flags:03}")
    return Header(line, nodes, edges, has_size + has_weights * (constraints or 1), 1 + has_edge_weights)


class _MetisSource(EdgeSource):
    kernels = (scan_rows,)

    def __init__(self, file: InputFile, header: Header, options: ReadOptions) -> None:
        self._file, self._header = file, header
        self.nodes = header.nodes
        self.first_key = 0 if header.nodes else None
        self.weighted = options.weighted and header.stride > 1
        self._invert = options.invert_weights
        self._starts: list[tuple[int, int]] = []
        """The offset and the first vertex of each block, and of the end of the file."""
        arcs, edges, symmetric, weights_agree = self._survey()
        why = "as METIS graphs are" if symmetric else "it lists and counts each edge at one end only"
        self.directed, self.why = options.direction(not symmetric, why)
        self._every_arc = self.directed or not symmetric
        self.expected_edges = arcs if self._every_arc else edges
        if not (weights_agree or self._every_arc):
            raise file.refusal(Remark("an edge has different weights at its two ends", directed=True))

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        blocks = len(self._starts) - 1
        (start, vertex), (stop, _) = (self._starts[blocks * part // peers] for part in (index, index + 1))
        for _, _, sources, targets, weights in self._arcs(start, stop, vertex):
            wanted = slice(None) if self._every_arc else sources <= targets
            ends = sources[wanted].astype(np.uint32), targets[wanted].astype(np.uint32)
            yield ends if weights is None else (*ends, weights[wanted])

    def _survey(self) -> tuple[int, int, bool, bool]:
        """Check the whole file. Return its arcs and undirected edges, and whether each arc has a reverse, and one
        of the same weight.
        """
        file, header = self._file, self._header
        vertex = arcs = loops = imbalance = weighted_imbalance = 0
        for offset, rows, sources, targets, weights in self._arcs(header.line.stop, file.size, 0):
            self._starts.append((offset, vertex))
            vertex += rows
            arcs += len(sources)
            loops += int(np.count_nonzero(sources == targets))
            imbalance += _fingerprint(sources, targets) - _fingerprint(targets, sources)
            if weights is not None:
                weighted_imbalance += _fingerprint(sources, targets, weights) - _fingerprint(
                    targets, sources, weights
                )
        self._starts.append((file.size, vertex))
        edges, symmetric = (arcs + loops) // 2, imbalance % 2**64 == 0
        # Lines joined by line endings leave no trace of a last one that is empty.
        if vertex + (symmetric and file.read(file.size - 1) in b"\r\n") < header.nodes:
            raise self._mismatch(count_mismatch(header.nodes, vertex, "vertices"))
        if not symmetric and header.edges != arcs:
            raise self._mismatch(
                f"declares {header.edges} edges, but some are listed at only one of their ends"
            )
        if symmetric and header.edges != edges and 2 * header.edges != arcs:  # a loop may be listed twice
            raise self._mismatch(count_mismatch(header.edges, edges, "edges"))
        return arcs, edges, symmetric, weighted_imbalance % 2**64 == 0

    def _mismatch(self, cause: str) -> InputError:
        return self._file.error(self._header.line.start, f"the METIS header {cause}")

    def _arcs(self, start: int, stop: int, vertex: int) -> Iterator[_Arcs]:
        """For each block from `start`, the line of `vertex`."""
        nodes, leading, stride = self._header.nodes, self._header.leading, self._header.stride
        numbers = row_ends = row_offsets = np.empty(0, np.int64)
        for offset, block in self._file.blocks(start, stop, _BLOCK_BYTES):
            if len(numbers) <= len(block):
                numbers, row_ends, row_offsets = np.empty((3, max(len(block), _BLOCK_BYTES) + 1), np.int64)
            rows = scan_rows(block, numbers, row_ends, row_offsets)
            ends = row_ends[:rows]
            lengths = np.diff(ends, prepend=0)
            row_of = np.repeat(np.arange(rows), lengths)
            targets = numbers[: len(row_of)]
            if leading or stride > 1:
                position = np.arange(len(row_of)) - (ends - lengths)[row_of] - leading
                is_neighbour = (position >= 0) & (position % stride == 0)
                row_of, targets = row_of[is_neighbour], targets[is_neighbour]
            faulty = (lengths > 0) & ((lengths < leading) | ((lengths - leading) % stride != 0))
            faulty[nodes - min(vertex, nodes) :] = lengths[nodes - min(vertex, nodes) :] > 0
            faulty[row_of[(targets < 1) | (targets > nodes)]] = True
            if faulty.any():
                row = int(faulty.argmax())
                cause = self._fault(vertex + row, targets[row_of == row].tolist())
                raise self._file.error(offset + int(row_offsets[row]), cause)
            weights = None
            if self.weighted:
                whole = numbers[1:][np.flatnonzero(is_neighbour)]
                weights = self._lengths(whole, row_offsets[row_of], block, offset)
            yield _Arcs(offset, rows, row_of + vertex, targets - 1, weights)
            vertex += rows

    def _lengths(self, whole: I64s, line_starts: I64s, block: Bytes, offset: int) -> F64s:
        """`whole` are the weights that the kernel could read. The format has no others, but NetworKit writes them."""
        weights = whole.astype(np.float64)
        for start in np.unique(line_starts[whole == NOT_A_NUMBER]).tolist():
            first, stop = np.searchsorted(line_starts, [start, start + 1])
            words = next(lines_in(block, offset, start)).text.split()[self._header.leading + 1 :: 2]
            try:
                weights[first:stop] = list(map(WeightCells().length, words))
            except (LineError, ValueError) as cause:
                raise self._file.error(offset + start, cause) from None
        return as_lengths(
            weights,
            self._invert,
            lambda at, fault: self._file.error(offset + int(line_starts[at]), f"the weight is {fault}"),
        )

    def _fault(self, vertex: int, neighbours: list[int]) -> Remark | str:
        nodes = self._header.nodes
        if vertex >= nodes:
            return Remark(f"more lines than the {nodes} vertices of the METIS header", format=...)
        for neighbour in neighbours:
            if neighbour == NOT_A_NUMBER:
                return "a neighbour is not a vertex number"
            if not 1 <= neighbour <= nodes:
                return Remark(
                    f"vertex {neighbour} is out of range: in METIS they run from 1 to {nodes}", format=...
                )
        return "a weight that the METIS header announces is missing"


def _fingerprint(sources: I64s, targets: I64s, weights: F64s | None = None) -> int:
    """A sum of hashes: modulo 2^64, it does not depend on how the arcs are ordered or cut into blocks."""
    mixed = (sources << 32 | targets).view(np.uint64)
    for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        mixed *= np.uint64(multiplier)
        mixed ^= mixed >> np.uint64(32)
        if weights is not None:
            mixed += weights.view(np.uint64) * mixed + (weights.view(np.uint64) >> np.uint64(32))
    return int(mixed.sum())


def write(path: Path, graph: GraphToWrite) -> None:
    require_memory(96 * graph.edges + 48 * graph.nodes, "writing METIS")
    graph.note_numbering()
    edges, weights = gather(graph.source)
    (low, high), weights = without_repeats(edges, weights, directed=False, keep_loops=False)
    if graph.directed:
        graph.notes.append("METIS has no direction: the edges are now undirected.")
    if len(low) < graph.edges:
        graph.notes.append(
            f"METIS has no loops or repeated edges. Edges left out: {graph.edges - len(low):,}."
        )
    if weights is not None and not ((weights % 1 == 0) & (weights < 2**53)).all():
        graph.lose_weights("METIS holds only whole weights below 2^53")
        weights = None
    sources, cells = np.concatenate([high, low]), np.concatenate([low, high]).astype(np.int64) + 1
    if weights is not None:
        sources, cells = (
            np.repeat(sources, 2),
            np.column_stack([cells, np.tile(weights.astype(np.int64), 2)]).ravel(),
        )
    head = f"{graph.nodes} {len(low)}" + " 1" * (weights is not None)
    write_lines(path, [head], (" ".join(map(str, row)) for row in neighbours(sources, cells, graph.nodes)))
