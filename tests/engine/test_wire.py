"""Whatever is encoded decodes to the same, and whatever is damaged gives a `WireError`."""

import contextlib
from zlib import crc32

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as st_numpy
from memory_network import MemoryNetwork

from dataflow.errors import WireError
from dataflow.runtime.mail import Mail
from dataflow.transport.records import decode_batch, encode_batch
from dataflow.transport.wire import Packet, decode_packet, encode_packet

quickly = settings(deadline=None, derandomize=True, database=None, max_examples=60, phases=[Phase.generate])

keys = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary()
dtypes = st_numpy.scalar_dtypes() | st_numpy.unicode_string_dtypes() | st_numpy.array_dtypes(max_size=2)
small_arrays = st_numpy.arrays(dtypes, st_numpy.array_shapes(max_dims=2, min_side=0))
arrays = small_arrays | small_arrays.map(lambda array: array.repeat(700, axis=0)[::-1])
records = st.recursive(
    keys | st.complex_numbers() | st.binary().map(bytearray) | st.frozensets(keys, max_size=1) | arrays,
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(keys, inner),
    max_leaves=8,
)
batches = (
    st.lists(records, min_size=1, max_size=4)
    | st.lists(st.tuples(records, keys), min_size=1, max_size=4)
    | arrays
    | arrays.map(lambda array: (array, np.arange(len(array))))
)
packets = st.builds(
    Packet,
    st.integers(0, 99),
    st.integers(0, 2**40),
    st.lists(st.tuples(st.integers(0, 4), st.binary())).map(tuple),
    st.lists(st.binary(min_size=1), max_size=3),
)


def described(value):
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, list | tuple | dict):
        return type(value), list(map(described, value.items() if isinstance(value, dict) else value))
    return repr(value)


@st.composite
def damaged(draw, content):
    """`content` with one byte changed, or cut short, or with bytes put in."""
    at = draw(st.integers(0, len(content) - 1))
    changed = bytes([content[at] ^ draw(st.integers(1, 255))])
    inserted = content[:at] + draw(st.binary(min_size=1)) + content[at:]
    return draw(st.sampled_from([content[:at] + changed + content[at + 1 :], content[:at], inserted]))


@quickly
@given(batches)
def test_a_batch_arrives_as_it_was_sent_without_pickle(batch):
    packed, frames, _ = encode_batch(batch, trusted=False)
    packet = decode_packet([bytes(frame) for frame in encode_packet(Packet(0, 0, [(packed,)], frames))])
    assert described(decode_batch(packet.messages[0][0], packet.frames, trusted=False)) == described(batch)


@quickly
@given(packets, st.data())
def test_a_damaged_frame_is_an_error(packet, data):
    frames = encode_packet(packet)
    assert decode_packet(frames) == packet
    victim = data.draw(st.integers(0, len(frames) - 1))
    frames[victim] = data.draw(damaged(frames[victim]))
    with pytest.raises(WireError, match="is damaged"):
        decode_packet(frames)


@quickly
@given(packets, st.data())
def test_a_missing_or_extra_frame_is_an_error(packet, data):
    frames = encode_packet(packet)
    at = data.draw(st.integers(0, len(frames) - 1))
    for wrong in (frames[:at] + frames[at + 1 :], frames[: at + 1] + frames[at:]):
        with pytest.raises(WireError, match="is damaged"):
            decode_packet(wrong)


@quickly
@given(st.binary(min_size=1))
def test_noise_with_a_right_checksum_is_an_error(noise):
    assume(noise[0] != 0x94)  # the start of a list of four, as a header is
    with pytest.raises(WireError, match="packet from"):
        decode_packet([crc32(noise).to_bytes(4) + noise])


@quickly
@given(st.lists(records, min_size=1, max_size=4), st.data())
def test_damage_that_no_checksum_caught_raises_no_other_error(batch, data):
    packed, frames, _ = encode_batch(batch, trusted=False)
    with pytest.raises(WireError):
        decode_batch(packed[:-1], frames, trusted=False)
    with contextlib.suppress(WireError):  # a changed digit, say, still decodes
        decode_batch(data.draw(damaged(packed)), frames, trusted=False)


def test_pickles_are_refused_without_trust():
    packed, frames, _ = encode_batch([range(3)], trusted=True)
    assert decode_batch(packed, frames, trusted=True) == [range(3)]
    with pytest.raises(WireError, match="refused to unpickle"):
        decode_batch(packed, frames, trusted=False)
    with pytest.raises(TypeError, match="range needs pickle"):
        encode_batch([range(3)], trusted=False)


def test_a_lost_packet_is_noticed():
    network = MemoryNetwork(2)
    sender, receiver = map(Mail, network.transports)
    for _ in range(2):
        sender.post(1, ("news",))
        sender.flush()
    network.in_flight[0, 1].popleft()
    network.deliver((0, 1))
    with pytest.raises(WireError, match="worker 1 has missed packets from worker 0"):
        list(receiver.collect(0))
