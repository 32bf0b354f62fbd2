"""The files of --out never hold up a machine that repeats. A FIFO is a disk that has stalled."""

import os
import time
from pathlib import Path

import pytest
from deployment import LOCAL, REFERENCE, REPEAT, columns, wait_for
from pytest import approx

QUEUE = 1024
FULL = "No space left on device"


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def key(cloud):
    """Its cloud has gone, so that every trial is a repeated one."""
    path = cloud.add(LOCAL, REPEAT)
    cloud.start()
    cloud.simulate(path, 1)
    cloud.stop()
    return path


def error_of(trial):
    return trial * 1e-5


@pytest.mark.parametrize("trials", [5, QUEUE + 20])
def test_a_stalled_disk_holds_up_no_sample(cloud, key, out, tmp_path, trials):
    os.mkfifo(out / "trials.csv")
    samples, answers = tmp_path / "samples", tmp_path / "answers"
    lines = [f"{k} {r - error_of(t)}\n" for t in range(trials) for k, r in enumerate(REFERENCE)]
    samples.write_text("".join(lines))
    with samples.open() as stdin, answers.open("w") as stdout:
        words = ["plant", key, "--cloud", cloud.address, "--out", out]
        plant = cloud.eilc.start(*words, stdin=stdin, stdout=stdout)
    wait_for(lambda: answers.read_text().count("\n") == len(lines))
    if trials > QUEUE:
        while "has stalled" not in (line := plant.stderr.readline()):
            assert line

    errors = columns((out / "trials.csv").read_text())["rms_error"]
    said = plant.stderr.read()
    assert plant.wait() == 0 and "has stalled" not in said
    queued = min(trials, QUEUE)
    assert errors[:queued] == approx([error_of(t) for t in range(queued)])
    # The last trial ends after its last answer, when the disk may have caught up.
    assert errors[queued:] in ([], approx([error_of(trials - 1)]))
    outputs = columns((out / "signals.csv").read_text())["y1"]
    assert outputs == approx([r - errors[-1] for r in REFERENCE])


def test_a_simulated_machine_loses_no_row(cloud, key, out):
    os.mkfifo(out / "trials.csv")
    words = ["--cloud", cloud.address, "--simulate", cloud.problem, "--trials", 3 * QUEUE]
    plant = cloud.eilc.start("plant", key, *words, "--out", out)

    def activity():
        """Its first thread's state, and the time that it has run."""
        stat = Path(f"/proc/{plant.pid}/task/{plant.pid}/stat").read_text()
        fields = stat.rsplit(")", 1)[1].split()
        return fields[0], fields[11:13]

    def stands_still():
        before = activity()
        time.sleep(0.2)
        return before[0] == "S" and activity() == before

    wait_for(stands_still)
    assert len(columns((out / "trials.csv").read_text())["trial"]) == 3 * QUEUE
    assert "has stalled" not in plant.communicate()[1] and plant.returncode == 0


def test_a_full_disk_fails_a_repeating_client_only_at_its_end(cloud, key, out):
    (out / "trials.csv").symlink_to("/dev/full")
    done = cloud.simulate(key, QUEUE + 20, "--out", out, "--json", status=1)
    assert f'"trials": {QUEUE + 20},' in done.stdout
    assert done.stderr.count("the machine goes on, but") == 1
    assert FULL in done.stderr.splitlines()[-1]
    assert (out / "report.html").exists()


def test_a_full_disk_stops_any_other_client(cloud, out):
    key = cloud.add(LOCAL)
    cloud.start()
    (out / "trials.csv").symlink_to("/dev/full")
    assert FULL in cloud.simulate(key, 3, "--out", out, status=1).stderr
    assert cloud.stored(key) == [1]
