"""Key files: one CURVE key pair that every process of a cluster holds, as a ZeroMQ secret certificate."""

import os
import re
import stat
from typing import NamedTuple

from dataflow.launch.output import warn

_CERTIFICATE = """\
# A secret key for timely-graphs. Whoever can read it can join a run, and execute code in it.
curve
    public-key = "{}"
    secret-key = "{}"
"""
_SECRET = re.compile(rb'^\s*secret-key = "([-0-9a-zA-Z.:+=^!/*?&<>()\[\]{}@%$#]{40})"\s*$', re.MULTILINE)
_LONGEST_FILE = 1 << 16


class Key(NamedTuple):
    """Both halves, in Z85."""

    public: bytes
    secret: bytes

    def __repr__(self) -> str:
        return "Key(...)"


def create_key(path: str | os.PathLike[str]) -> None:
    """Write a new key for `Cluster(key=path)` that only its owner can read. Never replaces a file.

    >>> create_key("cluster.key")
    >>> cluster = Cluster(processes=2, process=0, key="cluster.key")
    """
    import zmq

    public, secret = zmq.curve_keypair()
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(_CERTIFICATE.format(public.decode(), secret.decode()))


def read_key(path: str | os.PathLike[str]) -> Key:
    import zmq

    try:
        with open(path, "rb") as file:
            match = _SECRET.search(file.read(_LONGEST_FILE))
            mode = os.fstat(file.fileno()).st_mode
        key = match and Key(zmq.curve_public(match[1]), match[1])
    except OSError as error:
        raise ValueError(f"cannot read the key file {path}: {error.strerror}") from None
    except zmq.ZMQError:
        key = None
    if not key:
        raise ValueError(f"{path} is not a key file. Create one with `graphs keygen FILE`")
    if mode & (stat.S_IRGRP | stat.S_IROTH):
        warn(f"other users can read the key. Run: chmod 600 {path}")
    return key
