"""The machine gets the safe input before `eilc plant` prints, syncs or joins anything.

Standard error shares the pipe of the answers, which puts them all in one order.
"""

import subprocess

import pytest
from deployment import (
    BAD_REPLY,
    DISCONNECTED,
    MALFORMED,
    OUT_OF_RANGE,
    OUT_OF_TURN,
    PATIENT,
    SAFE,
    give_another_gain,
)


def start_plant(cloud, key, **options):
    words = ["plant", key, "--cloud", cloud.address]
    plant = cloud.eilc.start(*words, stderr=subprocess.STDOUT, **options)
    while "ready for trial" not in (line := plant.stdout.readline()):
        assert line
    return plant


def next_line_after(plant, sample):
    print(sample, file=plant.stdin, flush=True)
    return plant.stdout.readline()


@pytest.mark.parametrize(
    ("sample", "status", "cause"),
    [
        ("1 1e9", OUT_OF_RANGE, "out of its range"),
        ("2 0", OUT_OF_TURN, "out of turn"),
        ("1 zero", MALFORMED, "not a number"),
        ("1 0", DISCONNECTED, "closed"),
    ],
)
def test_the_cause_is_said_after_the_answer(cloud, sample, status, cause):
    key = cloud.add(PATIENT)
    cloud.start()
    plant = start_plant(cloud, key)
    assert next_line_after(plant, "0 0").startswith("0 0 ")
    if status == DISCONNECTED:
        cloud.kill()
    assert next_line_after(plant, sample) == f"{sample[0]} {status} {SAFE:.17g}\n"
    assert cause in plant.stdout.readline()


def test_an_invalid_reply_is_said_after_the_answer(cloud):
    key = cloud.add(PATIENT)
    give_another_gain(cloud)
    cloud.start()
    plant = start_plant(cloud, key)
    assert next_line_after(plant, "0 0.1") == f"0 {BAD_REPLY} {SAFE:.17g}\n"
    assert "new key" in plant.stdout.readline()


@pytest.mark.unsanitized
def test_nothing_is_synced_or_joined_before_an_invalid_reply_is_answered(cloud, build):
    key = cloud.add(PATIENT)
    give_another_gain(cloud)
    cloud.start()
    plant = start_plant(cloud, key, env={"LD_PRELOAD": build / "tests/deploy/libannounce_waits.so"})
    assert next_line_after(plant, "0 0.1") == f"0 {BAD_REPLY} {SAFE:.17g}\n"
    assert "waits in" in plant.stdout.read()
    assert "stopped for good" in cloud.plant(key, input="", status=1).stderr
