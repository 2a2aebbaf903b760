"""The network of workers on one machine: shared memory, and Unix sockets whose folder goes once they connect."""

import contextlib
import os
import resource
import shutil
import tempfile

from dataflow.transport.protocol import Alone, Transport
from dataflow.transport.shared_memory import SharedMemoryTransport, create_rings
from dataflow.worker import Caller

_LONGEST_FOLDER = 70  # bytes: a socket's whole path must fit in about 100


class LocalNetwork:
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._folder = ""
        self.descriptors: tuple[int, ...] = ()
        if workers > 1:
            import dataflow.transport.zeromq  # noqa: F401 - once, before the fork

            allow_descriptors(4 * workers + 64)
            short_enough = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
            # Its mode is 0700, so no other user can connect.
            self._folder = tempfile.mkdtemp(prefix="dataflow-", dir=None if short_enough else "/tmp")
            if (rings := create_rings(workers)) is not None:
                self.descriptors = (rings,)

    def join(self, child: int, launcher: Caller) -> Transport:
        if self._workers == 1:
            return Alone()
        from dataflow.transport.zeromq import ZeroMQTransport

        addresses = [f"ipc://{self._folder}/{index}" for index in range(self._workers)]
        transport = ZeroMQTransport(child, self._workers, addresses[child], trusted=True)
        transport.connect(addresses)
        # Nobody else will connect, so however the run ends, it leaves nothing behind.
        with contextlib.suppress(OSError):
            os.unlink(f"{self._folder}/{child}")
            os.rmdir(self._folder)  # succeeds for the last to get here
        return SharedMemoryTransport(transport, *self.descriptors) if self.descriptors else transport

    def clean_up(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        descriptors, self.descriptors = self.descriptors, ()
        for descriptor in descriptors:
            os.close(descriptor)


def allow_descriptors(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (count if hard == resource.RLIM_INFINITY else min(count, hard), hard)
        )
