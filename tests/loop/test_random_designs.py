"""A random design is either certified and accurate, or refused, and the verdict on its stability
is that of NumPy's eigenvalues. EILC_DESIGNS sets how many."""

import os
from collections import Counter

import numpy as np
import numpy_ilc
import pytest
from running import amplitude, results, write
from scipy import linalg, signal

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


def resonant_axis(random):
    """A lag, as a model, and with a resonance and another gain, as a machine."""
    pole, angle = random.uniform(0.2, 0.9), random.uniform(0.15, 1.5)
    num, den = [1 - pole], [1, -pole]
    if random.random() < 0.4:
        zero, second = random.choice([-1.3, -0.6, 0.4]), random.uniform(0.1, 0.8)
        num = np.polymul(num, np.array([1, -zero]) * (1 - second) / (1 - zero))
        den = np.polymul(den, [1, -second])
    poles, zeros = (
        np.poly(random.uniform(0.88, 0.99) * np.exp([1j * w, -1j * w])).real
        for w in (angle, angle * random.uniform(0.7, 1.3))
    )
    gain = random.uniform(0.7, 1.8) * poles.sum() / zeros.sum()
    return (num, den), (gain * np.polymul(num, zeros), np.polymul(den, poles))


def side_by_side(axes, mixing):
    A, B, C = (linalg.block_diag(*[signal.tf2ss(*axis)[i] for axis in axes]) for i in range(3))
    return {"A": A, "B": B, "C": mixing @ C}


def filtered_problem(seed):
    """Longer than the search for growth can exhaust, with a move that starts at rest, and a law
    that is often on the edge of stability."""
    random = np.random.default_rng([seed, 1])
    m = int(random.choice([1, 1, 1, 2]))
    samples = int(random.integers(110, 260)) // m
    models, machines = zip(*(resonant_axis(random) for _ in range(m)), strict=True)
    mixing = np.eye(m) + 0.2 * random.normal(size=(m, m))
    move = np.clip(np.arange(samples) / samples - 0.4, 0, 1) / 0.6
    laws = [
        {"law": "gradient"},
        {"law": "norm-optimal", "weight": 10 ** random.uniform(-4, 0)},
        {"law": "norm-optimal", "weight": 10 ** random.uniform(-3, -1)},
        *2
        * [
            {
                "law": "pd",
                "kp": random.uniform(0.2, 1.2) * np.eye(m),
                "kd": 10 ** random.uniform(-0.5, 1.4) * np.eye(m),
                "lead": int(random.choice([1, 1, 2])),
            }
        ],
    ]
    learning = laws[random.integers(len(laws))] | {"trials": int(random.integers(3, 12))}
    if random.random() < 0.7:
        learning["lowpass"] = 10 ** random.uniform(1, 2.4)
    if random.random() < 0.2:
        learning["forgetting"] = random.uniform(0.8, 0.99)
    problem = {
        "sample_time": 0.001,
        "plant": side_by_side(models, mixing),
        "reference": np.outer(np.sin(np.pi * move) ** 2, random.uniform(0.5, 2, m)),
        "learning": learning,
        "encryption": {"packing": str(random.choice(["convolution", "convolution", "block"]))},
    }
    if random.random() < 0.25:
        gain = random.uniform(0.05, 0.3) * np.eye(m)
        problem["controller"] = {"J": gain, "D": -gain}
    if random.random() < 0.6:
        problem["simulation"] = {"plant": side_by_side(machines, mixing)}
    return problem


def stability(problem, plant, grows):
    """How eilc's verdict on a plant compares with the eigenvalues. As the manual says, a search may
    miss a slow growth, and takes a large transient for one. A vast transient also lets the rounding
    of a matrix move its eigenvalues."""
    step = numpy_ilc.iteration(problem, plant)
    radius = np.abs(np.linalg.eigvals(step)).max()
    if grows == (radius > 1 + 1e-6):
        return "unstable" if grows else "stable"
    searched = problem.get("encryption", {}).get("packing") == "convolution"
    transient = max(np.linalg.norm(np.linalg.matrix_power(step, 2**b), 2) for b in range(9))
    print(f"NumPy's radius is {radius:.6f} and its transient {transient:.2g}; {searched=}")
    if not grows:
        return "slow growth missed" if searched and radius < 1.01 else "wrong"
    return "transient taken for growth" if transient > (10 if searched else 1e6) else "wrong"


def stabilities(problem, certificate):
    """On the model and, where that passes, on the simulated machine."""
    said = " ".join(certificate["reasons"] + certificate["warnings"])
    if certificate["spectral_radius"] is None:
        return []
    grows = "learning is not stable" in said or "learning is unstable" in said
    found = [stability(problem, problem["plant"], grows)]
    if certificate["runnable"] and "simulation" in problem and "loop is unstable" not in said:
        grows = "does not converge on simulation.plant" in said
        found.append(stability(problem, problem["simulation"]["plant"], grows))
    return found


def outcomes(eilc, seed):
    problem = (filtered_problem if seed % 2 else random_problem)(seed // 2)
    problem["learning"]["guard"] = False  # the bound, like NumPy, adopts every update
    path = write(eilc, problem)
    certificate = eilc.json("check", path, status=None)
    verdicts = stabilities(problem, certificate)
    assert "wrong" not in verdicts, seed
    if not certificate["ok"]:
        assert certificate["reasons"], seed
        return ["refused", *verdicts]
    got = results(eilc, eilc.json("run", path, "--out", "out"))
    bound = certificate["deviation_bound"]
    assert got.summary["deviation"] <= bound <= 0.01 * amplitude(problem), seed
    # A convolution's cutoff is gradual, where NumPy's is sharp.
    slack = 1e-5 * amplitude(problem)
    assert np.abs(got.y - numpy_ilc.learn(problem)[1]).max() <= bound + slack, seed
    return ["certified", *verdicts]


LATER = [pytest.param(first, marks=pytest.mark.unsanitized) for first in range(10, DESIGNS, 10)]


@pytest.mark.parametrize("first", [0, *LATER])
def test_the_bound_holds_on_random_designs(eilc, first):
    counts = Counter(word for seed in range(first, first + 10) for word in outcomes(eilc, seed))
    print(dict(counts))
    assert counts["certified"] >= 3, "refusing everything proves nothing"
