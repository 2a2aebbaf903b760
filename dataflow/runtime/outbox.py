"""Changes to a dataflow's pointstamps that the other workers have yet to hear of.

To delay all of them together is always safe. It is also harmless while each decrement is *covered*: a hold of
this worker keeps back every frontier that the decrement could move. Meanwhile changes are summed, and what a
worker sends mostly cancels against what it takes. Another worker's hold is no cover: it may go while this one is
in a long call.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from dataflow.progress.times import Time, at_or_before
from dataflow.progress.topology import Topology
from dataflow.progress.tracker import Change
from dataflow.runtime.operator import Operator
from dataflow.runtime.ports import OutputPort

_MOST_CHANGES = 32  # each is looked at in every step, and changes at different times do not sum
_MOST_UPSTREAM = 32  # the ports that are searched for a cover
_MOST_HOLDS = 4  # and the oldest holds at each


class Outbox:
    def __init__(self, topology: Topology, operators: Sequence[Operator], most_bytes: int) -> None:
        """The others judge congestion without what is held back here, so that must stay under `most_bytes`."""
        self.sums: dict[tuple[int, Time], int] = {}
        self._topology, self._most_bytes = topology, most_bytes
        self._outputs = {each.number: each for operator in operators for each in operator.outputs}
        self._inputs = {
            each.shared_number: (each, operator) for operator in operators for each in operator.inputs
        }
        self._private = {each.number for each, _ in self._inputs.values() if each.split}
        self._upstream: dict[int, list[tuple[OutputPort, Callable[[Time], Time]]]] = {}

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
        input, operator = self._inputs[port]
        if input.split and operator.outputs and all(time in each.held for each in operator.outputs):
            return True  # the shared count of an exchange matters only beyond its operator
        for output, along in self._upstream.get(input.number) or self._find_upstream(input.number):
            for held in islice(output.held, _MOST_HOLDS):
                if at_or_before(along(held), time):
                    return True
        return False

    def _find_upstream(self, target: int) -> list[tuple[OutputPort, Callable[[Time], Time]]]:
        found = self._upstream[target] = [
            (output, summary.function(output.depth))
            for port, summaries in self._topology.paths_to(target, most=_MOST_UPSTREAM).items()
            if (output := self._outputs.get(port))
            for summary in summaries
        ]
        return found
