"""When to push and when to pull (Beamer et al., SC 2012). Every worker goes by the same numbers, so all agree."""

from collections.abc import Sequence

from graphs.search.bfs.messages import Survey

# Pull once the frontier has this share of the unexplored edges: a pull stops at a vertex's first seen
# neighbour, and probes cost less than announcements. Beamer's rule, with a value tuned for these kernels.
_PULL_FROM = 1 / 16
# Go on pulling while the frontier is this share of the vertices that a pull would visit.
_PULL_UNTIL = 1 / 18


class DirectionOptimizer:
    def __init__(self, surveys: Sequence[Survey], vertices: int, always_pushed: int = 0) -> None:
        """With no `surveys` of in-edges it always pushes, as it does a frontier of up to `always_pushed` edges."""
        edges = reachable = 0
        for survey in surveys:
            edges, reachable = edges + survey.edges, reachable + survey.reachable
        self.mean_degree = edges / max(1, reachable)
        self._can_pull, self._always_pushed = bool(surveys), always_pushed
        self._edges, self._reachable = edges, reachable
        self._bitmap_words = vertices // 64  # what a pull costs even if no vertex is left
        self.reset()

    def reset(self) -> None:
        self.pulls = False
        self._unexplored_edges, self._unreached = self._edges, self._reachable

    def steer(self, expanded: int, found: int, frontier_edges: int) -> None:
        """Choose for the next level, after `expanded` vertices found about `found` with `frontier_edges`."""
        self._unreached -= expanded
        if self.pulls and frontier_edges > self._always_pushed:
            self.pulls = found > (self._unreached - found + self._bitmap_words) * _PULL_UNTIL
        else:
            self.pulls = frontier_edges > self.most_pushed()
        self._unexplored_edges -= frontier_edges

    def most_pushed(self) -> int:
        """The most edges that a frontier can have and still be better pushed."""
        if not self._can_pull:
            return 2**63
        # The count of edges is an estimate that drifts, while each unreached vertex surely has one.
        unexplored = max(self._unexplored_edges, self._unreached)
        return max(self._always_pushed, int(unexplored * _PULL_FROM) + self._bitmap_words)
