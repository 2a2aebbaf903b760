"""Path summaries: the least that a path through the dataflow does to a timestamp."""

import operator
from collections.abc import Callable
from typing import NamedTuple

from dataflow.progress.times import Time


class Summary(NamedTuple):
    """Keep the first `kept` coordinates of a time, pad with zeros to the length of `added`, then add that.

    Entering a scope pads, leaving one keeps fewer, and a loop adds. Any path is a mix of the three.
    """

    kept: int
    added: tuple[int, ...]

    @classmethod
    def between(cls, depth: int, new_depth: int, step: int = 0) -> "Summary":
        """From a scope of one depth to a scope of another, adding `step` to the innermost coordinate."""
        return cls(min(depth, new_depth), (0,) * (new_depth - 1) + (step,))

    def then(self, other: "Summary") -> "Summary":
        return Summary(min(self.kept, other.kept), other.apply(self.added))

    def at_most(self, other: "Summary") -> bool:
        """Whether this path gives, from every time, a time at or before the other's."""
        return self.kept <= other.kept and all(map(operator.le, self.added, other.added))

    def advances(self) -> bool:
        """Whether a cycle with this summary can never return a time at or before the one that it took."""
        return any(self.added[: self.kept])

    def function(self, depth: int) -> Callable[[Time], Time]:
        """The summary as a function of times with `depth` coordinates, where one coordinate is a bare int."""
        first, rest = self.added[0], self.added[1:]
        if depth == 1:
            return (lambda time: (time + first, *rest)) if rest else (lambda time: time + first)
        if not rest:
            return lambda time: time[0] + first
        if self.kept == depth == len(self.added):
            added = self.added
            if depth == 2:
                return lambda time: (time[0] + first, time[1] + added[1])
            return lambda time: tuple(map(operator.add, time, added))
        return self.apply

    def apply(self, time: tuple[int, ...]) -> tuple[int, ...]:
        return (*map(operator.add, time[: self.kept], self.added), *self.added[self.kept :])
