"""Reading `--changes`: lines `+ u v` and `- u v`, in batches that a blank line ends."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.cli.lines import numbered_lines
from graphs.compiled import U32s
from graphs.labels import Labels, plain_integer
from graphs.search.bfs.messages import Pairs


class LiveLabels:
    """The labels of a graph's vertices by index, and then those that its changes have brought."""

    def __init__(self, labels: Labels, nodes: int) -> None:
        self._labels, self._first_new = labels, nodes
        self._indices: dict[str, int] = {}
        self._new: list[str] = []

    @property
    def nodes(self) -> int:
        return self._first_new + len(self._new)

    def index_of(self, text: str) -> int:
        """A label that it does not know becomes a new vertex."""
        key = self._labels.key_of(text)
        if key is not None and 0 <= key < self._first_new:
            return key
        if text not in self._indices:
            self._indices[text] = self.nodes
            self._new.append(text)
        return self._indices[text]

    def forget_from(self, nodes: int) -> None:
        while self.nodes > nodes:
            del self._indices[self._new.pop()]

    def column(self, indices: U32s) -> NDArray[Any]:
        """As `Labels.column`, of rising indices."""
        known = int(indices.searchsorted(self._first_new))
        old = self._labels.column(indices[:known])
        new = [self._new[index - self._first_new] for index in indices[known:].tolist()]
        if old.dtype != object and None not in (numbers := list(map(plain_integer, new))):
            return np.concatenate((old, np.array(numbers, np.int64))) if new else old
        return np.array([*map(str, old.tolist()), *new], object)


@dataclass
class Changes:
    """One batch, as its lines have it."""

    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    """The labels of each edge's two ends."""
    removal_lines: list[int] = field(default_factory=list)
    fault: str | None = None
    """The first line that is no change, and what is wrong with it."""

    def missing(self, position: int) -> str:
        source, target = (label[:80] for label in self.removed[2 * position : 2 * position + 2])
        return f"line {self.removal_lines[position]}: there is no edge from {source!r} to {target!r} left to remove"

    def as_indices(self, labels: LiveLabels) -> list[Pairs]:
        """The edges to add, and those to remove."""
        ends = (
            np.fromiter(map(labels.index_of, each), np.uint32, len(each))
            for each in (self.added, self.removed)
        )
        return [(each[0::2], each[1::2]) for each in ends]


def batches_of(name: str) -> Iterator[Changes]:
    """Each comes as soon as its blank line has. The end of the file ends one too."""
    batch = Changes()
    for number, line in numbered_lines(name):
        if not (text := line.strip()):
            if batch != Changes():
                yield batch
                batch = Changes()
        elif not text.startswith("#"):
            match _fields(text, has_tabs="\t" in line):
                case "+", source, target if source and target and "\ufffd" not in text:
                    batch.added += source, target
                case "-", source, target if source and target and "\ufffd" not in text:
                    batch.removed += source, target
                    batch.removal_lines.append(number)
                case _:
                    wanted = "UTF-8" if "\ufffd" in text else "`+ u v` or `- u v`"
                    batch.fault = batch.fault or f"line {number}: expected {wanted}, and found {text[:80]!r}"
    if batch != Changes():
        yield batch


def _fields(text: str, has_tabs: bool) -> list[str]:
    """Where the line has a tab, a space is part of a label. So it is within double quotes."""
    if not has_tabs and '"' not in text:
        return text.split()
    try:
        labels = csv.reader(
            [text[1:].strip()], delimiter="\t" if has_tabs else " ", skipinitialspace=True, strict=True
        )
        return [text[:2].rstrip(), *next(labels)]
    except csv.Error:
        return []
