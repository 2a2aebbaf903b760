"""Worker 0 sends a number a round, and a probe tells every worker when that round is over.

python examples/hello.py -w 3
"""

from dataflow import Worker, execute_from_args


def hello(worker: Worker) -> None:
    with worker.dataflow() as scope:
        handle, numbers = scope.new_input()
        probe = (
            numbers.exchange(lambda n: n)
            .inspect(lambda n: print(f"worker {worker.index}: hello {n}"))
            .probe()
        )

    for round in range(10):
        if worker.index == 0:
            handle.send(round)
        handle.advance_to(round + 1)
        worker.step_while(lambda: probe.less_than(handle.time))  # without this, the lines come in any order


if __name__ == "__main__":
    execute_from_args(hello)
