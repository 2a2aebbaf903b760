"""PageRank: in each round every vertex shares its rank out among those that it links to.

python examples/pagerank.py -w 3
"""

from collections import defaultdict
from functools import partial

import numpy as np

from dataflow import Exchange, Input, Notifier, Output, Worker, execute_from_args

DAMPING = 0.85
ROUNDS = 100


def pagerank(worker: Worker, nodes: int, edges: np.ndarray) -> np.ndarray:
    """The ranks of this worker's vertices, and 0 for the rest. Scale the workers' sum so that it adds up to 1."""
    own = np.arange(nodes) % worker.peers == worker.index
    sources, targets = edges[own[edges[:, 0]]].T
    degree = np.bincount(sources, minlength=nodes)
    received = defaultdict(lambda: np.zeros(nodes))
    rank = np.zeros(nodes)

    def share_out(shares: Input, output: Output, notify: Notifier) -> None:
        for round, (vertices, amounts) in shares:
            np.add.at(received[round], vertices, amounts)
        for round in notify:
            rank[:] = own * (1 - DAMPING) + DAMPING * received.pop(round, 0)
            output.give(round, (targets, rank[sources] / degree[sources]))

    with worker.dataflow() as scope:
        handle, cycle = scope.loop_variable(limit=ROUNDS)
        cycle.unary_notify(Exchange.by_column(0), "rank", range(ROUNDS + 1), share_out).connect_loop(handle)
    worker.run()
    return rank


if __name__ == "__main__":
    edges = np.random.default_rng(0).integers(1000, size=(4000, 2))
    rank = np.sum(execute_from_args(partial(pagerank, nodes=1000, edges=edges)), axis=0)
    for vertex in np.argsort(-rank)[:5]:
        print(f"vertex {vertex}: {rank[vertex] / rank.sum():.6f}")
