"""METIS: `VERTICES EDGES [FORMAT [CONSTRAINTS]]`, then on line i the neighbours of vertex i.

A line means nothing without its number, so the launcher goes through the file once, keeping no edges. That
checks it, and finds the offsets from which workers can start.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphs.errors import InputError
from graphs.io.file import InputFile, Line, excerpt
from graphs.io.numbered import check_declared_vertices, count_mismatch, whole_numbers
from graphs.io.opened import WEIGHTS_IGNORED, OpenedGraph
from graphs.io.options import ReadOptions
from graphs.io.scan import NOT_A_NUMBER, scan_rows
from graphs.labels import NumberLabels
from graphs.sources import Edges, EdgeSource

_BLOCK_BYTES = 1 << 18


@dataclass(frozen=True)
class Header:
    line: Line
    nodes: int
    edges: int
    leading: int
    """How many numbers, a size and weights, come before a vertex's neighbours."""
    stride: int
    """2 if a weight follows each neighbour, else 1."""


def read(file: InputFile, options: ReadOptions) -> OpenedGraph:
    header = read_header(file)
    check_declared_vertices(file, header.line, header.nodes)
    directed, why = options.direction(False, "as METIS graphs are")
    remarks = [WEIGHTS_IGNORED] * (header.leading > 0 or header.stride > 1)
    return OpenedGraph(file, "METIS", _MetisSource(file, header, directed), NumberLabels(1), why, remarks)


def read_header(file: InputFile) -> Header:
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

    def __init__(self, file: InputFile, header: Header, directed: bool) -> None:
        self._file, self._header = file, header
        self.nodes, self.directed = header.nodes, directed
        self.first_key = 0 if header.nodes else None
        self._starts: list[tuple[int, int]] = []
        """The offset and the first vertex of each block, and of the end of the file."""
        self.expected_edges = self._survey()

    def share(self, index: int, peers: int) -> Iterator[Edges]:
        blocks = len(self._starts) - 1
        (start, vertex), (stop, _) = (self._starts[blocks * part // peers] for part in (index, index + 1))
        for _, _, sources, targets in self._arcs(start, stop, vertex):
            wanted = slice(None) if self.directed else sources <= targets
            yield sources[wanted].astype(np.uint32), targets[wanted].astype(np.uint32)

    def _survey(self) -> int:
        """Check the whole file, and return how many edges `share` will give."""
        file, header = self._file, self._header
        vertex = arcs = loops = imbalance = 0
        for offset, rows, sources, targets in self._arcs(header.line.stop, file.size, 0):
            self._starts.append((offset, vertex))
            vertex += rows
            arcs += len(sources)
            loops += int(np.count_nonzero(sources == targets))
            imbalance += _fingerprint(sources, targets) - _fingerprint(targets, sources)
        self._starts.append((file.size, vertex))
        # Lines joined by line endings leave no trace of a last one that is empty.
        if vertex + (file.read(file.size - 1) in b"\r\n") < header.nodes:
            raise self._mismatch(count_mismatch(header.nodes, vertex, "vertices"))
        edges = (arcs + loops) // 2
        symmetric = imbalance % 2**64 == 0
        if 2 * header.edges != arcs and header.edges != (edges if symmetric else arcs):
            raise self._mismatch(count_mismatch(header.edges, edges, "edges"))
        if not symmetric and not self.directed:
            raise file.refusal("an edge is listed at only one of its ends; to read arcs, use --directed")
        return arcs if self.directed else edges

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
                return f"vertex {neighbour} is out of range: METIS numbers them from 1 to {nodes}"
        return "a weight that the METIS header announces is missing"


def _fingerprint(sources: NDArray[np.int64], targets: NDArray[np.int64]) -> int:
    """A sum of hashes: modulo 2^64, it does not depend on how the arcs are ordered or cut into blocks."""
    mixed = (sources << 32 | targets).view(np.uint64)
    for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        mixed *= np.uint64(multiplier)
        mixed ^= mixed >> np.uint64(32)
    return int(mixed.sum())
