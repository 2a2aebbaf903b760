"""One process's share of a run over TCP: its own workers, and its line to the other launchers."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from dataflow.launch.local.network import allow_descriptors
from dataflow.launch.local.supervisor import Supervisor
from dataflow.launch.tcp.control import Control, Hub, Spoke, TcpSetup
from dataflow.launch.tcp.hosts import Host
from dataflow.transport.protocol import Transport
from dataflow.transport.tcp import TcpTransport
from dataflow.worker import Caller, Worker

T = TypeVar("T")

_POLL_SECONDS = 0.02
_EAGER_SECONDS = 0.002  # while the workers wait on the launchers


def execute_over_tcp(program: Callable[[Worker], T], setup: TcpSetup) -> list[T]:
    hosts = [host.resolved() for host in setup.hosts]
    own = hosts[setup.process]
    # Many systems map their own name to a loopback address, where no other machine could reach it.
    if own.is_loopback() and not setup.hosts[setup.process].is_loopback():
        own = own._replace(name="::" if ":" in own.name else "0.0.0.0")
    allow_descriptors(4 * len(hosts) * setup.workers + 64)
    run: Supervisor[T] = Supervisor(_TcpNetwork(setup, own), first=setup.process * setup.workers)
    control: Control | None = None
    failure = None
    try:
        run.start(program, setup.workers)
        ports = [run.receive(child) for child in range(setup.workers)]
        # Only now: ZeroMQ starts threads, and the workers must be forked before there are any.
        control = Spoke(setup) if setup.process else Hub(setup)
        control.open(hosts[0] if setup.process else own, ports)
        _listen_until(run, control, lambda: control.ports, _EAGER_SECONDS)
        addresses = [
            str(Host(host.name, port))
            for host, ports in zip(hosts, control.ports, strict=True)
            for port in ports
        ]
        for child in range(setup.workers):
            run.send(child, addresses)
        _listen_until(run, control, run.have_all_returned, _POLL_SECONDS)
        # The workers stay until those of every process have returned, so that no last packet is lost.
        control.report_done()
        _listen_until(run, control, lambda: control.finished, _EAGER_SECONDS)
        return run.results()
    except BaseException as error:
        failure = error
        raise
    finally:
        run.stop()
        if control:
            control.close(failure)


def _listen_until(
    run: Supervisor[T], control: Control, is_over: Callable[[], object], interval: float
) -> None:
    while not is_over():
        run.listen(interval)
        control.poll()


class _TcpNetwork(NamedTuple):
    setup: TcpSetup
    own: Host

    def join(self, child: int, launcher: Caller) -> Transport:
        setup = self.setup
        # The port in the host file is the hub's in process 0, and the first worker's in the others.
        address = self.own if setup.process and not child else self.own._replace(port=0)
        index, peers = setup.process * setup.workers + child, len(setup.hosts) * setup.workers
        transport = TcpTransport(index, peers, str(address), setup.key, setup.timeout)
        launcher.send(transport.port)
        transport.connect(launcher.receive())
        return transport

    def clean_up(self) -> None:
        pass
