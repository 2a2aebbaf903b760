"""A graph on its way to a file: the views that the writers of the formats need, and what each view loses."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from graphs.columns import Column, narrowed
from graphs.errors import InputError
from graphs.io.opening.file import excerpt
from graphs.io.writing.rows import Mask, spelled
from graphs.labels import Labels
from graphs.memory import require_memory
from graphs.progress import Progress, no_progress
from graphs.remarks import Remark
from graphs.sources import EdgeBatch, EdgeSource, batch_ranges, pair_keys


@dataclass
class GraphToWrite:
    source: EdgeSource
    """Its `nodes` is known, and its `expected_edges` exact."""
    labels: Labels
    exact_labels: bool = False
    progress: Progress = field(default=no_progress)
    notes: list[Remark | str] = field(default_factory=list)
    vertex_columns: Mapping[str, Column] = field(default_factory=dict)
    edge_columns: Mapping[str, Column] = field(default_factory=dict)
    """Results by index and by edge id, for a format that `holds` them."""

    def __post_init__(self) -> None:
        assert self.source.nodes is not None
        self._has_warned, self.weighted = False, self.source.weighted
        self.nodes, self.edges, self.directed = (
            self.source.nodes,
            self.source.expected_edges,
            self.source.directed,
        )

    def batches(self) -> Iterator[EdgeBatch]:
        """These, and the views that are made of them, have the weights as a third column if there are any."""
        done = 0
        for batch in self.source.share(0, 1):
            yield batch
            done += len(batch[0])
            self.progress(done / max(self.edges, 1))

    def triples(self, template: str) -> Iterator[tuple[int, int, str]]:
        """The ends of each edge, and `template` filled in with its weight, or "" if it has none."""
        for sources, targets, *weights in self.batches():
            texts = map(template.format, spelled(weights[0])) if weights else repeat("")
            yield from zip(sources.tolist(), targets.tolist(), texts, strict=False)

    def labelled_batches(self) -> Iterator[list[Column]]:
        """For a format that has labels, but no place for a vertex without an edge."""
        named = np.zeros(self.nodes, np.bool_)
        for sources, targets, *weights in self.batches():
            named[sources] = named[targets] = True
            yield [self.labels.column(sources), self.labels.column(targets), *weights]
        if isolated := self.nodes - np.count_nonzero(named):
            self.notes.append(
                f"Vertices left out, because they have no edge: {isolated:,}. A .mtx or .gml file keeps them."
            )

    def table_batches(self) -> Iterator[tuple[list[Column], list[Mask | None]]]:
        """The `labelled_batches` with the `edge_columns`, and for each column a mask of its empty cells, or None."""
        results, done = list(map(narrowed, self.edge_columns.values())), 0
        for batch in self.labelled_batches():
            rows = slice(done, done := done + len(batch[0]))
            masks: list[Mask | None] = [None] * len(batch)
            yield (
                batch + [values[rows] for values, _ in results],
                masks + [empty[rows] for _, empty in results],
            )

    def numbered_batches(self) -> Iterator[list[Column]]:
        """For a format that numbers the vertices from 1."""
        self.note_numbering()
        for sources, targets, *weights in self.batches():
            yield [sources.astype(np.int64) + 1, targets.astype(np.int64) + 1, *weights]

    def note_numbering(self) -> None:
        """Say that the labels are lost, unless they are the numbers from 1."""
        for start, stop in batch_ranges(self.nodes, 0, 1):
            keys = np.arange(start, stop)
            labels = self.labels.column(keys)
            if not np.array_equal(labels, keys + 1 if labels.dtype.kind == "i" else (keys + 1).astype(str)):
                first = excerpt(self.labels.text_of(0))
                self.notes.append(
                    f"This format has no labels: vertices are numbered in order, and {first} is 1."
                )
                break

    def names(self, format: str, forbidden: str) -> list[str]:
        """Every label, for a `format` that cannot hold what the pattern `forbidden` finds."""
        return checked(
            [str(label) for label in self.labels.column(np.arange(self.nodes)).tolist()], format, forbidden
        )

    def has_repeats(self) -> bool:
        """Whether any two edges have the same ends."""
        require_memory(24 * self.edges, "looking for repeated edges")
        keys = [
            np.empty(0, np.uint64),
            *(pair_keys(batch[0], batch[1], self.directed) for batch in self.source.share(0, 1)),
        ]
        return bool((np.diff(np.sort(np.concatenate(keys))) == 0).any())

    def warn_of_networkx(self, labels: Iterable[str], misread: str = "") -> None:
        """Say once that networkx will misread those of `labels` in which the pattern is found."""
        if not self._has_warned and (label := next(filter(re.compile(misread).search, labels), None)):
            self._has_warned = True
            self.notes.append(
                f"networkx will misread labels such as {excerpt(label)} in this format. A .graphml file keeps them."
            )

    def lose_weights(self, why: str) -> None:
        if self.weighted:
            self.notes.append(f"{why}, so the weights are left out. A .csv or .graphml file keeps them.")

    def lose_direction(self) -> None:
        if not self.directed:
            self.notes.append(
                Remark(
                    "This format cannot say that the graph is undirected, so say it when you read the file",
                    directed=False,
                )
            )


def checked(labels: list[str], format: str, forbidden: str, what: str = "label") -> list[str]:
    if label := next(filter(re.compile(forbidden).search, labels), None):
        raise InputError(f"{format} cannot hold the {what} {excerpt(label)}: write a .csv file")
    return labels
