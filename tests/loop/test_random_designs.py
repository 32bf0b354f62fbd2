"""A random design is either certified and accurate, or refused. EILC_DESIGNS sets how many."""

import os
from collections import Counter

import numpy as np
import numpy_ilc
import pytest
from running import amplitude, results, write
from scipy import linalg

DESIGNS = int(os.environ.get("EILC_DESIGNS", "40"))


def with_radius(random, size, radius):
    matrix = random.normal(size=(size, size))
    return matrix * radius / np.abs(np.linalg.eigvals(matrix)).max()


def observer_controller(random, A, B, C):
    def gain(A, B):
        weight = 10 ** random.uniform(-2, 1) * np.eye(B.shape[1])
        X = linalg.solve_discrete_are(A, B, np.eye(len(A)), weight)
        return np.linalg.solve(weight + B.T @ X @ B, B.T @ X @ A)

    K, L = gain(A, B), gain(A.T, C.T).T
    J = 0.5 * random.normal(size=(B.shape[1], len(C)))
    if random.random() < 0.5:
        return {"F": A - L @ C, "G": L, "R": B, "H": -K, "J": J}
    return {"F": A - B @ K - L @ C, "G": L, "W": B @ J, "H": -K, "J": J}


def any_controller(random, m, p):
    k = random.integers(1, 5)
    shapes = {"G": (k, p), "W": (k, p), "R": (k, m), "H": (m, k), "J": (m, p), "D": (m, p)}
    size = 10 ** random.uniform(-1.7, -0.3)
    F = with_radius(random, k, random.uniform(0.1, 1))
    if random.random() < 0.3:
        F = np.triu(random.integers(-1, 2, size=(k, k)), 1)
    parts = {key: size * random.normal(size=shape) for key, shape in shapes.items()}
    return parts | {"F": F, "z0": random.normal(size=k) * random.integers(2)}


def in_other_units(random, problem, decades):
    """The same loop, with each state, input and output in a unit of its own."""
    plant, controller = problem["plant"], problem.get("controller", {})
    sizes = [*plant["B"].shape, len(plant["C"]), len(controller.get("F", []))]
    x, u, y, z = (10 ** random.uniform(-decades, decades, size) for size in sizes)
    overall = 10 ** random.uniform(-2 * decades, 2 * decades)
    x, y, z = x * overall, y * overall, z * overall
    units = {"A": (x, x), "B": (x, u), "C": (y, x), "F": (z, z), "G": (z, y), "W": (z, y)}
    units |= {"R": (z, u), "H": (u, z), "J": (u, y), "D": (u, y)}
    for section in (plant, controller):
        for key, value in section.items():
            if key in units:
                section[key] = units[key][0][:, None] * value / units[key][1]
            else:
                section[key] = value * (x if key == "x0" else z)
    problem["reference"] = problem["reference"] * y


def choose_learning(random, problem):
    loop = numpy_ilc.Loop(problem, problem["plant"])
    with np.errstate(all="ignore"):
        largest = np.linalg.norm(np.nan_to_num(loop.lifted()), 2) ** 2
    laws = [
        {},
        {"step": random.uniform(0.1, 2.2) / largest},
        {"law": "norm-optimal", "weight": largest * 10 ** random.uniform(-7, 0)},
        {"law": "norm-optimal", "weight": largest * 10 ** random.uniform(-3, 0)},
        {"law": "matrix", "gain": loop.lifted().T / largest},
    ]
    extras = [{}, {}, {}, {"forgetting": 0.95}, {"lowpass": 2.0}, {"basis": {"splines": 5}}]
    chosen = laws[random.integers(len(laws))] | extras[random.integers(len(extras))]
    return chosen | {"trials": int(random.integers(2, 25))}


def random_problem(seed):
    random = np.random.default_rng(seed)
    n, m, p = (int(random.integers(1, top)) for top in (6, 4, 4))
    samples = int(random.integers(6, 36))
    A = with_radius(random, n, random.uniform(0.3, 1.15))
    B, C = random.normal(size=(n, m)), random.normal(size=(p, n))
    problem = {
        "sample_time": 0.1,
        "plant": {"A": A, "B": B, "C": C, "x0": random.normal(size=n) * random.integers(2)},
        "reference": np.cumsum(random.normal(size=(samples, p)), axis=0),
    }
    kind = random.random()
    if kind < 0.85:
        problem["controller"] = (
            observer_controller(random, A, B, C) if kind < 0.55 else any_controller(random, m, p)
        )
        problem["encryption"] = {
            "feedback": str(random.choice(["refresh", "refresh", "integer", "integer", "local"])),
            "packing": str(random.choice(["block", "block", "column"])),
            "parameters": str(random.choice(["default", "default", "paper"])),
        }
    in_other_units(random, problem, random.choice([0, 1, 3]))
    problem["learning"] = choose_learning(random, problem)
    matrix_only = {"basis", "gain"} & set(problem["learning"])
    if (
        seed % 3 == 0
        and not matrix_only
        and problem.get("encryption", {}).get("feedback") != "integer"
    ):
        problem["encryption"] = problem.get("encryption", {}) | {"packing": "convolution"}
    if random.random() < 0.3:
        plant = problem["plant"]
        problem["simulation"] = {
            "plant": plant | {"B": plant["B"] * random.uniform(0.9, 1.1, plant["B"].shape)},
            "disturbance": 0.05 * problem["reference"] * random.normal(size=(samples, p)),
        }
    return problem


def outcome(eilc, seed):
    problem = random_problem(seed)
    path = write(eilc, problem)
    certificate = eilc.json("check", path, status=None)
    if not certificate["ok"]:
        assert certificate["reasons"], seed
        return "refused"
    got = results(eilc, eilc.json("run", path, "--out", "out"))
    bound = certificate["deviation_bound"]
    assert got.summary["deviation"] <= bound <= 0.01 * amplitude(problem), seed
    # NumPy's lifted model is a difference of outputs, and so is itself good to about this much.
    slack = 1e-5 * amplitude(problem)
    assert np.abs(got.y - numpy_ilc.learn(problem)[1]).max() <= bound + slack, seed
    return "certified"


LATER = [pytest.param(first, marks=pytest.mark.unsanitized) for first in range(10, DESIGNS, 10)]


@pytest.mark.parametrize("first", [0, *LATER])
def test_the_bound_holds_on_random_designs(eilc, first):
    outcomes = Counter(outcome(eilc, seed) for seed in range(first, first + 10))
    print(dict(outcomes))
    assert outcomes["certified"] >= 3, "refusing everything proves nothing"
