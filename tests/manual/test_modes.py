"""The table of which modes combine, with its cells tried on a small problem."""

import json
import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = 6
PROBLEM = {
    "sample_time": 0.1,
    "plant": {"A": 0.5, "B": 1, "C": 1},
    "controller": {"F": 0.5, "G": -0.1, "W": 0.1, "H": 1, "J": 0.2},
    "reference": [0, 0.3, 0.7, 1, 1, 0.5],
    "learning": {"trials": 5},
    "machine": {"deadline": 60},
}
GAIN = [[0.3 * (column == row + 1) for column in range(SAMPLES)] for row in range(SAMPLES)]

# The setting that each column stands for. Version 1 is a stored set-up instead.
MODES = {
    "`refresh`": "encryption.feedback=refresh",
    "`integer`": "encryption.feedback=integer",
    "`local`": "encryption.feedback=local",
    "Long trials": "encryption.packing=convolution",
    "Fixed scales": "encryption.scales={r: 1e-4, s: 1e-3, L: 1e-2}",
    "Full coordinates": "learning.coordinates=full",
}
VERSION_1 = "Version 1"


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def accepted(eilc, *settings):
    """Whether the design may be set up. Keys that exclude each other are bad input."""
    done = eilc("check", "problem.json", *sets(*settings), "--json", status=None)
    if done.returncode == 2:
        return False
    assert json.loads(done.stdout)["runnable"], done.stderr
    return True


def by_settings(*variants):
    """Each variant is a list of settings. The mode's setting comes last, and so prevails."""

    def works(eilc, mode):
        (answer,) = {accepted(eilc, *settings, MODES[mode]) for settings in variants}
        return answer

    return works


def by_certificate(field):
    def works(eilc, mode):
        return (
            eilc.json("check", "problem.json", *sets(MODES[mode]), status=None)[field] is not None
        )

    return works


def key_after_two_trials(eilc, mode):
    if mode == VERSION_1:
        shutil.copytree(ROOT / "tests/release/version1/local", eilc.folder / "site")
    else:
        eilc("setup", "problem.json", *sets(MODES[mode]), "--out", "site")
    eilc("plant", "site/plant.key", "--simulate", "problem.json", "--trials", 2)
    return "site/plant.key"


def learns_from_a_log(eilc, mode):
    (eilc.folder / "log.csv").write_text("y1\n0\n0.2\n0.6\n0.9\n0.9\n0.5\n")
    return eilc("learn", key_after_two_trials(eilc, mode), "log.csv", status=None).returncode == 0


def rolls_back(eilc, mode):
    key = key_after_two_trials(eilc, mode)
    return eilc("rollback", key, "--trial", 1, status=None).returncode == 0


def notices_an_older_store(eilc, mode):
    key = key_after_two_trials(eilc, mode)
    for path in eilc.folder.glob("site/*.db*"):
        path.unlink()
    done = eilc("plant", key, "--simulate", "problem.json", "--trials", 1, status=None)
    return done.returncode == 1 and "store is older" in done.stderr


# Today's commands cannot make a set-up of version 1, so only these are tried in its column.
ON_A_SET_UP = {
    "Noticing an older store": notices_an_older_store,
    "Learning from logs": learns_from_a_log,
    "Rollback": rolls_back,
}
FEATURES = ON_A_SET_UP | {
    "Long trials": by_settings([MODES["Long trials"]]),
    "Matrix packings": by_settings(
        *([f"encryption.packing={packing}"] for packing in ("block", "column", "none"))
    ),
    "Fixed scales": by_settings([MODES["Fixed scales"]]),
    "Full coordinates": by_settings([MODES["Full coordinates"]]),
    "A basis": by_settings(["learning.basis={splines: 4}"], ["learning.basis={motion: velocity}"]),
    "A cutoff": by_settings(["learning.cutoff=1e-5"]),
    "Your own gain matrix": by_settings(["learning.law=matrix", f"learning.gain={GAIN}"]),
    "Q-filter and forgetting": by_settings(["learning.lowpass=2"], ["learning.forgetting=0.9"]),
    "Adding v to the reference": by_settings(["learning.inject=reference"]),
    "Limits": by_settings(["machine.limits=[-5, 5]"]),
    "The guard": by_settings(["learning.guard=true"]),
    "Checked updates": by_certificate("unseen_feedforward"),
    "Checked steps": by_certificate("unseen_input"),
    "Late replies": by_settings(["machine.late_replies=1"]),
    "Going on without the cloud": by_settings([MODES["`local`"], "machine.without_cloud=repeat"]),
}


def read_table():
    """The cells, as table[feature][mode]."""
    page = (ROOT / "docs/modes.md").read_text("utf-8")
    lines = re.search(r"^\| Feature \|.*?\n\n", page, re.DOTALL | re.MULTILINE)[0].strip()
    (_, *modes), _, *rows = (line.strip("| ").split(" | ") for line in lines.split("\n"))
    return {
        re.match(r"\[(.*?)\]", feature)[1]: dict(zip(modes, cells, strict=True))
        for feature, *cells in rows
    }


TABLE = read_table()


@pytest.fixture(autouse=True)
def problem(tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(PROBLEM))


def test_the_table_has_every_feature_and_mode():
    assert TABLE.keys() == FEATURES.keys()
    assert list(TABLE["Limits"]) == [*MODES, VERSION_1]


@pytest.mark.parametrize(
    ("feature", "mode"),
    [
        (feature, mode)
        for feature, row in TABLE.items()
        for mode, cell in row.items()
        if cell != "–" and (mode != VERSION_1 or feature in ON_A_SET_UP)
    ],
)
def test_a_cell(eilc, feature, mode):
    promised = {"yes": True, "if asked": True, "no": False}[TABLE[feature][mode].split(",")[0]]
    assert FEATURES[feature](eilc, mode) == promised


@pytest.mark.parametrize("mode", MODES)
def test_the_guard_is_on_by_default_where_the_table_says_yes(eilc, mode):
    certificate = eilc("check", "problem.json", *sets(MODES[mode]), status=None).stdout
    state = re.search(r"^Guard +(on|off):", certificate, re.MULTILINE)[1]
    assert (state == "on") == (TABLE["The guard"][mode] == "yes")
