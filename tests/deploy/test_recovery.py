"""Crashes, a full disk and a cloud that lies."""

import hashlib
import json
import math
import os
import random
import re
import resource
import select
import socket
import socketserver
import sqlite3
import threading
import time
from contextlib import closing

import pytest
from deployment import (
    BAD_REPLY,
    DISCONNECTED,
    PATIENT,
    REFUSED,
    SAFE,
    columns,
    give_another_gain,
    plain_feedforward,
    plain_trial,
)
from pytest import approx

KILLS = int(os.environ.get("EILC_KILLS", "6"))


def size_of(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


@pytest.mark.parametrize("feedback", ["refresh", "local"])
def test_kills_leave_the_learning_curve_undisturbed(cloud, eilc, cases, tmp_path, feedback):
    """Learning is made slow, so that a trial lost or applied twice shows however late it is."""
    problem = cases / "paper.json"
    settings = [f"encryption.feedback={feedback}", "learning.step=1e-4", PATIENT]
    key = cloud.add(*settings, problem=problem)
    chance = random.Random(1)
    confirmed = 0

    def start_plant():
        words = ["plant", key, "--cloud", cloud.address, "--simulate", problem, "--trials", 10**6]
        process = eilc.start(*words)
        assert int(re.search(r"trial (\d+)", process.stderr.readline())[1]) > confirmed
        return process

    cloud.start("--keep", 10**6)
    plant = start_plant()
    started = time.monotonic()
    cloud.wait_for_log("stored trial 1")
    trial_seconds = min(time.monotonic() - started, 0.5)
    journal = cloud.store(key).with_suffix(".db-wal")
    for kill in range(KILLS):
        time.sleep(chance.uniform(0, 2 * trial_seconds))
        limit = time.monotonic() + 2
        while kill % 2 and size_of(journal) == 0 and time.monotonic() < limit:
            time.sleep(1e-4)  # every second kill waits for a commit to be under way
        if chance.random() < 0.5:
            cloud.kill()
            confirmed = max([confirmed, *map(int, re.findall(r"stored trial (\d+)", cloud.log()))])
            cloud.start("--keep", 10**6)
            cloud.wait_for_log("connected")
        else:
            assert plant.poll() is None
            plant.kill()
            assert "gone back" not in plant.communicate()[1]
            plant = start_plant()
    plant.kill()
    plant.wait()
    cloud.simulate(key, 1, problem=problem)

    stored = cloud.stored(key)
    assert stored == list(range(1, len(stored) + 1)) and len(stored) > confirmed
    overrides = [word for setting in settings for word in ("--set", setting)]
    eilc("run", problem, *overrides, "--trials", len(stored), "--out", "calm")
    calm = columns((tmp_path / "calm" / "trials.csv").read_text())["rms_error"]
    assert calm[-2] - calm[-1] > 1e-5
    worst = 0
    for number in stored:
        trial = columns(cloud.history(key, "--trial", number).stdout)
        rms = math.dist(trial["r1"], trial["y1"]) / math.sqrt(len(trial["y1"]))
        worst = max(worst, abs(rms - calm[number - 1]))
    print(f"{KILLS} kills, {len(stored)} trials, RMS error within {worst:.1e} of a calm run's")
    assert worst < 1e-6


def test_a_machine_resumes_at_the_right_trial_after_a_restart(cloud, key):
    machine = cloud.machine(key)
    machine.trial()
    machine.trial(range(3))
    cloud.stop()
    assert "trial 2 was cut short" in cloud.log()
    assert machine.sample(3, machine.y) == (3, DISCONNECTED, SAFE)
    assert machine.sample(0, 0) == (0, DISCONNECTED, SAFE)
    cloud.start()
    assert machine.trial() == approx(plain_trial(plain_feedforward(2))[1], abs=1e-4)
    cloud.wait_for_log("stored trial 2")
    cloud.stop()
    cloud.start()
    assert machine.trial() == approx(plain_trial(plain_feedforward(3))[1], abs=1e-4)
    machine.finish()


class Relay(socketserver.ThreadingTCPServer):
    """Passes bytes to a server and back, but can hang up in place of a reply."""

    daemon_threads = True
    drop_next_reply = False

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.target = target.split(":")
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def finish_request(self, request, client_address):
        with socket.create_connection(self.target) as server:
            while True:
                source = select.select([request, server], [], [])[0][0]
                data = source.recv(65536)
                if source is server and self.drop_next_reply:
                    self.drop_next_reply = False
                    return
                if not data:
                    return
                (request if source is server else server).sendall(data)

    def server_close(self):
        self.shutdown()
        super().server_close()


def test_a_trial_stored_but_not_confirmed_counts_once(cloud, tmp_path):
    key = cloud.add("encryption.feedback=local")
    cloud.start()
    with Relay(cloud.address) as relay:
        cloud.address = relay.address
        machine = cloud.machine(key, "--trials", 2, "--out", "out")
        relay.drop_next_reply = True
        for trial in (1, 2):
            v = plain_feedforward(trial)
            for k, y in enumerate(plain_trial(v)[0]):
                assert machine.sample(k, y) == (k, 0, approx(v[k], abs=1e-4))
        assert "trial 1 was stored after all" in machine.finish()
        assert cloud.stored(key) == [1, 2]
    assert columns((tmp_path / "out" / "trials.csv").read_text())["trial"] == [1, 2]


def test_a_cloud_that_is_not_there(cloud, key):
    cloud.stop()
    done = cloud.plant(key, input="0 0\n", status=1)
    assert done.stdout == "" and "cannot reach the cloud" in done.stderr


def test_a_full_disk_is_named_and_loses_nothing(cloud, key):
    cloud.simulate(key, 2)
    limit = cloud.store(key).stat().st_size + 20_000
    resource.prlimit(cloud.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    assert "the disk is full" in cloud.simulate(key, 1, status=1).stderr
    assert cloud.stored(key) == [1, 2]

    resource.prlimit(cloud.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert json.loads(cloud.simulate(key, 2, "--json").stdout)["last_trial"] == 4
    learned = columns(cloud.history(key, "--feedforward").stdout)
    assert learned["v1"] == approx(plain_feedforward(5), abs=1e-4)


def test_a_lost_store_is_noticed(cloud, key):
    machine = cloud.machine(key)
    machine.trial()
    machine.trial(range(1))
    cloud.stop()
    cloud.store(key).unlink()
    cloud.start()
    assert machine.sample(0, 0) == (0, REFUSED, SAFE)
    assert "gone back to trial 1" in machine.finish(status=1)


def assert_stopped_for_good(cloud, key):
    renamed = key.rename(key.with_name("renamed.key"))
    done = cloud.plant(renamed, input="0 0\n", status=1)
    assert done.stdout == "" and "stopped for good" in done.stderr
    assert "new key" in cloud.history(renamed, status=1).stderr


def test_a_step_under_the_wrong_gain_stops_the_plant_for_good(cloud):
    key = cloud.add()
    give_another_gain(cloud)
    cloud.start()
    machine = cloud.machine(key)
    assert machine.sample(0, 0.1) == (0, BAD_REPLY, SAFE)
    assert machine.process.wait(60) == 1
    assert "new key" in machine.finish(status=1)
    assert_stopped_for_good(cloud, key)
    cloud.eilc("setup", cloud.problem, "--out", key.parent, "--force")
    (key.parent / "cloud.job").rename(cloud.folder / "a.job")
    cloud.simulate(key, 1)


def test_an_altered_state_stops_the_plant_for_good(cloud, key):
    cloud.simulate(key, 1)
    with closing(sqlite3.connect(cloud.store(key))) as store, store:
        state = bytearray(store.execute("SELECT message FROM state").fetchone()[0])
        state[20] ^= 1
        digest = hashlib.sha256(state).digest()
        store.execute("UPDATE state SET message = ?, digest = ?", (state, digest))
    done = cloud.plant(key, input="0 0\n", status=1)
    assert done.stdout == "" and "reply is invalid" in done.stderr
    assert_stopped_for_good(cloud, key)
