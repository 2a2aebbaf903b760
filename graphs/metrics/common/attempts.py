"""Trying a way to search a whole run at once, which is far faster where it works and a waste where it does not."""

import functools
from collections.abc import Callable

from graphs.compiled import U32s
from graphs.memory import available_memory

FEWEST_LANES = 4  # fewer sources than this are faster one by one
SMALL_BYTES = 1 << 26  # not worth asking the system about


class Attempt:
    """`prepare` takes the memory, when it is first needed. Its result adds a run, or else adds nothing and says so."""

    def __init__(self, prepare: Callable[[], Callable[[U32s], bool]], bytes_of_all_workers: int) -> None:
        self._prepared = functools.cache(prepare)
        self._fits = bytes_of_all_workers < SMALL_BYTES or bytes_of_all_workers < available_memory() // 2
        self._failures_in_a_row = self._runs_to_skip = 0

    def adds(self, run: U32s) -> bool:
        if len(run) < FEWEST_LANES or not self._fits:
            return False
        if self._runs_to_skip:
            self._runs_to_skip -= 1
            return False
        added = self._prepared()(run)
        # What fails from one run is likely to fail from the next: try ever more rarely.
        self._runs_to_skip = 0 if added else 2**self._failures_in_a_row - 1
        self._failures_in_a_row = 0 if added else self._failures_in_a_row + 1
        return added
