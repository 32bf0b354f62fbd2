"""The motion basis, and coefficients that carry over to another move."""

import control
import numpy as np
import pytest
from model.oracle import PERIOD, axis, gap, lead_lag, matrices, move, on_error, run
from numpy.polynomial import Polynomial
from scipy.interpolate import BSpline

TERMS = ["velocity", "acceleration", "jerk", "snap", "friction"]
TWO_AXES = {"A": np.eye(2) / 2, "B": np.eye(2), "C": np.eye(2)}


def load(read, reference, terms, plant=None, period=PERIOD, **learning):
    problem = {
        "sample_time": period,
        "plant": plant or {"A": 0.5, "B": 1, "C": 1},
        "reference": reference,
        "learning": {"basis": {"motion": terms}, **learning},
    }
    return read(problem=problem)


def exact_derivative(samples, order):
    ramp = Polynomial([0, 0, 0, 0, 35, -84, 70, -20]).deriv(order)
    out, back = ((np.arange(samples) / samples - start) / 0.3 for start in (0.05, 0.55))
    shape = sum(sign * ramp(x) * (x > 0) * (x < 1) for sign, x in ((1, out), (-1, back)))
    return 0.05 * shape / (0.3 * samples * PERIOD) ** order


def rms_gap(got, wanted):
    return np.linalg.norm(got - wanted) / np.linalg.norm(wanted)


@pytest.mark.parametrize(
    ("digits", "allowed"),
    [
        ("%.17g", [1e-4, 1e-4, 2e-3, 0.1]),
        ("%.6f", [0.02, 0.03, 0.1, 0.5]),
        ("%.5g", [0.02, 0.03, 0.1, 0.5]),
    ],
)
def test_derivatives_are_centred_and_in_their_own_units(read, digits, allowed):
    read.save("r.csv", "".join(digits % value + "\n" for value in move(4000)))
    basis = load(read, "r.csv", TERMS)["learning.basis"]
    for order, most in enumerate(allowed, 1):
        assert rms_gap(basis[:, order - 1], exact_derivative(4000, order)) < most, order
    velocity = exact_derivative(4000, 1)
    brisk = abs(velocity) > 0.03 * max(velocity)
    assert (basis[brisk, 4] == np.sign(velocity[brisk])).all()
    assert not basis[1420:2180, 4].any()


def test_corners_are_not_taken_for_rounding(read):
    acceleration = np.repeat([0, 2, 0, -2, 0], [20, 50, 100, 50, 20])
    position = np.cumsum(np.cumsum(np.concatenate([[0], acceleration[:-1]]))) * PERIOD**2
    basis = load(read, position, ["acceleration"])["learning.basis"]
    assert gap(basis[:, 0], acceleration) < 1e-8


def test_a_ramp_has_no_acceleration_at_its_ends_or_in_its_rounding(read):
    basis = load(read, np.round(np.arange(500) * 0.0123456, 4), TERMS[:2])["learning.basis"]
    assert gap(basis[:, 0], np.full(500, 12.3456)) < 0.02
    assert not basis[:, 1].any()


def test_each_axis_gets_its_own_functions_and_coefficients(read):
    reference = np.column_stack([move(50), np.roll(move(50), 4) ** 2])
    plant = {**TWO_AXES, "operating_point": {"input": [7, 0]}}
    problem = load(read, reference, ["friction", "velocity"], plant, coefficients=[[1, 2], [3, 4]])
    velocity = np.gradient(reference, PERIOD, axis=0)
    assert problem["learning.basis_per_input"]
    assert gap(problem["learning.basis"][:, 1::2], velocity) < 1e-12
    wanted = np.sign(velocity) * [1, 3] + velocity * [2, 4] + [7, 0]
    assert gap(problem["learning.initial"], wanted) < 1e-12


def test_coefficients_serve_any_basis(read):
    weights = [1, -2, 0.5, 3, 1]
    spline = BSpline(np.arange(-3, 6), weights, 3)(np.linspace(0, 2, 6))
    given = read("learning.basis.splines=5", f"learning.coefficients={weights}")
    assert gap(given["learning.initial"].ravel(), spline) < 1e-12
    given = read(
        "learning.basis=[1, 2, 3, 4, 5, 6]", "plant.B=[[1, 1]]", "learning.coefficients=[2, -1]"
    )
    assert gap(given["learning.initial"], np.outer(np.arange(1, 7), [2, -1])) < 1e-12


def test_coefficients_from_one_move_serve_another(eilc):
    """The machine is 15% heavier than its model, and has drag and 3 N of friction."""

    def problem(samples, distance, **learning):
        reference = move(samples, distance)
        machine = {
            "continuous": True,
            **matrices(axis(11.5, [(90, 0.03, -0.3)], 0.2)),
            "delay": 5e-4,
        }
        return {
            "sample_time": PERIOD,
            "plant": {"continuous": True, "num": 1, "den": [10, 0, 0]},
            "controller": on_error(control.c2d(lead_lag(), PERIOD, "tustin")),
            "reference": reference,
            "learning": {
                "law": "norm-optimal",
                "basis": {"motion": TERMS},
                "trials": 1,
                **learning,
            },
            "encryption": {"feedback": "local"},
            "simulation": {
                "plant": machine,
                "input_disturbance": -3 * np.sign(np.gradient(reference)),
            },
        }

    coefficients = np.ravel(run(eilc, problem(1000, 0.05, trials=20))["coefficients"])
    assert coefficients[[1, 4]] == pytest.approx([11.5, 3], rel=0.03)
    without = run(eilc, problem(1500, -0.2))["errors"]
    assert run(eilc, problem(1500, -0.2, coefficients=coefficients))["errors"] < without / 10


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("{basis: {motion: [velocty]}}", "did you mean 'velocity'"),
        ("{basis: {motion: [jerk, jerk]}}", "has jerk twice"),
        ("{basis: {motion: acceleration}}", "is all zero for this reference"),
        ("{basis: {motion: velocity, splines: 4}}", "cannot stand beside motion"),
        ("{coefficients: [1]}", "needs learning.basis"),
        ("{basis: {motion: velocity}, coefficients: [1, 2]}", "1 function for each of 1 input"),
        ("{basis: {splines: 4}, coefficients: 1, initial: [0, 0, 0, 0, 0, 1]}", "beside initial"),
    ],
)
def test_a_wrong_basis_is_explained(read, setting, words):
    assert words in read.error(f"learning={setting}")
