"""From the keys in a source's edges to vertices, and back, with no worker knowing more than its own."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dataflow import Batch, Exchange, Stream
from graphs.compiled import I64s, U32s
from graphs.errors import InputError
from graphs.search.skeleton.key_table import KeyTable, owners_of
from graphs.search.skeleton.partition import Partition, span_for
from graphs.sources import MAX_VERTICES, EdgeSource
from graphs.structures.csr import Buckets
from graphs.team import Team

WINDOW = 1 << 18  # rows that a worker handles, or sends, in one piece
_SHIFT_FOR_UNKNOWN_SIZE = 14

Rows = NDArray[np.intp] | slice


class DenseVertices:
    """The keys are 0 to n - 1, and are the vertices."""

    def __init__(self, team: Team, count: int) -> None:
        self.count = count
        self.part = Partition.even(count, team.index, team.peers)

    def number(self, edges: Stream) -> Stream:
        return edges

    def settle(self) -> None:
        pass

    def renumber(self, vertices: U32s) -> None:
        pass

    def vertex_of(self, key: int) -> int | None:
        """The vertex with this key, if it is this worker's."""
        return key if 0 <= key - self.part.first < self.part.owned else None

    def keys_of_rows(self, rows: Rows) -> I64s:
        own = np.arange(*rows.indices(self.part.owned)) if isinstance(rows, slice) else rows
        return own + self.part.first

    def keys_of(self, vertices: NDArray[Any]) -> NDArray[Any]:
        return vertices

    def windows(self) -> Iterator[Rows]:
        """This worker's rows in each of a series of rising ranges of keys, which all workers share."""
        for start in range(-self.part.first, self.count - self.part.first, WINDOW):
            yield slice(max(0, start), max(0, start + WINDOW))


class SparseVertices:
    """The keys are any integers. A hash of a key picks its owner, which gives it the next free row.

    Until all edges are in, each worker's span is as wide as 32 bits allow. `settle` then narrows it.
    """

    def __init__(self, team: Team, expected_edges: int) -> None:
        self.count = 0
        self._team = team
        # A connected graph has as many edges as vertices, and the count may be an estimate.
        self._table = KeyTable(small_below=expected_edges * 9 // 8 + (1 << 16))
        self._order: U32s | None = None
        self._wide_span = MAX_VERTICES // team.peers // 64 * 64
        self.part = Partition(self._wide_span, team.index, team.peers, 0)

    def number(self, edges: Stream) -> Stream:
        """Each edge visits the owner of its target and then of its source, and leaves each with a vertex."""
        at_target = edges.exchange(Exchange.by_batch(partial(_split_by_key, 1)))
        half_done = at_target.map_batches(lambda batch: (batch[0], self._vertices_of(batch[1]), *batch[2:]))
        at_source = half_done.exchange(Exchange.by_batch(partial(_split_by_key, 0)))
        return at_source.map_batches(lambda batch: (self._vertices_of(batch[0]), *batch[1:]))

    def _vertices_of(self, keys: I64s) -> U32s:
        vertices = self._table.rows_of(keys)
        if self._table.count > self._wide_span:
            raise InputError("the graph has more than 2^32-2 vertices, or nearly so")
        vertices += np.uint32(self.part.first)
        return vertices

    def settle(self) -> None:
        """Collective, once every edge has been numbered."""
        counts = self._team.share(self._table.count)
        self.count = sum(counts)
        self.part = Partition(span_for(max(counts)), self.part.index, self.part.peers, self._table.count)

    def renumber(self, vertices: U32s) -> None:
        """Correct, in place, vertices that were numbered before `settle`."""
        self.part.renumber(vertices, self._wide_span)

    def vertex_of(self, key: int) -> int | None:
        row = self._table.find(key)
        return None if row is None else self.part.first + row

    def keys_of_rows(self, rows: Rows) -> I64s:
        return self._table.keys[rows] if isinstance(rows, slice) else self._keys_at(rows)

    def _keys_at(self, rows: NDArray[Any]) -> I64s:
        return self._table.keys.take(rows.astype(np.intp, copy=False))  # twice as fast as indexing

    def keys_of(self, vertices: NDArray[Any]) -> NDArray[Any]:
        """Collective: each worker asks the owners of its `vertices`."""
        if self.part.peers == 1:
            return self._keys_at(vertices)
        return ask_owners(self._team, self.part, vertices.astype(np.uint32), self._table.keys)

    def windows(self) -> Iterator[Rows]:
        order = self._order = self._table.rows_by_key() if self._order is None else self._order
        step = max(1024, WINDOW // self.part.peers)
        own_bounds = self._table.keys[order[step::step]]
        bounds = np.sort(np.concatenate(self._team.share(own_bounds)))[self.part.peers - 1 :: self.part.peers]
        cuts = [bisect_left(order, bound, key=self._table.keys.item) for bound in bounds.tolist()]
        yield from (rows.astype(np.intp) for rows in np.split(order, cuts))


Vertices = DenseVertices | SparseVertices


def vertices_of(source: EdgeSource, team: Team) -> Vertices:
    return (
        SparseVertices(team, source.expected_edges)
        if source.nodes is None
        else DenseVertices(team, source.nodes)
    )


def buckets_for(vertices: Vertices, arcs: int, weighted: bool) -> Buckets:
    """For this worker's share of about so many arcs."""
    part, shift = vertices.part, None if vertices.count else _SHIFT_FOR_UNKNOWN_SIZE
    return Buckets(part.first, part.span, arcs // part.peers, shift, weighted)


def ask_owners(team: Team, part: Partition, vertices: U32s, by_row: NDArray[Any]) -> NDArray[Any]:
    """Collective: for each of `vertices`, what its owner has in `by_row`."""
    parts = part.split_pairs(vertices, np.arange(len(vertices), dtype=np.uint32))
    questions = team.swap({owner: asked for owner, (asked, _) in enumerate(parts) if len(asked)})
    answers = team.swap(
        {peer: by_row.take((asked - part.first).astype(np.intp)) for peer, asked in questions.items()}
    )
    values = np.empty(len(vertices), by_row.dtype)
    for owner, answer in answers.items():
        values[parts[owner][1].astype(np.intp)] = answer
    return values


def _split_by_key(end: int, batch: Batch, peers: int) -> list[Batch]:
    owners = np.empty(len(batch[0]), np.uint32)
    owners_of(batch[end], peers, owners)
    chosen = (np.flatnonzero(owners == peer) for peer in range(peers))
    return [tuple(column.take(rows, mode="clip") for column in batch) for rows in chosen]
