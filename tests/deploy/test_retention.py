"""How many trials a store keeps, and what becomes of the others and of their space."""

import itertools
import re
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest
from deployment import LOCAL, Site, plain_feedforward, wait_for
from pytest import approx


def execute(site, sql):
    with closing(sqlite3.connect(site.file("db"), isolation_level=None)) as store:
        return [store.execute(statement).fetchall() for statement in sql.split(";")][-1]


def size(site):
    return site.file("db").stat().st_size


def serve_trials(cloud, site, trials, *options, **more):
    """Gives the server's log."""
    cloud.folder = site.folder
    cloud.start(*options, **more)
    cloud.simulate(site.key, trials)
    cloud.stop()
    return cloud.log()


def test_only_a_limit_that_is_given_deletes_more_than_before(eilc, cloud, disk, root):
    site = Site(eilc, LOCAL)
    serve_trials(cloud, site, 1010, "--keep", 100_000, env=disk.preload)
    assert "deleting" not in serve_trials(cloud, site, 1)
    unit = (root / "packaging/eilc.service.in").read_text()
    serve_trials(cloud, site, 1, "--keep", re.search(r"Environment=.*EILC_KEEP=(\S+)", unit)[1])
    site.simulate(1)
    assert site.stored() == list(range(1, 1014))

    execute(site, "DROP TABLE settings")  # the first release remembered no limit
    assert "keeps the latest 1000000 trials" in serve_trials(cloud, site, 1)
    assert site.stored() == list(range(1, 1015))

    execute(site, "DROP TABLE settings; DELETE FROM trials WHERE number BETWEEN 2 AND 9")
    site.simulate(1)
    assert site.stored()[-1005:] == list(range(11, 1016)) and 10 not in site.stored()

    execute(site, "DROP TABLE settings; DELETE FROM trials WHERE number BETWEEN 2 AND 15")
    site.simulate(2)
    assert site.stored()[-1000:] == list(range(18, 1018)) and 17 not in site.stored()

    assert re.search(r"deleting 99\d of its 1001 trials", serve_trials(cloud, site, 1, "--keep", 3))
    assert len(site.stored()) <= 5


@pytest.fixture(params=["new store", "released store"])
def site(request, eilc):
    """With 30 trials, each better than the one before."""
    made = Site(eilc, LOCAL)
    made.simulate(30)
    made.released = request.param == "released store"
    if made.released:
        execute(made, "PRAGMA auto_vacuum = NONE; VACUUM")
    return made


def assert_whole(site, trials):
    assert execute(site, "PRAGMA integrity_check") == [("ok",)]
    assert site.stored() == trials
    assert site.feedforward() == approx(plain_feedforward(trials[-1] + 1), abs=1e-4)


def test_a_lowered_limit_is_logged_and_gives_the_space_back_once(cloud, site):
    before = size(site)
    log = serve_trials(cloud, site, 6, "--keep", 3)
    assert "from the latest 1000 trials to the latest 3\n" in log
    assert "deleting 26 of its 30 trials, from trial 2 to trial 27, to keep the latest 3\n" in log
    assert log.count("deleting") == log.count("shrank") == 1
    assert size(site) < before / 4
    assert_whole(site, [1, 34, 35, 36])

    log = serve_trials(cloud, site, 1, "--keep", 2)
    assert "deleting 1 of its 4 trials, from trial 34 to trial 34" in log


def test_a_lowered_limit_cures_a_nearly_full_disk(cloud, disk, site):
    before = size(site)
    env = disk.holding(site.folder)
    disk.leave(before // 6)  # for a trial and its log, and not for a rebuild
    log = serve_trials(cloud, site, 5, "--keep", 5, env=env)
    assert_whole(site, [1, 31, 32, 33, 34, 35])
    assert "could not shrink" not in log
    if site.released:
        assert log.count("will give back") == 1 and size(site) < before * 1.01
        disk.leave(before)
        assert "shrank" in serve_trials(cloud, site, 1, env=env)
    assert size(site) < before / 3


def room_for_a_journal(site):
    """What the manual asks for, which is too little for the write-ahead log and its index."""
    return execute(site, "SELECT length(message) FROM state")[0][0] + 50_000


@pytest.mark.parametrize("keep", [5, 27], ids=["most are deleted", "too few to shrink"])
def test_learning_goes_on_in_the_room_of_deleted_trials(cloud, disk, site, keep):
    room = room_for_a_journal(site)
    env = disk.holding(site.folder)
    disk.leave(room)
    serve_trials(cloud, site, 3, "--keep", keep, env=env)
    site.simulate(2, env=env)
    assert_whole(site, [1, *range(36 - keep, 36)])
    assert execute(site, "PRAGMA journal_mode") == [("wal",)]


def test_a_kill_on_a_nearly_full_disk_loses_no_trial(eilc, disk):
    site = Site(eilc, LOCAL)
    site.simulate(30)
    execute(site, "PRAGMA auto_vacuum = NONE; VACUUM; UPDATE settings SET value = 5")
    execute(site, "DELETE FROM trials WHERE number BETWEEN 2 AND 25")
    room = room_for_a_journal(site)
    env = disk.holding(site.folder)
    disk.leave(room)
    saved = shutil.copytree(site.folder, site.folder.with_name("saved"))
    journals = 0
    for change in itertools.count(1, 7):
        shutil.rmtree(site.folder)
        shutil.copytree(saved, site.folder)
        ended = site.simulate(1, env={**env, **disk.killing_at(change)}, status=None)
        if ended.returncode == 0:
            break
        assert ended.returncode == -signal.SIGKILL
        journals += site.file("db-journal").exists()
        listed = eilc("history", site.key, env=env).stdout.split()[1:]
        last = int(listed[-1].split(",")[0])
        assert last in (30, 31)
        assert_whole(site, [1, *range(last - 4, last + 1)])
    assert journals > 0


def test_the_log_names_only_what_is_deleted_when_the_trial_is_refused(eilc, cloud):
    site = Site(eilc, LOCAL)
    site.simulate(30)
    execute(site, "CREATE UNIQUE INDEX refuse_31 ON trials (min(number, 30))")
    cloud.folder = site.folder
    cloud.start("--keep", 5)
    cloud.simulate(site.key, 1, status=1)
    assert "deleting 24 of its 30 trials, from trial 2 to trial 25," in cloud.log()
    assert site.stored() == [1, *range(26, 31)]


def test_a_raised_limit_is_remembered_when_a_client_connects(eilc, cloud):
    site = Site(eilc, LOCAL)
    serve_trials(cloud, site, 6, "--keep", 3)

    def connect(*options):
        cloud.start(*options)
        cloud.plant(site.key, input="")
        cloud.stop()
        return cloud.log()

    assert "in force is the latest 3 trials\n" in connect()
    assert "in force is the latest 100 trials\n" in connect("--keep", 100)
    assert "in force is the latest 2 trials, from the next trial on\n" in connect("--keep", 2)
    site.simulate(3)
    assert site.stored() == [1, *range(4, 10)]


def test_a_rebuild_that_fails_is_not_tried_at_every_trial(eilc, cloud, disk, tmp_path):
    """SQLite makes its copy in a temporary folder, once that outgrows its memory."""
    site = Site(eilc, LOCAL)
    site.simulate(100)
    (tmp_path / "temporary").mkdir()
    env = {**disk.holding(tmp_path / "temporary"), "SQLITE_TMPDIR": str(tmp_path / "temporary")}
    disk.leave(0)
    assert serve_trials(cloud, site, 3, "--keep", 70, env=env).count("could not shrink") == 1
    assert_whole(site, [1, *range(34, 104)])


def test_a_kill_while_the_limit_is_lowered_loses_no_trial_that_it_keeps(cloud, disk, site):
    before = size(site)
    saved = shutil.copytree(site.folder, site.folder.with_name("saved"))
    cloud.folder = site.folder
    seen = set()
    for change in itertools.count(1, 29):
        shutil.rmtree(site.folder)
        shutil.copytree(saved, site.folder)
        cloud.start("--keep", 3, env=disk.killing_at(change))
        words = ["--cloud", cloud.address, "--simulate", site.problem, "--trials", 1]
        client = site.eilc.start("plant", site.key, *words)
        wait_for(lambda c=client: c.poll() is not None or cloud.process.poll() is not None)
        client.kill()  # which would wait for the server to come back
        client.communicate()
        cloud.process.terminate()
        cloud.process.communicate()
        if cloud.process.returncode == 0:
            break
        assert cloud.process.returncode == -signal.SIGKILL
        stored = site.stored()
        assert {1, 29, 30} <= set(stored)
        assert 2 in stored or "deleting 26" in cloud.log()
        assert_whole(site, stored)
        seen.add((2 not in stored, size(site) < before / 4, 31 in stored))
        serve_trials(cloud, site, 1, "--keep", 3)
        assert len(site.stored()) == 4 and size(site) < before / 4
    assert {(False, False, False), (True, False, False), (True, True, False)} <= seen
