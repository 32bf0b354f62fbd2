"""A store that cannot be written can still be read, and takes trials again once it can."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from deployment import LOCAL, Site, columns, heed_modes, plain_feedforward
from pytest import approx

HOLD_LOG = """
import sqlite3, sys
store = sqlite3.connect(sys.argv[1], isolation_level=None)
store.execute("BEGIN")
print(store.execute("SELECT next FROM state").fetchone(), flush=True)
sys.stdin.read()
"""


def learn_four_trials(site, ending):
    """After a kill, the last two are confirmed and in the log alone: a backup kept them there."""
    site.simulate(2)
    if ending == "clean":
        site.simulate(2)
        return
    store = site.file("db")
    command = [sys.executable, "-c", HOLD_LOG, store]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as backup:
        backup.stdout.readline()
        site.simulate(2)
        backup.kill()
    with closing(sqlite3.connect(f"{store.as_uri()}?immutable=1", uri=True)) as main_file:
        assert main_file.execute("SELECT next FROM state").fetchone() == (3,)
    if ending == "killed, and the index lost":
        site.file("db-shm").unlink()


def assert_reads_four_trials(history, feedforward=True):
    assert [row.split(",")[0] for row in history().stdout.split()[1:]] == list("1234")
    assert columns(history("--trial", 4).stdout)["v1"] == approx(plain_feedforward(4), abs=1e-4)
    if feedforward:
        learned = columns(history("--feedforward").stdout)
        assert learned["v1"] == approx(plain_feedforward(5), abs=1e-4)


endings = pytest.mark.parametrize("ending", ["clean", "killed", "killed, and the index lost"])
rooms = pytest.mark.parametrize("room", [0, None], ids=["no bytes", "no names"])


@endings
@rooms
def test_a_full_disk_without_a_server(eilc, disk, ending, room):
    site = Site(eilc, LOCAL, name="a %41 ?odd #name")
    learn_four_trials(site, ending)
    env = disk.holding(site.folder)
    disk.leave(room)

    def history(*options):
        return eilc("history", site.key, *options, env=env)

    assert_reads_four_trials(history)
    disk.leave(room)  # reading may have emptied the log
    assert "the disk is full" in site.simulate(1, env=env, status=1).stderr
    assert_reads_four_trials(history)
    disk.leave(10**9)
    site.simulate(1, env=env)
    assert site.feedforward() == approx(plain_feedforward(6), abs=1e-4)


@endings
@rooms
@pytest.mark.parametrize("server", ["running", "starting"])
def test_a_full_disk_under_a_server(eilc, cloud, disk, ending, room, server):
    site = Site(eilc, LOCAL)
    learn_four_trials(site, ending)
    cloud.folder = site.folder
    env = disk.holding(site.folder)
    if server == "starting":
        disk.leave(room)
    cloud.start(env=env)
    disk.leave(room)

    assert_reads_four_trials(lambda *options: cloud.history(site.key, *options))
    disk.leave(room)
    assert "the disk is full" in cloud.simulate(site.key, 1, status=1).stderr
    assert cloud.stored(site.key) == [1, 2, 3, 4]
    disk.leave(10**9)
    cloud.simulate(site.key, 1)
    assert site.feedforward() == approx(plain_feedforward(6), abs=1e-4)


def test_a_full_disk_before_the_first_trial(eilc, disk):
    site = Site(eilc, LOCAL)
    env = disk.holding(site.folder)
    disk.leave(None)
    learned = columns(eilc("history", site.key, "--feedforward", env=env).stdout)
    assert learned["v1"] == approx(plain_feedforward(1), abs=1e-4)
    assert eilc("history", site.key, env=env).stdout.split()[1:] == []


@endings
def test_a_read_only_folder(eilc, cloud, tmp_path, ending):
    site = Site(eilc, LOCAL)
    learn_four_trials(site, ending)
    key = tmp_path / "plant.key"
    key.write_bytes(site.key.read_bytes())
    files = {file: file.read_bytes() for file in site.folder.iterdir()}
    for file in files:
        file.chmod(0o400)
    site.folder.chmod(0o500)
    if subprocess.run(["test", "-w", site.folder], preexec_fn=heed_modes).returncode == 0:
        pytest.skip("this user can write anywhere")

    assert_reads_four_trials(
        lambda *options: eilc("history", site.key, *options, preexec_fn=heed_modes),
        feedforward=False,  # which a key in a read-only folder may not decrypt
    )
    cloud.folder = site.folder
    cloud.start(preexec_fn=heed_modes)
    assert "take no trial" in cloud.log()
    assert_reads_four_trials(lambda *options: cloud.history(key, *options))
    assert "make the folder writable" in cloud.simulate(key, 1, status=1).stderr
    assert files == {file: file.read_bytes() for file in site.folder.iterdir()}

    site.folder.chmod(0o700)
    for file in files:
        file.chmod(0o600)
    cloud.simulate(key, 1)
    assert cloud.stored(key) == [1, 2, 3, 4, 5]


def test_a_journal_that_was_never_used_does_not_stop_reading(eilc, disk):
    """A kill while SQLite prepares a rollback journal leaves it with a header of zeros."""
    site = Site(eilc, LOCAL)
    learn_four_trials(site, "clean")
    site.file("db-journal").write_bytes(bytes(512))
    env = disk.holding(site.folder)
    disk.leave(0)
    assert_reads_four_trials(lambda *options: eilc("history", site.key, *options, env=env))
