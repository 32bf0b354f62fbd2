"""Machines that are alike give the cloud the same header, and so messages of the same sizes."""

import json
import struct

import numpy as np
import pytest


def machine(samples, learning, packing, pole=0.9, delay=0, zeros=()):
    """A lag with a gain of 1."""
    num = np.atleast_1d(np.poly(zeros))
    return {
        "sample_time": 0.01,
        "plant": {
            "num": list(num * (1 - pole) / num.sum()),
            "den": [1, -pole] + [0] * (delay + len(zeros)),
        },
        "reference": list(np.sin(np.linspace(0, 2 * np.pi, samples)) ** 2),
        "learning": {"trials": 5} | learning,
        "encryption": {"feedback": "local", "packing": packing},
    }


def seen_by_the_cloud(eilc, name, problem):
    """The job's shape with its sections, and the sizes of the job and of a trial's messages."""
    (eilc.folder / f"{name}.json").write_text(json.dumps(problem))
    eilc("setup", f"{name}.json", "--out", name)
    job = (eilc.folder / name / "cloud.job").read_bytes()
    end = 336
    for _ in range(struct.unpack_from("<Q", job, 328)[0]):
        end += 16 + struct.unpack_from("<Q", job, end + 8)[0]
    return job[72:end], len(job), eilc.json("check", f"{name}.json")["trial_bytes"]


OPTIMAL = {"law": "norm-optimal", "weight": 0.1}


@pytest.mark.parametrize(
    ("samples", "learning", "packing", "pole"),
    [
        (200, OPTIMAL, "block", 0.9),
        (600, OPTIMAL, "convolution", 0.9),
        (5000, OPTIMAL, "convolution", 0.9),
        (5000, {"law": "gradient"}, "convolution", 0.9),
        (9000, OPTIMAL, "convolution", 0.996),
    ],
)
def test_nearby_machines_look_the_same(eilc, samples, learning, packing, pole):
    def seen(name, **change):
        problem = machine(samples, learning, packing, **{"pole": pole} | change)
        return seen_by_the_cloud(eilc, name, problem)

    first = seen("first")
    assert seen("slower", pole=pole ** (1 / 1.2)) == first
    assert seen("later", delay=7) == first
    assert seen("inverse", zeros=(2, 3)) == first


def test_the_header_does_show_a_much_longer_delay(eilc):
    short, long = (
        seen_by_the_cloud(eilc, f"delay{delay}", machine(200, OPTIMAL, "block", delay=delay))
        for delay in (0, 40)
    )
    assert short[0] != long[0]
