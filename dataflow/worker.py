"""A worker: one of the processes that run the same program, each on its own share of the data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, Protocol

from dataflow.errors import DataflowError
from dataflow.runtime.flow import Flow
from dataflow.runtime.mail import Kind, Mail
from dataflow.runtime.profile import OperatorProfile
from dataflow.runtime.stalls import StallDetector
from dataflow.scope import Scope
from dataflow.transport.protocol import Transport
from dataflow.transport.wire import Message, Packet

if TYPE_CHECKING:
    from dataflow.operators.inputs import InputHandle

_POLL_SECONDS = 0.001  # the sleep while something other than mail may bring work
_SLEEP_SECONDS = 0.1
_SAME_DATAFLOWS = (
    "every worker must build the same dataflows in the same order; let only the data depend on its index"
)


class Caller(Protocol):
    """A worker's line to the process that launched it. Values are pickled."""

    def send(self, value: Any) -> None: ...

    def receive(self) -> Any: ...


class Worker:
    """What a program is given. It builds dataflows, feeds them, and steps them."""

    def __init__(self, transport: Transport, caller: Caller | None = None) -> None:
        self.index: int = transport.index
        """This worker's number, from 0."""
        self.peers: int = transport.peers
        """The number of workers, this one included."""
        self._caller = caller
        self._mail = Mail(transport)
        self._stalls = StallDetector(self._mail, self._holdings)
        self._shapes: list[tuple[str, ...]] = []
        self._running: dict[int, Flow] = {}
        self._early: defaultdict[int, list[tuple[Packet, Message]]] = defaultdict(list)
        self._goodbyes: dict[int, int] = {}
        self._profiles: list[OperatorProfile] = []
        self._open_inputs: list[InputHandle] = []
        self._stepping = False
        self._idle_steps = 0

    @property
    def caller(self) -> Caller:
        """The other end of `Run.send` and `Run.receive`. While a worker waits on it, it does not step."""
        if self._caller is None:
            raise DataflowError("this worker has no caller: start it with dataflow.launch")
        return self._caller

    @property
    def bytes_sent(self) -> int:
        """All that this worker has sent to others so far: data, progress and headers."""
        return self._mail.bytes_sent

    @contextmanager
    def dataflow(self) -> Iterator[Scope]:
        """Build a dataflow in the block. It starts to run with the next step."""
        flow = Flow(self._mail)
        yield Scope(self, flow)
        number = len(self._shapes)
        flow.start(number)
        self._running[number] = flow
        self._shapes.append(flow.shape())
        self._profiles += [operator.profile for operator in flow.operators]
        self._mail.post_to_all((Kind.SHAPE, number, self._shapes[number]))
        self._check_goodbyes()
        for packet, message in self._early.pop(number, ()):
            self._deliver(packet, message)

    def step(self) -> bool:
        """Read the mail and give each operator a turn. Returns whether any dataflow is unfinished.

        After many steps in a row with nothing to do, each one waits up to a millisecond for mail.
        """
        worked = self._step(_POLL_SECONDS if self._idle_steps > 100 else 0)
        self._idle_steps = 0 if worked else self._idle_steps + 1
        return bool(self._running)

    def step_while(self, condition: Callable[[], object]) -> None:
        """Step until `condition()` is false, sleeping whenever there is nothing to do.

        The condition must be one that the dataflows end. If they cannot, this raises `Stalled`.
        """
        timeout = 0.0
        while condition():
            if self._step(timeout):
                self._stalls.note_activity()
                timeout = 0.0 if self._has_work() else self._sleep_seconds()
            elif (timeout := self._sleep_seconds()) == _SLEEP_SECONDS:
                self._stalls.note_idleness()
        self._stalls.note_waking()

    def run(self) -> None:
        """Step until every dataflow has finished on every worker. Close the inputs first."""
        self.step_while(lambda: self._running)

    def profile(self) -> list[OperatorProfile]:
        """The totals so far of each operator on this worker."""
        return [replace(profile) for profile in self._profiles]

    def _finish(self) -> None:
        """After the program: run its dataflows out, and wait until no peer needs this worker any more."""
        for handle in self._open_inputs.copy():
            if handle._output._flow.number >= 0:
                handle.close()
        self.run()
        self._mail.post_to_all((Kind.GOODBYE, len(self._shapes)))
        self._mail.flush()
        self.step_while(lambda: len(self._goodbyes) < self.peers - 1)

    def _step(self, timeout: float) -> bool:
        if self._stepping:
            raise DataflowError("an operator cannot step its worker: return, and it will be called again")
        self._stepping = True
        try:
            worked = self._read_mail(timeout)
            for flow in list(self._running.values()):
                worked |= flow.run_operators()
                changes = flow.publish()
                # Peers hear first. What this worker learns from its own changes may start long work, and
                # they should be able to start theirs.
                self._mail.flush()
                if changes:
                    flow.learn(changes)
                    worked = True
                if flow.is_finished():
                    del self._running[flow.number]
            return worked
        finally:
            self._stepping = False

    def _has_work(self) -> bool:
        return any(op.is_due or op.is_giving() for flow in self._running.values() for op in flow.operators)

    def _sleep_seconds(self) -> float:
        polls = any(operator.polls for flow in self._running.values() for operator in flow.operators)
        return _POLL_SECONDS if polls else _SLEEP_SECONDS

    def _read_mail(self, timeout: float) -> bool:
        """Returns whether anything came that can lead to work."""
        news = False
        for packet in self._mail.collect(timeout):
            for message in packet.messages:
                if message[0] == Kind.IDLE:
                    self._stalls.note_report(packet.sender, message[1])
                    continue
                news = True
                if message[0] == Kind.GOODBYE:
                    self._goodbyes[packet.sender] = message[1]
                    self._check_goodbyes()
                elif message[1] < len(self._shapes):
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
            self._running[number].learn(message[2])
        else:
            port, time, weight, packed, first, end = message[2:]
            batch = self._mail.open_batch(packed, packet.frames[first:end])
            self._running[number].inputs[port]._accept(time, batch, weight)

    def _check_shape(self, sender: int, number: int, theirs: tuple[str, ...]) -> None:
        for own, other in zip_longest(self._shapes[number], theirs, fillvalue="no operator"):
            if own != other:
                own, other = own.partition(" with inputs ")[0], other.partition(" with inputs ")[0]
                difference = (
                    f"connect {own} differently" if own == other else f"have {own} and {other} in one place"
                )
                raise DataflowError(
                    f"workers {self.index} and {sender} built different dataflows: they {difference}; {_SAME_DATAFLOWS}"
                )

    def _check_goodbyes(self) -> None:
        for sender, built in self._goodbyes.items():
            if built < len(self._shapes):
                raise DataflowError(
                    f"workers {self.index} and {sender} built different dataflows: {len(self._shapes)} of them "
                    f"against {built}; {_SAME_DATAFLOWS}"
                )

    def _holdings(self) -> list[str]:
        held = [line for flow in self._running.values() for op in flow.operators for line in op.holdings()]
        return held + [
            f"dataflow {number} has not been built here: {_SAME_DATAFLOWS}" for number in self._early
        ]
