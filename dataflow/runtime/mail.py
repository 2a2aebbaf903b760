"""A worker's mail: messages gathered into one packet per peer and step, numbered so that a loss shows."""

from collections.abc import Iterator, Sequence
from enum import IntEnum

from dataflow.data.batches import Batch
from dataflow.errors import WireError
from dataflow.progress.times import Time
from dataflow.transport.protocol import Frame, Transport
from dataflow.transport.records import Packed, decode_batch, encode_batch
from dataflow.transport.wire import Message, Packet, decode_packet, encode_packet


class Kind(IntEnum):
    """The first field of a message, and the fields that follow it."""

    DATA = 0  # dataflow, port, time, weight, packed batch, first frame, end frame
    PROGRESS = 1  # dataflow, changes
    SHAPE = 2  # dataflow, a description of each operator
    GOODBYE = 3  # the number of dataflows that the sender built
    IDLE = 4  # see stalls.py


class Mail:
    def __init__(self, transport: Transport) -> None:
        self.index, self.peers = transport.index, transport.peers
        self.others = [peer for peer in range(self.peers) if peer != self.index]
        self.sent = [0] * self.peers
        self.received = [0] * self.peers
        self.bytes_sent = 0
        self._transport = transport
        self._seals = not getattr(transport, "is_local", False)
        self._unsent: dict[int, tuple[list[Message], list[Frame]]] = {}

    def post(self, peer: int, message: Message) -> None:
        self._unsent.setdefault(peer, ([], []))[0].append(message)

    def post_to_all(self, message: Message) -> None:
        for peer in self.others:
            self.post(peer, message)

    def post_batch(self, peer: int, dataflow: int, port: int, time: Time, batch: Batch) -> int:
        """Returns the batch's weight: about its size on the wire."""
        packed, own_frames, weight = encode_batch(batch, self._transport.trusted)
        messages, frames = self._unsent.setdefault(peer, ([], []))
        messages.append(
            (Kind.DATA, dataflow, port, time, weight, packed, len(frames), len(frames) + len(own_frames))
        )
        frames += own_frames
        return weight

    def open_batch(self, packed: Packed, frames: Sequence[Frame]) -> Batch:
        return decode_batch(packed, frames, self._transport.trusted)

    def flush(self) -> None:
        for peer, (messages, frames) in self._unsent.items():
            encoded = encode_packet(Packet(self.index, self.sent[peer], messages, frames), self._seals)
            self._transport.send(peer, encoded)
            self.sent[peer] += 1
            self.bytes_sent += sum(map(len, encoded))
        self._unsent.clear()

    def collect(self, timeout: float) -> Iterator[Packet]:
        """Every packet that has arrived, after waiting up to `timeout` seconds for the first."""
        while (frames := self._transport.receive(timeout)) is not None:
            packet = decode_packet(frames, self._seals)
            if packet.sender not in self.others or packet.number != self.received[packet.sender]:
                raise WireError(f"worker {self.index} has missed packets from worker {packet.sender}")
            self.received[packet.sender] += 1
            yield packet
            timeout = 0
