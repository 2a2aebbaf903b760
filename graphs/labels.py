"""Labels: what a file calls its vertices, as opposed to the keys by which the algorithms know them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_NO_STRAY = 2**62
_MOST_COMPARED = 20_000  # labels, which takes difflib some tenths of a second


def plain_integer(text: str) -> int | None:
    """The int64 that is spelled exactly `text`, if any. "007", "+7" and "7.0" spell none."""
    if _PLAIN_INTEGER.fullmatch(text) and -(2**63) <= (number := int(text)) < 2**63:
        return number
    return None


def did_you_mean(label: object, known: Iterable[Any]) -> str:
    """The end of a message on an unknown `label`: the known one that is spelled most like it, if any is near."""
    from difflib import get_close_matches

    def plain(each: object) -> str:
        return str(each).strip().casefold()[:100]

    wanted = plain(label)
    # A slip seldom changes both ends of a word.
    alike = {
        text: each for each in known if (text := plain(each))[:1] == wanted[:1] or text[-2:] == wanted[-2:]
    }
    if wanted in alike:
        nearest = [wanted]
    elif wanted.isdigit():  # one number is no misspelling of another
        nearest = []
    else:
        candidates = sorted(alike, key=lambda text: text[:3] != wanted[:3] and text[-3:] != wanted[-3:])
        nearest = get_close_matches(wanted, islice(candidates, _MOST_COMPARED), 1)
    return f"; did you mean {alike[nearest[0]]!r}?" if nearest else ""


class Labels(ABC):
    """The mapping between the keys of an `EdgeSource` and labels."""

    @abstractmethod
    def key_of(self, text: str) -> int | None:
        """The key of the vertex that `text` would name, or None. The caller checks that the graph has it."""

    @abstractmethod
    def column(self, keys: NDArray[Any]) -> NDArray[Any]:
        """The labels of `keys`: int64 if every label is a plain integer, else an object array of str."""

    def text_of(self, key: int) -> str:
        return str(self.column(np.array([key], np.int64))[0])

    def words(self) -> Iterable[str]:
        """The labels that are no numbers, and so may be misspelled."""
        return ()

    def lowest_stray(self, count: int) -> int:
        """A bound on the labels that spell a number other than their own key: none is lower. Keys are below `count`."""
        if self.column(np.array([0, count - 1])).tolist() == [0, count - 1]:  # numbers ascend with their keys
            return _NO_STRAY
        labels = self.column(keys := np.arange(count))
        strays = labels[(labels != keys) & (labels >= 0)] if labels.dtype != object else []
        return int(np.min(strays, initial=_NO_STRAY))


@dataclass(frozen=True)
class NumberLabels(Labels):
    """Each label is its key plus `offset`."""

    offset: int = 0

    def key_of(self, text: str) -> int | None:
        number = plain_integer(text)
        return None if number is None or number - self.offset < -(2**63) else number - self.offset

    def column(self, keys: NDArray[Any]) -> NDArray[Any]:
        numbers = keys.astype(np.int64, copy=False)
        return numbers + self.offset if self.offset else numbers


@dataclass(frozen=True)
class BipartiteLabels(Labels):
    """The keys below `left` are a1, a2, ... and the rest are b1, b2, ..., where `first` is 1."""

    left: int
    first: int = 1

    def key_of(self, text: str) -> int | None:
        number = plain_integer(text[1:])
        if number is None or number < self.first:
            return None
        rank = number - self.first
        if text[0] == "a" and rank < self.left:
            return rank
        return self.left + rank if text[0] == "b" and self.left + rank < 2**63 else None

    def column(self, keys: NDArray[Any]) -> NDArray[Any]:
        left, first = self.left, self.first
        texts = [f"a{key + first}" if key < left else f"b{key - left + first}" for key in keys.tolist()]
        return np.array(texts, object)


class TextLabels(Labels):
    """Key i is `names[i]`. `aliases` are further ways to ask for a vertex, such as its id in the file."""

    def __init__(self, names: Sequence[str], aliases: Mapping[str, int] | None = None) -> None:
        self._names = np.array(names, object)
        self._aliases = aliases or {}

    @cached_property
    def _keys(self) -> dict[str, int]:
        keys = dict(zip(self._names.tolist(), range(len(self._names)), strict=True))
        # Where one spelling could mean two vertices, only the labels count.
        return {**self._aliases, **keys} if keys.keys().isdisjoint(self._aliases) else keys

    def key_of(self, text: str) -> int | None:
        return self._keys.get(text)

    def column(self, keys: NDArray[Any]) -> NDArray[Any]:
        names: NDArray[Any] = self._names[keys]
        return names

    def words(self) -> Iterable[str]:
        return iter(self._names)

    def lowest_stray(self, count: int) -> int:
        numbers = map(plain_integer, filter(str.isdigit, chain(self._names, self._aliases)))
        return min((number for number in numbers if number is not None), default=_NO_STRAY)


@dataclass(frozen=True, eq=False)
class RankedLabels(Labels):
    """Key i is the vertex that `labels` knows as `ascending[i]`."""

    ascending: NDArray[np.int64]
    labels: Labels

    def key_of(self, text: str) -> int | None:
        wanted = self.labels.key_of(text)
        if wanted is None:
            return None
        rank = int(np.searchsorted(self.ascending, wanted))
        return rank if rank < len(self.ascending) and self.ascending[rank] == wanted else None

    def column(self, keys: NDArray[Any]) -> NDArray[Any]:
        return self.labels.column(self.ascending[keys])

    def words(self) -> Iterable[str]:
        return self.labels.words()
