"""Connected components over plain Python records: the smallest label spreads until nothing changes.

python examples/connected_components.py -w 3
"""

from collections import Counter, defaultdict
from functools import partial
from operator import itemgetter
from random import Random

from dataflow import Exchange, Input, Notifier, Output, Worker, execute_from_args


def components(worker: Worker, edges: list[tuple[int, int]]) -> dict[int, int]:
    """For each of this worker's vertices, the smallest vertex of its component."""
    neighbours = defaultdict(list)
    offers = defaultdict(list)
    label: dict[int, int] = {}

    def spread(arcs: Input, offered: Input, output: Output, notify: Notifier) -> None:
        for _, batch in arcs:
            for vertex, neighbour in batch:
                neighbours[vertex].append(neighbour)
        for round, batch in offered:
            offers[round] += batch
            notify.notify_at(round)
        for round in notify:
            improved = set()
            for vertex, offer in offers.pop(round):
                if vertex not in label or offer < label[vertex]:
                    label[vertex] = offer
                    improved.add(vertex)
            output.give(
                round, [(other, label[vertex]) for vertex in improved for other in neighbours[vertex]]
            )

    with worker.dataflow() as scope:
        arcs = scope.to_stream(edges[worker.index :: worker.peers]).flat_map(lambda edge: [edge, edge[::-1]])
        handle, cycle = scope.loop_variable()
        offered = arcs.map(lambda arc: (arc[0], min(arc))).concat(cycle)
        by_vertex = Exchange(itemgetter(0))
        arcs.binary_notify(offered, by_vertex, by_vertex, "spread", [], spread).connect_loop(handle)
    worker.run()
    return label


if __name__ == "__main__":
    random = Random(0)
    edges = [(random.randrange(3000), random.randrange(3000)) for _ in range(2000)]
    shares = execute_from_args(partial(components, edges=edges))
    sizes = Counter(label for share in shares for label in share.values())
    print(f"{len(sizes)} components, the largest with {max(sizes.values())} vertices")
