"""Key files, job files and stores: how they are written, and what is said of bad ones."""

import resource
import sqlite3
import struct
from contextlib import closing

import pytest
from deployment import reseal


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def damaged_copies(data, other_kind):
    yield "is empty", b""
    for size in (3, 39, 40, len(data) // 2, len(data) - 1):
        yield "is cut short", data[:size]
    for at in (0, 8, 12, 29, 36, 40, len(data) // 2, len(data) - 1):
        yield "has been changed", flipped(data, at)
    yield "has been changed", data + b"\n"
    yield "has been changed", reseal(data[:-40] + data[-32:])
    yield "has been changed", reseal(data[:72] + struct.pack("<Q", 9) + data[80:])
    yield "wrong kind of file", other_kind
    yield "wrong kind of file", b"sample_time: 0.1\n" * 9
    yield "newer version", reseal(data, version=3)


def test_a_bad_key_is_named_and_nothing_reaches_the_machine(cloud, key, tmp_path):
    job = (cloud.folder / "a.job").read_bytes()
    for cause, data in damaged_copies(key.read_bytes(), job):
        (tmp_path / "bad.key").write_bytes(data)
        done = cloud.plant("bad.key", input="0 0\n", status=2)
        assert done.stdout == ""
        assert "bad.key: " in done.stderr and cause in done.stderr
    assert "cannot be opened" in cloud.history("absent.key", status=2).stderr
    assert "not a plain file" in cloud.history(tmp_path, status=2).stderr


def test_a_bad_job_is_named_while_the_others_are_served(cloud):
    key, other = cloud.add(), cloud.add(name="b")
    job = cloud.folder / "b.job"
    good = job.read_bytes()
    job.unlink()
    copies = list(damaged_copies(good, other.read_bytes()))
    for i, (_, data) in enumerate(copies):
        (cloud.folder / f"bad{i}.job").write_bytes(data)
    cloud.start()
    for i, (cause, _) in enumerate(copies):
        cloud.wait_for_log(rf"refused .*/bad{i}\.job: .*{cause}")
    cloud.simulate(key, 1)

    done = cloud.plant(other, input="0 0\n", status=2)
    assert done.stdout == "" and "from another set-up" in done.stderr
    cloud.wait_for_log("from another set-up")
    (cloud.folder / "bad0.job").write_bytes(good)
    cloud.simulate(other, 1)


def test_setup_keeps_its_files_private_and_never_overwrites_silently(cloud, eilc, tmp_path):
    def files():
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    folder = tmp_path / "new" / "folder"
    eilc("setup", cloud.problem, "--out", folder, umask=0)
    first = files()
    assert sorted(first) == ["cloud.job", "plant.key"]
    assert {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o600}
    assert "already exists" in eilc("setup", cloud.problem, "--out", folder, status=2).stderr
    assert files() == first

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    again = ["setup", cloud.problem, "--out", folder, "--force"]
    assert "free some space" in eilc(*again, preexec_fn=small_disk, status=1).stderr
    assert files() == first
    eilc(*again)
    assert all(data != first[name] for name, data in files().items())


def test_setup_refuses_an_unstable_design(cloud, eilc, tmp_path):
    eilc("setup", cloud.problem, "--set", "learning.step=50", "--out", "no", status=1)
    assert not (tmp_path / "no").exists()


def test_the_job_and_the_store_hold_no_secret(cloud, key):
    cloud.simulate(key, 1)
    held = (cloud.folder / "a.job").read_bytes() + cloud.store(key).read_bytes()
    secret = key.read_bytes()
    for number in (0.3, 0.7, 0.1, -0.25):  # of the reference, the sample time and the safe input
        assert struct.pack("<d", number) in secret
        assert struct.pack("<d", number) not in held
    ring_key = secret[-32 - 1024 : -32]
    assert not any(ring_key[at : at + 16] in held for at in range(0, 1024, 16))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("UPDATE state SET message = zeroblob(length(message))", "is damaged"),
        ("UPDATE state SET next = 7", "is damaged"),
        ("UPDATE state SET setup = 'other'", "from another set-up"),
        ("PRAGMA user_version = 2", "newer version"),
        ("PRAGMA application_id = 0", "wrong kind"),
    ],
)
def test_a_bad_store_is_named_and_does_not_cost_the_key(cloud, key, change, cause):
    cloud.simulate(key, 1)
    backup = cloud.store(key).read_bytes()
    with closing(sqlite3.connect(cloud.store(key))) as store, store:
        store.execute(change)
    assert cause in cloud.simulate(key, 1, status=1).stderr
    cloud.store(key).write_bytes(backup)
    cloud.simulate(key, 1)
    assert cloud.stored(key) == [1, 2]
