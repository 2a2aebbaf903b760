"""Running totals that survive a crash: run it again with the same folder and workers, and it goes on where it was.

python examples/resumable_totals.py totals -w 2

After each day, every worker waits until the day's files are written, and then saves its states. A new run starts
after the last day that all workers have saved. It may do a day again, and that replaces the day's files.
"""

import pickle
import sys
from pathlib import Path
from random import Random

from dataflow import Worker, execute_from_args

DAYS = 200


def sales_of(day: int) -> list[tuple[str, int]]:
    """The source must be able to give a day again."""
    random = Random(day)
    return [(f"item {item}", random.randrange(1, 10)) for item in random.sample(range(100), 20)]


def add_to_total(item: str, count: int, total: int) -> tuple[int, list[tuple[str, int]]]:
    return total + count, [(item, total + count)]


def keep_totals(worker: Worker) -> None:
    folder = Path(sys.argv[1])

    def saved(days: int, index: int = worker.index) -> Path:
        return folder / f"_after-{days}-days-worker-{index}-of-{worker.peers}.pickle"

    whole = [
        days for days in range(DAYS + 1) if all(saved(days, each).exists() for each in range(worker.peers))
    ]
    start = max(whole, default=0)
    totals = pickle.loads(saved(start).read_bytes()) if start else {}

    with worker.dataflow() as scope:
        handle, sales = scope.new_input()
        running = sales.state_machine(add_to_total, int, state=totals)
        written = running.write(folder, names=["item", "total"], resume=True)

    handle.advance_to(start)
    for day in range(start, DAYS):
        handle.send_batch(sales_of(day)[worker.index :: worker.peers])
        handle.advance_to(day + 1)
        worker.step_while(lambda: written.less_than(handle.time))
        unfinished = saved(day + 1).with_suffix(".unfinished")
        unfinished.write_bytes(pickle.dumps(totals))
        unfinished.replace(saved(day + 1))
        # Every worker saved `day` before it let this day end, so what is older is of no more use.
        saved(day - 1).unlink(missing_ok=True)


if __name__ == "__main__":
    execute_from_args(keep_totals)
