"""eilc learn: a trial's log goes in, and the next feedforward comes out."""

import itertools
import json
import os
import signal
import subprocess
import sys

import pytest
from deployment import LOCAL, REFERENCE, Site, columns, plain_feedforward, plain_trial
from pytest import approx


def write_log(path, digits=17, **signals):
    rows = [",".join(f"{x:.{digits}g}" for x in row) for row in zip(*signals.values(), strict=True)]
    path.write_text("\n".join([",".join(signals), *rows, ""]))
    return path


def run_and_learn(site, *options, **more):
    v = site.feedforward()
    log = write_log(site.folder / "log.csv", y1=plain_trial(v)[0], v1=v)
    return site.eilc("learn", site.key, log, *options, **more)


MACHINE = """
import sys
v = [float(row.split(",")[1]) for row in sys.stdin.read().split()[1:]]
y = z = 0
print("time,y1,v1")
for k, r in enumerate(%s):
    print(f"{0.1 * k:.1f},{y:.9g},{v[k]:.6g}")
    y, z = 0.5 * y + z + 0.2 * r + v[k], 0.5 * z + 0.1 * (r - y)
"""

LOOP = """
"$EILC" history site/plant.key --feedforward > v.csv
for trial in 1 2 3 4 5; do
    "$PYTHON" -S machine.py < v.csv > "log$trial.csv"
    "$EILC" learn site/plant.key "log$trial.csv" > v.csv
done
"""


@pytest.mark.parametrize("setting", [LOCAL, "encryption.feedback=refresh"])
def test_a_shell_loop_follows_the_curve_of_run(eilc, tmp_path, setting):
    site = Site(eilc, setting)
    (tmp_path / "machine.py").write_text(MACHINE % REFERENCE)
    env = {**os.environ, "EILC": str(eilc.path), "PYTHON": sys.executable}
    subprocess.run(["sh", "-ec", LOOP], cwd=tmp_path, env=env, check=True, timeout=120)

    eilc("run", site.problem, *site.overrides, "--out", "run")
    curve = columns((tmp_path / "run/trials.csv").read_text())["rms_error"]
    for trial, rms in enumerate(curve, 1):
        y = columns((tmp_path / f"log{trial}.csv").read_text())["y1"]
        squares = [(r - value) ** 2 for r, value in zip(REFERENCE, y, strict=True)]
        assert (sum(squares) / len(y)) ** 0.5 == approx(rms, abs=1e-5)
    printed = columns((tmp_path / "v.csv").read_text())
    assert list(printed) == ["time", "v1"]
    assert printed["v1"] == approx(plain_feedforward(6), abs=1e-4)
    assert site.stored() == [1, 2, 3, 4, 5]


def test_a_stale_short_or_wrong_log_changes_nothing(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    first = plain_trial(site.feedforward())[0]
    run_and_learn(site)
    v = site.feedforward()
    y = plain_trial(v)[0]
    logs = [
        ("learned from before", {"y1": first}),
        ("feedforward is", {"y1": y, "v1": [0] * len(v)}),
        ("feedforward is", {"y1": y, "v1": [1.001 * value for value in v]}),
        ("another move", {"r1": [2 * r for r in REFERENCE], "y1": y}),
        ("5 ", {"y1": y[:-1]}),
        ("out of its range", {"y1": [1000 * value for value in y]}),
        ("log.csv", {"y1": [*y[:-1], float("nan")]}),
        ("log.csv", {"time": [0.2 * k for k in range(6)], "y1": y}),
    ]
    for cause, signals in logs:
        done = eilc("learn", site.key, write_log(tmp_path / "log.csv", **signals), status=None)
        assert done.returncode in (1, 2) and done.stdout == ""
        assert cause in done.stderr and "log.csv" in done.stderr
    assert "absent.csv" in eilc("learn", site.key, "absent.csv", status=2).stderr
    assert (site.stored(), site.feedforward()) == ([1], v)

    log = write_log(tmp_path / "log.csv", 6, **{"Current": v, "Position X": y})
    learned = columns(eilc("learn", site.key, f"{log}:Position X").stdout)["v1"]
    assert learned == approx(plain_feedforward(3), abs=1e-4)


def test_the_command_is_not_taken_for_the_measurement(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    log = write_log(tmp_path / "log.csv", y1=REFERENCE)
    assert "the reference itself" in eilc("learn", site.key, log, status=1).stderr
    write_log(log, y1=[r * (1 + 1e-7) for r in REFERENCE])
    assert "not the measurement" in eilc("learn", site.key, log).stderr


def test_a_doubt_about_the_outputs_hides_none_about_the_file(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    log = write_log(tmp_path / "log.csv", y1=[r * (1 + 1e-7) for r in REFERENCE] + [0])
    said = eilc("learn", site.key, log).stderr
    assert "not the measurement" in said and "those from its start were used" in said


def test_the_table_keeps_to_the_limits_as_a_step_does(eilc):
    settings = [LOCAL, "machine.limits=[-0.3, 0.2]"]
    site = Site(eilc, *settings)
    for _ in range(4):
        printed = columns(run_and_learn(site).stdout)["v1"]
    assert max(printed) == 0.2 < max(plain_feedforward(5))
    assert site.feedforward() == printed
    stepped = Site(eilc, *settings, name="stepped")
    stepped.simulate(4)
    assert printed == approx(stepped.feedforward(), abs=1e-4)


def test_a_kill_loses_nothing_and_learns_nothing_twice(eilc, disk, tmp_path):
    """Kills each learn a little later among its writes, until one gets to its end. The log has no
    v, so only its fingerprint can tell that it was learned from."""
    site = Site(eilc, LOCAL)
    stored_when_killed = set()
    for trial in itertools.count(1):
        log = write_log(tmp_path / "log.csv", y1=plain_trial(plain_feedforward(trial))[0])
        first = eilc("learn", site.key, log, env=disk.killing_at(3 * trial - 2), status=None)
        if first.returncode == 0:
            break
        assert first.returncode == -signal.SIGKILL
        stored = trial in site.stored()
        stored_when_killed.add(stored)
        again = eilc("learn", site.key, log, status=1 if stored else 0)
        assert ("learned from before" in again.stderr) == stored
        assert site.feedforward() == approx(plain_feedforward(trial + 1), abs=1e-4)
    assert stored_when_killed == {False, True}
    assert site.stored() == list(range(1, trial + 1))


def test_processes_that_race_learn_a_log_once(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    log = write_log(tmp_path / "log.csv", y1=plain_trial([0] * 6)[0])
    racers = [eilc.start("learn", site.key, log) for _ in range(4)]
    assert sorted(racer.wait(60) for racer in racers) == [0, 1, 1, 1]
    assert site.stored() == [1]


def test_a_server_and_the_clients_own_cloud_share_a_folder(eilc, cloud):
    site = Site(eilc, LOCAL)
    cloud.folder = site.folder
    cloud.start("--keep", 2)
    run_and_learn(site)
    run_and_learn(site, "--cloud", cloud.address)
    machine = cloud.machine(site.key)
    assert machine.local_trial() == approx(plain_feedforward(3), abs=1e-4)
    cloud.wait_for_log("stored trial 3")
    assert "busy" in run_and_learn(site, status=1).stderr
    machine.finish()
    site.simulate(2)
    assert site.stored() == [1, 4, 5]  # as the server keeps them
    assert json.loads(cloud.simulate(site.key, 1, "--json").stdout)["last_trial"] == 6
    assert site.feedforward() == approx(plain_feedforward(7), abs=1e-4)


def test_what_cannot_learn_from_a_log_says_why(eilc, cloud, old_key, tmp_path):
    log = write_log(tmp_path / "log.csv", y1=plain_trial([0] * 6)[0])
    assert "version 2" in eilc("learn", old_key, log, status=2).stderr
    assert "version 2" in eilc("rollback", old_key, "--trial", 1, status=2).stderr
    eilc("plant", old_key, "--simulate", cloud.problem, "--trials", 1)
    assert not list(old_key.parent.glob("*.client"))

    site = Site(eilc, "encryption.feedback=integer")
    assert "feedback: local" in eilc("learn", site.key, log, status=2).stderr
    (old_key.parent / "cloud.job").rename(site.folder / "cloud.job")
    assert "another set-up" in eilc("history", site.key, status=2).stderr
    assert "--cloud" in eilc("history", old_key, status=2).stderr
