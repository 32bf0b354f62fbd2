"""Controllers on both sides of the split step's limit, and a stiff one in metres and newtons."""

import json
from pathlib import Path

import numpy as np
import pytest


def write(eilc, problem):
    path = eilc.folder / "problem.json"
    path.write_text(json.dumps(problem, default=np.ndarray.tolist))
    return path


def simulate(problem):
    """The first trial's RMS error, in NumPy."""
    A, B, C = (np.array(problem["plant"][name], float) for name in "ABC")
    F, G, W, H, J, D = (np.array(problem["controller"][name], float) for name in "FGWHJD")
    x, z, errors = np.zeros(len(A)), np.zeros(len(F)), []
    for r in problem["reference"]:
        y = C @ x
        errors.append(r - y[0])
        x, z = A @ x + B @ (H @ z + J[:, 0] * r + D @ y), F @ z + G @ y + W[:, 0] * r
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize(
    ("states", "split"), [(1, True), (20, True), (41, True), (42, False), (100, False)]
)
def test_a_dense_controller_of_any_size(eilc, states, split):
    random = np.random.default_rng(states)
    G = random.normal(size=(states, 1))
    problem = {
        "sample_time": 0.1,
        "plant": {"A": [[0.8]], "B": [[0.5]], "C": [[1]]},
        "controller": {
            "F": 0.8 * np.linalg.qr(random.normal(size=(states, states)))[0],
            "G": G,
            "W": -0.9 * G,
            "H": 0.05 * random.normal(size=(1, states)) / states,
            "J": [[0.9]],
            "D": [[-0.4]],
        },
        "reference": np.sin(np.arange(70) / 9),
        "learning": {"trials": 1},
    }
    done = eilc.json("run", write(eilc, problem))
    assert done["rms_error"] == pytest.approx(simulate(problem), abs=1e-8)
    assert done["deviation"] <= done["deviation_bound"]
    assert (done["step_us"]["median"] > done["latency_us"]["median"]) == split


def test_a_narrow_error_range_keeps_a_stiff_loop_precise(eilc):
    """10 kg at 10 kHz under a PD controller of 4 MN/m, over 50 mm."""
    h, kp, kd = 1e-4, 4e6, 9e3
    x = np.minimum(np.arange(2000) / 1800, 1)
    problem = {
        "sample_time": h,
        "plant": {"A": [[1, h], [0, 1]], "B": [[h * h / 20], [h / 10]], "C": [[1, 0]]},
        "controller": {
            "F": [[0]],
            "G": [[-1]],
            "W": [[1]],
            "H": [[-kd / h]],
            "J": [[kp + kd / h]],
            "D": [[-kp - kd / h]],
        },
        "reference": 0.05 * (35 * x**4 - 84 * x**5 + 70 * x**6 - 20 * x**7),
        "learning": {"trials": 1},
        "machine": {"ranges": {"error": 2e-4}},
    }
    done = eilc.json("run", write(eilc, problem))
    assert done["rms_error"] == pytest.approx(simulate(problem), abs=1e-13)
    assert done["deviation"] <= done["deviation_bound"]


def test_a_whole_step_takes_over_where_a_split_one_is_too_coarse(eilc):
    """An unstable model of 7 states, which 0.1.0 certified with a bound of 0.0012. The bound of a
    split step is 0.014, against a tolerance of 0.01."""
    problem = Path(__file__).with_name("sensitive_loop.json")
    assert "whole ciphertexts" in " ".join(eilc("check", problem).stdout.split())
    done = eilc.json("run", problem)
    assert done["deviation"] <= done["deviation_bound"] < 0.002
    lax = eilc("check", problem, "--set", "encryption.tolerance=0.1").stdout
    assert "whole ciphertexts" not in " ".join(lax.split())
    strict = eilc.json("check", problem, "--set", "encryption.tolerance=1e-4", status=1)
    assert strict["deviation_bound"] == done["deviation_bound"]
