"""Processes that meet over TCP, on loopback."""

import contextlib
import os
import signal
import socket
import sys
import time
from fractions import Fraction
from pathlib import Path

import msgpack
import psutil
import pytest
import zmq.auth

from dataflow import Cluster, DataflowError, WorkerDied, create_key


def roll_call(worker):
    with worker.dataflow() as scope:
        heard = scope.to_stream([worker.index]).broadcast().collect()
    worker.run()
    return worker.index, sorted(heard)


def wait_for(condition):
    while not (found := condition()):
        time.sleep(0.01)
    return found


def port_of(hostfile, process):
    return int(Path(hostfile).read_text().split()[process].partition(":")[2])


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def running(launch, tmp_path):
    """Start 2 x 2 workers that stay in a long call. Gives the launchers, and the workers' process ids."""

    def program(worker):
        roll_call(worker)
        (tmp_path / f"{worker.index}-{os.getpid()}.pid").touch()
        time.sleep(600)

    def start():
        launchers = [launch(program, process, workers=2) for process in range(2)]
        wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 4)
        return launchers, [int(path.stem[2:]) for path in sorted(tmp_path.glob("*.pid"))]

    return start


def assert_all_end(pids):
    def has_ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_for(lambda: all(map(has_ended, pids)))


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_processes_may_start_in_any_order(launch, hostfile, key, order):
    launchers = {}
    for process in order:
        launchers[process] = launch(roll_call, process, workers=2, processes=3, key=key)
        if process != order[-1]:
            wait_for(lambda process=process: is_listening(port_of(hostfile, process)))
    for process, launcher in launchers.items():
        assert launcher.outcome() == [(2 * process + child, list(range(6))) for child in range(2)]


def test_a_program_with_threads_may_make_one_run_after_another(spawn, hostfile, key):
    script = """
import threading, dataflow
for run in range(4):
    if run == 3:
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    print(dataflow.execute_from_args(lambda worker: (run, worker.index)))
"""
    flags = ["-n", 2, "-h", hostfile, "--key", key]
    commands = [spawn(sys.executable, "-c", script, *flags, "-p", process) for process in range(2)]
    for process, command in enumerate(commands):
        assert command.ended()[:2] == (0, "".join(f"[({run}, {process})]\n" for run in range(4)))


@pytest.mark.parametrize(
    ("process", "cause"), [(0, "did not join within 0.3 s"), (1, "did not answer within 0.3 s")]
)
def test_an_absent_process_is_named(launch, hostfile, process, cause):
    error = launch(roll_call, process, timeout=0.3).outcome()
    assert isinstance(error, WorkerDied)
    assert f"process {1 - process} (localhost:{port_of(hostfile, 1 - process)}) {cause}" in str(error)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"workers": 2}, "-w is 2 there and 1 in process 0"),
        ({"processes": 3}, "-n is 3 there and 2 in process 0"),
        ({"job": {"seed": 8}}, "seed is 8 there and 7 in process 0"),
    ],
)
def test_other_settings_stop_both_sides(launch, other, cause):
    for launcher in [launch(roll_call, 0, job={"seed": 7}), launch(roll_call, 1, **other)]:
        assert f"process 1 was started with other settings: {cause}" in str(launcher.outcome())


def test_another_version_stops_both_sides(launch, spawn, hostfile, tmp_path):
    (installed := tmp_path / "timely_graphs-99.dist-info").mkdir()  # `python -c` looks in its folder first
    (installed / "METADATA").write_text("Name: timely-graphs\nVersion: 99\n")
    first = launch(roll_call, 0)
    script = "import dataflow; dataflow.execute_from_args(print)"
    second = spawn(sys.executable, "-c", script, "-n", 2, "-p", 1, "-h", hostfile)
    assert "the version is 99 there" in str(first.outcome())
    assert "the version is 99 there" in second.ended()[2]


def test_two_processes_with_one_index_are_refused(launch, hostfile, tmp_path, shorten):
    shorten("for latecomers", 0.1)
    first, second, third = Path(hostfile).read_text().split()
    (tmp_path / "swapped").write_text(f"{first}\n{third}\n{second}\n")
    launchers = [launch(roll_call, process, processes=3) for process in (0, 1)]
    launchers.append(launch(roll_call, 1, processes=3, hostfile=tmp_path / "swapped"))
    for launcher in launchers:
        assert "two processes were started with -p 1" in str(launcher.outcome())


@pytest.mark.parametrize("process", [0, 1])
def test_a_port_in_use_is_named(launch, tmp_path, process):
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        addresses = [f"127.0.0.1:{server.getsockname()[1]}" for server in (first, second)]
        (tmp_path / "taken").write_text("\n".join(addresses))
        error = launch(roll_call, process, hostfile=tmp_path / "taken", timeout=0.1).outcome()
    assert f"cannot listen on {addresses[process]}: Address already in use" in str(error)


def test_a_wrong_key_is_refused_and_the_right_one_still_gets_in(launch, key, tmp_path):
    create_key(tmp_path / "wrong")
    first = launch(roll_call, 0, key=key, timeout=100)
    assert "refused this process: its key is not the same" in str(
        launch(roll_call, 1, key=tmp_path / "wrong").outcome()
    )
    assert "refused this process: it has no key" in str(launch(roll_call, 1).outcome())
    assert launch(roll_call, 1, key=key).outcome() == [(1, [0, 1])]
    assert first.outcome() == [(0, [0, 1])]


def test_the_public_half_of_the_key_is_not_enough(launch, hostfile, key):
    """A stranger and then a member tell process 0 that they have failed. It must hear the member alone."""
    first, (public, secret) = launch(roll_call, 0, key=key), zmq.auth.load_certificate(key)
    wait_for(lambda: is_listening(port_of(hostfile, 0)))

    def report_failure(caller, pair, text):
        failed, process = 1, 1  # the kind of message, and who sends it
        caller.curve_serverkey = public
        caller.curve_publickey, caller.curve_secretkey = pair
        caller.connect(f"tcp://127.0.0.1:{port_of(hostfile, 0)}")
        with contextlib.suppress(zmq.Again):  # it has been refused already
            caller.send(msgpack.packb([failed, process, "builtins", "ValueError", text]), zmq.DONTWAIT)

    context = zmq.Context()
    try:
        stranger, member = context.socket(zmq.DEALER), context.socket(zmq.DEALER)
        refusals = stranger.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH)
        report_failure(stranger, zmq.curve_keypair(), "stranger")
        refusals.recv()
        report_failure(member, (public, secret), "member")
        member.recv()
    finally:
        context.destroy(linger=0)
    assert str(first.outcome()) == "member (reported by process 1)"


def test_records_are_pickled_only_with_a_key(launch, key):
    def program(worker):
        with worker.dataflow() as scope:
            return scope.to_stream([] if worker.index else [Fraction(1, 3)]).broadcast().collect()

    for launcher in [launch(program, process, key=key) for process in range(2)]:
        assert launcher.outcome() == [[Fraction(1, 3)]]
    for launcher in [launch(program, process) for process in range(2)]:
        assert "needs pickle" in str(launcher.outcome())


def test_a_workers_error_reaches_every_process(launch):
    def program(worker):
        if worker.index == 1:
            raise ZeroDivisionError("nothing to share")
        time.sleep(600)

    errors = [launcher.outcome() for launcher in [launch(program, each, processes=3) for each in range(3)]]
    reported = repr(ZeroDivisionError("nothing to share (reported by process 1)"))
    assert list(map(repr, errors)) == [reported, "ZeroDivisionError('nothing to share')", reported]


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("os", "getpid"),
        ("unheard_of", "Error"),
        ("builtins", "SystemExit"),
        ("builtins", "UnicodeDecodeError"),
    ],
)
def test_an_error_that_cannot_be_rebuilt_keeps_its_name_and_text(launch, hostfile, module, name):
    other, kind = launch(roll_call, 0), type(name, (Exception,), {"__module__": module})
    with pytest.raises(kind), Cluster(2, 1, hostfile):
        raise kind("text")
    assert repr(other.outcome()) == repr(DataflowError(f"{name}: text (reported by process 1)"))


def test_a_killed_worker_is_named_on_both_sides(running):
    launchers, pids = running()
    os.kill(pids[3], signal.SIGKILL)
    for launcher in launchers:
        assert "worker 3 was killed by SIGKILL" in str(launcher.outcome())
    assert_all_end(pids)


@pytest.mark.parametrize("victim", [0, 1])
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_dead_or_silent_process_is_named(running, shorten, victim, blow):
    shorten("for a heartbeat", 2.0)
    launchers, pids = running()
    os.kill(launchers[victim].process.pid, blow)
    assert f"lost the connection to process {victim}" in str(launchers[1 - victim].outcome())
    launchers[victim].close()
    assert_all_end(pids)


def test_ctrl_c_in_one_process_fails_the_other(running):
    launchers, pids = running()
    os.kill(launchers[1].process.pid, signal.SIGINT)
    assert isinstance(launchers[1].outcome(), KeyboardInterrupt)
    assert repr(launchers[0].outcome()) == repr(
        DataflowError("the run was interrupted (reported by process 1)")
    )
    assert_all_end(pids)


def test_a_worker_that_answers_nothing_for_long_is_not_taken_for_dead(launch, shorten):
    shorten("for a heartbeat", 2.0)

    def program(worker):
        if worker.index == 1:
            time.sleep(3)
        return roll_call(worker)

    launchers = [launch(program, process) for process in range(2)]
    assert [launcher.outcome() for launcher in launchers] == [[(0, [0, 1])], [(1, [0, 1])]]


def test_a_broken_connection_between_two_workers_ends_the_run(launch, hostfile, shorten):
    shorten("for news of a death", 0.1)

    def hang_up():
        """On worker 0, which has called the port that the host file gives worker 1."""
        for each in psutil.Process().net_connections("tcp"):
            if each.raddr and each.laddr.port == port_of(hostfile, 1):
                with socket.socket(fileno=os.dup(each.fd)) as connection:
                    connection.shutdown(socket.SHUT_RDWR)

    def program(worker):
        roll_call(worker)
        if worker.index == 1:
            hang_up()
            time.sleep(600)
        roll_call(worker)

    for launcher in [launch(program, process) for process in range(2)]:
        assert "worker 0 lost its connection to worker 1" in str(launcher.outcome())


def test_a_latecomer_hears_why_process_0_has_failed(launch):
    first, second = launch(roll_call, 0, processes=3), launch(roll_call, 1, processes=3, workers=2)
    assert "-w is 2 there" in str(second.outcome())
    late = launch(roll_call, 2, processes=3)
    assert "-w is 2 there and 1 in process 0 (reported by process 0)" in str(late.outcome())
    assert "-w is 2 there" in str(first.outcome())


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_to_start_workers_reaches_the_others(launch, failing):
    class Unloadable:
        def __reduce__(self):
            return int, ("no such module",)

        def __call__(self, worker):
            pass

    launchers = [
        launch(
            *([Unloadable(), each] if each == failing else [roll_call, each]),
            processes=3,
            start_method="spawn",
        )
        for each in range(3)
    ]
    for error in (launcher.outcome() for launcher in launchers):
        assert isinstance(error, ValueError)
        assert "no such module" in str(error)


def test_a_process_that_fails_alone_does_not_wait_for_long(hostfile, shorten, caplog):
    shorten("for latecomers", 1.2)
    with pytest.raises(KeyError), Cluster(2, 0, hostfile, timeout=600):
        raise KeyError("no input")
    assert "to tell process 1" in caplog.text


def test_an_exit_with_a_message_reaches_the_others(launch, hostfile):
    other = launch(roll_call, 1)
    with pytest.raises(SystemExit), Cluster(2, 0, hostfile):
        sys.exit("no input")
    assert str(other.outcome()) == "no input (reported by process 0)"
