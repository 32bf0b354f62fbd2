"""Learning through a server gives the answers of plaintext, and history gives them back."""

import json
import re
import subprocess
import sys

import pytest
from deployment import PATIENT, REFERENCE, columns, plain_feedforward, plain_trial
from pytest import approx


@pytest.mark.parametrize(
    ("feedback", "accuracy"), [("refresh", 1e-6), ("local", 1e-6), ("integer", 1e-3)]
)
def test_paper_learns_over_tls(cloud, cases, expected, tmp_path, feedback, accuracy):
    problem = cases / "paper.json"
    key = cloud.add(f"encryption.feedback={feedback}", PATIENT, problem=problem)
    cloud.start()
    cloud.simulate(key, 2, "--out", "first", problem=problem)
    summary = json.loads(cloud.simulate(key, 2, "--json", problem=problem).stdout)

    reference = json.loads(problem.read_text())["reference"]
    tolerance = accuracy * max(map(abs, reference))
    plain = expected("paper")["rms_error"]
    assert (summary["trials"], summary["last_trial"], summary["abandoned"]) == (2, 4, 0)
    assert summary["rms_error"] == approx(plain[3], abs=tolerance)
    curve = columns((tmp_path / "first" / "trials.csv").read_text())
    assert curve["rms_error"] == approx(plain[:2], abs=tolerance)

    assert cloud.stored(key) == [1, 2, 3, 4]
    seen = columns((tmp_path / "first" / "signals.csv").read_text())
    stored = columns(cloud.history(key, "--trial", 2).stdout)
    assert list(stored) == ["time", "r1", "y1", "v1", "v2"]
    for name, values in stored.items():
        assert values == approx(seen[name], abs=10 * tolerance), name


def test_trials_default_to_the_simulated_problems(cloud, key):
    cloud.plant(key, "--simulate", cloud.problem)
    assert cloud.stored(key) == [1, 2, 3, 4, 5]


def test_the_first_and_the_latest_trials_are_kept(cloud):
    key = cloud.add()
    cloud.start("--keep", 2)
    assert cloud.stored(key) == []
    cloud.simulate(key, 6)
    assert cloud.stored(key) == [1, 5, 6]
    assert re.search(r"\n6,\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ\n", cloud.history(key).stdout)
    assert "trial 3 is not stored" in cloud.history(key, "--trial", 3, status=2).stderr
    stored = columns(cloud.history(key, "--trial", 5).stdout)
    assert stored["r1"] == REFERENCE
    assert stored["y1"] == approx(plain_trial(plain_feedforward(5))[0], abs=1e-4)


def test_a_new_key_goes_on_from_what_the_old_one_learned(cloud, key, tmp_path):
    cloud.simulate(key, 3)
    learned = cloud.history(key, "--feedforward").stdout
    assert columns(learned)["v1"] == approx(plain_feedforward(4), abs=1e-4)
    (tmp_path / "learned.csv").write_text(learned)

    machine = cloud.machine(cloud.add("learning.initial=learned.csv", name="b"))
    for trial in (4, 5):
        assert machine.trial() == approx(plain_trial(plain_feedforward(trial))[1], abs=1e-4)
    machine.finish()


@pytest.mark.parametrize(
    "way",
    [
        pytest.param("pipe", marks=pytest.mark.unsanitized),
        pytest.param("udp", marks=pytest.mark.unsanitized),
        "c",
    ],
)
def test_a_nonlinear_machine_learns(cloud, eilc, root, build, way):
    folder = root / "examples" / "machine"
    key = cloud.add(PATIENT, problem=folder / "stage.yaml")
    cloud.start()
    plant = ["plant", key, "--cloud", cloud.address]
    command = [sys.executable, folder / "stage.py", "--trials", "4"]
    if way == "pipe":
        command += ["--", eilc.path, *plant]
    elif way == "udp":
        greeting = eilc.start(*plant, "--udp", "127.0.0.1:0").stderr.readline()
        command += ["--udp", greeting.split()[-1]]
    else:
        command = [build / "tests" / "deploy" / "example_stage", key, cloud.address]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=300)
    errors = [float(word) for word in done.stdout.split()]
    assert errors[-1] < errors[0] / 10
