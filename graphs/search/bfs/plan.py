"""What a job will do and need, decided before any worker starts."""

from dataclasses import dataclass, replace
from typing import Any

from graphs.compiled import Kernel
from graphs.errors import InputError
from graphs.memory import fits_in_memory, require_memory
from graphs.search.bfs import kernels
from graphs.search.bfs.in_edges import FEW_PEERS
from graphs.search.common.graph import WORKER_BYTES, expected_arcs, loading_kernels
from graphs.sources import EdgeSource

ALGORITHMS = ("auto", "push", "sorted", "hybrid")

# To pull on a directed graph takes a second CSR, which about this many searches repay.
_SEARCHES_THAT_REPAY_IN_EDGES = 5


def check_algorithm(algorithm: object) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(f"the algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")


@dataclass(frozen=True)
class Plan:
    algorithm: str
    """Where `auto` stays `auto`, it pushes, and sends no vertex twice."""
    directed: bool
    arcs: int
    """About how many edges the CSRs will hold: an undirected one goes each way."""
    nodes: int | None
    workers: int
    processes: int

    @classmethod
    def choose(
        cls, source: EdgeSource, algorithm: str, searches: int | None, workers: int, processes: int = 1
    ) -> "Plan":
        """For `workers` in each of `processes`. `searches` is None where it is not known, which suggests many."""
        plan = cls(
            algorithm,
            source.directed,
            expected_arcs(source),
            source.nodes,
            workers,
            processes,
        )
        if algorithm != "auto":
            return plan
        hybrid = replace(plan, algorithm="hybrid")
        if not source.directed:
            return hybrid
        repaid = searches is None or searches >= _SEARCHES_THAT_REPAY_IN_EDGES
        return hybrid if repaid and fits_in_memory(hybrid.bytes_needed()) else plan

    @property
    def pulls(self) -> bool:
        return self.algorithm == "hybrid"

    @property
    def peers(self) -> int:
        return self.workers * self.processes

    def bytes_needed(self) -> int:
        """The peak over this process's workers. Vertices that are yet to be counted are left out."""
        nodes = self.nodes or 0
        bucketed, stored, heads = 6 * self.arcs, 4 * self.arcs, max(4 * nodes, min(self.arcs, 32 * nodes))
        building, searching = bucketed + 8 * nodes, stored + 20 * nodes + self.peers * nodes // 8
        if self.algorithm == "sorted":
            searching += bucketed * 2 // 3  # the busiest round of a random graph
        if self.pulls:
            searching += heads + min(self.peers, FEW_PEERS) * nodes  # the ranks, as they arrive and joined up
        if self.pulls and self.directed:
            building, searching = building + stored + 8 * nodes, searching + stored + 8 * nodes
        return max(building, searching) // self.processes + self.workers * WORKER_BYTES

    def require_memory(self, validates: bool = False) -> None:
        require_memory(
            self.bytes_needed() + (8 * self.arcs // self.processes if validates else 0), "this search"
        )

    def kernels(self) -> list[Kernel[..., Any]]:
        """Those that the workers will run. Loading each takes a moment, so no more than those."""
        needed: list[Kernel[..., Any]] = [
            *loading_kernels(self.nodes, self.peers),
            kernels.announce,
            kernels.claim,
            kernels.erase_stale,
            kernels.push_thin_levels,
        ]
        if self.algorithm != "push" or self.peers > 1:  # the sequential fallback sifts
            needed += [kernels.sort_rows, kernels.sift]
        if self.algorithm == "sorted":
            needed.append(kernels.unpack_pages)
        if self.pulls:
            needed += [kernels.survey_rows, kernels.arrange_in_edges, kernels.pull, kernels.sum_degrees]
        return needed
