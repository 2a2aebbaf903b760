"""Changes to a dataflow's pointstamps that the other workers have yet to hear of.

To delay all of them together is always safe. It is also harmless while each decrement is *covered*: a hold of
this worker keeps back every frontier that the decrement could move. Meanwhile changes are summed, and what a
worker sends mostly cancels against what it takes. Another worker's hold is no cover: it may go while this one is
in a long call.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TYPE_CHECKING

from dataflow.progress.times import Time, at_or_before
from dataflow.progress.tracker import Change
from dataflow.runtime.ports import InputPort, OutputPort

if TYPE_CHECKING:
    from dataflow.runtime.flow import Flow

_MOST_CHANGES = 32  # each is looked at in every step, and changes at different times do not sum
_MOST_UPSTREAM = 32  # the ports that are searched for a cover
_MOST_HOLDS = 4  # and the oldest holds at each


class Outbox:
    def __init__(self, flow: Flow, most_bytes: int) -> None:
        """The others judge congestion without what is held back here, so that must stay under `most_bytes`."""
        self.sums: dict[tuple[int, Time], int] = {}
        self._flow, self._most_bytes = flow, most_bytes
        self._outputs = {each.number: each for operator in flow.operators for each in operator.outputs}
        self._private = {each.number for each in flow.inputs.values() if each.number != each.shared_number}
        self._upstream: dict[InputPort, list[tuple[OutputPort, Callable[[Time], Time]]]] = {}

    def add(self, changes: Iterable[Change]) -> None:
        sums = self.sums
        for port, time, change in changes:
            if port not in self._private and (total := sums.pop((port, time), 0) + change):
                sums[port, time] = total

    def take(self) -> list[Change]:
        changes = [(port, time, total) for (port, time), total in self.sums.items()]
        self.sums.clear()
        return changes

    def can_wait(self) -> bool:
        if len(self.sums) > _MOST_CHANGES:
            return False
        for (port, time), total in self.sums.items():
            if total < 0 and not self._is_covered(port, time):
                return False
        return sum(map(abs, self.sums.values())) <= self._most_bytes

    def _is_covered(self, port: int, time: Time) -> bool:
        if output := self._outputs.get(port):
            return time in output.held
        input = self._flow.inputs[port]
        outputs = input.operator.outputs
        if input.split and outputs and all(time in each.held for each in outputs):
            return True  # the shared count of an exchange matters only beyond its operator
        for output, along in self._upstream.get(input) or self._find_upstream(input):
            for held in islice(output.held, _MOST_HOLDS):
                if at_or_before(along(held), time):
                    return True
        return False

    def _find_upstream(self, input: InputPort) -> list[tuple[OutputPort, Callable[[Time], Time]]]:
        found = self._upstream[input] = [
            (output, summary.function(output.depth))
            for port, summaries in self._flow.topology.paths_to(input.number, most=_MOST_UPSTREAM).items()
            if (output := self._outputs.get(port))
            for summary in summaries
        ]
        return found
