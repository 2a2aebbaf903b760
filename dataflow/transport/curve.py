"""Who may connect over TCP: the holders of one CURVE key pair, or with no key, anyone who reaches the port."""

import hmac

import zmq
from zmq.utils import z85

from dataflow.errors import DataflowError

Socket = zmq.Socket[bytes]
KeyPair = tuple[bytes, bytes]  # public and secret, in Z85

_ZAP_ENDPOINT = "inproc://zeromq.zap.01"


class Gate:
    """Checks each client of a context's listening sockets, by ZeroMQ's authentication protocol (ZAP).

    CURVE alone admits any client that knows the server's public key. A handshake waits until `answer` is
    called, so no thread is needed, and nobody new gets in once the calls stop. `requests` must stay open
    all the same: ZeroMQ admits everyone when nothing is bound there.
    """

    def __init__(self, context: zmq.Context[Socket], key: KeyPair | None) -> None:
        self._key = key
        self.requests = context.socket(zmq.REP)
        self.requests.bind(_ZAP_ENDPOINT)

    def listen(self, socket: Socket, address: str) -> int:
        """Bind to `address`, which is numeric. Port 0 is any free one. Returns the port."""
        socket.ipv6 = address.startswith("[")
        socket.zap_domain = b"dataflow"  # even with no key: it also shuts out what does not speak ZeroMQ
        if self._key:
            socket.curve_server = True
            socket.curve_publickey, socket.curve_secretkey = self._key
        try:
            socket.bind(f"tcp://{address}")
        except zmq.ZMQError as error:
            hint = ". Is this the machine on line -p of the host file?" * (error.errno != zmq.EADDRINUSE)
            raise DataflowError(
                f"cannot listen on {address}: {zmq.strerror(error.errno or 0)}{hint}"
            ) from None
        return int(socket.get_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def answer(self) -> None:
        """Admit or refuse every client that is waiting."""
        while self.requests.poll(0):
            version, request, _domain, _address, _identity, _mechanism, *shown = (
                self.requests.recv_multipart()
            )
            admitted = not self._key or hmac.compare_digest(b"".join(shown), z85.decode(self._key[0]))
            verdict = [b"200", b"OK"] if admitted else [b"400", b"wrong key"]
            self.requests.send_multipart([version, request, *verdict, b"", b""])


def dial(socket: Socket, address: str, key: KeyPair | None) -> None:
    socket.ipv6 = address.startswith("[")
    if key:
        socket.curve_serverkey = key[0]
        socket.curve_publickey, socket.curve_secretkey = key
    socket.connect(f"tcp://{address}")
