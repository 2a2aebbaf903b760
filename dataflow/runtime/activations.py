"""Calls that operators ask for themselves, from any thread, now or after a delay."""

import heapq
import itertools
import threading
from collections import deque
from collections.abc import Callable
from time import monotonic

_Request = tuple[float, int, Callable[[], None]]  # when, a serial number that settles ties, and how to wake


class Activations:
    """Those of one dataflow. `request` is for any thread, and all else for the worker's."""

    def __init__(self) -> None:
        self._requests: deque[_Request] = deque()  # whose two ends are thread-safe
        self._timers: list[_Request] = []  # a heap
        self._serial = itertools.count()

    def request(self, wake: Callable[[], None], delay: float) -> None:
        self._requests.append((monotonic() + delay, next(self._serial), wake))

    def deliver(self) -> None:
        """Make the operators due whose time has come."""
        for _ in range(len(self._requests)):
            heapq.heappush(self._timers, self._requests.popleft())
        now = monotonic()
        while self._timers and self._timers[0][0] <= now:
            heapq.heappop(self._timers)[2]()

    def close(self) -> None:
        """The dataflow has ended, so further requests are dropped."""
        self._requests = deque(maxlen=0)
        self._timers.clear()

    @property
    def is_pending(self) -> bool:
        return bool(self._requests or self._timers)

    def seconds_to_next(self) -> float:
        if self._requests:
            return 0.0
        return max(0.0, self._timers[0][0] - monotonic()) if self._timers else float("inf")


def has_other_threads() -> bool:
    """Whether anybody is there who could make a request while the worker waits."""
    return threading.active_count() > 1
