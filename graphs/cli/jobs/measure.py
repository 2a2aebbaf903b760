"""What the commands that measure all sources share: the graph in the user's terms, and the forms of their report."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphs.cli.shared.invocation import Invocation
from graphs.cli.shared.process import note
from graphs.cli.shared.report import Columns, records
from graphs.compiled import Bools, F64s
from graphs.io import LoadedGraph
from graphs.metrics.masks import kept_edges, kept_vertices
from graphs.metrics.ties import highest
from graphs.reading import load_edges
from graphs.results import with_kept_columns
from graphs.structures.arguments import vertex_mask
from graphs.structures.edges import EdgeArrays


@contextmanager
def measuring(
    invocation: Invocation, file: str, ignore: Sequence[str], simplify: bool
) -> Iterator["Measured"]:
    """Read the graph. The table of -o is written within the block."""
    with invocation.writing([file]):
        loaded, edges = load_edges(file, invocation.reading, simplify)
        note(loaded.description)
        kept = kept_vertices(edges, vertex_mask(edges.vertices, ignore, "ignore"))
        yield Measured(invocation, invocation.seconds, loaded, edges, kept)


@dataclass(frozen=True)
class Measured:
    """The graph that a command works on."""

    invocation: Invocation
    load_seconds: float
    loaded: LoadedGraph
    edges: EdgeArrays
    kept: Bools
    """False for each vertex that is ignored."""

    def nodes(self, indices: NDArray[Any] | None = None) -> Columns:
        """The column that names these vertices, or all."""
        return {
            "node": self.loaded.labels.column(np.arange(self.edges.nodes) if indices is None else indices)
        }

    def ends(self, ids: NDArray[Any] | slice = slice(None)) -> Columns:
        """The columns that name these edges, or all."""
        ends = {"source": self.edges.sources, "target": self.edges.targets}
        return {name: self.loaded.labels.column(column[ids].astype(int)) for name, column in ends.items()}

    def by_edge(self, results: Columns) -> Columns:
        """A row for each edge: its ends, the `results`, and any columns that were kept of the file."""
        return self.ends() | with_kept_columns(self.edges, results)

    def report_json(self, findings: Mapping[str, Any]) -> None:
        invocation, edges = self.invocation, self.edges
        about = {
            "graph": {"nodes": edges.nodes, "edges": self.loaded.stated_edges, "directed": edges.directed},
            "weighted": edges.weights is not None,
            "workers": invocation.workers * invocation.cluster.processes,
            "seconds": {"load": self.load_seconds, "total": invocation.seconds},
        }
        invocation.report.json({**about, **findings})

    def report_top(
        self, name: str, scores: F64s, count: int, settings: Mapping[str, Any], of_edges: bool = False
    ) -> None:
        """The highest scores. What is ignored, or has no score, is not ranked."""
        kept = kept_edges(self.edges, self.kept) if of_edges else self.kept
        candidates = np.flatnonzero(kept & ~np.isnan(scores))
        best = candidates[highest(scores[candidates], count)]
        names = self.ends(best) if of_edges else self.nodes(best)
        columns = {"rank": np.arange(len(best)) + 1, **names, name: scores[best]}
        self.report_json({**settings, "top": records(columns)})
        self.invocation.report.table(columns, count)
