"""machine.without_cloud: repeat."""

import hashlib
import json
import os
import shutil
import socket
import sqlite3
import statistics
import struct
import threading
import time
from contextlib import closing

import pytest
from deployment import LOCAL, REFERENCE, REPEAT, columns, plain_feedforward, wait_for
from pytest import approx

CLOCKED_TRIALS = int(os.environ.get("EILC_CLOCKED_TRIALS", "20"))


@pytest.fixture
def key(cloud):
    path = cloud.add(LOCAL, REPEAT, "machine.deadline=2")
    cloud.start()
    return path


def learn_until(cloud, key, machine, trial):
    """Runs trials, with pauses, until that one's feedforward comes."""

    def reached():
        return machine.local_trial() == approx(plain_feedforward(trial), abs=1e-4)

    wait_for(reached)
    wait_for(lambda: trial in cloud.stored(key))


def test_the_machine_goes_on_without_its_cloud_and_then_learns_on(cloud, key):
    cloud.simulate(key, 2)
    cloud.kill()
    machine = cloud.machine(key, "--json")
    assert "ready for trial 3" in machine.greeting
    for _ in range(3):
        assert machine.local_trial() == approx(plain_feedforward(3), abs=1e-4)
    machine.wait_to_hear("cannot reach the cloud")
    machine.finish()
    summary = json.loads(machine.output)
    assert (summary["trials"], summary["repeated"], summary["abandoned"]) == (3, 3, 0)

    machine = cloud.machine(key)
    machine.local_trial()
    cloud.start()
    cloud.wait_for_log("connected, at trial 3")
    learn_until(cloud, key, machine, 4)
    assert "learning goes on" in machine.finish()
    assert cloud.stored(key) == [1, 2, 3, 4]
    assert struct.pack("<d", machine_value(cloud, key)) not in own_file(key).read_bytes()


def own_file(key):
    return next(key.parent.glob("*.client"))


def machine_value(cloud, key):
    return columns(cloud.history(key, "--feedforward").stdout)["v1"][1]


def test_nothing_is_repeated_before_the_cloud_has_confirmed_it(cloud, key):
    cloud.stop()
    assert cloud.plant(key, input="0 0\n", status=1).stdout == ""


def test_after_an_invalid_reply_the_machine_goes_on_alone_for_good(cloud, key):
    cloud.simulate(key, 2)
    with closing(sqlite3.connect(cloud.store(key))) as store, store:
        honest = store.execute("SELECT message, digest FROM state").fetchone()
        forged = honest[0][:-20000] + bytes(20000)
        forgery = (forged, hashlib.sha256(forged).digest())
        store.execute("UPDATE state SET message = ?, digest = ?", forgery)
    machine = cloud.machine(key)
    wait_for(lambda: list(key.parent.glob("*.stopped")))
    assert machine.local_trial() == approx(plain_feedforward(3), abs=1e-4)
    machine.wait_to_hear("reply is invalid")
    machine.finish()

    cloud.stop()
    host, port = cloud.address.split(":")
    with socket.create_server((host, int(port))) as listener:
        machine = cloud.machine(key)
        for _ in range(2):
            assert machine.local_trial() == approx(plain_feedforward(3), abs=1e-4)
        machine.wait_to_hear("stopped for good")
        machine.finish()
        assert "stopped for good" in cloud.history(key, status=1).stderr
        words = ["rollback", key, "--cloud", cloud.address, "--trial", 1]
        assert "stopped for good" in cloud.eilc(*words, status=1).stderr
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_an_older_store_is_not_followed_until_it_is_accepted(cloud, key, tmp_path):
    cloud.simulate(key, 1)
    shutil.copy(cloud.store(key), tmp_path / "backup")
    cloud.simulate(key, 3)
    cloud.stop()
    shutil.copy(tmp_path / "backup", cloud.store(key))
    cloud.start()
    machine = cloud.machine(key)
    cloud.wait_for_log("left")
    assert machine.local_trial() == approx(plain_feedforward(5), abs=1e-4)
    machine.wait_to_hear("eilc rollback")
    cloud.eilc("rollback", key, "--cloud", cloud.address, "--trial", 2)
    learn_until(cloud, key, machine, 3)
    machine.finish()


class ClockedMachine(threading.Thread):
    """SMALL's machine at 1 kHz over UDP, whose trials are `pause` apart."""

    def __init__(self, address):
        super().__init__(daemon=True)
        self.address, self.pause, self.running = address, 0, True
        self.statuses, self.first_waits, self.trials, self.resent = [], [], [], []

    def ask(self, port, k, y):
        """A sample is sent again only if no client is there to take it."""
        while True:
            started = time.monotonic()
            try:
                port.send(struct.pack("<2d", k, y))
                answered, status, v = struct.unpack("<3d", port.recv(64))
            except (ConnectionRefusedError, TimeoutError):
                self.resent.append(len(self.statuses))
                time.sleep(0.001)
                continue
            assert answered == k
            self.statuses.append(status)
            if k == 0:
                self.first_waits.append(time.monotonic() - started)
            return v

    def run(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
            port.connect(self.address)
            port.settimeout(4)
            while self.running:
                y, z, trial = 0, 0, []
                for k, r in enumerate(REFERENCE):
                    due = time.monotonic() + 0.001
                    trial.append(self.ask(port, k, y))
                    y, z = 0.5 * y + z + 0.2 * r + trial[-1], 0.5 * z + 0.1 * (r - y)
                    time.sleep(max(0, due - time.monotonic()))
                self.trials.append(trial)
                time.sleep(self.pause)

    def go_on(self, trials=CLOCKED_TRIALS):
        """Gives the median wait for sample 0, which is the one that may await an update."""
        wanted = len(self.trials) + trials
        wait_for(lambda: len(self.trials) >= wanted)
        return statistics.median(self.first_waits[-trials:])


def test_a_clocked_machine_is_neither_refused_nor_kept_waiting(cloud, eilc):
    deadline = 2
    slow = ["learning.step=0.001", "machine.ranges={input: 10}"]
    key = cloud.add(LOCAL, REPEAT, f"machine.deadline={deadline}", *slow)
    cloud.start("--keep", 10**6)

    def start_client(address):
        process = eilc.start("plant", key, "--cloud", cloud.address, "--udp", address)
        return process, process.stderr.readline().split()[-1]

    client, address = start_client("127.0.0.1:0")
    machine = ClockedMachine(("127.0.0.1", int(address.split(":")[1])))
    machine.start()
    try:
        cloud.wait_for_log("stored trial 2")
        cloud.pause()
        waits = {"frozen": machine.go_on()}
        cloud.resume()
        machine.go_on()
        cloud.kill()
        waits["dead"] = machine.go_on()
        assert machine.resent == []
        client.kill()
        client.wait()
        client = start_client(address)[0]
        waits["restarted"] = machine.go_on()
        alone = machine.trials[-1]
        machine.pause = 0.05
        cloud.start("--keep", 10**6)
        resumed = int(cloud.wait_for_log(r"connected, at trial (\d+)")[1])
        cloud.wait_for_log(f"stored trial {resumed + 1}\n")
    finally:
        machine.running = False
        machine.join(10)
    cloud.pause()
    client.terminate()
    assert client.wait(60) == 0
    cloud.resume()

    assert set(machine.statuses) == {0}
    stored = cloud.stored(key)
    assert stored == list(range(1, len(stored) + 1))
    candidates = [plain_feedforward(trial, step=0.001) for trial in (resumed - 1, resumed)]
    assert any(alone == approx(v, abs=1e-6) for v in candidates)
    learned = columns(cloud.history(key, "--feedforward").stdout)["v1"]
    assert learned == approx(plain_feedforward(len(stored) + 1, step=0.001), abs=1e-6)
    # Only the sample that met the dead client was sent again.
    assert len(set(machine.resent)) <= 1
    # A trial that awaited the cloud would take half of the deadline; these await nothing.
    assert all(wait < deadline / 4 for wait in waits.values()), waits
