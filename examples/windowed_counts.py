"""The hits on each page in windows of five minutes, each printed as soon as it is complete.

python examples/windowed_counts.py 2000000 -w 2

The source could be endless. A hit that comes more than a minute after newer ones is late, and counts in no window.
"""

import sys
from collections.abc import Iterator

import numpy as np

from dataflow import Input, Pipeline, Worker, execute_from_args


def count_hits(worker: Worker) -> None:
    source = made_up_hits(int(sys.argv[1]), worker.index, worker.peers)
    with worker.dataflow() as scope:
        hits, late = scope.from_timed(source, time=lambda hit: hit[1] // 60_000, grace=1)
        ones = hits.map_batches(lambda hit: (hit[0], np.ones(len(hit[0]), int)))
        ones.window(5).reduce("sum").sink(Pipeline(), "show", show)
        late.inspect(lambda hit: print("late:", hit))


def show(counts: Input) -> None:
    for last_minute, (pages, totals) in counts:
        for page, total in zip(pages, totals, strict=True):
            print(f"minutes {last_minute - 4} to {last_minute}: page {page} had {total}")


def made_up_hits(count: int, index: int, peers: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One worker's batches of (page, milliseconds). There are 100 hits a second, up to 30 s out of order."""
    for start in range(0, count, 50_000):
        numbers = np.arange(start + index, min(start + 50_000, count), peers)
        yield numbers * numbers % 199, numbers * 10 + numbers * 7919 % 30_000


if __name__ == "__main__":
    execute_from_args(count_hits)
