"""Flags, host files and key files: all that is settled before a socket is opened."""

import socket
import stat
import sys

import pytest
import zmq.auth

from dataflow import Cluster, create_key, execute_from_args


def place(worker):
    return worker.index, worker.peers


@pytest.fixture
def no_network(monkeypatch):
    def refuse(*arguments, **options):
        raise AssertionError("the network was touched")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(zmq, "Context", refuse)


def test_other_arguments_are_left_to_the_program(monkeypatch):
    assert execute_from_args(place, []) == [(0, 1)]
    monkeypatch.setattr(sys, "argv", ["program.py", "input.txt", "--rounds", "5", "-w2"])
    assert execute_from_args(place) == [(0, 2), (1, 2)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-w 0", "workers must be 1 or more"),
        ("-w many", "invalid int value"),
        ("-n 0", "must be 1 or more"),
        ("-n 2 -p 2", "-p must be from 0 to 1"),
        ("-p 1", "with -n 1"),
        ("-n 70000", "too few ports"),
        ("--mpi -n 2", "does not go with"),
        ("-n 2 --connect-timeout nan", "above 0"),
        ("-n 2 -h absent", "cannot read the host file absent"),
        ("-n 2 --key absent", "cannot read the key file absent"),
    ],
)
def test_bad_flags_exit_with_status_2(no_network, capsys, flags, cause):
    with pytest.raises(SystemExit) as ending:
        execute_from_args(place, flags.split())
    assert ending.value.code == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("localhost:1\n", "needs 2 host:port lines, and .* has 1"),
        ("localhost:1\n\nlocalhost\n", "line 3: expected host:port"),
        ("localhost:1\nlocalhost:65536\n", "line 2: expected host:port"),
        ("localhost:1\nLOCALHOST:1\n", "line 2: localhost:1 is listed twice"),
        ("localhost:1\nnode.invalid:1\n", "line 2: without a key only loopback"),
        ("192.0.2.1:1\nlocalhost:1\n", "line 1: without a key only loopback"),
        ("0.0.0.0:1\nlocalhost:2\n", "line 1: without a key only loopback"),
        ("localhost:1\n127.0.0.1.invalid:2\n", "line 2: without a key only loopback"),
    ],
)
def test_bad_host_files_are_refused(no_network, tmp_path, text, cause):
    (tmp_path / "hosts").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Cluster(2, 0, tmp_path / "hosts")


def test_a_cluster_counts_the_processes_on_this_machine(no_network, tmp_path, key):
    hosts = tmp_path / "hosts"
    hosts.write_bytes(b"# rack 1\r\na.invalid:1\r\nb.invalid:1  # spare\r\n\r\na.invalid:2\r\nunused\r\n")
    assert [Cluster(3, process, hosts, key).processes_here for process in range(3)] == [2, 1, 2]
    hosts.write_text("localhost:1\n127.0.0.2:1\n[::1]:1\n")
    assert Cluster(3, 0, hosts).processes_here == Cluster(3).processes_here == 3


def test_a_key_is_private_new_and_never_replaced(key, tmp_path):
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    before = zmq.auth.load_certificate(key)
    with pytest.raises(FileExistsError):
        create_key(key)
    create_key(tmp_path / "other")
    assert zmq.auth.load_certificate(key) == before != zmq.auth.load_certificate(tmp_path / "other")


@pytest.mark.parametrize(
    "content", [b"", b"\xff" * 99, b'secret-key = "short"', b'secret-key = "%b"' % (b"#" * 40)]
)
def test_a_damaged_key_is_refused(key, content):
    key.write_bytes(content)
    with pytest.raises(ValueError, match="is not a key file"):
        Cluster(2, key=key)


def test_a_key_that_others_can_read_gets_a_warning(key, caplog):
    Cluster(2, key=key)
    assert not caplog.text
    key.chmod(0o644)
    Cluster(2, key=key)
    assert "chmod 600" in caplog.text


@pytest.mark.parametrize(
    ("environment", "warning"),
    [
        ({"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}, "srun started 4 copies"),
        ({"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "2"}, "mpiexec started 2 copies"),
        ({"SLURM_PROCID": "1", "SLURM_STEP_NUM_TASKS": "4"}, None),
        ({"SLURM_PROCID": "0", "SLURM_NTASKS": "4"}, None),
    ],
)
def test_the_first_of_several_copies_warns(monkeypatch, caplog, environment, warning):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    Cluster(processes=4)
    assert not caplog.text
    Cluster()
    assert warning in caplog.text if warning else not caplog.text


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    with pytest.raises(ValueError, match=r"'mpi' extra.* -m pip install mpi4py"):
        Cluster(mpi=True)
