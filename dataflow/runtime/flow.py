"""One dataflow on one worker: its operators, and its view of the progress of all workers."""

from collections import defaultdict
from collections.abc import Sequence

from dataflow.contracts import Contract
from dataflow.errors import DataflowError
from dataflow.progress.times import Time, earliest
from dataflow.progress.topology import Topology
from dataflow.progress.tracker import Change, Tracker
from dataflow.runtime.activations import Activations
from dataflow.runtime.mail import Kind, Mail
from dataflow.runtime.operator import STEP_BYTES, Operator
from dataflow.runtime.ports import InputPort, OutputPort

WINDOW_BYTES = 4 * STEP_BYTES  # an input is congested when this much is on its way to one worker

Shape = tuple[str, ...]


class Flow:
    tracker: Tracker

    def __init__(self, mail: Mail) -> None:
        self.mail = mail
        self.number = -1  # its place among the worker's dataflows, once it has started
        self.topology = Topology()
        self.operators: list[Operator] = []  # in the order of their turns
        self.loops: list[Operator] = []
        self.inputs: dict[int, InputPort] = {}
        self.changes: defaultdict[tuple[int, Time], int] = defaultdict(int)
        self.activations: Activations | None = None  # once an operator has asked for an activator
        self._withheld: list[Change] = []
        self._windows: dict[int, int] = {}  # by port, how much may wait there
        self._congested = 0  # a set of ports, as bits

    def add_operator(self, name: str, depth: int) -> Operator:
        self.require_unstarted(name)
        self.operators.append(Operator(self, name, depth))
        return self.operators[-1]

    def require_unstarted(self, name: str) -> None:
        if self.number >= 0:
            raise DataflowError(f"operator {name!r} comes too late: add it inside `with worker.dataflow()`")

    def add_input(
        self, operator: Operator, producers: Sequence[OutputPort], contract: Contract, step: int = 0
    ) -> InputPort:
        """Feed `operator`, whose outputs exist by now, and which adds `step` to times on their way through."""
        if not isinstance(contract, Contract):
            raise TypeError(f"{operator} needs Exchange(key) or Pipeline() for each input, not {contract!r}")
        new = InputPort(operator, contract, producers[0].depth)
        operator.inputs.append(new)
        self.inputs[new.number] = new
        for producer in producers:
            producer.consumers.append(new)
        for port in new.numbers:
            self._windows[port] = WINDOW_BYTES * self.mail.peers // len(new.numbers)
            for producer in producers:
                self.topology.link(producer.number, port)
            for output in operator.outputs:
                self.topology.link(port, output.number, step)
        return new

    def start(self, number: int) -> None:
        self._check_loops()
        self.number = number
        # Sinks come last, so that whatever a probe has passed is in the lists of `collect` after that step.
        self.operators.sort(key=lambda operator: not operator.outputs)
        ancestors, descendants = self.topology.ancestors(), self.topology.descendants()
        for operator in self.operators:
            operator.locate(ancestors, descendants)
        watched = [port for port, each in self.inputs.items() if each.operator.watches_frontiers]
        self.tracker = Tracker(self.topology, watched)
        outputs = [output for operator in self.operators for output in operator.outputs]
        self.learn([(output.number, earliest(output.depth), self.mail.peers) for output in outputs])

    def shape(self) -> Shape:
        """A line for each operator. Workers whose lines are equal agree on what every port means."""
        return tuple(
            f"{operator} with inputs "
            + str([(type(i.contract).__name__, self.topology.links_into[i.number]) for i in operator.inputs])
            + f" and outputs {[self.topology.links_into[output.number] for output in operator.outputs]}"
            + f" and limit {operator.limit}"
            for operator in self.operators
        )

    def run_operators(self) -> bool:
        """Give each operator a turn. Returns whether any did something."""
        if self.activations:
            self.activations.deliver()
        worked = False
        for operator in self.operators:
            if operator.is_due or operator.giving or operator.polls:
                worked |= operator.run(self._congested)
        return worked

    def publish(self) -> list[Change]:
        """Post the changes of this step to all other workers, as one batch, and return them.

        Changes that could move nobody else's frontier wait for the next ones that could. That spares a packet
        in the commonest step of all, in which an operator reads its mail and asks for a notification.
        """
        changes = [(port, time, change) for (port, time), change in self.changes.items() if change]
        self.changes.clear()
        if changes and self.mail.others:
            self._withheld += changes
            if not all(map(self._can_wait, changes)) or self._withholds_much():
                self.mail.post_to_all((Kind.PROGRESS, self.number, self._withheld))
                self._withheld = []
        return changes

    def learn(self, changes: Sequence[Change]) -> None:
        """Apply one worker's batch of changes, and wake the operators whose frontiers move."""
        for port, frontier in self.tracker.update(changes):
            input = self.inputs[port]
            input.frontier = frontier
            input.operator.is_due |= input.operator.wakes_for_frontiers
        counts, windows = self.tracker.counts, self._windows
        for port, _, _ in changes:
            if port in windows and counts[port].total > windows[port]:
                self._congested |= 1 << port
            elif self._congested:
                self._congested &= ~(1 << port)

    def is_finished(self) -> bool:
        """Nothing is outstanding anywhere, and each operator has been shown its final, empty frontiers."""
        return self.tracker.finished and not any(operator.is_due for operator in self.operators)

    def release(self) -> None:
        """Let go of the operators' state now. A dataflow is full of cycles, which Python is slow to collect."""
        for operator in self.operators:
            operator.logic = lambda: None
            operator.giving.clear()
        if self.activations:
            self.activations.close()

    def _can_wait(self, change: Change) -> bool:
        """A new hold can, and so can taking a batch whose time the operator still holds: it will let go later."""
        port, time, count = change
        if (taker := self.inputs.get(port)) is None:
            return count > 0 and port not in self._windows
        outputs = taker.operator.outputs
        return count < 0 and bool(taker.split) and len(outputs) == 1 and time in outputs[0].held

    def _withholds_much(self) -> bool:
        """The others take what is withheld for a queue, which must never look long enough to stop them."""
        return sum([abs(count) for _, _, count in self._withheld]) > WINDOW_BYTES // 64

    def _check_loops(self) -> None:
        for loop in self.loops:
            if not loop.inputs:
                raise DataflowError(
                    f"{loop} is not connected: pass its handle to stream.connect_loop(handle)"
                )
        for loop in self.loops:
            if not self.topology.cycles_advance(loop.outputs[0].number):
                raise DataflowError(
                    f"a cycle through {loop} does not advance time: every cycle needs a loop variable with a "
                    "step of 1 or more in the outermost scope that the cycle visits"
                )
