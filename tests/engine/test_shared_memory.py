"""Large frames go by shared memory where there is room, and nobody can tell from what arrives."""

import os
import sys
from collections import deque
from random import Random

import numpy as np
import pytest
from memory_network import MemoryNetwork

from dataflow import Exchange, execute
from dataflow.transport import shared_memory
from dataflow.transport.shared_memory import Ring, SharedMemoryTransport, create_rings

needs_memfd = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has memfd")


def test_a_ring_never_overwrites_what_is_unread():
    for seed in range(50):
        random, memory, unread, refused = Random(seed), memoryview(bytearray(64 + 1000)), deque(), 0
        sender, receiver = Ring(memory), Ring(memory)
        for _ in range(400):
            if unread and random.random() < 0.45:
                start, frame = unread.popleft()
                assert bytes(receiver.take(start, len(frame))) == frame
                continue
            frame = random.randbytes(random.randrange(1, random.choice([50, 400, 1200])))
            if (start := sender.put(frame)) is None:
                assert unread or len(frame) > 1000
                refused += 1
            else:
                unread.append((start, frame))
        assert 0 < refused < 200


@needs_memfd
def test_frames_go_by_the_carrier_only_when_they_are_small_or_the_ring_is_full():
    network, descriptor = MemoryNetwork(2), create_rings(2)
    first, second = (SharedMemoryTransport(each, descriptor) for each in network.transports)
    os.close(descriptor)
    packets = [[b"header", bytes([k]) * (3 << 20), b"small"] for k in range(4)]
    for packet in packets:
        first.send(1, packet)
    assert [len(frames[1]) for frames in network.in_flight[0, 1]] == [0, 0, 3 << 20, 3 << 20]
    for packet in packets:
        network.deliver((0, 1))
        assert [*map(bytes, second.receive(0))] == packet


def keep_and_change(worker):
    """Far more than the rings hold is kept by its receivers, who each write to a broadcast batch."""

    def changed(batch):
        batch[1:] += worker.index
        return [batch]

    with worker.dataflow() as scope:
        numbers = range(worker.index, 120, worker.peers)
        arrays = scope.from_batches(np.full(20_000 + 999 * k, k) for k in numbers)
        kept = arrays.exchange(Exchange.by_batch(lambda batch, peers: [batch] * peers)).map_batches(changed)
        batches = kept.collect()
    worker.run()
    assert all((batch[1:] == batch[0] + worker.index).all() for batch in batches)
    return sorted((int(batch[0]), len(batch)) for batch in batches)


EVERY_BATCH = [(k, 20_000 + 999 * k) for k in range(120)]


@pytest.mark.parametrize("method", ["fork", "spawn", "threads"])
def test_a_batch_belongs_to_its_receiver(method):
    assert execute(keep_and_change, 3, start_method=method) == [EVERY_BATCH] * 3


def test_a_system_without_such_memory_uses_sockets(monkeypatch):
    monkeypatch.delattr(os, "memfd_create", raising=False)
    assert execute(keep_and_change, 2) == [EVERY_BATCH] * 2


@needs_memfd
def test_the_memory_has_no_name_that_a_killed_run_could_leave_behind():
    def mapped(worker):
        with open("/proc/self/maps") as maps:
            return [line.split(None, 5)[-1].strip() for line in maps if " rw-s " in line]

    descriptors, before = os.listdir("/dev/fd"), mapped(None)
    for own in execute(mapped, 2):
        assert {*own} - {*before} == {f"/memfd:{shared_memory.NAME} (deleted)"}
    assert len(os.listdir("/dev/fd")) <= len(descriptors)
