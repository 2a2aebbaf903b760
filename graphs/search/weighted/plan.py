"""What a weighted search will need, decided before any worker starts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphs.compiled import Kernel
from graphs.memory import require_memory
from graphs.search.common.graph import WORKER_BYTES, expected_arcs, loading_kernels
from graphs.search.common.modes import SourceView
from graphs.search.weighted import kernels
from graphs.search.weighted.tree import tree_bytes
from graphs.sources import EdgeBatch, EdgeSource


class UnitLengths(SourceView):
    """For counting hops."""

    def __init__(self, source: EdgeSource) -> None:
        super().__init__(source)
        self.weighted = True

    def share(self, index: int, peers: int) -> Iterator[EdgeBatch]:
        return ((*batch[:2], np.ones(len(batch[0]))) for batch in super().share(index, peers))


@dataclass(frozen=True)
class Plan:
    """For `workers` in each of `processes`."""

    source: EdgeSource
    workers: int
    processes: int = 1
    validates: bool = False

    def bytes_needed(self) -> int:
        """The peak over this process's workers. Vertices that are yet to be counted are left out."""
        arcs, nodes = expected_arcs(self.source), self.source.nodes or 0
        shared_out = tree_bytes(nodes, arcs) + (2 + 16 * self.validates) * arcs + 16 * nodes
        bounds = min(2 * nodes * self.workers, 8 * (nodes + arcs) // self.processes)
        return shared_out // self.processes + bounds + self.workers * WORKER_BYTES

    def require_memory(self) -> None:
        require_memory(self.bytes_needed(), "this search")

    def kernels(self) -> list[Kernel[..., Any]]:
        return [*loading_kernels(self.source.nodes, self.workers * self.processes), *kernels.KERNELS]
