"""From the name that a caller gives a vertex to its index."""

import copy
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphs.errors import InputError
from graphs.labels import Labels

_SHARED = -1  # in place of an index, for a name that fits several vertices


def is_integer(value: object) -> bool:
    """Whether `value` can be a vertex index or a count. `True` cannot: it is likely to come from a mask."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def at_least(lowest: int, value: Any, name: str) -> int:
    """The argument called `name`, as a count."""
    if not is_integer(value) or value < lowest:
        raise InputError(f"{name} must be an int of at least {lowest}, not {value!r}")
    return int(value)


def no_such_index(vertex: int, nodes: int) -> InputError:
    extent = f"its vertices are 0 to {nodes - 1}" if nodes else "it is empty"
    return InputError(f"the graph has no vertex {vertex}: {extent}")


class SidedLabels(list[Any]):
    """A bipartite graph's labels, each `(side, value)`. A value on one side only also names its vertex."""


@dataclass(frozen=True)
class FileLabels(Sequence[str]):
    """A file's labels, spelled out on demand: millions of strings would outweigh the graph."""

    labels: Labels
    nodes: int

    def __len__(self) -> int:
        return self.nodes

    def __getitem__(self, index: Any) -> Any:
        keys = range(self.nodes)[index]
        return self.labels.text_of(keys) if isinstance(keys, int) else [self[key] for key in keys]

    def __iter__(self) -> Iterator[str]:
        return map(str, self.labels.column(np.arange(self.nodes)).tolist())

    def find(self, label: object) -> int | None:
        key = self.labels.key_of(label) if isinstance(label, str) else None
        return key if key is not None and 0 <= key < self.nodes else None


class Names:
    """An int is a vertex index, unless the graph's own labels include ints. Anything else is a label."""

    def __init__(self, nodes: int, labels: Sequence[Any] | None) -> None:
        """`extend` may change `labels`."""
        self._nodes = nodes
        self._labels = labels
        self._indices: dict[Hashable, int] = {}
        self._bare_indices: dict[Hashable, int] = {}  # by the value alone, in a bipartite graph
        self._indexed = 0
        self._has_integer_labels = False
        self._tuple: tuple[Any, ...] | None = None

    def is_label(self, vertex: object) -> bool:
        if not is_integer(vertex):
            return True
        self._index_labels()
        return self._has_integer_labels

    def index_of(self, vertex: Any) -> int:
        if not self.is_label(vertex):
            if not 0 <= vertex < self._nodes:
                raise no_such_index(vertex, self._nodes)
            return int(vertex)
        if self._labels is None:
            raise InputError(f"the graph has no labels, so a vertex is an int, not {vertex!r}")
        index = self._find(vertex)
        if index is None:
            raise InputError(f"the graph has no vertex labelled {vertex!r}")
        if index == _SHARED:
            sided = isinstance(self._labels, SidedLabels)
            advice = f": say {('left', vertex)!r} or {('right', vertex)!r}" if sided else ""
            raise InputError(f"{vertex!r} names more than one vertex{advice}")
        return index

    def extend(self, count: int, labels: Iterable[Hashable] | None) -> None:
        """Name `count` more vertices, or raise and change nothing."""
        if labels is not None or self._labels is not None:
            added = [None] * count if labels is None else checked_labels(labels, count)
            if not isinstance(self._labels, list):
                self._labels = [None] * self._nodes if self._labels is None else list(self._labels)
            self._labels += added
            self._tuple = None
        self._nodes += count

    def as_tuple(self) -> tuple[Any, ...] | None:
        if self._tuple is None and self._labels is not None:
            self._tuple = tuple(self._labels)
        return self._tuple

    def snapshot(self) -> Sequence[Any] | None:
        """The labels as they are now, whatever is added later."""
        return copy.copy(self._labels)

    def _find(self, label: Any) -> int | None:
        if isinstance(self._labels, FileLabels):
            return self._labels.find(label)
        self._index_labels()
        try:
            return self._indices.get(label, self._bare_indices.get(label))
        except TypeError:
            return None

    def _index_labels(self) -> None:
        """Bring `_indices` up to date. That waits for the first question, which many graphs never get."""
        labels = self._labels
        if labels is None or isinstance(labels, FileLabels):
            return
        for index in range(self._indexed, self._nodes):
            label = labels[index]
            if label is not None:
                self._enter(self._indices, label, index)
            if isinstance(labels, SidedLabels) and isinstance(label, tuple) and len(label) == 2:
                self._enter(self._bare_indices, label[1], index)
        self._indexed = self._nodes

    def _enter(self, indices: dict[Hashable, int], name: Hashable, index: int) -> None:
        if indices.setdefault(name, index) != index:
            indices[name] = _SHARED
        if is_integer(name):  # never written back as false, since threads may index side by side
            self._has_integer_labels = True


class GrowingNames(Names, Sequence[Any]):
    """A graph's names, which stay as they are, and beside them those of new vertices. As a sequence, all labels."""

    def __init__(self, nodes: int, labels: Sequence[Any] | None) -> None:
        super().__init__(nodes, labels)
        self._first, self._first_count, self.has_labels = Names(nodes, labels), nodes, labels is not None
        self._new: list[Hashable] = []

    def __len__(self) -> int:
        return self._nodes

    def __getitem__(self, index: Any) -> Any:
        index = range(self._nodes)[index]
        if isinstance(index, range):
            return [self[each] for each in index]
        assert self._labels is not None
        return self._labels[index] if index < self._first_count else self._new[index - self._first_count]

    def is_label(self, vertex: object) -> bool:
        return self._first.is_label(vertex)

    def knows(self, label: object) -> bool:
        return self._find(label) is not None

    def grow_to(self, nodes: int, labels: Mapping[Hashable, int]) -> None:
        """`labels` has the new vertices in order, with their indices, unless the graph has no labels."""
        self._nodes = nodes
        self._new += labels
        self._indices |= labels

    def _find(self, label: Any) -> int | None:
        index = self._first._find(label)
        with suppress(TypeError):
            index = self._indices.get(label, index)
        return None if index is None or index >= self._nodes else index  # a copy shares what is added later


def checked_labels(labels: Any, count: int) -> list[Hashable]:
    """A copy of `labels`, if they can name `count` vertices."""
    if isinstance(labels, Mapping | Set) or not isinstance(labels, Iterable):
        raise InputError(f"labels must be a sequence in vertex order, not a {type(labels).__name__}")
    copied: list[Hashable] = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if len(copied) != count:
        raise InputError(f"there are {count:,} vertices and {len(copied):,} labels")
    try:
        hash(tuple(copied))
    except TypeError as error:
        raise InputError(f"a label must be hashable: {error}") from None
    return copied
