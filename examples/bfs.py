"""Breadth-first search by pushing: each newly reached vertex announces itself along all of its edges.

python examples/bfs.py -w 3
"""

from collections import defaultdict
from functools import partial

import numpy as np

from dataflow import Exchange, Input, Notifier, Output, Worker, execute_from_args


def bfs(worker: Worker, nodes: int, edges: np.ndarray, root: int) -> np.ndarray:
    """The distances of this worker's vertices, which are those with `vertex % peers == index`. Else -1."""
    distance = np.full(nodes, -1)
    own_edges = [np.empty((0, 2), int)]
    announced = defaultdict(list)
    offsets = targets = np.empty(0, int)

    def logic(new_edges: Input, announcements: Input, output: Output, notify: Notifier) -> None:
        nonlocal offsets, targets
        own_edges.extend(batch for _, batch in new_edges)
        for depth, batch in announcements:
            announced[depth].append(batch)
            notify.notify_at(depth)
        for depth in notify:
            if own_edges:  # the first notification: every edge has arrived, so sort them by source
                sources, targets = np.concatenate(own_edges).T
                targets = targets[np.argsort(sources)]
                offsets = np.concatenate([[0], np.bincount(sources, minlength=nodes).cumsum()])
                own_edges.clear()
            vertices = np.unique(np.concatenate(announced.pop(depth)))
            frontier = vertices[distance[vertices] < 0]
            distance[frontier] = depth
            output.give(depth, targets[ranges(offsets[frontier], offsets[frontier + 1])])

    with worker.dataflow() as scope:
        handle, cycle = scope.loop_variable()
        announcements = scope.to_stream(np.array([root])).concat(cycle)
        share, by_vertex = scope.to_stream(edges[worker.index :: worker.peers]), Exchange.by_column(0)
        share.binary_notify(announcements, by_vertex, by_vertex, "BFS", [], logic).connect_loop(handle)
    worker.run()
    return distance


def ranges(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """`range(start, end)` for each pair, joined."""
    lengths = ends - starts
    return np.arange(lengths.sum()) + np.repeat(ends - lengths.cumsum(), lengths)


if __name__ == "__main__":
    edges = np.random.default_rng(0).integers(10_000, size=(40_000, 2))
    distance = np.max(execute_from_args(partial(bfs, nodes=10_000, edges=edges, root=0)), axis=0)
    print("vertices at each depth:", *np.bincount(distance[distance >= 0]))
