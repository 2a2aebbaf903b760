"""The way into `graphs.io`, for what no public call can show. When that package changes inside, adapt this."""

from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from graphs.io import ReadOptions, TableWriter, atomic_output, load, open_graph
from graphs.io.scanning.decimals import read_decimals
from graphs.sources import ArraySource, TextLabelsFound

__all__ = [
    "TableWriter",
    "TextLabelsFound",
    "atomic_output",
    "decimals_by_the_kernel",
    "detection_limited_to_64_kib",
    "expansion_limited_to_64_kib",
    "lines_limited_to_1_mib",
    "loaded",
    "opened",
    "without_kernels",
]


def expansion_limited_to_64_kib():
    """In place of the 128 MiB to which an archive may expand at any ratio."""
    return patch("graphs.io.opening.unpack.FREE_EXPANSION_BYTES", 1 << 16)


def lines_limited_to_1_mib():
    """In place of 64 MiB."""
    return patch("graphs.io.opening.file.MAX_LINE_BYTES", 1 << 20)


def detection_limited_to_64_kib():
    """In place of the 16 MiB at the top of a file that decide its format."""
    return patch("graphs.io.detect._BYTES", 1 << 16)


@contextmanager
def without_kernels():
    """The kernels give up at once, which leaves every row to Python."""
    with (
        patch("graphs.io.tables.text_rows.find_cells", lambda text, at, *rest: (at, rest[-1])),
        patch("graphs.io.edges.weight_cells.read_decimals", lambda *arguments: arguments[-1].fill(np.nan)),
        patch("graphs.io.edges.integer_pairs.scan_pairs", lambda text, at, *rest: (at, rest[-1])),
    ):
        yield


def decimals_by_the_kernel(cells):
    """The number in each cell, or NaN where the kernel leaves the cell to Python."""
    ends = np.cumsum([len(cell) + 1 for cell in cells]) - 1
    bounds = np.column_stack([ends - list(map(len, cells)), ends]).astype(np.uint32).ravel()
    text = np.frombuffer(" ".join([*cells, ""]).encode(), np.uint8)
    read_decimals(text, bounds, ".", found := np.empty(len(cells)))
    return found


class Opened:
    """A file whose edges are yet to be read, as the workers of a search get it."""

    def __init__(self, file):
        self._file = file
        self.is_streamed = not isinstance(file.source, ArraySource)

    def edges_in_shares(self, workers):
        """The edges that each worker reads, one share after another. May raise `TextLabelsFound`."""
        return [edge for batch in self._batches(workers) for edge in _named(self._file.labels, batch)]

    def weights_in_shares(self, workers):
        return np.concatenate([batch[2].copy() for batch in self._batches(workers)])

    def _batches(self, workers):
        for index in range(workers):
            yield from self._file.source.share(index, workers)


@contextmanager
def opened(path, **options):
    with open_graph(path, ReadOptions(**options)) as file:
        yield Opened(file)


@dataclass
class Loaded:
    nodes: int
    highest_end: int
    edges: list
    first_names: list
    found_at: list
    """The vertex that each of `first_names` is taken for."""


def loaded(path, **options):
    """Unlike `graphs.read`, this takes no memory for each of the 2**27 vertices that a header may declare."""
    graph = load(path, ReadOptions(**options))
    columns = graph.sources, graph.targets, *[graph.weights] * (graph.weights is not None)
    names = list(map(str, graph.labels.column(np.arange(min(graph.nodes, 1000))).tolist()))
    return Loaded(
        graph.nodes,
        max(graph.sources.max(initial=0), graph.targets.max(initial=0)),
        _named(graph.labels, columns),
        names,
        list(map(graph.labels.key_of, names)),
    )


def _named(labels, batch):
    """The labels of the ends of each edge, and its weight if it has one."""
    ends = (map(str, labels.column(keys).tolist()) for keys in batch[:2])
    return list(zip(*ends, *(weights.tolist() for weights in batch[2:]), strict=True))
