"""Sampled plants and designed controllers, against python-control and exact answers."""

from fractions import Fraction

import control
import numpy as np
import pytest
from exact_riccati import exact_gain, exact_reference_gain
from numpy.testing import assert_allclose, assert_array_equal

KINDS = ["plain", "units", "fast", "stiff", "weights", "delays"]
SEEDS = range(8)
LQR = {"Q": 1, "R": 1}


def load(read, plant, period=1, controller=None, method=None):
    outputs = len(np.atleast_2d(plant.get("C", 1)))
    problem = {
        "sample_time": period,
        "plant": plant,
        "controller": controller,
        "reference": np.ones((4, outputs)),
    }
    return (method or read)(problem=problem)


def refusal(read, plant, controller, status=1):
    return load(
        read, plant, 1, controller, lambda problem: read.error(problem=problem, status=status)
    )


class System:
    """A seeded random system in good units, and the units in which eilc is given it.

    units: states scaled over 12 decades. fast: sampled 10^4 times faster than it moves.
    stiff: poles over 5 decades. weights: Q and R up to 12 decades apart. delays: a singular A.
    """

    def __init__(self, kind, seed, outputs=None):
        self.rng = rng = np.random.default_rng([KINDS.index(kind), seed])
        self.n = n = int(rng.integers(2, 8))
        self.m, self.p = (int(rng.integers(1, min(n, 3) + 1)) for _ in range(2))
        self.p = outputs or self.p
        A, B, C = (rng.normal(size=shape) for shape in [(n, n), (n, self.m), (self.p, n)])
        if kind == "stiff":
            A = A @ np.diag(-np.logspace(-2, 3, n)) @ np.linalg.inv(A)
        self.period = 1e-4 if kind == "fast" else 0.3
        self.continuous = control.ss(A, B, C, 0)
        sampled = control.c2d(self.continuous, self.period)
        self.A, self.B, self.C = sampled.A, sampled.B, C
        if kind == "delays":
            self.A = self.A @ np.eye(n, k=1)
        self.units = 10 ** rng.uniform(-6, 6, size=(n, 1)) if kind == "units" else np.ones((n, 1))
        self.ratio = 10 ** rng.uniform(-6, 6) if kind == "weights" else 1

    def plant(self, A, B):
        return {"A": A * self.units / self.units.T, "B": B * self.units, "C": self.C / self.units.T}

    def weights(self, channels):
        q, r = (self.rng.normal(size=(k, k)) for k in (self.n, channels))
        return q @ q.T * self.ratio, (r @ r.T + np.eye(channels)) / self.ratio


def assert_near(found, wanted, share):
    assert np.linalg.norm(found - wanted) <= share * np.linalg.norm(wanted)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS[:4])
def test_zero_order_hold(read, kind, seed):
    s = System(kind, seed)
    found = load(read, {**s.plant(s.continuous.A, s.continuous.B), "continuous": True}, s.period)
    assert_near(found["plant.A"] / s.units * s.units.T, s.A, 1e-10)
    assert_near(found["plant.B"] / s.units, s.B, 1e-10)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_lqr_and_kalman_gains(read, kind, seed):
    s = System(kind, seed)
    (Q, R), (V, W) = s.weights(s.m), s.weights(s.p)
    square = s.units * s.units.T
    design = {"lqr": {"Q": Q / square, "R": R}, "observer": {"Q": V * square, "R": W}}
    found = load(read, s.plant(s.A, s.B), s.period, design)
    K, L = exact_gain(s.A, s.B, Q, R), exact_gain(s.A.T, s.C.T, V, W).T
    assert_near(-found["feedback.H"] * s.units.T, K, 1e-7)
    assert_near(found["feedback.G"] / s.units, L, 1e-7)
    assert_near(found["feedback.F"] / s.units * s.units.T, s.A - s.B @ K - L @ s.C, 1e-7)
    assert_near(found["feedback.J"], exact_reference_gain(s.A, s.B, s.C, K), 1e-7)
    assert_near(found["feedback.W"] / s.units, s.B @ found["feedback.J"], 1e-12)


def test_the_exact_gain_is_python_controls_where_that_is_well_conditioned():
    s = System("plain", 0)
    Q, R = s.weights(s.m)
    assert_near(exact_gain(s.A, s.B, Q, R), control.dlqr(s.A, s.B, Q, R)[0], 1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_badly_scaled_lqr_against_100_digits(read, seed):
    """Control is almost free, and the weights ignore units that span eight decades."""
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-4, 4, size=(5, 1))
    A, B = rng.normal(size=(5, 5)) * units / units.T, rng.normal(size=(5, 1)) * units
    design = {"lqr": {"Q": 1e14, "R": 1}, "observer": {"poles": [0] * 5}}
    found = load(read, {"A": A, "B": B, "C": 1 / units.T}, 1, design)
    wanted = exact_gain(A, B, 1e14 * np.eye(5), np.eye(1))
    assert_near(-found["feedback.H"] * units.T, wanted * units.T, 1e-8)


def place(read, s, poles):
    design = {"lqr": {"Q": 1 / s.units**2, "R": 1}, "observer": {"poles": [str(p) for p in poles]}}
    return load(read, s.plant(s.A, s.B), s.period, design)["feedback.G"] / s.units


def distinct_poles(s):
    pairs = -s.rng.uniform(0.5, 3, s.n // 2) + 1j * s.rng.uniform(0.5, 3, s.n // 2)
    return np.exp(s.period * np.concatenate([pairs, [-1.5] * (s.n % 2), pairs.conj()]))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["plain", "units", "fast", "delays"])
def test_the_unique_gain_for_one_output(read, kind, seed):
    s = System(kind, seed, outputs=1)
    poles = distinct_poles(s)
    # Asked about (A - I)/h, which has the same gain, python-control keeps its digits.
    shifted = (s.A - np.eye(s.n)) / s.period
    wanted = control.place(shifted.T, s.C.T, (poles - 1) / s.period).T * s.period
    assert_near(place(read, s, poles), wanted, 1e-7)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["plain", "units", "fast", "delays"])
def test_distinct_poles_with_several_outputs(read, kind, seed):
    s = System(kind, seed, outputs=2)
    poles = distinct_poles(s)
    found = np.linalg.eigvals(s.A - place(read, s, poles) @ s.C)
    assert_allclose(np.sort_complex(found - 1), np.sort_complex(poles - 1), rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("outputs", [1, 2, 3])
@pytest.mark.parametrize("pair", [(0, 0), (0.6 + 0.2j, 0.6 - 0.2j)])
def test_repeated_poles(read, seed, outputs, pair):
    s = System("plain", seed, outputs)
    poles = [*pair * (s.n // 2), *[0] * (s.n % 2)]
    assert_allclose(np.poly(s.A - place(read, s, poles) @ s.C), np.poly(poles), atol=1e-7)


@pytest.mark.parametrize("poles", [["0.6+0.2j", "0.6-0.2i"], "[0.6 - 0.2i, 6e-1 + 2e-1i]"])
@pytest.mark.parametrize("C", [[[1, 1]], np.eye(2), [[1, 1], [2, 2]]])
def test_complex_poles_on_a_diagonal_plant(read, poles, C):
    plant = {"A": np.diag([0.5, 0.9]), "B": [1, 1], "C": C}
    L = load(read, plant, 1, {"lqr": LQR, "observer": {"poles": poles}})["feedback.G"]
    assert_allclose(np.poly(plant["A"] - L @ C), [1, -1.2, 0.4])


def test_lqr_with_a_singular_a(read):
    plant = {"A": [[0, 1], [0, 0]], "B": [0, 1], "C": [1, 0]}
    found = load(read, plant, 1, {"lqr": LQR, "observer": {"poles": [0, 0]}})
    assert_allclose(found["feedback.H"], [[0, 0]], atol=1e-15)
    assert_allclose(found["feedback.J"], [[1]])


@pytest.mark.parametrize("period", [0.05, 1e-5])
def test_a_plant_with_no_steady_gain_gets_no_reference_gain(read, period):
    matrices = [[0, 1], [-2.25, -0.24]], [0, 10], [0, 1]
    for plant in dict(zip("ABC", matrices, strict=True)), turned(*matrices):
        found = load(read, {**plant, "continuous": True}, period, {"lqr": LQR, "observer": LQR})
        assert found["feedback.J"] == 0


def turned(A, B, C):
    """In coordinates that hide the plant's structure."""
    T = np.array([[0.6, 0.8], [-0.8, 0.6]])
    return {"A": T @ A @ T.T, "B": T @ np.array(B), "C": np.array(C) @ T.T}


@pytest.mark.parametrize("form", [lambda A, B, C: {"A": A, "B": B, "C": C}, turned])
@pytest.mark.parametrize(
    ("modes", "B", "C", "Q", "observer", "words"),
    [
        (
            [1.5, 0.5],
            [0, 1],
            [1, 1],
            1,
            LQR,
            "not stabilisable: no input reaches its mode at z = 1.5",
        ),
        ([1, 0.5], [0, 1], [1, 1], 1, LQR, "not stabilisable: no input reaches its mode at z = 1;"),
        ([1.5, 0.5], [1, 1], [0, 1], 1, LQR, "not detectable: no output shows its mode at z = 1.5"),
        ([1, 0.5], [1, 1], [1, 1], 0, LQR, "lqr.Q gives no weight to the plant's mode at z = 1,"),
        (
            [0.9, 0.5],
            [1, 1],
            [0, 1],
            1,
            {"poles": [0, 0.1]},
            "unobservable: no output shows its mode at z = 0.9",
        ),
        (
            [0.9, 0.5],
            [1, 1],
            [1, 1],
            1,
            {"poles": [-5, 0.1]},
            "-5, which is not inside the unit circle",
        ),
    ],
)
def test_impossible_designs_are_refused(read, form, modes, B, C, Q, observer, words):
    design = {"lqr": {"Q": Q, "R": 1}, "observer": observer}
    assert words in refusal(read, form(np.diag(modes), B, C), design)


def test_poles_that_rounding_would_move_are_refused(read):
    plant = {"A": np.diag(1 - 1e-3 * np.arange(1, 9)), "B": np.ones(8), "C": np.ones(8)}
    design = {"lqr": LQR, "observer": {"poles": [0] * 8}}
    assert "cannot be placed accurately" in refusal(read, plant, design)


@pytest.mark.parametrize(
    ("poles", "words"),
    [
        (["0.6+0.2j", 0.5], "0.6+0.2j without its conjugate; add 0.6-0.2j"),
        (["0.6+0.2j", "0.6+0.2j"], "without its conjugate"),
        ([0.5], "has 1 value, but the plant has 2 states"),
    ],
)
def test_malformed_poles_are_named(read, poles, words):
    plant = {"A": np.diag([0.5, 0.9]), "B": [1, 1], "C": [1, 1]}
    assert words in refusal(read, plant, {"lqr": LQR, "observer": {"poles": poles}}, status=2)


def test_sampling_a_double_integrator_is_exact(read):
    found = load(read, {"continuous": True, "A": [[0, 1], [0, 0]], "B": [0, 1], "C": [1, 0]}, 8)
    assert_array_equal(found["plant.A"], [[1, 8], [0, 1]])
    assert_array_equal(found["plant.B"], [[32], [8]])


def test_every_entry_keeps_its_digits_at_a_microsecond(read):
    A, period = [[0, 1], [-3, -4]], 1e-6
    found = load(read, {"continuous": True, "A": A, "B": [0, 1], "C": [1, 0]}, period)
    step = np.array([[0, 1, 0], [-3, -4, 1], [0, 0, 0]], dtype=object) * Fraction(period)
    exact = term = np.eye(3, dtype=int).astype(object)
    for k in range(1, 8):
        term = term @ step / k
        exact = exact + term
    assert_allclose(
        np.hstack([found["plant.A"], found["plant.B"]]), exact[:2].astype(float), rtol=1e-15
    )


def test_a_plant_that_overflows_in_one_sample_is_refused(read):
    assert "grows beyond any number" in refusal(
        read, {"continuous": True, "A": 1e3, "B": 1, "C": 1}, None
    )


def markov(A, B, C):
    return np.array([C @ np.linalg.matrix_power(A, k) @ B for k in range(20)])


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(
    ("num", "den"),
    [
        ([0.03, 0.06], [1, -1.5, 0.7]),
        ([0, 0.03, 0.06], [1, -1.5, 0.7]),
        ([0, 0, 0.12, 0.24], [0, 4, -6, 2.8]),
        ([2], [1, 0, 0]),
        ([1, 3], [2, 3, 1, 0.5, 0.1]),
    ],
)
def test_transfer_functions(read, continuous, num, den):
    found = load(read, {"num": num, "den": den, "continuous": continuous}, 0.1)
    wanted = control.ss(control.tf(num, den))
    wanted = control.c2d(wanted, 0.1) if continuous else wanted
    assert_near(
        markov(*(found[f"plant.{k}"] for k in "ABC")), markov(wanted.A, wanted.B, wanted.C), 1e-12
    )


def test_a_transfer_function_with_huge_coefficients(read):
    poles = -np.array([10, 300, 2e3, 5e3, 2e4, 1e5])
    den = np.poly(poles)
    plant = {"num": den[-1], "den": den, "continuous": True}
    found = load(read, plant, 1e-3, {"lqr": LQR, "observer": LQR})
    residues = den[-1] / np.polyval(np.polyder(den), poles)
    loop = found["plant.A"] + found["plant.B"] @ found["feedback.H"]
    steady = found["plant.C"] @ np.linalg.solve(np.eye(6) - loop, found["feedback.W"])
    assert_allclose(steady, 1)
    wanted = markov(np.diag(np.exp(poles * 1e-3)), np.expm1(poles * 1e-3) / poles, residues)
    assert_near(markov(*(found[f"plant.{k}"] for k in "ABC")).ravel(), wanted, 1e-10)


@pytest.mark.parametrize(
    ("m", "p", "gains", "states"),
    [
        (1, 1, {"kp": 2, "ki": 3, "kd": 0.5, "tf": 0.02}, 2),
        (1, 1, {"kp": 2, "kd": 0.5}, 1),
        (1, 1, {"kp": 2}, 0),
        (
            2,
            2,
            {"kp": [[1, 2], [3, 4]], "ki": [[0, 0], [0, 5]], "kd": [[1, 0], [2, 0]], "tf": 0.1},
            2,
        ),
        (2, 1, {"ki": [[1], [2]]}, 1),
        (1, 2, {"ki": [[1, 2]], "kd": [[3, 4]]}, 3),
    ],
)
def test_pid_by_backward_differences(read, m, p, gains, states):
    c = load(read, {"A": 0.5, "B": np.ones((1, m)), "C": np.ones((p, 1))}, 0.05, {"pid": gains})
    F, G, W, H, J, D = (c[f"feedback.{k}"] for k in "FGWHJD")
    assert F.shape == (states, states)
    assert_array_equal(G, -W)
    assert_array_equal(D, -J)
    kp, ki, kd, tf = (np.array(gains.get(k, 0)) for k in ("kp", "ki", "kd", "tf"))
    for z in np.exp([0.1j, 1j, 3j]):
        s = (1 - 1 / z) / 0.05
        response = H @ np.linalg.solve(z * np.eye(states) - F, W) + J
        assert_allclose(response, kp + ki / s + kd * s / (tf * s + 1), atol=1e-12)
