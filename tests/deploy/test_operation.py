"""What goes on around a deployment: backups, erased files, and readers of the log who stall."""

import os
import re
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest
from deployment import LOCAL, OUT_OF_RANGE, SAFE, columns, plain_feedforward
from pytest import approx


def test_a_live_backup_is_whole_and_holds_up_no_trial(cloud, eilc, root, tmp_path):
    key = cloud.add(LOCAL)
    cloud.start("--keep", 3)
    words = ["plant", key, "--cloud", cloud.address, "--simulate", cloud.problem]
    client = eilc.start(*words, "--trials", 10**9)
    cloud.wait_for_log("stored trial 2")

    def next_trial(path):
        with closing(sqlite3.connect(path)) as store:
            assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            (following,), (last,) = store.execute(
                "SELECT next FROM state UNION ALL SELECT max(number) FROM trials"
            )
        assert following == last + 1
        return following

    assert "VACUUM INTO 'COPY.db'" in (root / "docs/server.md").read_text()
    with closing(sqlite3.connect(cloud.store(key), timeout=0, isolation_level=None)) as live:
        for i in range(5):
            live.execute(f"VACUUM INTO '{tmp_path}/vacuumed{i}.db'")
            with closing(sqlite3.connect(tmp_path / f"copied{i}.db")) as copy:
                live.backup(copy)
            assert (
                2
                < next_trial(tmp_path / f"vacuumed{i}.db")
                <= next_trial(tmp_path / f"copied{i}.db")
            )
        live.execute("BEGIN")  # as a long backup does
        (reading,) = live.execute("SELECT next FROM state").fetchone()
        cloud.wait_for_log(f"stored trial {reading + 3}\n")
    client.kill()
    assert "not confirmed" not in client.communicate()[1]

    cloud.stop()
    shutil.copy(tmp_path / "vacuumed0.db", cloud.store(key))
    cloud.start()
    last = cloud.stored(key)[-1]
    assert last == next_trial(tmp_path / "vacuumed0.db") - 1
    stored = columns(cloud.history(key, "--trial", last).stdout)
    assert stored["v1"] == approx(plain_feedforward(last), abs=1e-4)


@pytest.mark.parametrize(("size", "cause"), [(0, "is empty"), (1, "is empty"), (5000, "damaged")])
def test_an_erased_store_is_no_fresh_start(cloud, key, size, cause):
    cloud.simulate(key, 2)
    cloud.stop()
    os.truncate(cloud.store(key), size)
    cloud.start()
    for _ in range(2):
        done = cloud.plant(key, input="0 0\n", status=1)
        assert done.stdout == "" and cause in done.stderr and "backup" in done.stderr
    assert cloud.store(key).stat().st_size == size


@pytest.mark.parametrize("how", ["emptied", "deleted", "copied over"])
def test_a_store_that_is_lost_in_use_confirms_nothing(cloud, how):
    key = cloud.add(LOCAL)
    cloud.start()
    cloud.simulate(key, 1)
    backup = cloud.store(key).read_bytes()
    machine = cloud.machine(key)
    machine.local_trial()
    cloud.wait_for_log("stored trial 2")
    if how == "deleted":
        cloud.store(key).unlink()
    else:
        cloud.store(key).write_bytes(backup if how == "copied over" else b"")
    machine.local_trial()
    machine.finish(status=1)
    assert "stored trial 3" not in cloud.log()
    assert "backup" in cloud.plant(key, input="0 0\n", status=1).stderr
    assert not list(key.parent.glob("*.stopped"))


class StalledLog:
    """A pipe for standard error that is read for its first line, and then filled."""

    def __init__(self):
        reading, self.end = os.pipe()
        self.reader = open(reading, errors="replace")  # noqa: SIM115

    def stall_after(self, pattern):
        while not (match := re.search(pattern, self.reader.readline())):
            pass
        filler = os.open(f"/proc/self/fd/{self.end}", os.O_WRONLY | os.O_NONBLOCK)
        with suppress(BlockingIOError):
            while True:
                os.write(filler, b"\n" * 4096)
        os.close(filler)
        return match

    def close(self):
        self.reader.close()
        os.close(self.end)


def test_a_server_whose_log_is_not_read_goes_on_and_stops(cloud, eilc):
    key = cloud.add(LOCAL)
    with closing(StalledLog()) as log:
        server = eilc.start("serve", cloud.folder, "--listen", cloud.address, stderr=log.end)
        cloud.address = log.stall_after(r"listening on (\S+)")[1]
        cloud.simulate(key, 3)
        assert cloud.stored(key) == [1, 2, 3]
        os.read(log.reader.fileno(), 1 << 20)
        cloud.stored(key)
        log.stall_after(r"\d+ lines dropped")
        server.terminate()
        assert server.wait(60) == 0


def test_a_client_whose_log_is_not_read_goes_on(cloud, eilc, key):
    with closing(StalledLog()) as log:
        client = eilc.start("plant", key, "--cloud", cloud.address, stderr=log.end)
        log.stall_after("ready")
        trial = "".join(f"{k} 0\n" for k in range(6))
        answers = client.communicate("0 1e9\n" + trial, timeout=60)[0].splitlines()
    assert [float(word) for word in answers[0].split()] == [0, OUT_OF_RANGE, SAFE]
    assert [line.split()[1] for line in answers[1:]] == ["0"] * 6
    assert client.returncode == 0


def test_a_message_names_one_trial(cloud, key):
    machine = cloud.machine(key)
    machine.trial()
    assert machine.sample(0, 1e9)[1] == OUT_OF_RANGE
    machine.trial()
    cloud.wait_for_log("stored trial 2")
    machine.trial(range(1))
    cloud.stop()
    machine.sample(1, 0)
    machine.sample(0, 0)
    lines = machine.finish(status=1).splitlines()
    named = [re.findall(r"trial (\d+)", line) for line in lines if line.startswith("eilc: ")]
    assert named == [["2"], ["3"], ["3"]]
