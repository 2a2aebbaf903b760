"""METIS: `VERTICES EDGES [FORMAT [CONSTRAINTS]]`, then on line i the neighbours of vertex i.

A line means nothing without its number, so the launcher goes through the file once, keeping no edges. That
checks it, and finds the offsets from which workers can start.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.io.edges.graph_file import GraphFile, Notes
from graphs.io.edges.numbered import check_declared_vertices, count_mismatch, whole_numbers
from graphs.io.opening.file import InputFile, Line, excerpt
from graphs.io.opening.options import ReadOptions
from graphs.io.scanning.integers import NOT_A_NUMBER, scan_rows
from graphs.io.writing.graph_views import GraphToWrite
from graphs.io.writing.lines import neighbours, write_lines
from graphs.labels import NumberLabels
from graphs.memory import require_memory
from graphs.sources import Edges, EdgeSource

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
    notes = Notes.on_weights(header.leading > 0 or header.stride > 1, options)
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
        found = f"found {excerpt(line.text)}; if this is no METIS file, name its --format"
        raise file.error(line.start, f"expected 'VERTICES EDGES [FORMAT]', {found}")
    nodes, edges, flags, constraints = [*sizes, 0, 0][:4]
    has_size, has_weights, has_edge_weights = map(int, f"{flags:03}")
    return Header(line, nodes, edges, has_size + has_weights * (constraints or 1), 1 + has_edge_weights)


class _MetisSource(EdgeSource):
    kernels = (scan_rows,)

    def __init__(self, file: InputFile, header: Header, options: ReadOptions) -> None:
        self._file, self._header = file, header
        self.nodes = header.nodes
        self.first_key = 0 if header.nodes else None
        self._starts: list[tuple[int, int]] = []
        """The offset and the first vertex of each block, and of the end of the file."""
        arcs, edges, symmetric = self._survey()
        why = "as METIS graphs are" if symmetric else "it lists and counts each edge at one end only"
        self.directed, self.why = options.direction(not symmetric, why)
        self._every_arc = self.directed or not symmetric
        self.expected_edges = arcs if self._every_arc else edges

    def share(self, index: int, peers: int) -> Iterator[Edges]:
        blocks = len(self._starts) - 1
        (start, vertex), (stop, _) = (self._starts[blocks * part // peers] for part in (index, index + 1))
        for _, _, sources, targets in self._arcs(start, stop, vertex):
            wanted = slice(None) if self._every_arc else sources <= targets
            yield sources[wanted].astype(np.uint32), targets[wanted].astype(np.uint32)

    def _survey(self) -> tuple[int, int, bool]:
        """Check the whole file. Return its arcs, its undirected edges, and whether each arc has a reverse."""
        file, header = self._file, self._header
        vertex = arcs = loops = imbalance = 0
        for offset, rows, sources, targets in self._arcs(header.line.stop, file.size, 0):
            self._starts.append((offset, vertex))
            vertex += rows
            arcs += len(sources)
            loops += int(np.count_nonzero(sources == targets))
            imbalance += _fingerprint(sources, targets) - _fingerprint(targets, sources)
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
        return arcs, edges, symmetric

    def _mismatch(self, cause: str) -> InputError:
        return self._file.error(self._header.line.start, f"the METIS header {cause}")

    def _arcs(
        self, start: int, stop: int, vertex: int
    ) -> Iterator[tuple[int, int, NDArray[np.int64], NDArray[np.int64]]]:
        """For each block from `start`, the line of `vertex`: its offset, its lines, and its arcs as keys."""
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
            yield offset, rows, row_of + vertex, targets - 1
            vertex += rows

    def _fault(self, vertex: int, neighbours: list[int]) -> str:
        nodes = self._header.nodes
        if vertex >= nodes:
            return (
                f"more lines than the {nodes} vertices of the METIS header; for another format, use --format"
            )
        for neighbour in neighbours:
            if neighbour == NOT_A_NUMBER:
                return "a neighbour is not a vertex number"
            if not 1 <= neighbour <= nodes:
                return (
                    f"vertex {neighbour} is out of range: in METIS (see --format) they run from 1 to {nodes}"
                )
        return "a weight that the METIS header announces is missing"


def _fingerprint(sources: NDArray[np.int64], targets: NDArray[np.int64]) -> int:
    """A sum of hashes: modulo 2^64, it does not depend on how the arcs are ordered or cut into blocks."""
    mixed = (sources << 32 | targets).view(np.uint64)
    for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        mixed *= np.uint64(multiplier)
        mixed ^= mixed >> np.uint64(32)
    return int(mixed.sum())


def write(path: Path, graph: GraphToWrite) -> None:
    require_memory(96 * graph.edges + 48 * graph.nodes, "writing METIS")
    batches = [np.stack(ends).astype(np.uint64) for ends in graph.numbered_batches()]
    low, high = np.sort(np.concatenate([np.empty((2, 0), np.uint64), *batches], axis=1), axis=0)
    distinct = np.unique((low << np.uint64(32) | high)[low != high])
    low, high = (half.astype(np.int64) for half in np.divmod(distinct, np.uint64(2**32)))
    if graph.directed:
        graph.notes.append("METIS has no direction: the edges are now undirected.")
    if len(distinct) < graph.edges:
        graph.notes.append(
            f"METIS has no loops or repeated edges. Edges left out: {graph.edges - len(distinct):,}."
        )
    rows = neighbours(np.concatenate([high, low]) - 1, np.concatenate([low, high]), graph.nodes)
    write_lines(path, [f"{graph.nodes} {len(distinct)}"], (" ".join(map(str, row)) for row in rows))
