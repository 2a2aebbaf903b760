"""One process's share of a run over TCP: its own workers, and its line to the other launchers."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from dataflow.launch.control import Control, Hub, Plan, Spoke
from dataflow.launch.hosts import Host
from dataflow.launch.local import Run
from dataflow.launch.sockets import allow_descriptors
from dataflow.transport.protocol import Transport
from dataflow.transport.tcp import TcpTransport
from dataflow.worker import Caller, Worker

T = TypeVar("T")

_POLL_SECONDS = 0.02
_EAGER_SECONDS = 0.002  # while the workers wait on the launchers


def execute_over_tcp(program: Callable[[Worker], T], plan: Plan) -> list[T]:
    hosts = [host.resolved() for host in plan.hosts]
    own = hosts[plan.process]
    # Many systems map their own name to a loopback address, where no other machine could reach it.
    if own.is_loopback() and not plan.hosts[plan.process].is_loopback():
        own = own._replace(name="::" if ":" in own.name else "0.0.0.0")
    allow_descriptors(4 * len(hosts) * plan.workers + 64)
    run: _SharedRun[T] = _SharedRun(_TcpNetwork(plan, own), first=plan.process * plan.workers)
    failure = None
    try:
        run._start(program, plan.workers)
        ports = [run.receive(child) for child in range(plan.workers)]
        # Only now: ZeroMQ starts threads, and the workers must be forked before there are any.
        run.control = control = Spoke(plan) if plan.process else Hub(plan)
        control.open(hosts[0] if plan.process else own, ports)
        run.listen_until(lambda: control.ports, _EAGER_SECONDS)
        addresses = [
            str(Host(host.name, port))
            for host, ports in zip(hosts, control.ports, strict=True)
            for port in ports
        ]
        for child in range(plan.workers):
            run.send(child, addresses)
        run.listen_until(lambda: len(run._results) == plan.workers, _POLL_SECONDS)
        # The workers stay until those of every process have returned, so that no last packet is lost.
        control.report_done()
        run.listen_until(lambda: control.finished, _EAGER_SECONDS)
        return run.results()
    except BaseException as error:
        failure = error
        raise
    finally:
        run._stop()
        if run.control:
            run.control.close(failure)


class _SharedRun(Run[T]):
    control: Control | None = None

    def listen_until(self, condition: Callable[[], object], interval: float) -> None:
        assert self.control
        while not condition():
            self._listen(interval)
            self.control.poll()


class _TcpNetwork(NamedTuple):
    plan: Plan
    own: Host

    def join(self, child: int, launcher: Caller) -> Transport:
        plan = self.plan
        # The port in the host file is the hub's in process 0, and the first worker's in the others.
        address = self.own if plan.process and not child else self.own._replace(port=0)
        index, peers = plan.process * plan.workers + child, len(plan.hosts) * plan.workers
        transport = TcpTransport(index, peers, str(address), plan.key, plan.timeout)
        launcher.send(transport.port)
        transport.connect(launcher.receive())
        return transport

    def clean_up(self) -> None:
        pass
