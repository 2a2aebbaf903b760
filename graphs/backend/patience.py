"""What a run of calls teaches that no single one can: when a one-off cost has become worth it, and when to stay out."""

from time import monotonic

_MOST_SKIPPED = 255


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

    def note(self, was_worth_it: bool) -> None:
        self._pause = self._left = 0 if was_worth_it else min(2 * self._pause + 1, _MOST_SKIPPED)

    def skips(self) -> bool:
        self._left -= 1
        return self._left >= 0
