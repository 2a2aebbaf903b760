"""One worker's side of a breadth-first search, round by round, and the same steps for a thread that is alone.

Most of what goes round the loop is announcements: two arrays, of vertices and their parents, which go to the owners
of the vertices. All else is a *message*, which goes to every worker. It travels as a list of its kind's number and
its fields, so that it needs no pickle, which workers that share no key would refuse.

A round ends with each worker that took part sending all workers a tally. All then draw the same conclusions
from the same tallies: how deep the search is, whether to push or pull, and whether one worker may run ahead.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from time import perf_counter
from typing import Any, NamedTuple, get_args

import numpy as np

from dataflow import Batch
from graphs.compiled import U32s, U64s
from graphs.search.bfs.pulling import DirectionOptimizer, InEdges
from graphs.search.bfs.tree import BUFFER_PAIRS, Pairs, Tree
from graphs.search.skeleton.search import Query, Reach
from graphs.structures.csr import WIDEST_SHIFT, Buckets
from graphs.team import Team

# `push` and `sorted` send every announcement round the loop, until a search proves this deep.
_DEEP = 100
_WORTH_A_ROUND = 1 << 13  # vertices that each worker must expand for its work to outweigh the messages
# Thin levels are pushed many to a call. A pull takes a call each, and where vertices cluster its probes mostly fail.
ALWAYS_PUSHED = BUFFER_PAIRS
_NO_GOAL, _ANY_DEPTH = -1, 2**32


class Levels(NamedTuple):
    """Levels from `depth` on that were expanded in one go, with the number of vertices in each. A query hears these."""

    depth: int
    sizes: list[int]
    direction: str
    seconds: float


@dataclass
class Tally:
    """Ends a worker's part in a round."""

    sender: int
    sizes: list[int]
    """The sender's part of each level that it expanded."""
    kept: int = 0
    """What it found for itself."""
    sent: int = 0
    """What it announced to others."""
    edges: int = 0
    """About how many edges lead on from both."""
    found_goal: bool = False
    seen: U64s | None = None
    """Its reached vertices, where the next round may pull."""


@dataclass
class Hint:
    """From whenever it arrives, the others need not announce what the sender has reached."""

    sender: int
    reached: U64s


Message = Tally | Hint
_KINDS = get_args(Message)


def encode(message: Message) -> list[Any]:
    """A batch that holds just this message."""
    return [[_KINDS.index(type(message)), *vars(message).values()]]


def is_for_all(batch: list[Any] | Pairs) -> bool:
    return isinstance(batch, list)


def decode(batch: list[Any] | Pairs) -> Message | Pairs:
    if not isinstance(batch, list):
        return batch
    ((kind, *fields),) = batch
    message: Message = _KINDS[kind](*fields)
    return message


def _limits_of(query: Query) -> tuple[int, int]:
    """Its goal and its greatest depth, as numbers for kernels."""
    goal, max_depth = query.goal, query.max_depth
    return _NO_GOAL if goal is None else goal, _ANY_DEPTH if max_depth is None else min(max_depth, _ANY_DEPTH)


def _reach(vertices: int, depth: int, max_depth: int) -> Reach:
    return Reach(vertices, depth, math.inf if max_depth == _ANY_DEPTH else max_depth)


class Rounds:
    """The search's `Stepper`."""

    def __init__(
        self, tree: Tree, algorithm: str, in_edges: InEdges | None, direction: DirectionOptimizer
    ) -> None:
        self._tree, self.part, self.algorithm = tree, tree.part, algorithm
        self.in_edges, self._direction = in_edges, direction
        self._filters = algorithm not in ("push", "sorted")
        self._todo = None
        if algorithm == "sorted":
            self._todo = Buckets(self.part.first, self.part.owned, len(tree.csr.targets), WIDEST_SHIFT)
        self._tallies: defaultdict[int, list[Tally]] = defaultdict(list)
        self._early: defaultdict[int, list[Pairs]] = defaultdict(list)
        self._awaited_round: int | None = None  # whose announcements are known to be for depth + 1

    def begin(self, query: Query, patience: float) -> None:
        self._query, self._patience, self._gave_up = query, patience, False
        # Once the goal is found, the greatest depth becomes the goal's.
        self._goal, self._max_depth = _limits_of(query)
        self._depth, self._reached, self._farthest, self._wasted = -1, 0, 0, 0.0

    def end(self, team: Team) -> Reach | None:
        if self._gave_up:
            return None
        self._tree.finish()
        return _reach(self._reached, self._farthest, self._max_depth)

    def hear(self, round: int, news: Message | Pairs) -> None:
        match news:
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
        tallies = self._tallies.pop(round) if round else self._plant(self._query.roots)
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
        self._wasted += 1 - sum(sum(tally.sizes) for tally in tallies) / _WORTH_A_ROUND / self.part.peers
        if self._wasted > self._patience:
            self._gave_up = True
            return iter(())
        return self._expand(round, tallies)

    def _plant(self, roots: U32s) -> list[Tally]:
        """Start as if a level at depth -1 had found the roots."""
        self._tree.clear()
        self._direction.reset()
        self._since = perf_counter()
        self._tree.plant(roots)
        counts, found_goal = np.bincount(roots // np.uint32(self.part.span)), self._goal in roots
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
            self._query.report(
                Levels(self._depth, sizes, "pull" if self._direction.pulls else "push", now - self._since)
            )
            self._since, self._reached, self._farthest = (
                now,
                self._reached + sum(sizes),
                self._depth + len(sizes) - 1,
            )
        self._depth += len(sizes)
        if any(tally.found_goal for tally in tallies):
            self._max_depth = min(self._max_depth, self._depth)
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
        tally = Tally(self.part.index, [len(self._tree.frontier)])
        if self._depth >= self._max_depth:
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
            kept = int(np.count_nonzero(nodes - np.uint32(self.part.first) < self.part.owned))
            tally.kept += kept
            tally.sent += len(nodes) - kept
            yield nodes, parents

    def _announce_news(self, tally: Tally) -> Iterator[Batch]:
        tree = self._tree
        if self.part.peers > 1 and len(tree.frontier) > len(tree.seen):
            yield encode(Hint(self.part.index, tree.own_seen))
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
            self._depth, self._max_depth - self._depth, most_edges, self._goal
        )
        if not sizes:
            self._awaited_round = round + 1
            return self._push(tally)
        tally.sizes, tally.kept, tally.sent = sizes, len(self._tree.claimed), len(pairs[0])
        return chain([pairs], self._close(tally))

    def _pull(self, tally: Tally, tallies: list[Tally]) -> Iterator[Batch]:
        assert self.in_edges is not None
        tree, has_peers = self._tree, self.part.peers > 1
        if has_peers and tallies[0].seen is None:
            tally.sizes = []  # after a push, it takes a round for all to learn what each has reached
        else:
            for each in tallies:
                if each.seen is not None:
                    tree.learn_seen(each.sender, each.seen)
            self.in_edges.pull(tree, self._depth + 1)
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


_NEVER_PULLS = DirectionOptimizer([], 0)  # it is never steered, so all searches may share it


def grow_alone(in_edges: InEdges | None, tree: Tree, query: Query) -> Reach:
    """The same steps with nothing to tell anyone, on a tree that has every row. It pulls if there are `in_edges`."""
    direction = (
        DirectionOptimizer([in_edges.survey], tree.part.owned, ALWAYS_PUSHED) if in_edges else _NEVER_PULLS
    )
    tree.clear()
    tree.plant(query.roots)
    depth, (goal, max_depth), report = 0, _limits_of(query), query.report
    while True:
        started = perf_counter()
        tree.open_level()
        sizes = [len(tree.frontier)]
        if goal >= 0 and tree.has_seen(goal):
            max_depth = depth
        if depth >= max_depth or not sizes[0]:
            break
        if in_edges and direction.pulls:
            in_edges.pull(tree, depth + 1)
        else:
            most_edges = min(BUFFER_PAIRS, direction.most_pushed())
            if thin := tree.push_thin_levels(depth, max_depth - depth, most_edges, goal)[0]:
                sizes = thin
            else:
                tree.sort_frontier()
                for _ in tree.news(depth + 1):
                    pass
        report(Levels(depth, sizes, "pull" if direction.pulls else "push", perf_counter() - started))
        depth += len(sizes)
        if in_edges and (found := len(tree.claimed)):
            direction.steer(sum(sizes), found, int(found * tree.mean_degree(tree.claimed)))
    tree.finish()
    if sizes[0]:
        report(Levels(depth, sizes, "push", perf_counter() - started))
    return _reach(tree.tail, depth if sizes[0] else depth - 1, max_depth)
