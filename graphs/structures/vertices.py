"""The vertices of a graph: how many they are, what they are called, and which one a caller means."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from graphs.columns import (
    TIMES,
    Column,
    for_kernels,
    is_collection,
    is_integer,
    label_key,
    numbered,
    objects,
    values_of,
)
from graphs.compiled import U32s
from graphs.errors import InputError, has_warned, warn_once
from graphs.labels import Labels, did_you_mean, plain_integer
from graphs.sources import MAX_VERTICES

_SHARED = -1  # in place of an index, for a label that fits several vertices
_SHOWN = 6
_BARE = object()  # marks the key of a value without its side


@dataclass(frozen=True)
class Label:
    """The vertex that is called `value`, even if that is an int. `Label(5)` also finds a file's "5".

    Around a list, an array or a table, it says so of every vertex in it. A vertex without a label goes by its index.

    >>> g = IndexedEdgeList.from_table({"source": [1, 1, 1], "target": [2, 3, 4]})
    >>> g.degree(Label(1)), bfs(g, Label([2, 3])).distance
    (3, array([-1,  0,  0, -1]))
    """

    value: Any

    def __repr__(self) -> str:
        return f"Label({self.value!r})"


@dataclass(frozen=True)
class Index:
    """The vertex at place `value` in every array of results, whatever its label is.

    Around a list, an array or a table, it says so of every vertex in it.

    >>> g = IndexedEdgeList.from_table({"source": [1, 1, 1], "target": [2, 3, 4]})
    >>> g.labels[1], bfs(g, Index(1)).distance
    (2, array([-1,  0, -1, -1]))
    """

    value: Any

    def __repr__(self) -> str:
        return f"Index({self.value!r})"


Said = type[Label] | type[Index] | None
"""What the caller has said that a vertex is, if anything."""
NewLabels = dict[Hashable, tuple[int, Hashable]]
"""The vertices that a batch would bring: by `label_key`, the index and the label."""


def unwrapped(given: Any) -> tuple[Said, Any]:
    return (type(given), given.value) if isinstance(given, (Label, Index)) else (None, given)


class Vertices(Sequence[Any]):
    """The vertices 0 to `len` - 1. As a sequence it is their labels, if it `has_labels`.

    The first labels may be a file's, which are spelled out on demand: millions of strings would outweigh the graph.
    The others are in a list. That only grows, so a `snapshot` shares it and its index, and heeds only its own length.
    """

    def __init__(
        self, count: int, listed: list[Any] | None = None, has_sides: bool = False, file: Labels | None = None
    ) -> None:
        """With `has_sides` a label is `("left", value)` or `("right", value)`, and the value alone may do for it."""
        self._count, self._listed, self.has_sides, self._file = count, listed or [], has_sides, file
        self.has_labels = listed is not None or file is not None
        self._in_file = count - len(self._listed) if file else 0
        # The index is made at the first question, which many graphs never get. Threads may make it side by side.
        self._first: dict[Hashable, int] = {}
        self._second: dict[Hashable, int] = {}
        """By `label_key`, the first vertex with a label, and any second."""
        self._indexed, self._has_integers = self._in_file, False
        self._lowest_stray = MAX_VERTICES
        """A *stray* is a label that spells a number other than its own index."""
        self._kinds: frozenset[type] = frozenset()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        index = range(self._count)[index]
        if isinstance(index, range):
            return [self[each] for each in index]
        if self._file and index < self._in_file:
            return self._file.text_of(index)
        return self._listed[index - self._in_file] if self.has_labels else index

    def __iter__(self) -> Iterator[Any]:
        if not self.has_labels:
            return iter(range(self._count))
        of_file = self._file.column(np.arange(self._in_file)).tolist() if self._file else ()
        return chain(map(str, of_file), islice(self._listed, self._count - self._in_file))

    def __eq__(self, other: object) -> bool:
        return tuple(self) == tuple(other) if isinstance(other, tuple | list | Vertices) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        shown = [*map(repr, self[:_SHOWN]), *(["..."] if self._count > _SHOWN else [])]
        return f"<{self._count:,} labels: {', '.join(shown)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """This also gives `copy.copy` vertices that can grow by themselves."""
        listed = self._listed[: self._count - self._in_file] if self.has_labels else None
        return Vertices, (self._count, listed, self.has_sides, self._file)

    def snapshot(self) -> Vertices:
        """The vertices as they are now, whatever is added later. It must not grow."""
        made = object.__new__(Vertices)
        made.__dict__.update(self.__dict__)
        return made

    def extend(self, count: int, labels: Iterable[Hashable] | None = None) -> None:
        """Add `count` vertices, or raise and change nothing. Beside labels, a vertex that is given none has None."""
        if labels is not None or self.has_labels:
            added = [None] * count if labels is None else checked_labels(labels, count)
            if not self.has_labels:
                self.has_labels, self._listed = True, [None] * self._count
            self._listed += added
        self._count += count

    def grow_to(self, count: int, new: NewLabels) -> None:
        """Add the vertices that a batch has brought."""
        self.extend(count - self._count, [label for _, label in new.values()] if self.has_labels else None)

    def column(self, indices: Column) -> Column:
        """As `Labels.column`, of rising `indices`: the labels as a file would have them."""
        if not self.has_labels:
            return indices.astype(np.int64)
        known = int(indices.searchsorted(self._in_file))
        old = self._file.column(indices[:known]) if self._file else np.empty(0, np.int64)
        new = [self._listed[index - self._in_file] for index in indices[known:].tolist()]
        if old.dtype != object and (self._file or all(map(is_integer, new))):
            numbers = [plain_integer(str(label)) for label in new]
            if None not in numbers:
                return np.concatenate((old, np.array(numbers, np.int64))) if new else old
        return objects(map(str, chain(old.tolist(), new)))

    def has_label_of(self, kind: type) -> bool:
        self._index_labels()
        return any(issubclass(each, kind) for each in self._kinds)

    @property
    def has_integers(self) -> bool:
        """Whether some label is an int. A bare int is then a label, and else an index."""
        self._index_labels()
        return self._has_integers

    def index_of(self, vertex: Any, int_is_index: bool = False, new: NewLabels | None = None) -> int:
        """The index of the vertex that a caller names. A bare int that could also mean another gets a warning.

        With `int_is_index` that is an index in any graph. With `new`, an unknown vertex is one that a batch brings.
        """
        if not is_integer(vertex):
            said, vertex = unwrapped(vertex)
            is_index = said is Index or (said and not self.has_labels)
            return self._by_index(vertex, new) if is_index else self._by_label(vertex, new)
        if not self.has_labels:
            return self._by_index(vertex, new)
        is_label = not int_is_index and self.has_integers
        index = self._by_label(vertex, new) if is_label else self._by_index(vertex, new)
        if vertex >= self._first_doubt():
            self._warn_if_doubtful([vertex], is_label)
        return index

    def indices_of(
        self, columns: Sequence[Column], said: Said, int_is_index: bool = False, new: NewLabels | None = None
    ) -> list[U32s]:
        """As `index_of`, for every cell of columns of one length. An array that is returned may be the caller's."""
        if any(each.dtype.kind not in "iu" for each in columns):
            distinct, numbers = numbered(columns)
            named = (each if not said or isinstance(each, Label | Index) else said(each) for each in distinct)
            indices = np.array([self.index_of(each, int_is_index, new) for each in named], np.uint32)
            return [indices[each] for each in numbers]
        are_labels = self.has_labels and (said is Label if said else not int_is_index and self.has_integers)
        if are_labels:
            distinct, numbers = numbered(columns)
            indices = np.array([self._by_label(each, new) for each in distinct], np.uint32)
            found = [indices[each] for each in numbers]
        else:
            for column in filter(len, columns):
                self._by_index(int(column.min()), new)
                self._by_index(int(column.max()), new)
            found = [for_kernels(each, np.uint32) for each in columns]
        for column in columns if self.has_labels and not said else ():
            self._warn_if_doubtful(column, are_labels)
        return found

    def find(self, label: Any) -> int | None:
        """The index of the vertex with this label, `_SHARED` or None. An int also finds its digits as text."""
        count = self._count
        if not self.has_labels:
            return int(label) if is_integer(label) and 0 <= label < count else None
        self._index_labels()
        try:
            if (index := self._first.get(key := label_key(label), count)) >= count and self.has_sides:
                index = self._first.get(key := (_BARE, key), count)
        except TypeError:
            return None
        if index >= count:
            return self.find(str(label)) if is_integer(label) else self._find_in_file(label)
        if (second := self._second.get(key, count)) >= count:
            return index
        # A day and its midnight have one key, and yet a graph may have both.
        equal = [each for each in (index, second) if isinstance(label, TIMES) and self[each] == label]
        return equal[0] if len(equal) == 1 else _SHARED

    def _find_in_file(self, label: Any) -> int | None:
        index = self._file.key_of(label) if self._file and isinstance(label, str) else None
        return index if index is not None and 0 <= index < self._in_file else None

    def _index_labels(self) -> None:
        if self._indexed < (stop := self._count) and self.has_labels:
            for index in range(self._indexed, stop):
                if (label := self._listed[index - self._in_file]) is not None:
                    self._enter(label_key(label), label, index)
                if self.has_sides and isinstance(label, tuple) and len(label) == 2:
                    self._enter((_BARE, label_key(label[1])), label[1], index)
            self._indexed = stop

    def _enter(self, key: Hashable, name: Any, index: int) -> None:
        in_file = self._find_in_file(name) if self._file else None
        if self._first.setdefault(key, index if in_file is None else in_file) != index:
            self._second.setdefault(key, index)
        if type(name) not in self._kinds:
            self._kinds |= {type(name)}
        if isinstance(name, str):
            number = plain_integer(name) if name.isdigit() else None
        elif (number := name if is_integer(name) else None) is not None:
            self._has_integers = True
        if number is not None and 0 <= number < self._lowest_stray and number != index:
            self._lowest_stray = int(number)

    @cached_property
    def _lowest_stray_in_file(self) -> int:
        return self._file.lowest_stray(self._in_file) if self._file and self._in_file else MAX_VERTICES

    def _first_doubt(self) -> int:
        """No lower number is the label of another vertex than that at its index."""
        self._index_labels()
        return min(self._lowest_stray, self._lowest_stray_in_file, self._count)

    def _by_index(self, index: Any, new: NewLabels | None) -> int:
        """Where there are labels, a new vertex needs one: an index past the last is more likely a label in disguise."""
        if not is_integer(index):
            raise InputError(f"an index is an int, not {index!r}")
        count = self._count if new is None else self._count + len(new) if self.has_labels else MAX_VERTICES
        if 0 <= index < count:
            return int(index)
        if count == MAX_VERTICES:
            raise InputError(f"vertex ids must be from 0 to {MAX_VERTICES - 1:,}; found {index}")
        extent = f"its vertices are 0 to {count - 1}" if count else "it is empty"
        is_label = self.has_labels and (new is not None or self.find(index) is not None)
        advice = f"; for the vertex with that label, write graphs.Label({index})" if is_label else ""
        raise InputError(f"the graph has no vertex {index}: {extent}{advice}")

    def _by_label(self, label: Any, new: NewLabels | None) -> int:
        if not self.has_labels:
            raise InputError(f"the graph has no labels, so a vertex is an int, not {label!r}")
        index = self.find(label)
        if index == _SHARED:
            advice = f": say {('left', label)!r} or {('right', label)!r}" if self.has_sides else ""
            raise InputError(f"{label!r} names more than one vertex{advice}")
        if index is not None:
            return index
        if new is None:
            raise UnknownLabel(label, self.snapshot())
        if is_integer(label) and not self._has_integers and isinstance(self[0], str):
            label = str(label)  # like the others, and so that bare ints stay indices
        elif isinstance(label, str) and self._has_integers and self.find(plain_integer(label)) is not None:
            warn_once(
                "text",
                f"{label!r} is a new vertex beside {label}: give the batch the type of the graph's labels",
            )
        (label,) = values_of(checked_labels([label], 1))
        if label is None or label != label:
            raise InputError(f"an edge has {label!r} for an end")
        return new.setdefault(label_key(label), (self._count + len(new), label))[0]

    def first_doubtful(self, numbers: Iterable[Any]) -> int | None:
        """The first that names one vertex as an index and another as a label, or None."""
        if doubtful := range(self._first_doubt(), self._count):
            for number in filter(doubtful.__contains__, map(int, numbers)):
                if self.find(number) not in (None, number):
                    return number
        return None

    def _warn_if_doubtful(self, numbers: Iterable[Any], are_labels: bool) -> None:
        if not has_warned("int") and (number := self.first_doubtful(numbers)) is not None:
            warn_once(
                "int",
                f"{number} is taken for {'a label' if are_labels else 'an index'}, but it names two vertices: write "
                f"graphs.Label({number}) for the one that is called {number}, or graphs.Index({number}) for the one "
                f"at that index, which is called {self[number]!r}",
            )

    def advice_on(self, label: object) -> str:
        """The end of a message on a label that no vertex has."""
        if is_integer(label) and label in range(self._count):
            return f"; for the vertex at that index, write graphs.Index({label})"
        listed = self._listed[: self._count - self._in_file]
        if self.has_sides and not isinstance(label, tuple):
            listed = [each[-1] for each in listed if isinstance(each, tuple) and each]
        return did_you_mean(label, chain(self._file.words() if self._file else (), listed))


class UnknownLabel(InputError):
    """The advice takes a look at every label. So it waits until it is read, as a program may only be probing."""

    def __init__(self, label: object, vertices: Vertices) -> None:
        super().__init__(f"the graph has no vertex labelled {label!r}")
        self._label, self._vertices = label, vertices

    def __str__(self) -> str:
        return f"{self.args[0]}{self._vertices.advice_on(self._label)}"

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (str(self),)


def checked_labels(labels: Any, count: int) -> list[Hashable]:
    """A copy of `labels`, if they can name `count` vertices."""
    if isinstance(labels, Mapping | Set) or not (is_collection(labels) or isinstance(labels, str | bytes)):
        raise InputError(f"labels must be a sequence in vertex order, not a {type(labels).__name__}")
    if isinstance(labels, np.ndarray) and not labels.dtype.str.endswith("ns]"):  # those would become ints
        labels = labels.tolist()
    copied = list(labels)
    if len(copied) != count:
        raise InputError(f"there are {count:,} vertices and {len(copied):,} labels")
    if Label in map(type, copied):
        copied = [unwrapped(label)[1] for label in copied]
    try:
        hash(tuple(copied))
    except TypeError as error:
        raise InputError(f"a label must be hashable: {error}") from None
    return copied
