"""Bottom-up breadth-first search, as a loop within a loop.

In each level, every unreached vertex asks its first neighbour whether that one has been reached, then its
second, until one has. A time in the inner loop is (0, level, attempt).

python examples/bottom_up_bfs.py -w 3
"""

from collections import defaultdict
from functools import partial

import numpy as np

from dataflow import Exchange, Input, Notifier, Output, Pipeline, Worker, execute_from_args


def bottom_up_bfs(worker: Worker, nodes: int, edges: np.ndarray, root: int) -> np.ndarray:
    """The distances of this worker's vertices, which are those with `vertex % peers == index`. Else -1."""
    distance = np.full(nodes, -1)
    own = np.arange(worker.index, nodes, worker.peers)
    sources, targets = edges[edges[:, 1] % worker.peers == worker.index].T
    neighbours = sources[np.argsort(targets)]
    degree = np.bincount(targets, minlength=nodes)
    first_neighbour = degree.cumsum() - degree
    questions = defaultdict(list)

    def settle(found: Input, counts: Input, output: Output, notify: Notifier) -> None:
        """Record a level. If any worker found a vertex for it, the unreached ones try again."""
        for (_, level), vertices in found:
            distance[vertices] = level
        for time, _ in counts:
            notify.notify_at(time)
        for time in notify:
            output.give(time, own[distance[own] < 0])

    def ask(askers: Input, output: Output) -> None:
        for time, vertices in askers:
            attempt = time[2]
            hopeful = vertices[degree[vertices] > attempt]
            output.give(time, (neighbours[first_neighbour[hopeful] + attempt], hopeful))

    def answer(input: Input, output: Output, notify: Notifier) -> None:
        """A question can overtake the level that it is about, so it waits for its time to be complete."""
        for time, batch in input:
            questions[time].append(batch)
            notify.notify_at(time)
        for time in notify:
            for asked, askers in questions.pop(time):
                output.give(time, (askers, distance[asked] == time[1]))

    by_vertex = Exchange.by_column(0)
    with worker.dataflow() as scope, scope.iterative() as levels:
        next_level, reached = levels.loop_variable()
        found = scope.to_stream(np.array([root])).enter(levels).concat(reached)
        unreached = found.binary_notify(
            found.count().broadcast(), by_vertex, Pipeline(), "settle", [], settle
        )
        with levels.iterative() as attempts:
            next_attempt, refused = attempts.loop_variable()
            asked = unreached.enter(attempts).concat(refused).unary(by_vertex, "ask", ask)
            answers = asked.unary_notify(by_vertex, "answer", [], answer)
            answers.map_batches(lambda batch: batch[0][~batch[1]]).connect_loop(next_attempt)
            answers.map_batches(lambda batch: batch[0][batch[1]]).leave().connect_loop(next_level)
    worker.run()
    return distance


if __name__ == "__main__":
    edges = np.random.default_rng(0).integers(10_000, size=(40_000, 2))
    distance = np.max(execute_from_args(partial(bottom_up_bfs, nodes=10_000, edges=edges, root=0)), axis=0)
    print("vertices at each depth:", *np.bincount(distance[distance >= 0]))
