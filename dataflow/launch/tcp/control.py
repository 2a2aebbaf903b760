"""The line between the launchers of a TCP run: every other process dials process 0, the hub.

They meet, compare settings, swap their workers' ports, and then watch each other until the end. Data does not
pass this way. Heartbeats are ZeroMQ's own, between processes that run no operator, so long work never looks
like silence. Messages are msgpack, and nothing here is unpickled.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from time import monotonic, sleep
from typing import Any, NamedTuple

import msgpack
import zmq
from zmq.utils.monitor import recv_monitor_message

from dataflow.errors import DataflowError, WorkerDied
from dataflow.launch.output import warn
from dataflow.launch.settings import Settings, require_same
from dataflow.launch.tcp.hosts import Host
from dataflow.launch.tcp.keys import Key
from dataflow.launch.tcp.notices import Notice, is_fault
from dataflow.transport.curve import Gate, dial

SILENCE_SECONDS = 8.0
_PROBE_SECONDS = 0.25
_FAREWELL_SECONDS = 2.0
LATECOMER_SECONDS = 10.0  # how long a process that has failed waits for others that have yet to arrive
_REFUSALS = zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_AUTH
# A server that cannot decrypt the first message just hangs up, so a wrong key can look like this too.
_HANG_UP = zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
_SAME_KEY = "Give every process the same file with --key"


class TcpSetup(NamedTuple):
    hosts: list[Host]
    process: int
    workers: int
    key: Key | None
    timeout: float
    settings: Settings

    def name(self, process: int) -> str:
        return f"process {process} ({self.hosts[process]})"


class _Word(IntEnum):
    """The first field of a message. The numbers and HELLO's fields are fixed, so that versions can be compared."""

    HELLO = 0  # to the hub: process, settings, ports, the seconds that it will still wait
    FAILED = 1  # either way: a Notice
    START = 2  # from the hub: the ports of every process
    DONE = 3  # to the hub: this process's workers have returned. From the hub: all have
    PROBE = 4  # from the hub, to learn whether the connection stands


class Control(ABC):
    """One launcher's end. `poll` raises whatever ends the run early."""

    def __init__(self, setup: TcpSetup, kind: int) -> None:
        self.ports: list[list[int]] = []
        """The ports of each process's workers, once all have met."""
        self.finished = False
        self._setup = setup
        self._deadline = monotonic() + setup.timeout
        self._heard: Notice | None = None
        self._is_open = False
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._socket = self._context.socket(kind)
        self._socket.sndtimeo = 0
        self._socket.heartbeat_ivl = int(SILENCE_SECONDS * 1000 / 8)
        self._socket.heartbeat_timeout = int(SILENCE_SECONDS * 1000)
        self._monitor = self._socket.get_monitor_socket()

    @abstractmethod
    def open(self, address: Host, ports: list[int]) -> None:
        """Start to meet the others at the hub's `address`, offering the `ports` of the workers here."""

    @abstractmethod
    def poll(self) -> None:
        """Deal with whatever has happened, without waiting."""

    @abstractmethod
    def report_done(self) -> None:
        """The workers here have returned. `finished` follows once everyone's have."""

    @abstractmethod
    def _reach_out(self, notice: Notice) -> list[int]:
        """Make contact with whoever has arrived, after a failure. Returns the processes still to wait for."""

    @abstractmethod
    def _part(self, notice: Notice | None) -> None:
        """Pass on why the run failed, if it did, and wait a moment to know that the last word arrived."""

    def close(self, error: BaseException | None) -> None:
        notice = self._heard or (Notice.of(error, self._setup.process) if error else None)
        try:
            if notice and error and is_fault(error) and self._is_open and not self.ports:
                self._await_latecomers(notice)
            self._part(notice)
        finally:
            self._context.destroy(linger=0)

    def _await_latecomers(self, notice: Notice) -> None:
        """The run has failed before it began. Whoever came later would only learn that nobody answers."""
        started = monotonic()
        deadline, has_warned = min(self._deadline, started + LATECOMER_SECONDS), False
        while (absent := self._reach_out(notice)) and monotonic() < deadline:
            if not has_warned and monotonic() > started + 1:
                has_warned = True
                seconds = deadline - started
                warn(f"waiting up to {seconds:.0f} s to tell {self._setup.name(absent[0])}: {notice.text}")
            sleep(0.002)

    def _events(self) -> list[int]:
        events = []
        while self._monitor.poll(0):
            events.append(int(recv_monitor_message(self._monitor)["event"]))
        return events

    def _messages(self) -> Iterator[tuple[bytes, list[Any]]]:
        """Each message that has come, with its route if this is the hub. Noise is dropped."""
        while self._socket.poll(0):
            *route, packed = self._socket.recv_multipart()
            with suppress(ValueError, TypeError):
                yield b"".join(route), list(msgpack.unpackb(packed))

    def _send(self, *route: bytes, message: tuple[Any, ...]) -> bool:
        """Returns False if the connection is gone."""
        try:
            self._socket.send_multipart([*route, msgpack.packb(message)])
        except zmq.ZMQError as error:
            return error.errno != zmq.EHOSTUNREACH
        return True

    def _hear_failure(self, fields: list[Any]) -> BaseException:
        self._heard = Notice(*fields)
        return self._heard.exception()

    def _loss_of(self, process: int) -> WorkerDied:
        return WorkerDied(
            f"lost the connection to {self._setup.name(process)}: it was killed, or its heartbeat "
            f"was not heard for {SILENCE_SECONDS:g} s"
        )


class Hub(Control):
    def __init__(self, setup: TcpSetup) -> None:
        super().__init__(setup, zmq.ROUTER)
        self._socket.router_mandatory = True  # so that a send to a lost process fails
        self._socket.backlog = max(100, len(setup.hosts))
        self._gate = Gate(self._context, setup.key)
        self._members: dict[bytes, int] = {}
        self._offers: dict[int, list[int]] = {}
        self._done: set[int] = set()
        self._told: set[bytes] = set()
        self._has_refused = False
        self._next_probe = 0.0

    def open(self, address: Host, ports: list[int]) -> None:
        self._gate.listen(self._socket, str(address))
        self._offers[0], self._is_open = ports, True

    def poll(self) -> None:
        self._gate.answer()
        if any(event & (_REFUSALS | _HANG_UP) for event in self._events()) and not self._has_refused:
            # A stranger must not be able to end the run, so this is no error yet.
            self._has_refused = True
            warn("refused a connection, probably for its key")
        lost = self._probe()  # before reading, so that a process's last words count for more than its loss
        for route, message in self._messages():
            match message:
                case [_Word.HELLO, int(process), dict(settings), list(ports), float(wait)] if not self.ports:
                    self._admit(route, process, settings)
                    self._offers[process] = ports
                    self._deadline = min(self._deadline, monotonic() + wait)
                case [_Word.DONE] if route in self._members:
                    self._note_done(self._members[route])
                case [_Word.FAILED, int(process), str(), str(), str()] if (
                    route in self._members or not self.ports
                ):
                    self._members[route] = process
                    raise self._hear_failure(message[1:])
        if lost:
            raise self._loss_of(lost[0])
        if not self.ports:
            self._start_when_complete()

    def report_done(self) -> None:
        self._note_done(0)

    def _admit(self, route: bytes, process: int, settings: Settings) -> None:
        self._members[route] = process  # first, so that it hears why it is turned away
        require_same(self._setup.settings, "process 0", settings, f"process {process}")
        if process in self._offers:
            raise DataflowError(f"two processes were started with -p {process}")

    def _start_when_complete(self) -> None:
        processes = range(len(self._setup.hosts))
        absent = [self._setup.name(process) for process in processes if process not in self._offers]
        if not absent:
            self.ports = [self._offers[process] for process in processes]
            self._tell_all(_Word.START, self.ports)
        elif monotonic() > self._deadline:
            who = ", ".join(absent[:4]) + (f" and {len(absent) - 4} more" if absent[4:] else "")
            why = (
                f". A connection was refused, probably for its key. {_SAME_KEY}" if self._has_refused else ""
            )
            raise WorkerDied(f"{who} did not join within {self._setup.timeout:g} s{why}")

    def _note_done(self, process: int) -> None:
        self._done.add(process)
        if len(self._done) == len(self._setup.hosts):
            self._tell_all(_Word.DONE)
            self.finished = True

    def _probe(self) -> list[int]:
        if monotonic() < self._next_probe:
            return []
        self._next_probe = monotonic() + _PROBE_SECONDS
        return self._tell_all(_Word.PROBE)

    def _tell_all(self, *message: Any) -> list[int]:
        """Returns the processes that are no longer connected."""
        return [process for route, process in self._members.items() if not self._send(route, message=message)]

    def _reach_out(self, notice: Notice) -> list[int]:
        """A process that has been told may be back for its program's next run, and must wait for that one's hub."""
        self._gate.answer()
        for route, message in self._messages():
            match message:
                case [_Word.HELLO | _Word.FAILED, int(process), *_] if process not in self._members.values():
                    self._members[route] = process
        self._tell_failure(notice)
        return sorted(set(range(1, len(self._setup.hosts))) - set(self._members.values()))

    def _tell_failure(self, notice: Notice) -> None:
        for route in self._members.keys() - self._told:
            self._told.add(route)
            self._send(route, message=(_Word.FAILED, *notice))

    def _part(self, notice: Notice | None) -> None:
        if notice:
            self._tell_failure(notice)
        deadline = monotonic() + _FAREWELL_SECONDS
        while len(self._tell_all(_Word.PROBE)) < len(self._members) and monotonic() < deadline:
            sleep(0.002)
            list(self._messages())  # a closed connection is only forgotten once it has been read to its end


class Spoke(Control):
    def __init__(self, setup: TcpSetup) -> None:
        super().__init__(setup, zmq.DEALER)
        self._socket.reconnect_ivl = 10
        self._socket.reconnect_ivl_max = 250
        self._socket.connect_timeout = 2000  # else a hub that comes late waits on the system's slow retries
        self._offer: list[int] = []
        self._connected = False
        self._hang_ups = 0

    def open(self, address: Host, ports: list[int]) -> None:
        self._offer = ports
        dial(self._socket, str(address), self._setup.key)
        self._is_open = True

    def poll(self) -> None:
        events = self._events()  # before reading, so that the hub's last words count for more than its loss
        for _, message in self._messages():
            match message:
                case [_Word.START, ports]:
                    self.ports = ports
                case [_Word.DONE]:
                    self.finished = True
                    return
                case [_Word.FAILED, *fields]:
                    raise self._hear_failure(fields)
        for event in events:
            self._note_event(event)
        # A hub that has been reached keeps this process's deadline, and can say who is absent.
        if not self.ports and monotonic() > self._deadline + _FAREWELL_SECONDS * self._connected:
            raise WorkerDied(f"{self._setup.name(0)} did not answer within {self._setup.timeout:g} s")

    def report_done(self) -> None:
        self._send(message=(_Word.DONE,))

    def _note_event(self, event: int) -> None:
        setup = self._setup
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            # On each connection: the last may have been to the hub of the program's previous run.
            self._connected, self._hang_ups = True, 0
            wait = self._deadline - monotonic()
            self._send(message=(_Word.HELLO, setup.process, setup.settings, self._offer, wait))
        elif event == zmq.EVENT_DISCONNECTED:
            self._connected = False
            if self.ports:
                raise self._loss_of(0)
        self._hang_ups += event == _HANG_UP  # a hub that is closing may do it once
        if event & _REFUSALS or self._hang_ups >= 5:
            self._is_open = False
            why = "its key is not the same" if setup.key else "it has no key"
            raise DataflowError(f"{setup.name(0)} refused this process: {why}. {_SAME_KEY}")

    def _reach_out(self, notice: Notice) -> list[int]:
        events = self._events()
        self._connected |= zmq.EVENT_HANDSHAKE_SUCCEEDED in events
        is_refused = any(event & _REFUSALS for event in events)
        return [] if self._connected or self._heard or is_refused else [0]

    def _part(self, notice: Notice | None) -> None:
        if notice and self._connected and not self._heard:
            self._send(message=(_Word.FAILED, *notice))
            deadline = monotonic() + _FAREWELL_SECONDS
            while monotonic() < deadline and zmq.EVENT_DISCONNECTED not in self._events():
                if any(message[:1] == [_Word.FAILED] for _, message in self._messages()):
                    return
                sleep(0.002)
