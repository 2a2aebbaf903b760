"""From timestamped lines to logical times: the hits on each page over five minutes, reported every other minute.

A line's time is its minute. Lines may come out of order, so a minute stays open until one arrives that is more than
GRACE minutes newer. A line for a minute that has closed is *late*: it is reported, and counts in no window.

python examples/log_windows.py -w 3
"""

import operator
from datetime import UTC, datetime

from dataflow import Worker, execute_from_args

SIZE, STEP, GRACE = 5, 2, 1
LINES = [
    "2026-03-01T09:00:10Z /home",
    "2026-03-01T09:02:05Z /cart",
    "2026-03-01T09:01:50Z /home",
    "2026-03-01T09:05:30Z /home",
    "2026-03-01T09:02:40Z /cart",
    "2026-03-01T09:04:59Z /cart",
]


def clock(minute: int) -> str:
    return f"{datetime.fromtimestamp(60 * minute, UTC):%H:%M}"


def count_hits(worker: Worker) -> None:
    with worker.dataflow() as scope:
        handle, lines = scope.new_input()
        # The input stays at the oldest open minute, and each line moves on from there to its own.
        hits = lines.delay(lambda line, _: line[0]).map(lambda line: (line[1], 1))
        totals = hits.window(SIZE, STEP).aggregate(operator.add, int).exchange(lambda _: 0)
        by_last_minute, probe = totals.collect_by_time(), totals.probe()

    def report_complete_windows() -> None:
        for last in sorted(by_last_minute):
            if not probe.less_equal(last):
                print(
                    f"{clock(last + 1 - SIZE)} to {clock(last + 1)}", dict(sorted(by_last_minute.pop(last)))
                )

    for line in LINES if worker.index == 0 else ():
        stamp, page = line.split()
        minute = int(datetime.fromisoformat(stamp).timestamp()) // 60
        if minute < handle.time:
            print("late:", line)
            continue
        handle.send((minute, page))
        handle.advance_to(max(handle.time, minute - GRACE))
        worker.step_while(lambda: probe.less_than(handle.time))
        report_complete_windows()
    handle.close()
    worker.run()
    report_complete_windows()


if __name__ == "__main__":
    execute_from_args(count_hits)
