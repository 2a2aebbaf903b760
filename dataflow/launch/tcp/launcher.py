"""One process's share of a run over TCP: its own workers, and its line to the other launchers."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from dataflow.errors import DataflowError
from dataflow.launch.local.network import allow_descriptors
from dataflow.launch.local.start_methods import StartMethod
from dataflow.launch.local.supervisor import Supervisor
from dataflow.launch.tcp.control import Control, Hub, Spoke, TcpSetup
from dataflow.launch.tcp.hosts import Host
from dataflow.launch.tcp.notices import is_fault
from dataflow.transport.protocol import Transport
from dataflow.transport.tcp import TcpTransport
from dataflow.worker import Caller, Worker

T = TypeVar("T")

_POLL_SECONDS = 0.02
_EAGER_SECONDS = 0.002  # while the workers wait on the launchers


def execute_over_tcp(program: Callable[[Worker], T], setup: TcpSetup, method: StartMethod | None) -> list[T]:
    run: Supervisor[T] | None = None
    control: Control | None = None
    failure = None
    try:
        hosts = [host.resolved() for host in setup.hosts]
        allow_descriptors(4 * len(hosts) * setup.workers + 64)
        run = Supervisor(_TcpNetwork(setup, _own_address(setup)), first=setup.process * setup.workers)
        run.start(program, setup.workers, method)
        ports = [run.receive(child) for child in range(setup.workers)]
        # Only now: ZeroMQ starts threads, and the workers must be forked before there are any.
        control = _control_for(setup)
        control.open(_hub_address(setup), ports)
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
        if run:
            run.stop()
        if control:
            control.close(failure)
        elif failure:
            report_early_failure(setup, failure)


def report_early_failure(setup: TcpSetup, error: BaseException) -> None:
    """Meet the others only to say why this process will not take part, if they can be reached at all."""
    if not is_fault(error):
        return
    control = _control_for(setup)
    try:
        with suppress(DataflowError):
            control.open(_hub_address(setup), [])
    finally:
        control.close(error)


def _control_for(setup: TcpSetup) -> Control:
    return Spoke(setup) if setup.process else Hub(setup)


def _hub_address(setup: TcpSetup) -> Host:
    return setup.hosts[0].resolved() if setup.process else _own_address(setup)


def _own_address(setup: TcpSetup) -> Host:
    """Many systems map their own name to a loopback address, where no other machine could reach it."""
    named = setup.hosts[setup.process]
    own = named.resolved()
    if own.is_loopback() and not named.is_loopback():
        return own._replace(name="::" if ":" in own.name else "0.0.0.0")
    return own


def _listen_until(
    run: Supervisor[T], control: Control, is_over: Callable[[], object], interval: float
) -> None:
    while not is_over():
        run.listen(interval)
        control.poll()


class _TcpNetwork(NamedTuple):
    setup: TcpSetup
    own: Host
    descriptors: tuple[int, ...] = ()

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
