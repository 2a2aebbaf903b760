"""Host files: a `host:port` line for each process, as in Rust timely."""

import ipaddress
import os
import re
import socket
from typing import NamedTuple

from dataflow.errors import DataflowError

_FIRST_PORT = 2101
_LAST_PORT = 65535
_LINE = re.compile(r"(?:\[([0-9a-fA-F:.]+)\]|([A-Za-z0-9_.-]+)):([0-9]{1,5})")


class Host(NamedTuple):
    name: str
    port: int

    def __str__(self) -> str:
        return f"[{self.name}]:{self.port}" if ":" in self.name else f"{self.name}:{self.port}"

    def is_loopback(self) -> bool:
        """Judged by the name alone: a look-up could give another answer the next time."""
        try:
            return ipaddress.ip_address(self.name).is_loopback
        except ValueError:
            return self.name == "localhost"

    def is_beside(self, other: "Host") -> bool:
        return self.name == other.name or (self.is_loopback() and other.is_loopback())

    def resolved(self) -> "Host":
        """The same host by number, IPv4 for choice. ZeroMQ cannot bind to a name."""
        if self.name == "localhost":
            return self._replace(name="127.0.0.1")
        try:
            found = socket.getaddrinfo(self.name, None, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError) as error:
            raise DataflowError(f"cannot find the host {self.name}: {error}") from None
        *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return self._replace(name=str(address[0]))


def read_hosts(path: str | os.PathLike[str] | None, processes: int, loopback_only: bool) -> list[Host]:
    """The first `processes` hosts of the file. Without a file, consecutive ports of this machine."""
    if path is None:
        if _FIRST_PORT + processes - 1 > _LAST_PORT:
            raise ValueError(f"this machine has too few ports for -n {processes}")
        return [Host("localhost", _FIRST_PORT + process) for process in range(processes)]
    hosts: list[Host] = []
    for number, line in _lines(path)[:processes]:
        match = _LINE.fullmatch(line)
        if match is None or not 0 < int(match[3]) <= _LAST_PORT:
            raise ValueError(f"{path}, line {number}: expected host:port, not {line[:60]!r}")
        host = Host((match[1] or match[2]).lower(), int(match[3]))
        if host in hosts:
            raise ValueError(
                f"{path}, line {number}: {host} is listed twice. Each process needs its own port"
            )
        if loopback_only and not host.is_loopback():
            raise ValueError(
                f"{path}, line {number}: without a key only loopback is allowed, and {host.name} is not. "
                "Create a key with `graphs keygen FILE`, and give every process --key FILE"
            )
        hosts.append(host)
    if len(hosts) < processes:
        raise ValueError(f"-n {processes} needs {processes} host:port lines, and {path} has {len(hosts)}")
    return hosts


def _lines(path: str | os.PathLike[str]) -> list[tuple[int, str]]:
    """The numbered lines, without comments and blanks."""
    try:
        with open(path, encoding="utf-8-sig", errors="replace") as file:
            lines = [line.partition("#")[0].strip() for line in file]
    except OSError as error:
        raise ValueError(f"cannot read the host file {path}: {error.strerror}") from None
    return [(number, line) for number, line in enumerate(lines, 1) if line]
