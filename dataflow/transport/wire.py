"""Packets: all that one worker has for another at the end of a step.

The first frame is a CRC-32 and then a msgpack header: the sender, the packet's number between this pair,
the seal of each further frame, and the messages. The further frames are the bytes of arrays. A seal is a length and,
where the packet may leave the machine, a checksum.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple
from zlib import crc32

import msgpack
import numpy as np

from dataflow.errors import WireError
from dataflow.transport.protocol import Frame

Message = tuple[Any, ...]


class Packet(NamedTuple):
    sender: int
    number: int
    messages: Sequence[Message]
    frames: Sequence[Frame]


def encode_packet(packet: Packet, seal: bool = True) -> list[Frame]:
    sender, number, messages, frames = packet
    seals = [*map(_seal if seal else len, frames)]
    header = msgpack.Packer(buf_size=1024).pack((sender, number, seals, messages))
    return [crc32(header).to_bytes(4) + header, *frames]


def decode_packet(frames: Sequence[Frame], seal: bool = True) -> Packet:
    """Raises `WireError` for frames that are damaged, missing, extra or cut short."""
    first = memoryview(frames[0] if frames else b"")
    header, rest = first[4:], frames[1:]
    if not header or crc32(header) != int.from_bytes(first[:4]):
        raise WireError("a packet from another worker is damaged: its checksum is wrong")
    try:
        sender, number, seals, messages = msgpack.unpackb(header, use_list=False)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise WireError(f"a packet from another worker has an unreadable header: {error}") from error
    if tuple(map(_seal if seal else len, rest)) != seals:
        raise WireError(f"a packet from worker {sender} is damaged: its arrays are not those that were sent")
    return Packet(sender, number, messages, rest)


def _seal(frame: Frame) -> tuple[int, int, bytes]:
    """The length, the sum of the whole 64-bit words, and the rest. A CRC would cost more than the sending."""
    words = len(frame) // 8
    return len(frame), int(np.add.reduce(np.frombuffer(frame, "<u8", words))), bytes(frame[8 * words :])
