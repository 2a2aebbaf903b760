"""One worker's side of a search, round by round.

A round ends with each worker that took part sending all workers a tally. All then draw the same conclusions
from the same tallies: how deep the search is, whether to push or pull, and whether one worker may run ahead.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from time import perf_counter
from typing import NamedTuple

import numpy as np

from dataflow import Batch
from graphs.search.bfs.direction import DirectionOptimizer
from graphs.search.bfs.in_edges import InEdges
from graphs.search.bfs.messages import Hint, Message, Pairs, Query, Tally, encode
from graphs.search.bfs.tree import BUFFER_PAIRS, Tree
from graphs.structures.buckets import WIDEST_SHIFT, Buckets

# `push` and `sorted` send every announcement round the loop, until a search proves this deep.
_DEEP = 100
_WORTH_A_ROUND = 1 << 13  # vertices that each worker must expand for its work to outweigh the messages


class Levels(NamedTuple):
    """Levels from `depth` on that were expanded in one go, with the number of vertices in each."""

    depth: int
    sizes: list[int]
    direction: str
    seconds: float


def ignore_levels(levels: Levels) -> None:
    pass


class Rounds:
    def __init__(
        self, tree: Tree, algorithm: str, in_edges: InEdges | None, direction: DirectionOptimizer
    ) -> None:
        self.report: Callable[[Levels], None] = ignore_levels
        self.max_depth = 0
        """The query's own limit, or the depth of its goal once that is found."""
        self.patience = math.inf
        """How many rounds a search may waste before it gives up. See `SequentialFallback`."""
        self.gave_up_at: int | None = None
        """The first depth that the last search left undone, if it gave up."""
        self._tree, self._part = tree, tree.part
        self.in_edges, self._direction = in_edges, direction
        self._filters = algorithm not in ("push", "sorted")
        self._todo = None
        if algorithm == "sorted":
            self._todo = Buckets(self._part.first, self._part.owned, len(tree.csr.targets), WIDEST_SHIFT)
        self._query: Query
        self._tallies: defaultdict[int, list[Tally]] = defaultdict(list)
        self._early: defaultdict[int, list[Pairs]] = defaultdict(list)
        self._awaited_round: int | None = None  # whose announcements are known to be for depth + 1
        self._depth = 0

    def hear(self, round: int, news: Message | Pairs) -> None:
        match news:
            case Query():
                self._query = news
            case Tally():
                self._tallies[round].append(news)
            case Hint():
                self._tree.learn_seen(news.sender, news.reached)
            case tuple() if round == self._awaited_round:
                self._handle(news, self._depth + 1)
            case tuple():
                self._early[round].append(news)

    def play(self, round: int) -> Iterator[Batch]:
        """Act on a round whose batches have all been heard. Returns those for the next, which are made lazily."""
        tallies = self._tallies.pop(round) if round else self._begin(self._query)
        self._conclude(tallies)
        for pairs in self._early.pop(round, ()):
            self._handle(pairs, self._depth)
        if self._todo:
            self._tree.claim_sorted(self._todo, self._depth)
        self._awaited_round = None
        if any(tally.sizes for tally in tallies):
            if not any(tally.kept or tally.sent for tally in tallies):
                return iter(())
            self._tree.open_level()
        # Wide rounds count against the waste: to give up is to do their work again.
        self._wasted += 1 - sum(sum(tally.sizes) for tally in tallies) / _WORTH_A_ROUND / self._part.peers
        if self._wasted > self.patience:
            self.gave_up_at = self._depth
            return iter(())
        return self._expand(round, tallies)

    def _begin(self, query: Query) -> list[Tally]:
        """Start as if a level at depth -1 had found the roots."""
        self._tree.clear()
        self._direction.reset()
        self._depth, self._goal, self.max_depth = -1, query.goal, query.max_depth
        self._since, self._wasted, self.gave_up_at = perf_counter(), 0.0, None
        self._tree.plant(query.roots)
        counts, found_goal = np.bincount(query.roots // np.uint32(self._part.span)), query.goal in query.roots
        return [
            Tally(owner, [0], kept=count, found_goal=found_goal)
            for owner, count in enumerate(counts.tolist())
            if count
        ]

    def _conclude(self, tallies: list[Tally]) -> None:
        """Report the levels that the last round expanded, and move past them."""
        sizes = (
            tallies[0].sizes
            if len(tallies) == 1
            else [*map(sum, zip(*(t.sizes for t in tallies), strict=True))]
        )
        if any(sizes):
            now = perf_counter()
            self.report(
                Levels(self._depth, sizes, "pull" if self._direction.pulls else "push", now - self._since)
            )
            self._since = now
        self._depth += len(sizes)
        if any(tally.found_goal for tally in tallies):
            self.max_depth = min(self.max_depth, self._depth)
        if sizes:
            self._direction.steer(
                sum(sizes), sum(t.kept + t.sent for t in tallies), sum(t.edges for t in tallies)
            )

    def _handle(self, pairs: Pairs, depth: int) -> None:
        if self._todo:
            self._todo.add(*pairs)
        elif self._filters:
            self._tree.sift(*pairs, depth)
        else:
            self._tree.claim(*pairs, depth)

    def _expand(self, round: int, tallies: list[Tally]) -> Iterator[Batch]:
        tally = Tally(self._part.index, [len(self._tree.frontier)])
        if self._depth >= self.max_depth:
            return self._close(tally)
        if self._direction.pulls:
            return self._pull(tally, tallies)
        finders = [each for each in tallies if each.kept or each.sent]
        if len(finders) == 1 and not finders[0].sent and (self._filters or self._depth >= _DEEP):
            return self._push_alone(round, tally)  # every other worker's frontier is empty
        self._awaited_round = round + 1
        return self._push(tally)

    def _push(self, tally: Tally) -> Iterator[Batch]:
        if self._filters or self._todo:
            self._tree.sort_frontier()
        yield from self._announce_news(tally) if self._filters else self._announce_all(tally)
        yield from self._close(tally)

    def _announce_all(self, tally: Tally) -> Iterator[Batch]:
        for nodes, parents in self._tree.announcements(self._tree.frontier):
            tally.found_goal |= self._goal >= 0 and self._goal in nodes
            kept = int(np.count_nonzero(nodes - np.uint32(self._part.first) < self._part.owned))
            tally.kept += kept
            tally.sent += len(nodes) - kept
            yield nodes, parents

    def _announce_news(self, tally: Tally) -> Iterator[Batch]:
        tree = self._tree
        if self._part.peers > 1 and len(tree.frontier) > len(tree.seen):
            yield encode(Hint(self._part.index, tree.own_seen))
        for kept, pairs in tree.news(self._depth + 1):
            tally.kept += kept
            tally.sent += len(pairs[0])
            # An empty list costs the engine least, and still lets it take a turn.
            yield pairs if len(pairs[0]) else []

    def _push_alone(self, round: int, tally: Tally) -> Iterator[Batch]:
        if not len(self._tree.frontier):
            return iter(())
        most_edges = min(BUFFER_PAIRS, self._direction.most_pushed())
        sizes, pairs = self._tree.push_thin_levels(
            self._depth, self.max_depth - self._depth, most_edges, self._goal
        )
        if not sizes:
            self._awaited_round = round + 1
            return self._push(tally)
        tally.sizes, tally.kept, tally.sent = sizes, len(self._tree.claimed), len(pairs[0])
        return chain([pairs], self._close(tally))

    def _pull(self, tally: Tally, tallies: list[Tally]) -> Iterator[Batch]:
        assert self.in_edges is not None
        tree, has_peers = self._tree, self._part.peers > 1
        if has_peers and tallies[0].seen is None:
            tally.sizes = []  # after a push, it takes a round for all to learn what each has reached
        else:
            for each in tallies:
                if each.seen is not None:
                    tree.learn_seen(each.sender, each.seen)
            tree.pull(self.in_edges, self._depth + 1)
            tally.kept = len(tree.claimed)
        tally.seen = tree.own_seen.copy() if has_peers else None
        return self._close(tally)

    def _close(self, tally: Tally) -> Iterator[Batch]:
        """The tally, unless this worker had no part in the round. When none has, the search is over."""
        tree = self._tree
        if tally.seen is None and not any(tally.sizes):
            return
        tally.found_goal |= self._goal >= 0 and tree.has_seen(self._goal)
        if self.in_edges:
            degree = tree.mean_degree(tree.claimed) if len(tree.claimed) else self._direction.mean_degree
            tally.edges = int(degree * (tally.kept + tally.sent))
        yield encode(tally)
