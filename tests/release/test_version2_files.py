"""What version 2 stored, at the cloud and beside the key, in each kind of set-up."""

import json
import shutil
from pathlib import Path

import pytest
from deployment import columns
from pytest import approx
from samples import SMALL, plain, variant
from test_suspect_trials import LATE, MODEL

VERSION2 = Path(__file__).with_name("version2")
CONVOLUTION = variant({"feedback": "local", "packing": "convolution"}, law="norm-optimal", weight=2)
del CONVOLUTION["learning"]["step"]
PROBLEMS = {
    "refresh": variant({"feedback": "refresh"}),
    "integer": variant({"feedback": "integer"}),
    "convolution": CONVOLUTION | {"machine": SMALL["machine"] | {"without_cloud": "repeat"}},
}


@pytest.fixture(params=PROBLEMS)
def sample(request, tmp_path):
    """A copy of its folder, and its problem."""
    (tmp_path / "problem.json").write_text(json.dumps(PROBLEMS[request.param]))
    return shutil.copytree(VERSION2 / request.param, tmp_path / "site"), PROBLEMS[request.param]


def test_a_set_up_goes_on_learning(eilc, sample):
    folder, problem = sample
    key = folder / "plant.key"
    eilc("plant", key, "--simulate", "problem.json", "--trials", 1)
    for trial in (1, 2, 3):
        stored = columns(eilc("history", key, "--trial", trial).stdout)
        y, v = plain(problem, trial)
        assert (stored["y1"], stored["v1"]) == (approx(y, abs=3e-4), approx(v, abs=3e-4))
    eilc("rollback", key, "--trial", 2)
    learned = columns(eilc("history", key, "--feedforward").stdout)["v1"]
    assert learned == approx(plain(problem, 2)[1], abs=3e-4)


def test_the_memo_knows_its_trial(eilc, sample):
    folder, problem = sample
    key = folder / "plant.key"
    next(folder.glob("*.db")).unlink()
    assert "trial 3 was due" in eilc("history", key, "--feedforward", status=1).stderr
    if "without_cloud" in problem["machine"]:
        answers = eilc("plant", key, input="".join(f"{k} 0\n" for k in range(6))).stdout
        repeated = [float(line.split()[2]) for line in answers.splitlines()]
        assert repeated == approx(plain(problem, 3)[1], abs=3e-4)


def test_a_set_up_in_the_middle_of_the_guards_tests_ends_them(eilc, tmp_path):
    """It has blamed learning once, and its next trial is to run with the anchor."""
    folder = shutil.copytree(VERSION2 / "testing", tmp_path / "site")
    (tmp_path / "late.json").write_text(json.dumps(MODEL | {"simulation": {"plant": LATE}}))
    summary = eilc.json("plant", folder / "plant.key", "--simulate", "late.json", "--trials", 6)
    first = summary["last_trial"] - 5
    assert summary["test_trials"] == list(range(first, summary["guard"]["trial"] + 1))
    assert "it was diverging" in summary["notice"]
