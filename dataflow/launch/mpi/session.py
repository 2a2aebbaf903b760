"""One run among MPI ranks: the transport, and the agreement on how the run ended.

Every rank sends each other rank its settings first and its `Ending` last, in the same ordered stream as the
packets. So no packet is taken from a rank with other settings, and a rank that has read every ending has left
nothing unread. There is no launcher to stop the ranks: they notice a failure when they next read their mail.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from time import monotonic
from typing import Any, NamedTuple

import msgpack
from mpi4py import MPI

from dataflow.errors import DataflowError, WorkerDied
from dataflow.launch.settings import Settings, require_same
from dataflow.transport.mpi import Channel
from dataflow.transport.protocol import Frame

_CONTROL = b""  # no real packet begins with an empty frame
_POLL_SECONDS = 0.01


class Interrupted(BaseException):
    """Another rank has failed. No `except Exception` in the program should stop this."""


class _How(IntEnum):
    """Of the ranks that fail, the lowest with the lowest of these shows its error."""

    FAILED = 0
    OBJECTED = 1  # to another rank's settings, or to its leaving
    QUIET = 2
    LEAVING = 3


class Ending(NamedTuple):
    how: int
    status: int = 0

    @classmethod
    def of(cls, error: BaseException, second_hand: bool) -> "Ending":
        status = getattr(error, "exit_code", 1)  # as click's exceptions have
        if isinstance(error, SystemExit):
            status = error.code or 0
        elif isinstance(error, KeyboardInterrupt):
            status = 130
        return cls(_How.OBJECTED if second_hand else _How.FAILED, status if isinstance(status, int) else 1)

    @classmethod
    def quiet(cls) -> "Ending":
        return cls(_How.QUIET)

    @classmethod
    def leaving(cls) -> "Ending":
        return cls(_How.LEAVING)

    @property
    def is_failure(self) -> bool:
        return self.how < _How.QUIET


class Session:
    trusted = True  # whoever could start a rank can already run code as this user

    def __init__(self, comm: MPI.Intracomm, number: int, gone: set[int]) -> None:
        """`gone` holds the ranks that have left the job, and gains those that leave during this run."""
        self.index, self.peers = comm.rank, comm.size
        self.endings = dict.fromkeys(gone, Ending.leaving())
        self.objection: DataflowError | None = None
        self._channel = Channel(comm, number)
        self._gone = gone
        self._listeners = set(range(self.peers)) - gone - {self.index}  # one that leaves now still listens
        self._settings: Settings = {}
        self._aborter: int | None = None

    def greet(self, settings: Settings) -> None:
        self._settings = settings
        self._tell_all("settings", settings)

    def send(self, peer: int, frames: Sequence[Frame]) -> None:
        if peer in self._listeners:
            self._channel.send(peer, frames)

    def receive(self, timeout: float) -> Sequence[Frame] | None:
        while not self._gone:
            if (packet := self._channel.receive(timeout)) is None:
                return None
            sender, frames = packet
            if len(frames[0]):
                return frames
            self._note(sender, frames[1])
            if self.objection:
                raise self.objection
            if sender in self.endings and self.endings[sender].is_failure:
                raise Interrupted
        self.objection = WorkerDied(f"rank {min(self._gone)} has exited without taking part in this run")
        raise self.objection

    def close(self, ending: Ending, grace: float) -> bool:
        """Exchange endings. Returns False if some rank has not answered `grace` seconds after a failure."""
        self.endings[self.index] = ending
        self._tell_all("ending", ending)
        deadline = math.inf
        while len(self.endings) < self.peers or not self._channel.is_flushed():
            if deadline == math.inf and self.culprit() is not None:
                deadline = monotonic() + grace
            if self._aborter is not None:
                return False
            if monotonic() > deadline and self.culprit() == self.index:
                self._tell_all("abort", None)
                return False
            if packet := self._channel.receive(_POLL_SECONDS if len(self.endings) < self.peers else 1e-4):
                sender, frames = packet
                if not len(frames[0]):
                    self._note(sender, frames[1])
        return True

    def culprit(self) -> int | None:
        """The rank that is to show its error, of those that are known to have failed."""
        failures = [(ending.how, rank) for rank, ending in self.endings.items() if ending.is_failure]
        return self._aborter if self._aborter is not None else min(failures)[1] if failures else None

    def _tell_all(self, subject: str, content: Any) -> None:
        for peer in self._listeners:
            self._channel.send(peer, [_CONTROL, msgpack.packb((subject, content))])

    def _note(self, sender: int, packed: Frame) -> None:
        match msgpack.unpackb(packed):
            case "settings", settings:
                try:
                    require_same(self._settings, f"rank {self.index}", settings, f"rank {sender}")
                except DataflowError as error:
                    self.objection = error
            case "ending", fields:
                self.endings[sender] = Ending(*fields)
                if self.endings[sender].how == _How.LEAVING:
                    self._gone.add(sender)
            case "abort", _:
                self._aborter = sender
