"""What ports read and change of their operator, and operators of their dataflow.

`Operator` and `Flow` add their parts to these. So a part can leave news for its owner, and cannot call it.
"""

from collections import defaultdict, deque
from collections.abc import Callable

from dataflow.progress.times import Time
from dataflow.progress.topology import Topology
from dataflow.runtime.activations import Activations
from dataflow.runtime.mail import Mail
from dataflow.runtime.profile import OperatorProfile

Gift = Callable[[], bool]
"""Draws the next batch of a `give_from`, once that is the oldest. Returns whether it has sent one."""


class FlowState:
    def __init__(self, mail: Mail) -> None:
        self.mail = mail
        self.number = -1  # its place among the worker's dataflows, once it has started
        self.topology = Topology()
        self.changes: defaultdict[tuple[int, Time], int] = defaultdict(int)
        self.activations: Activations | None = None  # once an operator has asked for an activator
        self.active = 0
        """The operators that are due, giving or polling, as bits by their turns. No other costs a step anything."""


class OperatorState:
    def __init__(self, flow: FlowState, name: str, depth: int) -> None:
        self.flow = flow
        self.name = name
        self.depth = depth  # of the scope that it sends in
        self.profile = OperatorProfile(name)
        self.watches_frontiers = False
        self.wakes_for_frontiers = True
        self.has_several_outputs = False
        self.loop_ports = 0
        """The ports that are on a cycle through this operator, as bits."""
        self.bit = 0  # in the dataflow's `active`, once that has started

        self.is_due = False
        self.has_started = False  # its first call has ended
        self.allowance = 0  # the bytes that it may still send in this turn
        self.times_in_hand: set[Time] = set()
        self.giving: deque[Gift] = deque()  # what `give_from` has yet to send

    def __str__(self) -> str:
        return f"operator {self.name!r}"

    def wake(self) -> None:
        self.is_due = True
        self.flow.active |= self.bit
