"""What a run of calls teaches that no single one can: when a one-off cost has become worth it, and when to stay out."""

from time import monotonic

_MOST_SKIPPED = 255
_FEWEST_WORTH_REACHING = 100  # nodes, below which NetworkX's search takes less than our call


class Tally:
    """The seconds that declined calls could have saved. Paying once they reach a price at most doubles the loss."""

    def __init__(self) -> None:
        self._seconds = self._hoped = self._since = 0.0

    def add(self, hoped: float) -> float:
        """Note a call, and return the sum over those before it. None saved more than the time until the next."""
        now = monotonic()
        self._seconds += min(self._hoped, now - self._since)
        self._hoped, self._since = hoped, now
        return self._seconds


class Backoff:
    """How far a search reaches is known only afterwards. After those that were not worth it, try ever more rarely."""

    def __init__(self) -> None:
        self._pause = self._left = 0

    def note_reach(self, nodes: int) -> None:
        self._pause = 0 if nodes >= _FEWEST_WORTH_REACHING else min(2 * self._pause + 1, _MOST_SKIPPED)
        self._left = max(self._left, self._pause)

    def note_waste(self, nodes: int, reached: int = 0) -> None:
        """So many nodes were read for a search that reached so many. Skip searches that together reach far more."""
        self._left = max(self._left, 4 * nodes // (reached + _FEWEST_WORTH_REACHING) - 4)

    def skips(self) -> bool:
        self._left -= 1
        return self._left >= 0
