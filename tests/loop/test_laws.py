"""Each learning law and each feedback mode against NumPy."""

import numpy as np
import numpy_ilc
import pytest
from running import amplitude, changed, crane, run, servo

RANDOM = np.random.default_rng(3)
STEP = np.where(np.arange(40) >= 15, 0.1, 0)[:, None]
HEAVIER = {"A": [[0.96, 0.09], [-0.25, 0.87]], "B": [[0.04], [0.33]], "C": [[1, 0]]}

PROBLEMS = {
    "gradient": crane(),
    "gradient with a step and weights": crane(learning={"step": 0.002, "output_weights": [4, 1]}),
    "an output of no weight": crane(learning={"output_weights": [0, 1]}),
    "norm-optimal": crane(
        learning={"law": "norm-optimal", "weight": 0.3, "output_weights": [1, 3]}
    ),
    "p": servo(learning={"law": "pd", "kp": [[0.2]], "forgetting": 0.9}),
    "d": servo(learning={"law": "pd", "kd": [[1.0]], "forgetting": 0.9}),
    "pd with a lead": servo(
        learning={"law": "pd", "kp": [[0.4]], "kd": [[0.3]], "lead": 3, "lowpass": 1.0}
    ),
    "pd with no lead": servo(
        learning={"law": "pd", "kp": [[0.05]], "kd": [[0.1]], "lead": 0, "forgetting": 0.8}
    ),
    "pd on several channels": crane(
        learning={"law": "pd", "kp": 0.004 * RANDOM.normal(size=(3, 2)), "forgetting": 0.8}
    ),
    "matrix": servo(
        learning={
            "law": "matrix",
            "gain": 0.1 * numpy_ilc.Loop(servo(), servo()["plant"]).lifted().T,
        }
    ),
    "forgetting": crane(learning={"forgetting": 0.9}),
    "lowpass": crane(learning={"lowpass": 6.0}),
    "full coordinates": crane(learning={"coordinates": "full", "forgetting": 0.95, "lowpass": 9.0}),
    "splines": crane(learning={"law": "norm-optimal", "weight": 0.1, "basis": {"splines": 7}}),
    "a basis of the user's": servo(learning={"basis": np.vander(np.linspace(-1, 1, 40), 4)}),
    "an initial feedforward": crane(learning={"initial": 0.1 * RANDOM.normal(size=(24, 3))}),
    "a cutoff": servo(learning={"law": "norm-optimal", "weight": 1e-3, "cutoff": 0.05}),
    "limits": servo(
        learning={"law": "norm-optimal", "weight": 0.1}, machine={"limits": [-0.1, 0.6]}
    ),
    "disturbances": servo(simulation={"disturbance": STEP, "input_disturbance": -STEP}),
    "another machine": servo(simulation={"plant": HEAVIER}, learning={"forgetting": 0.99}),
}


def assert_like_numpy(eilc, problem, share):
    got = run(eilc, problem)
    rms, y, v = numpy_ilc.learn(problem)
    assert np.abs(got.trials["rms_error"] - rms).max() <= share * amplitude(problem)
    assert np.abs(got.y - y).max() <= share * amplitude(problem)
    assert np.abs(got.v - v).max() <= 100 * share * np.abs(v).max()
    assert got.summary["deviation"] <= got.summary["deviation_bound"]
    return got


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_law_matches_numpy(eilc, name):
    assert_like_numpy(eilc, PROBLEMS[name], 2e-6)


@pytest.mark.parametrize("name", ["gradient", "splines", "an initial feedforward", "limits"])
@pytest.mark.parametrize(("feedback", "share"), [("integer", 1e-4), ("local", 2e-6)])
def test_a_feedback_mode_matches_numpy(eilc, name, feedback, share):
    assert_like_numpy(eilc, changed(PROBLEMS[name], encryption={"feedback": feedback}), share)


CONTROLLERS = {
    "no state": {"J": [[0.9]], "D": [[-0.4]]},
    "an integrator, whose F is whole": {"F": [[1]], "G": [[-0.03]], "W": [[0.03]], "H": [[1.1]]},
    "an unobservable state": {
        "F": [[0.5, 0], [0.3, 0.9]],
        "G": [[-0.2], [1]],
        "W": [[0.2], [0]],
        "H": [[0.6, 0]],
        "z0": [1, 1],
    },
    "an idle state": {
        "F": [[0.5, 0], [0, 0.2]],
        "G": [[-0.2], [0]],
        "W": [[0.4], [0]],
        "H": [[0.6, 1]],
    },
    "a whole F with a state that reaches nothing": {
        "F": [[0, 0], [0, -1]],
        "G": [[-0.2], [0.1]],
        "W": [[0.4], [0]],
        "H": [[0.6, 0]],
    },
    "a state that is never read": {"F": [[0.5]], "G": [[1]], "H": [[0]], "J": [[0.5]]},
}


@pytest.mark.parametrize("name", CONTROLLERS)
@pytest.mark.parametrize(("feedback", "share"), [("integer", 1e-4), ("refresh", 2e-6)])
def test_any_controller_runs(eilc, name, feedback, share):
    problem = servo(encryption={"feedback": feedback}, learning={"trials": 4})
    assert_like_numpy(eilc, problem | {"controller": CONTROLLERS[name]}, share)


@pytest.mark.unsanitized
@pytest.mark.parametrize("feedback", ["refresh", "integer", "local"])
def test_a_state_that_halves_runs_for_thousands_of_steps(eilc, feedback):
    learning = {"trials": 2, "basis": {"splines": 8}}
    problem = servo(3000, encryption={"feedback": feedback}, learning=learning)
    got = run(eilc, problem)
    plain = numpy_ilc.Loop(problem, problem["plant"]).trial(got.v)[0]
    assert np.abs(got.y.ravel() - plain).max() < 1e-4
    assert got.trials["rms_error"][1] < got.trials["rms_error"][0] / 2


@pytest.mark.parametrize("size", [1e-6, 150, 1e9])
@pytest.mark.parametrize(("feedback", "share"), [("integer", 1e-4), ("refresh", 2e-6)])
def test_the_size_of_the_signals_does_not_matter(eilc, size, feedback, share):
    problem = servo(encryption={"feedback": feedback}, learning={"trials": 5})
    assert_like_numpy(eilc, problem | {"reference": size * problem["reference"]}, share)


def test_learning_against_a_limit_does_not_wind_up(eilc):
    limited = PROBLEMS["limits"]
    got = run(
        eilc,
        changed(
            limited,
            learning={"trials": 400},
            encryption={"feedback": "local"},
            machine={"limits": [-0.02, 0.02]},
        ),
    )
    sizes = got.trials["max_feedforward"]
    assert got.trials["rms_error"][-1] > 0.01, "the limit must keep an error alive"
    assert sizes[-1] <= 1.001 * sizes[100]


def test_the_twin_sees_the_same_sensor_noise(eilc):
    def noisy(seed):
        return run(eilc, servo(simulation={"noise": 0.01, "seed": seed}, learning={"trials": 1}))

    quiet = numpy_ilc.learn(servo(learning={"trials": 1}))[1]
    first, again, other = noisy(1), noisy(1), noisy(2)
    assert first.summary["deviation"] < 1e-6
    assert np.abs(first.y - again.y).max() < 1e-6 < np.abs(first.y - other.y).max()
    assert 0.006 < np.std(first.y - quiet) < 0.016


def test_a_zero_reference_rejects_a_disturbance(eilc):
    problem = servo(simulation={"disturbance": STEP}) | {"reference": np.zeros((40, 1))}
    got = run(eilc, problem)
    assert np.abs(got.trials["rms_error"] - numpy_ilc.learn(problem)[0]).max() < 2e-6


@pytest.mark.parametrize("feedback", ["refresh", "integer", "local"])
def test_an_input_that_symmetry_leaves_idle_has_room_for_noise(eilc, feedback):
    reference = np.tile(servo(20)["reference"], 2)
    gantry = servo(encryption={"feedback": feedback}) | {
        "plant": {"A": 0.5 * np.eye(2), "B": [[1, 1], [1, -1]], "C": np.eye(2)},
        "controller": {"J": [[0.1, 0.1], [0, 0]], "D": [[-0.1, -0.1], [-0.1, 0.1]]},
        "reference": reference,
    }
    assert np.abs(assert_like_numpy(eilc, gantry, 1e-4).v[:, 1]).max() < 1e-4


def test_a_state_smaller_than_fixed_scales_has_room_for_noise(eilc):
    faint = {"F": [[0.5]], "G": [[-1e-8]], "H": [[1]], "J": [[0.9]], "D": [[-0.4]]}
    problem = servo(encryption={"scales": {"r": 1e-5, "s": 1e-4, "L": 1}}) | {"controller": faint}
    assert_like_numpy(eilc, problem, 2e-3)


def test_quiet_states_behind_a_loud_one_have_room_for_its_noise(eilc):
    plant = {"continuous": True, "poles": ["-5+2j", "-5-2j", -6], "gain": 174, "delay": 6}
    controller = {"lqr": {"Q": 1, "R": 1}, "observer": {"Q": 1, "R": 1}}
    problem = servo(100, learning={"trials": 2}) | {"plant": plant, "controller": controller}
    assert run(eilc, problem).summary["deviation"] < 1e-6
