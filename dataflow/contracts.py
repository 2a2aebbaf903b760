"""Contracts: which worker each record of a stream must reach before an operator sees it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from dataflow.data import batches
from dataflow.data.batches import Batch, form
from dataflow.data.columns import Column
from dataflow.data.hashing import column_hashes, mixed, stable_hashes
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
        super().__init__(ByKey(_split_by_keys, lambda records: list(map(key, records))))

    @classmethod
    def by_column(cls, column: int) -> Exchange:
        """Key on one column of a tuple of columns, or of a 2-D or structured array. A 1-D array is column 0.

        >>> def program(worker):
        ...     with worker.dataflow() as scope:
        ...         return scope.to_stream([("a", 1), ("b", 0)]).exchange(Exchange.by_column(1)).collect()
        >>> execute(program, workers=2)
        [[('b', 0), ('b', 0)], [('a', 1), ('a', 1)]]
        """
        if isinstance(column, str):
            raise TypeError(
                f"Exchange.by_column takes a column's position, from 0, and not the name {column!r}: "
                "a batch keeps no names"
            )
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

TO_ALL = Exchange.by_batch(lambda batch, peers: [batch] * peers)


def evenly(keys_of: Callable[[Batch], Sequence[Column]]) -> Exchange:
    """Equal keys meet, and whatever pattern the keys have, the workers get equal shares of them."""
    return Exchange.by_batch(ByKey(_split_evenly, keys_of))


def by_keys(keys_of: Callable[[list[Any]], list[Any]]) -> Exchange:
    """As `Exchange(key)`, with a function from all of a batch's records to their keys."""
    return Exchange.by_batch(ByKey(_split_by_keys, keys_of))


def parts_of(split: Split, batch: Batch, index: int, peers: int) -> list[Batch | None]:
    """A part of `batch` for each worker. Part `index` stays here, so it shares no memory with the others."""
    parts = list(split(batch, peers))
    if len(parts) != peers:
        raise ValueError(f"an exchange must split a batch into {peers} parts, not {len(parts)}")
    if parts[index] is not None and _shares_memory(parts, index):
        parts[index] = batches.copy(parts[index])
    return parts


def _shares_memory(parts: list[Batch | None], index: int) -> bool:
    staying = form(parts[index]).arrays()
    for peer, part in enumerate(parts):
        if peer != index and part is not None:
            for leaving in form(part).arrays():
                for own in staying:
                    if np.may_share_memory(own, leaving):
                        return True
    return False


def _split_by_keys(keys_of: Callable[[list[Any]], list[Any]], batch: Batch, peers: int) -> list[Batch]:
    return form(batch).deal(stable_hashes(keys_of(form(batch).records())), peers)


def _split_by_column(column: int, batch: Batch, peers: int) -> list[Batch]:
    if isinstance(batch, list):  # whose records need not be equally long
        keys = [(row if isinstance(row, tuple | list) else [row])[column] for row in batch]
        return form(batch).deal(stable_hashes(keys), peers)
    columns = form(batch).columns()
    if not -len(columns) <= column < len(columns):
        raise IndexError(
            f"Exchange.by_column({column}) got a batch of {len(columns)} columns, numbered from 0"
        )
    hashes = column_hashes(columns[column])
    # NumPy vectorises these two, and not the remainder.
    owners = hashes & (peers - 1) if peers.bit_count() == 1 else hashes - hashes // peers * peers
    return _shares(batch, owners, peers)


def _split_evenly(keys_of: Callable[[Batch], Sequence[Column]], batch: Batch, peers: int) -> list[Batch]:
    """By the low half of the bits. A worker's own hash tables go by the high half."""
    owners = mixed(map(column_hashes, keys_of(batch)))
    owners &= 0xFFFFFFFF
    owners *= peers
    owners >>= 32
    return _shares(batch, owners, peers)


def _shares(batch: Batch, owners: Column, peers: int) -> list[Batch]:
    return [form(batch).select((owners == peer).nonzero()[0]) for peer in range(peers)]
