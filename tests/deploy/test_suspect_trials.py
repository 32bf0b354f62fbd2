"""The guard's tests, as the commands show them, across restarts and kills."""

import json
import os
import random
import shutil
import signal

import numpy as np
import pytest
from deployment import Site, columns
from pytest import approx
from scipy.signal import lfilter

KILLS = int(os.environ.get("EILC_KILLS", "8"))
SAMPLES = 80
MOVE = np.sin(np.linspace(0, np.pi, SAMPLES)) ** 4
NEED = np.abs(MOVE[1:] - 0.9 * MOVE[:-1]).max() / 0.1
MODEL = {
    "sample_time": 0.01,
    "plant": {"num": [0.1], "den": [1, -0.9]},
    "reference": MOVE.tolist(),
    "learning": {"law": "norm-optimal", "trials": 30},
    "encryption": {"feedback": "local"},
    "machine": {"deadline": 60},
}
LATE = {"num": [0.1], "den": [1, -0.9, 0, 0]}  # two samples more, which this law does not bear


class Drive:
    """Runs tables, and hands `eilc learn` its logs. Each trial has its own noise."""

    def __init__(self, eilc, *settings, delay=0):
        (eilc.folder / "model.json").write_text(json.dumps(MODEL))
        self.site = Site(eilc, *settings, problem="model.json")
        self.delay, self.number, self.table = delay, 1, np.zeros(SAMPLES)
        self.log, self.runs = eilc.folder / "log.csv", 0

    def run(self, gain=1.0, reading=None, noise=1e-5):
        y = lfilter([0] * (1 + self.delay) + [0.1 * gain], [1, -0.9], self.table)
        y += noise * np.random.default_rng(self.number).normal(size=SAMPLES)
        y[0] = 0  # as an encoder at rest reads
        if reading is not None:
            y[SAMPLES // 2] = reading
        np.savetxt(self.log, y, header="y1", comments="")

    def learn(self, **options):
        done = self.site.eilc("learn", self.site.key, self.log, **options)
        if done.stdout:
            self.table, self.number = np.array(columns(done.stdout)["v1"]), self.number + 1
        return done

    def trial(self, status=0, **event):
        self.runs += 1
        assert self.runs < 40
        self.run(**event)
        return self.learn(status=status).stderr


@pytest.mark.parametrize("clean_trials", [0, 4])
def test_a_bad_log_gives_the_same_table_again(eilc, clean_trials):
    drive = Drive(eilc)
    for _ in range(clean_trials):
        assert "test" not in drive.trial()
    before = drive.table
    said = drive.trial(reading=-1)
    assert f"comes again: it runs with the feedforward of trial {clean_trials + 1}\n" in said
    assert list(drive.table) == list(before)

    assert "learned from before" in drive.learn(status=1).stderr  # it has not come again
    assert "has not come again" in drive.trial()
    assert np.abs(drive.table).max() == approx(NEED, rel=0.02)


def test_a_new_load_is_tested_and_then_learned(eilc):
    drive = Drive(eilc)
    for _ in range(5):
        drive.trial()
    before = drive.table
    assert "comes again" in drive.trial(gain=0.8)
    earlier = drive.log
    drive.log = earlier.with_name("later.csv")
    assert "learning is to blame" in drive.trial(gain=0.8)
    assert "learned from before" in eilc("learn", drive.site.key, earlier, status=1).stderr
    piped = eilc("learn", drive.site.key, "/dev/stdin", input=earlier.read_text(), status=1)
    assert "learned from before" in piped.stderr
    assert "has changed" in drive.trial(gain=0.8)
    for _ in range(5):
        assert "test" not in drive.trial(gain=0.8)
    assert drive.table[:-5] == approx(before[:-5] / 0.8, abs=2e-3)


def test_a_sensor_that_stays_stuck_never_gets_more_than_twice_the_need(eilc):
    drive = Drive(eilc)
    for _ in range(4):
        drive.trial()
    said = ""
    while "stopped learning" not in said:
        said = drive.trial(reading=0, status=None)
        assert np.abs(drive.table).max() < 2.1 * NEED
    assert "a sensor is stuck" in said


@pytest.mark.parametrize("gain", [1, -3])
def test_a_machine_without_noise_may_give_a_test_the_same_log(eilc, gain):
    drive = Drive(eilc, delay=2)
    while (said := drive.trial(gain=gain, noise=0, status=None)).count("stopped learning") == 0:
        assert "learned from before" not in said
    assert "it was diverging" in said


def test_the_advised_lowpass_lets_the_machine_learn(eilc, tmp_path):
    (tmp_path / "late.json").write_text(json.dumps(MODEL | {"simulation": {"plant": LATE}}))
    stopped = eilc.json("run", "late.json", "--out", "out", status=1)
    tests, curve = stopped["test_trials"], columns((tmp_path / "out/trials.csv").read_text())
    assert stopped["tests"] == len(tests) >= 4 and tests[-1] == stopped["guard"]["trial"]
    peaks = curve["max_feedforward"]
    again = [n for n in range(2, tests[-1] + 1) if peaks[n - 1] in peaks[: n - 1]]
    assert again == tests
    assert stopped["deviation"] < 1e-4  # the twin has gone the same way
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert f"suspicion in trials {', '.join(map(str, tests))}." in page
    assert page.count('<circle class="test"') == 1 + len(tests)
    assert f"{tests[-2]}, {tests[-1]}\n" in eilc("run", "late.json", status=1).stdout

    lowpass = stopped["notice"].split("learning.lowpass: ")[1].split(",")[0]
    cured = eilc.json("run", "late.json", "--trials", 200, "--set", f"learning.lowpass={lowpass}")
    assert cured["tests"] == 0 and cured["rms_error"] < 0.1 * curve["rms_error"][0]


@pytest.mark.parametrize("setting", ["encryption.feedback=refresh", "machine.without_cloud=repeat"])
def test_a_client_that_restarts_after_each_trial_does_the_same(eilc, tmp_path, setting):
    late = MODEL | {"simulation": {"plant": LATE}, "controller": {"pid": {"kp": 0.2}}}
    (tmp_path / "late.json").write_text(json.dumps(late))
    site = Site(eilc, setting, problem="late.json")
    shutil.copytree(site.folder, tmp_path / "fresh")
    steady = json.loads(site.simulate(30, "--json").stdout)
    assert steady["tests"] >= 4

    site.key, tests = tmp_path / "fresh/plant.key", []
    for _ in range(steady["guard"]["trial"]):
        summary = json.loads(site.simulate(1, "--json").stdout)
        tests += summary["test_trials"]
    assert tests == steady["test_trials"]
    assert json.loads(site.simulate(1, "--json").stdout)["guard"] == steady["guard"]


def test_logs_in_the_wrong_unit_never_change_the_table(eilc):
    drive = Drive(eilc, delay=2)
    said = ""
    while "is a test" not in said:
        said, table = drive.trial(), drive.table
        for _ in range(2):
            assert "rollback KEY --trial" in drive.trial(reading=1e3, status=1)
        assert drive.site.feedforward() == list(table)


@pytest.mark.parametrize("weight", [1e-3, 0.03])
def test_the_store_keeps_the_trial_that_a_stop_names(eilc, cloud, tmp_path, weight):
    late = MODEL | {"simulation": {"plant": LATE, "noise": 1e-4}}
    (tmp_path / "late.json").write_text(json.dumps(late))
    key = cloud.add(f"learning.relative_weight={weight}", problem="late.json")
    cloud.start("--keep", 1)
    guard = json.loads(cloud.simulate(key, 150, "--json", problem="late.json").stdout)["guard"]
    assert cloud.stored(key) == [1, guard["best"], 150]


def test_kills_among_the_tests_lose_nothing_and_learn_nothing_twice(eilc, disk):
    """A killed `learn` is run again. Each table must be the one of a copy that is never killed."""
    drive = Drive(eilc, delay=2)
    calm = shutil.copytree(drive.site.folder, eilc.folder / "calm") / "plant.key"
    chance, stored_when_killed, tests = random.Random(5), [], 0
    for lap in range(KILLS + 20):
        testing = stopped = False
        while not stopped and drive.number < 40 * (lap + 1):
            drive.run(reading=0 if drive.number % 16 == lap else None)
            wanted = eilc("learn", calm, drive.log, status=None)
            was_testing, testing = testing, "is a test" in wanted.stderr
            stopped, stored = "stopped learning" in wanted.stderr, False
            tests += was_testing
            if testing or was_testing:
                kill = disk.killing_at(chance.randint(1, 200))
                first = eilc("learn", drive.site.key, drive.log, env=kill, status=None)
                stored = drive.number in drive.site.stored()
                if first.returncode == -signal.SIGKILL:
                    stored_when_killed.append(stored)
            again = eilc("learn", drive.site.key, drive.log, status=None)
            assert ("learned from before" in again.stderr) == stored
            for words in ("is a test", "stopped learning"):
                assert (words in again.stderr) == (words in wanted.stderr)
            drive.table, drive.number = np.array(drive.site.feedforward()), drive.number + 1
            assert drive.table == approx(columns(wanted.stdout)["v1"], abs=1e-3)
        assert stopped and drive.site.stored() == list(range(1, drive.number))
        if len(stored_when_killed) >= KILLS and len(set(stored_when_killed)) == 2:
            break
        drive.site.rollback(1)
        eilc("rollback", calm, "--trial", 1)
        drive.table = np.zeros(SAMPLES)
    assert len(stored_when_killed) >= KILLS and set(stored_when_killed) == {False, True}
    print(f"{len(stored_when_killed)} kills, {sum(stored_when_killed)} late, {tests} tests")
