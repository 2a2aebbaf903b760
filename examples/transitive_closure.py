"""Every pair with a path from `a` to `b`: paths grow by an edge in each round, until none is new.

python examples/transitive_closure.py edges.parquet paths -w 2

The file has the columns `a` and `b`, and so have the files of the resulting folder.
"""

import sys

from dataflow import Worker, execute_from_args


def closure(worker: Worker) -> None:
    with worker.dataflow() as scope, scope.iterative() as inner:
        edges = scope.read(sys.argv[1], columns=["a", "b"]).enter(inner)
        again, longer = inner.loop_variable()
        paths = edges.concat(longer).distinct(columns=True, across_times=True)
        by_end = paths.map_batches(lambda path: path[::-1])
        extended = by_end.join(edges, columns=True, across_times=True)  # (end, start, next)
        extended.map_batches(lambda row: row[1:]).connect_loop(again)
        paths.leave().write(sys.argv[2], names=["a", "b"])


if __name__ == "__main__":
    execute_from_args(closure)
