"""A graph on its way to a file: the views that the writers of the formats need, and what each view loses."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from graphs.errors import InputError
from graphs.io.atomic import open_output
from graphs.io.file import excerpt
from graphs.io.rows import Column, RowWriter
from graphs.io.table import quoted
from graphs.labels import Labels
from graphs.sources import Edges, EdgeSource, batch_ranges

_BARE_WORD = re.compile(r'[^\s",;|#%{[<*\ufeff\x1a][^\s",;|\ufeff\x1a]*')


@dataclass
class Outgoing:
    source: EdgeSource
    """Its `nodes` is known, and its `expected_edges` exact."""
    labels: Labels
    exact_labels: bool = False
    progress: Callable[[float], None] = field(default=lambda fraction: None)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        assert self.source.nodes is not None
        self.nodes, self.edges, self.directed = (
            self.source.nodes,
            self.source.expected_edges,
            self.source.directed,
        )

    def batches(self) -> Iterator[Edges]:
        done = 0
        for sources, targets in self.source.share(0, 1):
            yield sources, targets
            done += len(sources)
            self.progress(done / max(self.edges, 1))

    def pairs(self) -> Iterator[tuple[int, int]]:
        for sources, targets in self.batches():
            yield from zip(sources.tolist(), targets.tolist(), strict=True)

    def labelled_batches(self) -> Iterator[list[Column]]:
        """For a format that has labels, but no place for a vertex without an edge."""
        named = np.zeros(self.nodes, np.bool_)
        for sources, targets in self.batches():
            named[sources] = named[targets] = True
            yield [self.labels.column(sources), self.labels.column(targets)]
        if isolated := self.nodes - np.count_nonzero(named):
            self.notes.append(
                f"Vertices left out, because they have no edge: {isolated:,}. A .mtx or .gml file keeps them."
            )

    def numbered_batches(self) -> Iterator[list[Column]]:
        """For a format that numbers the vertices from 1."""
        for start, stop in batch_ranges(self.nodes, 0, 1):
            keys = np.arange(start, stop)
            labels = self.labels.column(keys)
            if not np.array_equal(labels, keys + 1 if labels.dtype.kind == "i" else (keys + 1).astype(str)):
                first = excerpt(self.labels.text_of(0))
                self.notes.append(
                    f"This format has no labels: vertices are numbered in order, and {first} is 1."
                )
                break
        for sources, targets in self.batches():
            yield [sources.astype(np.int64) + 1, targets.astype(np.int64) + 1]

    def names(self, format: str, forbidden: str) -> list[str]:
        """Every label, for a `format` that cannot hold what the pattern `forbidden` finds."""
        return checked(
            [str(label) for label in self.labels.column(np.arange(self.nodes)).tolist()], format, forbidden
        )

    def lose_direction(self) -> None:
        if not self.directed:
            self.notes.append(
                "This format cannot say that the graph is undirected: read it with --undirected."
            )


def checked(labels: list[str], format: str, forbidden: str) -> list[str]:
    if label := next(filter(re.compile(forbidden).search, labels), None):
        raise InputError(f"{format} cannot hold the label {excerpt(label)}: write a .csv file")
    return labels


def as_word(label: str) -> str:
    """`label`, so that it is read as one word among others."""
    return label if _BARE_WORD.fullmatch(label) else quoted(label)


def write_rows(path: Path, head: str, batches: Iterable[list[Column]]) -> None:
    """Write `head`, then rows with spaces between their cells."""
    with open_output(path) as file:
        file.write(head.encode())
        rows = RowWriter(file, " ")
        for columns in batches:
            rows.write(columns)


def write_lines(path: Path, *parts: Iterable[str]) -> None:
    with open_output(path) as file:
        for lines in parts:
            file.writelines(f"{line}\n".encode() for line in lines)


def neighbours(sources: Column, targets: Column, nodes: int) -> Iterator[list[int]]:
    """The targets of each vertex in turn."""
    ordered, start = targets[np.argsort(sources, kind="stable")], 0
    for stop in np.cumsum(np.bincount(sources, minlength=nodes)).tolist():
        yield ordered[start:stop].tolist()
        start = stop
