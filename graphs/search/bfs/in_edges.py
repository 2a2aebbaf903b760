"""What pulling needs: the in-edges, with the likeliest parents of each row laid out for reading in sequence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from graphs.compiled import U32s
from graphs.search.bfs import kernels
from graphs.search.bfs.messages import Survey
from graphs.search.common.partition import Partition
from graphs.structures.csr import CSR

_HUB_TIMES_MEAN_DEGREE = 32
_HEADS, _HEADS_WITH_HUBS = 8, 2
FEW_PEERS = 16  # up to here, workers share their ranks however sparse the graph is
_NO_RANKS = np.empty(0, np.uint8)


class InEdges:
    def __init__(self, csr: CSR, part: Partition) -> None:
        self.csr, self._part = csr, part
        self.has_edges, self.has_more = np.zeros((2, part.span // 64), np.uint64)
        self._mean_degree = len(csr.targets) // max(1, part.owned)
        hub_degree = _HUB_TIMES_MEAN_DEGREE * max(1, self._mean_degree)
        ranks = np.zeros(part.span // 2, np.uint8)
        hub_edges = kernels.survey_rows(csr.offsets, hub_degree, self.has_edges, ranks)
        if part.peers > max(FEW_PEERS, 2 * self._mean_degree):  # everyone's ranks would outweigh our edges
            hub_edges = 0
        reachable = int(np.bitwise_count(self.has_edges).sum())
        self.survey = Survey(
            part.index, len(csr.targets), reachable, hub_edges, ranks if hub_edges else _NO_RANKS
        )

    @classmethod
    def of_whole(cls, csr: CSR, part: Partition) -> Self:
        """For a graph that no other worker has a part of."""
        in_edges = cls(csr, part)
        in_edges.arrange([in_edges.survey])
        return in_edges

    def arrange(self, surveys: Sequence[Survey]) -> None:
        """A search soon reaches the hubs. Where they hold much of the graph, a row tries its greatest first."""
        has_hubs = 4 * sum(each.hub_edges for each in surveys) > sum(each.edges for each in surveys)
        ranks = _NO_RANKS
        if has_hubs:
            ranks = np.zeros(self._part.peers * self._part.span // 2, np.uint8)
            for each in surveys:
                ranks[each.worker * self._part.span // 2 :][: len(each.ranks)] = each.ranks
        affordable = max(1, self._mean_degree // 4)  # about a byte for each edge
        self.width = min(affordable, _HEADS_WITH_HUBS if has_hubs else _HEADS)
        self.heads = np.empty(self.width * self._part.owned, np.uint32)
        kernels.arrange_in_edges(*self.csr, ranks, self.width, self.heads, self.has_more)
        self.survey = replace(self.survey, ranks=_NO_RANKS)

    def refresh(self, rows: U32s) -> None:
        """After the sources in these rows of `csr` have changed."""
        kernels.refresh_in_edges(rows, *self.csr, self.width, self.heads, self.has_edges, self.has_more)

    def resurvey(self) -> Survey:
        """As `survey`, but as things stand, and with nothing on hubs."""
        reachable = int(np.bitwise_count(self.has_edges).sum())
        return Survey(self._part.index, len(self.csr.targets), reachable, 0, _NO_RANKS)
