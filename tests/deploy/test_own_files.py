"""Rollbacks, and what the client remembers beside its key."""

import hashlib
import json
import os
import resource
import shutil
import sqlite3
import struct
import subprocess
from contextlib import closing

import pytest
from deployment import (
    BAD_REPLY,
    FRESH_BYTES,
    LOCAL,
    OUT_OF_RANGE,
    REFERENCE,
    REPEAT,
    SAFE,
    Machine,
    Site,
    heed_modes,
    plain_feedforward,
    wait_for,
)
from pytest import approx


@pytest.mark.parametrize("feedback", ["local", "refresh", "integer"])
def test_a_rollback_goes_back_and_learning_goes_on(cloud, feedback):
    key = cloud.add(f"encryption.feedback={feedback}")
    cloud.start()
    cloud.simulate(key, 4)
    words = ["rollback", key, "--cloud", cloud.address, "--trial"]
    for absent in (5, 99):
        assert "not stored" in cloud.eilc(*words, absent, status=2).stderr
    cloud.eilc(*words, 2)
    cloud.kill()
    cloud.start()
    cloud.simulate(key, 2)
    assert cloud.stored(key) == [1, 2, 3, 4, 5, 6]
    learned = cloud.history(key, "--feedforward").stdout.split()[1:]
    assert [float(row.split(",")[1]) for row in learned] == approx(plain_feedforward(4), abs=2e-3)


def test_fixed_scales_cannot_go_back_and_say_so(eilc):
    site = Site(eilc, LOCAL, "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}")
    site.simulate(2)
    assert "automatic scales" in site.rollback(1, status=2).stderr


def test_a_machine_may_give_the_same_log_after_a_rollback(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    (tmp_path / "log.csv").write_text("0\n0\n0.1\n0.2\n0.4\n0.5\n")
    eilc("learn", site.key, "log.csv")
    first = site.feedforward()
    site.rollback(1)
    eilc("learn", site.key, "log.csv")
    eilc("learn", site.key, "log.csv", status=1)
    assert site.feedforward() == approx(first, abs=1e-5)


@pytest.mark.parametrize("accepted", [1, 3])
def test_an_older_store_stops_the_machine_until_it_is_accepted(eilc, tmp_path, accepted):
    site = Site(eilc, LOCAL)
    site.simulate(2)
    shutil.copy(site.file("db"), tmp_path / "backup")
    site.simulate(2)
    shutil.copy(site.file("db"), tmp_path / "newest")
    shutil.copy(tmp_path / "backup", site.file("db"))
    site.key = site.key.rename(site.folder / "renamed.key")
    (tmp_path / "log.csv").write_text("0\n" * 6)
    for words in (["plant"], ["history", "--feedforward"], ["learn", "log.csv"]):
        done = eilc(words[0], site.key, *words[1:], input="0 0\n", status=1)
        assert done.stdout == "" and "eilc rollback KEY --trial 3" in done.stderr
    assert site.stored() == [1, 2]

    said = site.rollback(accepted).stderr
    assert "is now accepted" in said and ("RMS error was 0.504" in said) == (accepted == 1)
    assert site.feedforward() == approx(plain_feedforward(accepted), abs=1e-4)
    site.simulate(1)
    assert site.feedforward() == approx(plain_feedforward(accepted + 1), abs=1e-4)
    # It has more trials, but was left behind.
    shutil.copy(tmp_path / "newest", site.file("db"))
    assert "is older" in site.simulate(1, status=1).stderr


def test_a_rollback_cannot_be_undone_by_the_store(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    site.simulate(3)
    shutil.copy(site.file("db"), tmp_path / "backup")
    site.rollback(1)
    shutil.copy(tmp_path / "backup", site.file("db"))
    assert "is older" in site.simulate(1, status=1).stderr


def test_a_rollback_confirms_the_state_that_it_starts_from(eilc):
    """Even one that fails: its serial would otherwise pass that of a later trial."""
    site = Site(eilc, LOCAL)
    site.simulate(1)
    before = {suffix: site.file(suffix).read_bytes() for suffix in ("db", "client")}
    site.simulate(1)
    site.file("client").write_bytes(before["client"])  # as if trial 2's reply had been lost
    site.rollback(9, status=2)
    site.file("db").write_bytes(before["db"])
    assert "is older" in site.simulate(1, status=1).stderr


def test_a_key_in_a_read_only_folder_only_reads(cloud, old_key):
    key = cloud.add()
    cloud.start()
    for folder in (key.parent, old_key.parent):
        folder.chmod(0o500)
    if subprocess.run(["test", "-w", key.parent], preexec_fn=heed_modes).returncode == 0:
        pytest.skip("this user can write anywhere")
    for words in (
        ["plant"],
        ["learn", "log.csv"],
        ["rollback", "--trial", 1],
        ["history", "--feedforward"],
    ):
        words = [words[0], key, *words[1:], "--cloud", cloud.address]
        done = cloud.eilc(*words, input="0 0\n", preexec_fn=heed_modes, status=2)
        assert done.stdout == "" and "its folder cannot be written" in done.stderr
    cloud.history(key, preexec_fn=heed_modes)
    cloud.simulate(old_key, 1, preexec_fn=heed_modes)


def test_the_clients_file_survives_damage_to_either_copy(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    site.simulate(1)
    shutil.copy(site.file("db"), tmp_path / "backup")
    site.simulate(1)
    shutil.copy(tmp_path / "backup", site.file("db"))
    own = site.file("client")
    good = own.read_bytes()
    half = len(good) // 2
    assert own.stat().st_mode & 0o777 == 0o600

    def changed(*places):
        return bytes(byte ^ (at in places) for at, byte in enumerate(good))

    for data in (changed(40), changed(half + 40), changed(8), good[:half]):
        own.write_bytes(data)
        assert "is older" in site.simulate(1, status=1).stderr
    other = Site(eilc, LOCAL, name="other")
    other.simulate(1)
    for cause, data in [
        ("is damaged", changed(40, half + 40)),
        ("is damaged", b""),
        ("is damaged", other.file("client").read_bytes()),
        ("newer version", good[:8] + struct.pack("<Q", 2) + good[16:half]),
    ]:
        own.write_bytes(data)
        done = eilc("plant", site.key, input="0 0\n", status=2)
        assert done.stdout == "" and cause in done.stderr and own.name in done.stderr
    own.unlink()
    site.simulate(1)


def test_a_client_that_cannot_write_warns_and_still_notices_an_older_store(cloud, key, tmp_path):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    words = ["plant", key, "--cloud", cloud.address]
    machine = Machine(cloud.eilc.start(*words, preexec_fn=no_room))
    assert "could miss an older store" in machine.wait_to_hear("warning")
    machine.trial()
    machine.trial(range(1))
    cloud.stop()
    cloud.store(key).unlink()
    cloud.start()
    assert machine.sample(0, 0)[2] == SAFE
    assert "is older" in machine.finish(status=1)
    assert os.listdir(key.parent) == ["plant.key"]


@pytest.mark.parametrize(("feedback", "counted"), [("integer", True), ("refresh", False)])
def test_unchecked_replies_out_of_range_stop_the_key_in_the_end(eilc, feedback, counted):
    """An output that is in its range asks for an input that is not."""
    ranges = "machine.ranges={output: 100, error: 100, input: 4}"
    site = Site(eilc, f"encryption.feedback={feedback}", ranges)
    trial = "".join(f"{k} 99\n" for k in range(len(REFERENCE)))

    def last_answers(trials):
        lines = eilc("plant", site.key, input=trial * trials, status=1).stdout.splitlines()
        return [int(line.split()[1]) for line in lines[5::6] + lines[-1:]]

    assert last_answers(20) == [OUT_OF_RANGE] * 21
    assert last_answers(11) == [OUT_OF_RANGE] * 12
    assert last_answers(1)[-1] == (BAD_REPLY if counted else OUT_OF_RANGE)
    assert site.file("stopped").exists() == counted


@pytest.mark.parametrize("how", ["integer", "repeat", "log"])
def test_an_output_out_of_range_counts_too_where_replies_are_unchecked(eilc, tmp_path, how):
    fixed = [LOCAL, "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}"]
    settings = {
        "integer": ["encryption.feedback=integer"],
        "repeat": [*fixed, REPEAT],
        "log": fixed,
    }
    site = Site(eilc, *settings[how])
    (tmp_path / "log.csv").write_text("1e9\n" * 6)
    eilc("plant", site.key, input="0 1e9\n" * 31, status=1)
    assert not site.file("stopped").exists()
    if how == "log":
        eilc("learn", site.key, "log.csv", status=1)
    else:
        machine = Machine(eilc.start("plant", site.key))
        assert machine.sample(0, 1e9)[1] == (OUT_OF_RANGE if how == "repeat" else BAD_REPLY)
    wait_for(site.file("stopped").exists)
    if how == "repeat":
        machine.local_trial()
    if how != "log":
        machine.finish(status=int(how != "repeat"))
    site.file("stopped").unlink()  # the count alone is enough
    assert "32 times" in eilc("history", site.key, "--feedforward", status=1).stderr


def test_a_range_failure_counts_after_a_sample_was_held(cloud):
    key = cloud.add("machine.late_replies=2", "machine.deadline=0.05")
    cloud.start()
    machine = cloud.machine(key)
    assert machine.sample(0, 1e9)[1] == OUT_OF_RANGE
    assert "has had" not in machine.wait_to_hear("out of its range")
    machine.finish(status=1)

    machine = cloud.machine(key)
    cloud.pause()
    assert machine.sample(0, 0)[1] == 0
    assert machine.sample(1, 1e9)[1] == OUT_OF_RANGE
    assert machine.wait_to_hear("out of its range").endswith("has had 1\n")
    cloud.resume()
    machine.finish(status=1)


@pytest.mark.parametrize("restarted", [False, True])
def test_a_range_failure_counts_in_the_trials_after_a_held_sample(cloud, restarted):
    """The trial with the late reply is learned from, so the cloud has steered the later ones."""
    key = cloud.add("machine.late_replies=5", "machine.deadline=0.3")
    cloud.start()
    machine = cloud.machine(key)
    cloud.pause()
    machine.trial(range(1))
    cloud.resume()
    machine.trial(range(1, len(REFERENCE)))
    machine.trial()
    if restarted:
        machine.process.kill()
        machine.process.wait()
        machine = cloud.machine(key)
    assert machine.sample(0, 1e9)[1] == OUT_OF_RANGE
    assert machine.wait_to_hear("out of its range").endswith("has had 1\n")


def test_one_update_out_of_range_counts_once(eilc, tmp_path):
    """`learn` reads that update twice: as the answer to its log, and for the table to print."""
    ranges = "machine.ranges={input: 2, output: 50, error: 50}"
    site = Site(eilc, LOCAL, "encryption.scales={r: 1e-3, s: 1e-3, L: 1e-2}", ranges)
    (tmp_path / "log.csv").write_text("-40\n" * 6)
    said = eilc("learn", site.key, "log.csv", status=1).stderr
    assert "learned feedforward v1" in said and "has had 1\n" in said


def test_a_rollback_names_the_sealed_error_and_not_the_stored_one(eilc):
    site = Site(eilc, LOCAL)
    site.simulate(2)
    with closing(sqlite3.connect(site.file("db"))) as store, store:
        first, second = (row[0] for row in store.execute("SELECT message FROM trials"))
        forged = first[:-FRESH_BYTES] + second[-FRESH_BYTES:]
        values = (forged, hashlib.sha256(forged).digest())
        store.execute("UPDATE trials SET message = ?, digest = ? WHERE number = 1", values)
    assert "RMS error was 0.504," in site.rollback(1).stderr


def test_a_rollback_that_is_held_back_cannot_undo_a_later_trial(eilc, tmp_path):
    """Trial 2's update leaves the range, so the rollback starts from an unconfirmed state."""
    ranges = "machine.ranges={input: 2, output: 50, error: 50}"
    site = Site(eilc, LOCAL, "learning.coordinates=full", ranges)
    site.simulate(1)
    before = {suffix: site.file(suffix).read_bytes() for suffix in ("db", "client")}
    (tmp_path / "log.csv").write_text("-40\n" * 6)
    assert "learned feedforward v1" in eilc("learn", site.key, "log.csv", status=1).stderr
    assert site.stored() == [1, 2]
    site.rollback(1)
    held_back = site.file("db").read_bytes()
    for suffix, data in before.items():
        site.file(suffix).write_bytes(data)
    site.simulate(1)
    site.file("db").write_bytes(held_back)
    assert "is older" in site.simulate(1, status=1).stderr


def test_a_simulation_of_another_move_is_warned_of(eilc, tmp_path):
    site = Site(eilc, LOCAL)
    assert "warning" not in site.simulate(1).stderr
    problem = {**json.loads(site.problem.read_text()), "reference": [0, 0.1, 0.2, 0.3, 0.2, 0]}
    site.problem = tmp_path / "other.json"
    site.problem.write_text(json.dumps(problem))
    assert site.simulate(2).stderr.count("reference is not the key's") == 1
