"""Delta-stepping as a dataflow: a loop of rounds in a loop of buckets.

               ┌──────────── tallies, to all ─────────────┐
               │    ┌─ offers, by vertex ─┐               │
               │    │      ┌───────┐      │   ┌───────┐   │
               │    └────▶ │ relax │ ─────┘   │ tally │ ──┘
               └─────────▶ └───────┘ ───────▶ └───────┘
                                    starts ─────▶┘

A time is (epoch, bucket, round), and each epoch is one search. The rounds have no barrier: a worker answers
offers as they come. The engine tells `tally` when a bucket's inner loop has run dry on all workers.
"""

from collections import defaultdict

from dataflow import Exchange, Input, Notifier, Output, Pipeline, Scope, Stream, Time
from graphs.search.weighted.stepping import Stepper, Tally


def search_flow(scope: Scope, starts: Stream, stepper: Stepper) -> Stream:
    """Every worker sends a record to `starts` once its `stepper` has begun. The result is for a probe."""
    part = stepper.tree.part
    heard: defaultdict[Time, list[Tally]] = defaultdict(list)

    def relax(tallies: Input, offers: Input, output: Output, opened: Output) -> None:
        for time, batch in offers:
            stepper.tree.weigh(batch)
            output.give_from(time, stepper.offers())
        for time, batch in tallies:
            heard[time] += map(Tally._make, batch)
            if len(heard[time]) == part.peers and stepper.open_bucket(heard.pop(time)):
                output.give_from(time, stepper.offers())
                opened.give(time, [None])

    def tally(opened: Input, output: Output, notify: Notifier) -> None:
        for time, _ in opened:
            notify.notify_at(time)
        for time in notify:
            output.give(time, [list(stepper.close_bucket())])  # a class of ours would need a pickle

    with scope.iterative() as buckets:
        next_bucket, tallies = buckets.loop_variable()
        with buckets.iterative() as rounds:
            next_round, offers = rounds.loop_variable()
            by_vertex = Exchange.by_batch(lambda batch, peers: part.split_columns(*batch))
            sent, opened = rounds.operator(
                "relax", [(tallies.enter(rounds), Pipeline()), (offers, by_vertex)], relax, outputs=2
            )
            sent.connect_loop(next_round)
        closed = starts.enter(buckets).concat(opened.leave()).unary_notify(Pipeline(), "tally", [], tally)
        closed.broadcast().connect_loop(next_bucket)
    return closed.leave()
