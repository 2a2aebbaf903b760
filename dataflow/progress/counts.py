"""Counts of times, whose frontier is kept up to date without going over them all."""

from bisect import bisect_left
from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from dataflow.progress.times import Frontier, Time, at_or_before

Move = tuple[Time, int]
"""A time has joined a frontier (1) or left it (-1)."""

_SPARE_TIMES = 32


class TimeCounts:
    """`frontier` is the minimal times among those with a positive count, sorted.

    A count can dip below zero, when the news that a message was consumed overtakes the news that it was
    sent. Only positive counts hold a frontier: the sender's capability still stands in for that message.

    The times form a forest. Its roots are the frontier, and every other time waits behind one that precedes it.
    When a root goes, only those directly behind it are looked at. A time prefers the last one placed to a root,
    so a run of times makes a chain. A time that is no root may stay in the forest after its count has gone.
    """

    __slots__ = ("_behind", "_counts", "_last_placed", "frontier", "total")

    def __init__(self) -> None:
        self.frontier: Frontier = ()
        self.total = 0
        self._counts: dict[Time, int] = {}
        self._behind: dict[Time, list[Time]] = {}
        self._last_placed: Time = None

    def __contains__(self, time: Time) -> bool:
        return time in self._counts

    def add(self, time: Time, change: int) -> Sequence[Move]:
        """Returns what this does to the frontier."""
        self.total += change
        counts, behind = self._counts, self._behind
        count = counts[time] = counts.get(time, 0) + change
        if count > 0:
            if time in behind:
                return ()
            behind[time] = []
            return self._place(time)
        if not count:
            del counts[time]
        if time in self.frontier:
            return self._uproot(time)
        if len(behind) > 2 * len(counts) + _SPARE_TIMES:
            self._replant()
        return ()

    def _place(self, time: Time) -> Sequence[Move]:
        last, self._last_placed = self._last_placed, time
        roots, behind = self.frontier, self._behind
        if not roots:
            self.frontier = (time,)
            return ((time, 1),)
        if last != time and last in behind and at_or_before(last, time):
            behind[last].append(time)
            return ()
        position = bisect_left(roots, time)
        # Sorted pairs fall in their second coordinate, so a root that is unrelated hides all beyond it.
        is_plane = type(time) is int or len(time) == 2
        for root in roots[max(0, position - 1) if is_plane else 0 : position]:
            if at_or_before(root, time):
                behind[root].append(time)
                return ()
        overtaken = []
        for root in roots[position:]:
            if at_or_before(time, root):
                overtaken.append(root)
            elif is_plane:
                break
        later = roots[position + len(overtaken) :] if is_plane else sorted({*roots[position:]} - {*overtaken})
        self.frontier = (*roots[:position], time, *later)
        behind[time] += overtaken
        return [(time, 1), *[(root, -1) for root in overtaken]]

    def _uproot(self, time: Time) -> Sequence[Move]:
        roots, behind = self.frontier, self._behind
        moves, orphans = [(time, -1)], behind.pop(time)
        if len(roots) == 1:
            self.frontier = ()
        else:
            position = roots.index(time)
            self.frontier = roots[:position] + roots[position + 1 :]
        heapify(orphans)  # in sorted order, whatever an orphan could wait behind is back in the forest
        while orphans:
            orphan = heappop(orphans)
            if self._counts.get(orphan, 0) > 0:
                moves += self._place(orphan)
            else:
                for each in behind.pop(orphan):
                    heappush(orphans, each)
        return moves

    def _replant(self) -> None:
        """Forget the times whose counts have gone, or a root that is held for long would collect them all."""
        self.frontier, self._behind = (), {}
        for time in sorted(time for time, count in self._counts.items() if count > 0):
            self._behind[time] = []
            self._place(time)
