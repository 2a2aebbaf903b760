"""Breadth-first search as a dataflow.

    edges ──by source──▶ ┌─────┐
                         │ BFS │ ──▶ announcements and tallies
    queries ─▶ concat ─▶ └─────┘ ─┐
                 ▲  by node       │
                 └─ loop variable ┘

A time is (epoch, round). Epoch 0 builds the graph, and each later epoch is one search.
"""

from dataflow import Batch, Exchange, Input, Notifier, Output, Scope, Stream
from graphs.search.bfs.messages import is_for_all
from graphs.search.bfs.shard import Shard


def search_flow(scope: Scope, edges: Stream, queries: Stream, shard: Shard) -> Stream:
    """The returned stream is empty. An epoch is complete on it once every worker has finished that search."""

    def logic(new_edges: Input, news: Input, output: Output, notify: Notifier) -> None:
        for time, batch in new_edges:
            shard.hear(time, batch)
        for time, batch in news:
            shard.hear(time, batch)
            notify.notify_at(time)
        for time in notify:  # the first builds the CSR, and each later one expands a level
            output.give_from(time, shard.play(time))

    def to_owners(batch: Batch, peers: int) -> list[Batch]:
        """Pairs go to the owner of their first vertex."""
        return [batch] * peers if is_for_all(batch) else shard.part.split(*batch)

    with scope.iterative() as rounds:
        handle, cycle = rounds.loop_variable()
        by_owner = Exchange.by_batch(to_owners)
        news = queries.enter(rounds).concat(cycle)
        announced = edges.enter(rounds).binary_notify(news, by_owner, by_owner, "BFS", [(0, 0)], logic)
        announced.connect_loop(handle)
        return announced
