"""One dataflow on one worker: its operators, and its view of the progress of all workers."""

from collections.abc import Iterator, Sequence

from dataflow.contracts import Contract
from dataflow.errors import DataflowError
from dataflow.progress.times import earliest
from dataflow.progress.tracker import Change, Tracker
from dataflow.runtime.mail import Kind, Mail
from dataflow.runtime.operator import STEP_BYTES, Operator
from dataflow.runtime.outbox import Outbox
from dataflow.runtime.ports import InputPort, OutputPort
from dataflow.runtime.state import FlowState

WINDOW_BYTES = 4 * STEP_BYTES  # an input is congested beyond this times the workers, however that is spread

Shape = tuple[str, ...]


class Flow(FlowState):
    tracker: Tracker
    outbox: Outbox

    def __init__(self, mail: Mail) -> None:
        super().__init__(mail)
        self.operators: list[Operator] = []  # in the order of their turns
        self.loops: list[Operator] = []
        self.inputs: dict[int, InputPort] = {}
        self.heard: list[Change] = []  # from the mail of this step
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
        for producer in producers:
            producer.consumers.append(new)
            self.topology.link(producer.number, new.number)
        for port in {new.number, new.shared_number}:
            self.inputs[port] = new
            for output in operator.outputs:
                self.topology.link(port, output.number, step)
        return new

    def start(self, number: int) -> None:
        ancestors, descendants = self.topology.ancestors(), self.topology.descendants()
        self._check_loops(descendants)
        self.number = number
        # Sinks come last, so that whatever a probe has passed is in the lists of `collect` after that step.
        self.operators.sort(key=lambda operator: not operator.outputs)
        for turn, operator in enumerate(self.operators):
            operator.locate(turn, ancestors, descendants)
            operator.wake()
        watched = {each.number for each in self.inputs.values() if each.operator.watches_frontiers}
        self.tracker = Tracker(self.topology, watched)
        self.outbox = Outbox(self.topology, self.operators, WINDOW_BYTES // 4)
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

    def step(self) -> bool:
        """Take in the news, give each active operator a turn, and tell the others. Returns whether any worked."""
        if self.heard:
            self.learn(self.heard)
            self.heard.clear()
        if self.activations:
            self.activations.deliver()
        worked = bool(self.active) and self._run_operators()
        changes = [(port, time, change) for (port, time), change in self.changes.items() if change]
        self.changes.clear()
        if self.mail.others:  # they hear first, so that they can start on their own work
            self.outbox.add(changes)
            self.publish()
        if changes:
            self.learn(changes)
        return worked or bool(changes)

    def publish(self) -> None:
        """Send this step's batches, and with them the changes so far, unless those can wait."""
        if self.outbox.sums and not self.outbox.can_wait():
            self.mail.post_to_all((Kind.PROGRESS, self.number, self.outbox.take()))
        self.mail.flush()

    def learn(self, changes: Sequence[Change]) -> None:
        """Apply whole batches of changes, and wake the operators whose frontiers move."""
        inputs = self.inputs
        for port, frontier in self.tracker.update(changes):
            input = inputs[port]
            input.frontier = frontier
            if input.operator.wakes_for_frontiers:
                input.operator.wake()
        for port, _, _ in changes:
            if port in inputs:
                self._judge_congestion(inputs[port])

    def active_operators(self) -> Iterator[Operator]:
        """In the order of their turns. One that becomes active meanwhile is included, if its turn is to come."""
        passed = 0
        while rest := self.active >> passed:
            passed += (rest & -rest).bit_length()
            yield self.operators[passed - 1]

    def is_finished(self) -> bool:
        """Nothing is outstanding anywhere, and each operator has been shown its final, empty frontiers."""
        return not (self.tracker.outstanding or any(each.is_due for each in self.active_operators()))

    def release(self) -> None:
        """Let go of the operators' state now. A dataflow is full of cycles, which Python is slow to collect."""
        for operator in self.operators:
            operator.logic = lambda: None
            operator.giving.clear()
        if self.activations:
            self.activations.close()

    def _run_operators(self) -> bool:
        worked = False
        for operator in self.active_operators():
            worked |= operator.run(self._congested)
            if not (operator.is_due or operator.giving or operator.polls):
                self.active ^= operator.bit
        return worked

    def _judge_congestion(self, input: InputPort) -> None:
        counts = self.tracker.counts
        if counts[input.shared_number].total > WINDOW_BYTES * self.mail.peers or (
            input.split and counts[input.number].total > WINDOW_BYTES
        ):
            self._congested |= 1 << input.number
        elif self._congested:
            self._congested &= ~(1 << input.number)

    def _check_loops(self, descendants: list[int]) -> None:
        for loop in self.loops:
            if not loop.inputs:
                raise DataflowError(
                    f"{loop} is not connected: pass its handle to stream.connect_loop(handle)"
                )
        for loop in self.loops:
            port = loop.outputs[0].number
            if not self.topology.cycles_advance(port, descendants[port]):
                raise DataflowError(
                    f"a cycle through {loop} does not advance time: every cycle needs a loop variable with a "
                    "step of 1 or more in the outermost scope that the cycle visits"
                )
