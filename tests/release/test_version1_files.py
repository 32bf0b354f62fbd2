"""What version 1 stored, and what its client said, in each kind of set-up."""

import hashlib
import json

import pytest
from deployment import columns
from pytest import approx
from samples import (
    ANSWER,
    LIST,
    PROBLEMS,
    VERSION1,
    frame_kind,
    install,
    plain,
    read_frame,
    send,
    tls,
)


def near(problem, values):
    """An update moves these signals by 0.02 or more, and the fixed scales round gains to 1e-3."""
    return approx(values, abs=3e-3 if "scales" in problem["encryption"] else 3e-4)


def assert_stored(cloud, key, problem, trial):
    stored = columns(cloud.history(key, "--trial", trial).stdout)
    y, v = plain(problem, trial)
    assert stored["y1"] == near(problem, y)
    assert stored["v1"] == near(problem, v)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_key_a_job_and_a_store_go_on_learning(cloud, name):
    cloud.problem.write_text(json.dumps(PROBLEMS[name]))
    key = install(name, cloud)
    cloud.start()
    cloud.simulate(key, 2)
    cloud.stop()
    cloud.start()
    cloud.simulate(key, 1)
    assert cloud.stored(key) == [1, 2, 3, 4]
    for trial in (1, 2, 4):
        assert_stored(cloud, key, PROBLEMS[name], trial)


@pytest.mark.parametrize("name", PROBLEMS)
def test_recorded_requests_get_the_replies_that_the_release_gave(cloud, name):
    key = install(name, cloud)
    cloud.start()
    digests = []
    with (
        (VERSION1 / name / "requests.bin").open("rb") as requests,
        tls("s_client", key, "-connect", cloud.address) as link,
    ):
        try:
            while request := read_frame(requests):
                send(link, request)
                reply = read_frame(link.stdout)
                assert frame_kind(reply) == ANSWER, reply[:520]
                timeless = reply[:16] if frame_kind(request) == LIST else reply
                digests.append(hashlib.sha256(timeless).hexdigest())
        finally:
            link.kill()
    assert digests == (VERSION1 / name / "replies.sha256").read_text().split()
    assert_stored(cloud, key, PROBLEMS[name], 2)
    learned = columns(cloud.history(key, "--feedforward").stdout)["v1"]
    assert learned == near(PROBLEMS[name], plain(PROBLEMS[name], 3)[1])
