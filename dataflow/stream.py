"""A stream, and the table of what can be done with one. Each family of operators has its own file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dataflow.operators import generic, loops, records, reductions, results, routing
from dataflow.runtime.ports import Output

if TYPE_CHECKING:
    from dataflow.scope import Scope


class Stream:
    """Batches of records, each at a time, spread over the workers. Any number of operators may read one."""

    def __init__(self, scope: Scope, producers: tuple[Output, ...]) -> None:
        self._scope = scope
        self._producers = producers

    map = records.map_records
    filter = records.filter_records
    flat_map = records.flat_map
    inspect = records.inspect
    delay = records.delay
    map_batches = records.map_batches
    inspect_batches = records.inspect_batches

    concat = routing.concat
    exchange = routing.exchange
    broadcast = routing.broadcast
    partition = routing.partition
    branch = routing.branch
    branch_when = routing.branch_when

    connect_loop = loops.connect_loop
    enter = loops.enter
    leave = loops.leave

    count = reductions.count
    aggregate = reductions.aggregate
    state_machine = reductions.state_machine

    probe = results.probe
    collect = results.collect
    collect_by_time = results.collect_by_time

    unary = generic.unary
    unary_frontier = generic.unary_frontier
    unary_notify = generic.unary_notify
    binary = generic.binary
    binary_frontier = generic.binary_frontier
    binary_notify = generic.binary_notify
    sink = generic.sink
