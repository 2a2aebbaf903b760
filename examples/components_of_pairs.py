"""Connected components, from Parquet to Parquet: each id takes the smallest label that a neighbour offers.

python examples/components_of_pairs.py pairs.parquet components -w 2

The file has the columns `a` and `b`, with no nulls. The resulting files have `id` and `component`.
"""

import sys

import numpy as np

from dataflow import Worker, execute_from_args


def components(worker: Worker) -> None:
    with worker.dataflow() as scope, scope.iterative() as inner:
        pairs = scope.read(sys.argv[1], columns=["a", "b"]).enter(inner)
        arcs = pairs.concat(pairs.map_batches(lambda pair: pair[::-1]))
        again, offers = inner.loop_variable()
        first_offers = arcs.map_batches(lambda arc: (arc[0], np.minimum(*arc)))
        labels = first_offers.concat(offers).reduce("min", across_times=True)  # only those that improved
        reached = labels.join(arcs, columns=True, across_times=True)  # (id, label, neighbour)
        reached.map_batches(lambda row: (row[2], row[1])).connect_loop(again)
        labels.leave().reduce("min").write(sys.argv[2], names=["id", "component"])


if __name__ == "__main__":
    execute_from_args(components)
