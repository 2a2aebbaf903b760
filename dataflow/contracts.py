"""Contracts: which worker each record of a stream must reach before an operator sees it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from dataflow.data import batches
from dataflow.data.batches import Batch
from dataflow.data.hashing import column_hashes, stable_hashes
from dataflow.facade import Facade

Split = Callable[[Batch, int], Sequence[Batch | None]]


class ByKey(partial[Sequence[Batch | None]]):
    """A split that goes record by record. The program never sees its parts whole, so small ones may be merged."""


class Pipeline:
    """Records stay on the worker that made them.

    >>> def size(input, output):
    ...     for time, batch in input:
    ...         output.give(time, [len(batch)])
    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.to_stream("abc").unary(Pipeline(), "size", size).collect()
    >>> execute(program, workers=2)
    [[3], [3]]
    """


class Exchange(Facade[Split]):
    """Records with equal keys meet on one worker. An integer key k goes to worker `k % peers`.

    >>> def program(worker):
    ...     with worker.dataflow() as scope:
    ...         return scope.to_stream([4, 7]).exchange(Exchange(lambda n: n)).collect()
    >>> execute(program, workers=2)
    [[4, 4], [7, 7]]
    """

    def __init__(self, key: Callable[[Any], Any]) -> None:
        if not callable(key):
            raise TypeError("Exchange takes a function from a record to its key; see also Exchange.by_column")
        super().__init__(ByKey(_split_by_key, key))

    @classmethod
    def by_column(cls, column: int) -> Exchange:
        """Key on one column of a tuple of columns, or of a 2-D or structured array. A 1-D array is column 0.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([("a", 1), ("b", 0)]).exchange(Exchange.by_column(1)).collect()
        >>> execute(program, workers=2)
        [[('b', 0), ('b', 0)], [('a', 1), ('a', 1)]]
        """
        return cls.by_batch(ByKey(_split_by_column, operator.index(column)))

    @classmethod
    def by_batch(cls, split: Split) -> Exchange:
        """Route whole batches yourself: `split(batch, peers)` returns a batch or None for each worker.

        The parts are sent as they are, so each must be new, or a part of `batch`, and never a buffer that
        `split` reuses. With one worker `split` is not called.

        >>> to_last = Exchange.by_batch(lambda batch, peers: [None] * (peers - 1) + [batch])
        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream(["a"]).exchange(to_last).collect()
        >>> execute(program, workers=3)
        [[], [], ['a', 'a', 'a']]
        """
        contract = cls.__new__(cls)
        Facade.__init__(contract, split)
        return contract


Contract = Exchange | Pipeline


def parts_of(split: Split, batch: Batch, index: int, peers: int) -> list[Batch | None]:
    """A part of `batch` for each worker. Part `index` stays here, so it shares no memory with the others."""
    parts = list(split(batch, peers))
    if len(parts) != peers:
        raise ValueError(f"an exchange must split a batch into {peers} parts, not {len(parts)}")
    if parts[index] is not None and _shares_memory(parts, index):
        parts[index] = batches.copy(parts[index])
    return parts


def _shares_memory(parts: list[Batch | None], index: int) -> bool:
    staying = batches.columns(parts[index])
    for peer, part in enumerate(parts):
        if peer != index and part is not None:
            for leaving in batches.columns(part):
                for own in staying:
                    if np.may_share_memory(own, leaving):
                        return True
    return False


def _split_by_key(key: Callable[[Any], Any], batch: Batch, peers: int) -> list[Batch]:
    keys = list(map(key, batches.records(batch)))
    return batches.deal(batch, stable_hashes(keys), peers)


def _split_by_column(column: int, batch: Batch, peers: int) -> list[Batch]:
    if isinstance(batch, list):
        return _split_by_key(
            lambda row: (row if isinstance(row, tuple | list) else [row])[column], batch, peers
        )
    hashes = column_hashes(_column(batch, column))
    # NumPy vectorises these two, and not the remainder.
    owners = hashes & (peers - 1) if peers.bit_count() == 1 else hashes - hashes // peers * peers
    return [batches.select(batch, (owners == peer).nonzero()[0]) for peer in range(peers)]


def _column(batch: Batch, column: int) -> Any:
    if isinstance(batch, tuple):
        columns = batch
    elif batch.ndim > 1:
        columns = batch.swapaxes(0, 1)
    else:
        columns = tuple([batch[name] for name in batch.dtype.names]) if batch.dtype.names else (batch,)
    if not -len(columns) <= column < len(columns):
        raise IndexError(
            f"Exchange.by_column({column}) got a batch of {len(columns)} columns, numbered from 0"
        )
    return columns[column]
