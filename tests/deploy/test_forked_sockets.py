"""A forked child keeps no connection or port of its parent's open, unless it is to run a server."""

import os
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from deployment import PATIENT, wait_for

pytestmark = pytest.mark.unsanitized


@pytest.fixture
def host(eilc, build):
    """Starts a program of forking_host.py. It and its children end with the test."""

    def start(*words):
        process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("forking_host.py"), *words],
            env={**os.environ, "PYTHONPATH": str(build / "python")},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        eilc.started.append(process)
        return process

    return start


def hear(process):
    return process.stdout.readline().strip()


def go_on(process):
    print(file=process.stdin, flush=True)
    return process


def sockets_of(process):
    count = 0
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            count += os.readlink(descriptor).startswith("socket:")
    return count


def is_listening(address):
    name, port = address.split(":")
    with suppress(ConnectionRefusedError), socket.create_connection((name, int(port))):
        return True
    return False


@pytest.mark.parametrize("ending", ["frees", "exits", "is killed"])
def test_a_clients_child_does_not_keep_the_job_busy(cloud, host, ending):
    key = cloud.add(PATIENT)
    cloud.start()
    idle = sockets_of(cloud.process)
    parent = host("client", key, cloud.address, ending)
    assert hear(parent) == "forked"
    assert sockets_of(cloud.process) == idle + 2  # a split step has a second connection
    if ending == "frees":
        assert hear(go_on(parent)) == "freed"
    elif ending == "exits":
        assert go_on(parent).wait(60) == 0
    else:
        parent.kill()
        parent.wait()
    cloud.simulate(key, 1)
    assert cloud.stored(key) == [1]
    wait_for(lambda: sockets_of(cloud.process) == idle)


def test_a_clients_child_leaves_its_own_descriptors_alone(cloud, host):
    key = cloud.add(PATIENT)
    cloud.start()
    assert host("client_with_a_tidy_child", key, cloud.address).wait(60) == 0


@pytest.mark.parametrize(
    ("moment", "ending"),
    [("while it runs", "frees"), ("while it runs", "is killed"), ("before it runs", "frees")],
)
def test_a_servers_child_keeps_neither_its_port_nor_its_connections(
    cloud, eilc, host, tmp_path, moment, ending
):
    key = cloud.add(PATIENT)
    cloud.start()
    cloud.stop()  # which leaves a port that the host can ask for by its number
    parent = host("server", cloud.folder, cloud.address, moment)
    assert hear(parent) == cloud.address
    machine = cloud.machine(key)
    machine.trial(range(2))
    assert hear(go_on(parent)) == "forked"
    if ending == "frees":
        assert hear(go_on(parent)) == "freed"
    else:
        parent.kill()
        parent.wait()
    assert not is_listening(cloud.address)
    assert machine.sample(2, machine.y)[1] != 0
    assert "the connection was closed" in machine.wait_to_hear("is abandoned")
    cloud.start()
    machine.trial()
    machine.finish()
    assert cloud.stored(key) == [1]


@pytest.mark.parametrize("ending", ["frees", "exits"])
def test_a_server_that_was_created_before_a_fork_runs_in_the_child(cloud, host, ending):
    key = cloud.add(PATIENT)
    parent = host("daemon", cloud.folder, ending)
    cloud.address = hear(parent)
    assert parent.wait(60) == 0
    cloud.simulate(key, 1)
    assert cloud.stored(key) == [1]
    assert hear(go_on(parent)) == "freed"
    assert not is_listening(cloud.address)


def test_a_servers_child_leaves_its_own_descriptors_and_its_parent_alone(cloud, host):
    key = cloud.add(PATIENT)
    parent = host("server_with_a_tidy_child", cloud.folder)
    cloud.address = hear(parent)
    machine = cloud.machine(key)
    machine.trial(range(2))
    assert hear(go_on(parent)) == "forked"
    machine.trial()
    machine.finish()
    assert cloud.stored(key) == [1]
    assert go_on(parent).wait(60) == 0
