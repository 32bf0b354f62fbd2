"""What `check` says of a move that needs more input than machine.limits allows."""

import re

import numpy as np
import numpy_ilc
import pytest
from machines import move
from running import changed, write

NUMBER = r"(-?[\d.]+(?:e[+-]\d+)?)"


def mass(samples, spring=0.0, damper=0.0, limits=(-10, 10), feedback="refresh", **learning):
    """One kilogram under PD control, moved by a metre and back."""
    h = 0.01
    return {
        "sample_time": h,
        "plant": {"A": [[1, h], [-h * spring, 1 - h * damper]], "B": [[0], [h]], "C": [[1, 0]]},
        "controller": {"F": [[0]], "G": [[-1]], "W": [[1]], "H": [[-1000]]}
        | {"J": [[1060]], "D": [[-1060]]},
        "reference": move(samples),
        "learning": {"law": "norm-optimal", "weight": 1e-8, "trials": 6} | learning,
        "encryption": {"feedback": feedback},
        "machine": {"limits": list(limits)},
    }


def warnings(eilc, problem):
    return " ".join(eilc.json("check", write(eilc, problem), status=None)["warnings"])


MOVES = {
    "a mass": {"limits": (-30, 30)},
    "a damper": {"damper": 40, "limits": (-100, 100)},
    "one side": {"limits": (-30, 1000)},
    "the feedforward alone": {"limits": (-20, 20), "feedback": "local"},
    "splines": {"limits": (-30, 30), "basis": {"splines": 40}},
}


@pytest.mark.parametrize("name", MOVES)
def test_the_slowing_is_enough_and_not_much_more(eilc, name):
    said = warnings(eilc, mass(100, **MOVES[name]))
    factor = float(re.search(f"slow the move by a factor of {NUMBER},", said)[1])
    assert "machine.limits" not in warnings(eilc, mass(round(100 * factor), **MOVES[name]))
    assert "the move needs" in warnings(eilc, mass(round(85 * factor), **MOVES[name]))


def test_the_need_is_that_of_learning_with_no_limits(eilc):
    problem = mass(100, limits=(-1000, 20), feedback="local")
    said = re.search(
        f"needs input 1 to reach {NUMBER}, .* stops it at 20;", warnings(eilc, problem)
    )
    free = problem | {"machine": {}}
    tables = [numpy_ilc.learn(changed(free, learning={"trials": n}))[2] for n in range(1, 7)]
    assert float(said[1]) == pytest.approx(np.max(tables), rel=0.01)


def test_no_slowing_helps_against_a_spring(eilc):
    said = warnings(eilc, mass(100, spring=50, limits=(-40, 40)))
    need = re.search(f"no slowing helps, since input 1 must reach {NUMBER} ", said)[1]
    assert float(need) == pytest.approx(50, rel=0.02)


def heater(samples):
    """It cannot cool, so at rest its input lies on the lower limit."""
    ramp = np.clip((np.linspace(0, 1, samples) - 0.1) / 0.5, 0, 1)
    return {
        "sample_time": 1,
        "plant": {"A": [[0.98]], "B": [[0.02]], "C": [[1]]},
        "reference": (3 * ramp**2 - 2 * ramp**3)[:, None],
        "learning": {"law": "norm-optimal", "trials": 10},
        "machine": {"limits": [0, 1.5]},
    }


def test_resting_on_a_limit_of_zero_hides_no_need(eilc):
    said = warnings(eilc, heater(100))
    assert "to reach 2.09, but machine.limits stops it at 1.5" in said
    assert "by a factor of 1.9, to 190 s (more, if it has corners that stay sharp)" in said
    assert "the move needs" not in warnings(eilc, heater(190))


def test_an_operating_point_hides_no_need(eilc):
    problem = heater(100) | {"machine": {"limits": [1000, 1001.5]}}
    problem["plant"]["operating_point"] = {"input": 1000, "output": 0}
    said = warnings(eilc, problem)
    assert "to reach 1002.09, but machine.limits stops it at 1001.5" in said
    assert "by a factor of 1.9," in said


def test_a_need_far_above_the_limit_is_seen_to_fall(eilc):
    said = warnings(eilc, mass(100, limits=(-0.002, 0.002)))
    first = float(re.search(f"needs input 1 to reach {NUMBER},", said)[1])
    slowed = float(re.search(f"by a factor of 32 it still takes input 1 to {NUMBER},", said)[1])
    assert slowed == pytest.approx(first / 32**2, rel=0.05)


def test_a_limit_that_only_the_machine_reaches_is_not_the_moves_fault(eilc):
    problem = mass(100, limits=(-200, 200))
    said = warnings(eilc, problem | {"simulation": {"input_disturbance": np.full((100, 1), 150)}})
    assert "the input reaches machine.limits" in said
    assert "the move needs input" not in said
