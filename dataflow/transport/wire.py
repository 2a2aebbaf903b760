"""Packets: all that one worker has for another at the end of a step.

The first frame is a CRC-32 and then a msgpack header: the sender, the packet's number between this pair,
the length of each further frame, and the messages. The further frames are the bytes of arrays.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple
from zlib import crc32

import msgpack

from dataflow.errors import WireError
from dataflow.transport.protocol import Frame

Message = tuple[Any, ...]


class Packet(NamedTuple):
    sender: int
    number: int
    messages: Sequence[Message]
    frames: Sequence[Frame]


def encode_packet(packet: Packet) -> list[Frame]:
    lengths = [len(frame) for frame in packet.frames]
    header = msgpack.Packer(buf_size=1024).pack((packet.sender, packet.number, lengths, packet.messages))
    return [crc32(header).to_bytes(4) + header, *packet.frames]


def decode_packet(frames: Sequence[Frame]) -> Packet:
    """Raises `WireError` for a damaged header, and for frames that are missing, extra or cut short."""
    first = memoryview(frames[0] if frames else b"")
    if len(first) <= 4 or crc32(first[4:]) != int.from_bytes(first[:4]):
        raise WireError("a packet from another worker is damaged: its checksum is wrong")
    try:
        sender, number, lengths, messages = msgpack.unpackb(first[4:], use_list=False)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise WireError(f"a packet from another worker has an unreadable header: {error!r}") from error
    found = tuple([len(frame) for frame in frames[1:]])
    if found != lengths:
        raise WireError(f"a packet from worker {sender} is damaged: frames of {found} bytes, not {lengths}")
    return Packet(sender, number, messages, frames[1:])
