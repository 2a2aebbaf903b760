"""Streaming word count: after each line, the new totals of the words on it.

python examples/word_count.py -w 3
"""

import operator

from dataflow import Worker, execute_from_args

LINES = [
    "a stream carries records",
    "a record has a time",
    "a time is complete when no record can have that time",
]


def add_to_total(word: str, count: int, total: int) -> tuple[int, list[tuple[str, int]]]:
    return total + count, [(word, total + count)]


def count_words(worker: Worker) -> None:
    with worker.dataflow() as scope:
        handle, lines = scope.new_input()
        counts = lines.flat_map(str.split).map(lambda word: (word, 1)).aggregate(operator.add, int)
        totals = counts.state_machine(add_to_total, int).exchange(lambda _: 0)
        by_line, probe = totals.collect_by_time(), totals.probe()

    for number, line in enumerate(LINES):
        if number % worker.peers == worker.index:
            handle.send(line)
        handle.advance_to(number + 1)
        worker.step_while(lambda: probe.less_than(handle.time))
        for word, total in sorted(by_line.pop(number, [])):
            print(f"line {number}: {word} {total}")


if __name__ == "__main__":
    execute_from_args(count_words)
