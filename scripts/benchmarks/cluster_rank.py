"""What cluster.py runs on each MPI rank: `bfs FOLDER ARGUMENTS...`, or `large`."""

import json
import os
import resource
import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgpack
import numpy as np

from dataflow import Batch, Cluster, Exchange, Input, Output, Worker, execute
from dataflow.runtime.mail import Kind, Mail
from dataflow.transport.wire import Message


@contextmanager
def counted_progress() -> Iterator[Counter[str]]:
    """The progress `messages` that are sent within the block, and their `bytes`."""
    counts, post_to_all = Counter(bytes=0, messages=0), Mail.post_to_all

    def count_and_post(mail: Mail, message: Message) -> None:
        if message[0] == Kind.PROGRESS:
            counts["bytes"] += len(msgpack.packb(message)) * len(mail.others)
            counts["messages"] += len(mail.others)
        post_to_all(mail, message)

    Mail.post_to_all = count_and_post  # type: ignore[assignment, method-assign]
    try:
        yield counts
    finally:
        Mail.post_to_all = post_to_all  # type: ignore[method-assign]


def counted_bfs(folder: Path) -> None:
    """Run `bfs`, and leave in `folder` this rank's peak memory and its progress traffic."""
    from graphs.cli.bfs import main

    with counted_progress() as counts:
        try:
            main()
        finally:
            unit = 1 if sys.platform == "darwin" else 1024
            counts["memory"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
            (folder / str(os.getpid())).write_text(json.dumps(counts))


def send_large_array(worker: Worker) -> None:
    def describe(event: str, array: Batch) -> None:
        print(json.dumps([event, len(array), f"{zlib.crc32(array):08x}"]))

    def batches() -> Iterator[Batch]:
        array = np.zeros(2**31 + 12345, np.uint8)
        marks = array[::-10_000_019]  # few, so that most of its pages are never touched
        marks[:] = np.arange(1, len(marks) + 1)
        describe("sent", array)
        yield array

    def take(input: Input, output: Output) -> None:
        for _, array in input:
            describe("received", array)

    with worker.dataflow() as scope:
        to_second = Exchange.by_batch(lambda batch, peers: [None, batch])
        scope.from_batches(() if worker.index else batches()).unary(to_second, "take", take)


if __name__ == "__main__":
    if sys.argv.pop(1) == "bfs":
        counted_bfs(Path(sys.argv.pop(1)))
    else:
        execute(send_large_array, cluster=Cluster(mpi=True))
