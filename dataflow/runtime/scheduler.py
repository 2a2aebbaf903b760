"""A worker's main loop: read the mail, run the operators of each dataflow, publish progress."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest

from dataflow.data.batches import keep_freed_memory
from dataflow.errors import DataflowError
from dataflow.runtime.activations import has_other_threads
from dataflow.runtime.flow import Flow, Shape
from dataflow.runtime.mail import Kind, Mail
from dataflow.runtime.profile import OperatorProfile
from dataflow.runtime.stalls import StallDetector
from dataflow.runtime.state import FlowState
from dataflow.transport.protocol import Transport
from dataflow.transport.wire import Message, Packet

_POLL_SECONDS = 0.001  # the sleep while something other than mail may bring work
_SLEEP_SECONDS = 0.1
_SAME_DATAFLOWS = (
    "every worker must build the same dataflows in the same order; let only the data depend on its index"
)


class Scheduler:
    def __init__(self, transport: Transport) -> None:
        self.mail = Mail(transport)
        self.open_inputs: dict[Callable[[], None], FlowState] = {}
        """How to close each input that the program still feeds, and its dataflow."""
        self._stalls = StallDetector(self.mail, self._holdings)
        self._built = 0
        self._shapes: dict[int, Shape] = {}
        self._running: dict[int, Flow] = {}
        self._early: defaultdict[int, list[tuple[Packet, Message]]] = defaultdict(list)
        self._goodbyes: dict[int, int] = {}
        self._profiles: dict[Shape, list[OperatorProfile]] = {}
        self._failures: list[str] = []
        self._building = 0
        self._stepping = False
        self._idle_steps = 0
        keep_freed_memory()

    @property
    def can_step(self) -> bool:
        return not (self._building or self._stepping)

    @contextmanager
    def new_flow(self) -> Iterator[Flow]:
        """A dataflow to build in the block, which starts when that ends."""
        flow = Flow(self.mail)
        self._building += 1
        try:
            yield flow
        finally:
            self._building -= 1
        self._start(flow)

    def step(self) -> bool:
        self._require_built()
        worked = self._step(_POLL_SECONDS if self._idle_steps > 100 else 0)
        self._idle_steps = 0 if worked else self._idle_steps + 1
        if worked or not self._running:
            self._stalls.note_waking()
        else:
            self._note_idleness(may_feed=bool(self.open_inputs))
        return bool(self._running)

    def step_while(self, condition: Callable[[], object]) -> None:
        self._require_built()
        self._stalls.note_waking()
        timeout = 0.0
        while condition():
            worked = self._step(timeout)
            timeout = self._sleep_seconds(worked)
            if worked:
                self._stalls.note_activity()
            else:
                self._note_idleness(may_feed=False)
        self._stalls.note_waking()

    def run(self) -> None:
        self.step_while(lambda: self._running)

    def profile(self) -> list[OperatorProfile]:
        return [replace(profile) for profiles in self._profiles.values() for profile in profiles]

    def finish(self) -> None:
        """After the program: run its dataflows out, and wait until no peer needs this worker any more."""
        for close, flow in list(self.open_inputs.items()):
            if flow.number >= 0:
                close()
        self.run()
        self.mail.post_to_all((Kind.GOODBYE, self._built))
        self.mail.flush()
        self.step_while(lambda: len(self._goodbyes) < len(self.mail.others))

    def _start(self, flow: Flow) -> None:
        number = self._built
        flow.start(number)
        self._built += 1
        self._running[number] = flow
        shape = self._shapes[number] = flow.shape()
        # Like dataflows share their totals, so a worker that builds one for each query does not grow.
        profiles = self._profiles.setdefault(shape, [operator.profile for operator in flow.operators])
        for operator, profile in zip(flow.operators, profiles, strict=True):
            operator.profile = profile
        self.mail.post_to_all((Kind.SHAPE, number, shape))
        self.mail.flush()
        self._check_goodbyes()
        for packet, message in self._early.pop(number, ()):
            self._deliver(packet, message)

    def _require_built(self) -> None:
        if self._building:
            raise DataflowError(
                "a dataflow is still being built: step after the `with worker.dataflow()` block"
            )

    def _step(self, timeout: float) -> bool:
        """Returns whether anything was done."""
        if self._stepping:
            raise DataflowError("an operator cannot step its worker: return, and it will be called again")
        self._stepping = True
        try:
            worked = self._read_mail(timeout)
            for flow in list(self._running.values()):
                worked |= self._step_flow(flow)
            return worked
        finally:
            self._stepping = False

    def _step_flow(self, flow: Flow) -> bool:
        try:
            worked = flow.step()
        except Exception as error:
            self._abandon(flow.number, error)
            raise
        if flow.is_finished():
            del self._shapes[flow.number]  # every peer has taken part, so its shape has been compared
            self._running.pop(flow.number).release()
            return True
        return worked

    def _abandon(self, number: int, error: Exception) -> None:
        """A dataflow that has raised has lost records. If the program catches that, it must not seem to end well."""
        if flow := self._running.pop(number, None):
            flow.release()
            self._failures.append(
                f"dataflow {number} has failed with {error!r}: let that exception end the program"
            )

    def _sleep_seconds(self, worked: bool) -> float:
        """How long the next step may wait for mail. An operator that is due, yet did not work, waits for room."""
        seconds = _SLEEP_SECONDS
        for flow in self._running.values():
            if flow.active and worked:
                return 0.0
            if flow.active and _polls(flow):
                seconds = min(seconds, _POLL_SECONDS)
            if flow.activations:
                longest = _POLL_SECONDS if has_other_threads() else _SLEEP_SECONDS
                seconds = min(seconds, longest, flow.activations.seconds_to_next())
        return seconds

    def _note_idleness(self, may_feed: bool) -> None:
        """A source or a timer will bring work by itself. The program or a thread may, and nobody can tell."""
        has_threads = has_other_threads()  # asked first, since a thread may make its request and end
        flows = self._running.values()
        activations = [flow.activations for flow in flows if flow.activations]
        if any(each.is_pending for each in activations) or any(map(_polls, flows)):
            self._stalls.note_waking()
        else:
            self._stalls.note_idleness(may_wake=may_feed or (has_threads and bool(activations)))

    def _read_mail(self, timeout: float) -> bool:
        """Returns whether anything came that can lead to work."""
        news = False
        for packet in self.mail.collect(timeout):
            for message in packet.messages:
                if message[0] == Kind.IDLE:
                    self._stalls.note_report(packet.sender, message[1])
                    continue
                news = True
                if message[0] == Kind.GOODBYE:
                    self._goodbyes[packet.sender] = message[1]
                    self._check_goodbyes()
                elif message[1] < self._built:
                    self._deliver(packet, message)
                else:
                    self._early[message[1]].append((packet, message))
        return news

    def _deliver(self, packet: Packet, message: Message) -> None:
        kind, number = message[:2]
        if kind == Kind.SHAPE:
            self._check_shape(packet.sender, number, message[2])
        elif number not in self._running:
            return  # progress that nets to nothing can arrive after the end
        elif kind == Kind.PROGRESS:
            self._running[number].heard += message[2]
        else:
            port, time, weight, packed, first, end = message[2:]
            batch = self.mail.open_batch(packed, packet.frames[first:end])
            flow = self._running[number]
            flow.inputs[port].accept(packet.sender, time, batch, weight)
            flow.heard.append((port, time, weight))

    def _check_shape(self, sender: int, number: int, theirs: Shape) -> None:
        # A dataflow with no port waits for no peer, and may have ended. A peer with another one will notice.
        for own, other in zip_longest(self._shapes.get(number, theirs), theirs, fillvalue="no operator"):
            if own != other:
                own, other = own.partition(" with inputs ")[0], other.partition(" with inputs ")[0]
                difference = (
                    f"set up {own} differently" if own == other else f"have {own} and {other} in one place"
                )
                error = DataflowError(
                    f"workers {self.mail.index} and {sender} built different dataflows: they {difference}; "
                    f"{_SAME_DATAFLOWS}"
                )
                self._abandon(number, error)
                raise error

    def _check_goodbyes(self) -> None:
        for sender, built in self._goodbyes.items():
            if built < self._built:
                raise DataflowError(
                    f"workers {self.mail.index} and {sender} built different dataflows: {self._built} of them "
                    f"against {built}; {_SAME_DATAFLOWS}"
                )

    def _holdings(self) -> list[str]:
        held = [line for flow in self._running.values() for op in flow.operators for line in op.holdings()]
        return (
            self._failures
            + held
            + [f"dataflow {number} has not been built here: {_SAME_DATAFLOWS}" for number in self._early]
        )


def _polls(flow: Flow) -> bool:
    return any(operator.polls for operator in flow.active_operators())
