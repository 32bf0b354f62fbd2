"""The guard, with machines that NumPy simulates. EILC_FULL=1 runs every case for longer."""

import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import eilc

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "loop"))

import long_ilc
import numpy_ilc
from machines import machine
from running import amplitude, changed, load, servo
from test_convolution import CASES, LOCAL, as_matrices

FULL = bool(os.environ.get("EILC_FULL"))
EVENTS = ["nothing", "noise", "bump", "load"]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def drive(problem, respond, trials):
    """Each trial's RMS error and peak feedforward, and the summary. respond(v, trial) gives y."""
    rms, peaks = [], []
    random = np.random.default_rng(0)
    with eilc.Plant(problem) as plant, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reference, v = plant.task.reference, plant.feedforward()
        for trial in range(1, trials + 1):
            # No two logs of a real machine are equal, and eilc refuses one that it has had.
            y = respond(v, trial) + 1e-14 * amplitude(problem) * random.normal(size=reference.shape)
            rms.append(np.sqrt(np.mean((reference - y) ** 2)))
            peaks.append(np.abs(v).max())
            v = plant.learn(y)
        return np.array(rms), np.array(peaks), plant.summary()


def responder(flat, event, when):
    """The problem's machine, and what befalls it in trial `when`."""
    plant = flat.get("simulation", {}).get("plant", flat["plant"])
    usual = long_ilc.Lifted(flat, plant)
    random = np.random.default_rng(0)
    size = np.abs(flat["reference"] - usual.rest).max()
    wave = np.sin(np.linspace(0, np.pi, usual.samples))[:, None] ** 8

    def respond(v, trial):
        y = usual.rest + usual.times(v) * (0.85 if event == "load" and trial >= when else 1)
        if event in ("noise", "bump"):
            y += 1e-4 * size * random.normal(size=y.shape)
        return y + 0.2 * size * wave * (event == "bump" and trial == when)

    return respond


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("name", CASES if FULL else ["aero2", "injection_moulding"])
def test_it_is_silent_on_a_healthy_machine(read, cases, name, event):
    trials = 1000 if FULL else 120
    problem = load(cases, name, encryption=LOCAL, learning={"trials": trials})
    flat = as_matrices(read, problem)
    respond = responder(flat, event, trials // 2)
    rms, _, summary = drive(problem, respond, trials)
    assert (summary.guard_trial, summary.notice) == (0, "")
    before, jump = rms[trials // 2 - 2], rms[trials // 2 - 1]
    if event == "load":
        assert jump > before
        assert rms[-1] - before < 0.2 * (jump - before)


@pytest.mark.parametrize("noise", [0, 1e-9])
@pytest.mark.parametrize("weight", [1e-17, 1e-15])
def test_an_unmodelled_resonance_is_caught_before_it_does_harm(weight, noise):
    flat = machine("resonant", learning={"weight": weight}, encryption={"packing": "convolution"})
    real = long_ilc.Lifted(flat, flat.pop("simulation")["plant"])
    random = np.random.default_rng(1)
    rms, peaks, summary = drive(
        flat, lambda v, _: real.rest + real.times(v) + noise * random.normal(size=(800, 1)), 30
    )
    assert peaks.max() < 3 * 47
    assert rms[summary.guard_best - 1] < 1.1 * rms.min()
    assert rms[-1] < 3 * rms.min()
    assert "guard stopped learning" in summary.notice


def test_a_rise_that_the_model_predicts_is_let_through():
    problem = servo(
        30, encryption={"tolerance": 1}, learning={"law": "pd", "kp": 0.9, "trials": 150}
    )
    del problem["controller"]
    problem["plant"] = {"A": [[0.7]], "B": [[1]], "C": [[1]]}
    problem["reference"] = (
        problem["reference"] + 0.01 * (-1) ** np.arange(30)[:, None] * (np.arange(30) > 0)[:, None]
    )
    plain = numpy_ilc.learn(problem)[0]
    assert plain.max() > 20 * plain[0] and plain[-1] < 1e-6
    result = eilc.run(problem)
    assert result.summary.guard_trial == 0
    assert result.summary.rms_error < 1e-6


def test_divergence_against_a_limit_is_caught():
    problem = servo(60, learning={"law": "norm-optimal"}, machine={"limits": [-0.3, 0.6]})
    del problem["controller"]
    problem["plant"] = {"num": [0.6], "den": [1, -0.7]}
    late = signal.dlti([0.6], [1, -0.7, 0, 0, 0, 0])
    rms, _, summary = drive(problem, lambda v, _: signal.dlsim(late, v)[1], 20)
    assert 0 < summary.guard_trial < 18
    assert rms[-1] == pytest.approx(rms.min())


def test_a_wrong_log_that_was_rolled_back_is_not_the_best_trial(tmp_path):
    flat = machine("resonant", encryption={"packing": "convolution"})
    real = long_ilc.Lifted(flat, flat.pop("simulation")["plant"])
    eilc.setup(flat, tmp_path)
    with eilc.Plant.open(tmp_path / "plant.key") as plant:
        with pytest.warns(UserWarning, match="reference to six digits"):
            plant.learn(np.round(flat["reference"], 9))
        plant.rollback(1)
        errors = []
        while not plant.summary().guard_trial:
            y = real.rest + real.times(plant.feedforward())
            errors.append(np.std(y - flat["reference"]))
            plant.learn(y)
        assert errors[plant.summary().guard_best - 2] == pytest.approx(min(errors), rel=1e-3)


@pytest.mark.parametrize(
    ("guard", "words"), [(True, "far larger error than before"), (False, "times the last one's")]
)
def test_a_log_with_a_sudden_large_error_is_warned_of(guard, words):
    problem = changed(servo(encryption=LOCAL), learning={"guard": guard})
    with eilc.Plant(problem) as plant:
        plant.learn(0.999 * problem["reference"])
        with pytest.warns(UserWarning, match=words):
            plant.learn(problem["reference"] + 0.4)


LAG = {"sample_time": 0.01, "plant": {"num": [0.1], "den": [1, -0.9]}, "encryption": LOCAL}
WAVE = np.sin(np.linspace(0, np.pi, 80))[:, None] ** 4


def lag(v, delay=0):
    return signal.lfilter([0] * (1 + delay) + [0.1], [1, -0.9], v, axis=0)


def test_a_regulator_learns_a_disturbance_that_its_model_never_saw():
    problem = LAG | {"reference": 0 * WAVE, "learning": {"law": "norm-optimal"}}
    noise = 1e-6 * np.random.default_rng(1).normal(size=(21, 80, 1))
    with eilc.Plant(problem) as plant:
        v = plant.feedforward()
        for trial in range(1, 21):
            y = lag(v) + noise[trial] + 0.3 * WAVE * (trial > 3)
            v = plant.learn(y)
        assert plant.summary().guard_trial == 0 and plant.summary().tests <= 3
    assert np.abs(y).max() < 1e-3


@pytest.mark.parametrize("repeats", [False, True])
def test_a_feedforward_that_keeps_leaving_the_ranges_is_stopped(tmp_path, repeats):
    """The machine diverges, and trips with any table that is rough enough. Each trial has a new
    client."""
    machine = {"deadline": 60} | ({"without_cloud": "repeat"} if repeats else {})
    learning = {"law": "norm-optimal"}
    eilc.setup(LAG | {"reference": WAVE, "learning": learning, "machine": machine}, tmp_path)
    tripped = []
    for _ in range(40):
        with eilc.Plant.open(tmp_path / "plant.key") as plant:
            v = plant.feedforward()
            notice, trips = plant.summary().notice, np.abs(np.diff(v, 2, axis=0)).max() > 0.03
            if notice:
                break
            tripped.append(trips)
            plant.begin()
            with suppress(eilc.OutOfRangeError):
                for y in lag(v, delay=2) + 1e3 * trips:
                    plant.step(y)
                plant.end()
    assert "took a signal out of its range" in notice
    assert sum(tripped) == 4 and not trips


def learn_lag(problem, trials, delay=0, bad=(), centre=0):
    """The peak swing of the tables, the last error and the summary. A bad log has one wrong row."""
    noise, peak = 1e-5 * np.random.default_rng(2).normal(size=(trials + 1, 80, 1)), 0
    with eilc.Plant(problem) as plant:
        v = plant.feedforward()
        for trial in range(1, trials + 1):
            y, peak = lag(v - centre, delay) + noise[trial], max(peak, np.abs(v - centre).max())
            v = plant.learn(y - (trial in bad) * (np.arange(80) == 40)[:, None])
        return peak, np.sqrt(np.mean((y - WAVE) ** 2)), plant.summary()


def test_a_bad_log_anywhere_among_the_tests_changes_nothing():
    problem = LAG | {"reference": WAVE, "learning": {"law": "norm-optimal"}}
    peak, error, calm = learn_lag(problem, 45, delay=2)
    first, last = calm.test_trials[0], calm.guard_trial
    for bad in [*([trial] for trial in range(first, last + 1)), [first + 1, last]]:
        got = learn_lag(problem, 45, delay=2, bad=bad)
        assert got[0] < 1.1 * peak and got[1] < 1.5 * error and got[2].guard_trial, bad


@pytest.mark.parametrize("bad", [1, 2, 3])
def test_the_need_is_measured_from_the_operating_point(bad):
    plant = LAG["plant"] | {"operating_point": {"input": 40, "output": 0}}
    problem = LAG | {"plant": plant, "reference": WAVE, "learning": {"law": "norm-optimal"}}
    peak, _, summary = learn_lag(problem, 8, bad=[bad], centre=40)
    assert summary.test_trials == (bad + 1,) and peak < 1.3


@pytest.mark.parametrize("lowpass", [5, 8, 12])
def test_a_law_may_settle_slowly_above_the_error_that_it_began_with(lowpass):
    exact = np.r_[WAVE[1:] - 0.9 * WAVE[:-1], [[0]]] / 0.1
    learning = {"law": "norm-optimal", "relative_weight": 1, "lowpass": lowpass, "initial": exact}
    result = eilc.run(LAG | {"reference": WAVE, "learning": learning | {"trials": 60}})
    assert result.summary.guard_trial == 0 and result.rms_error[-1] > 100 * result.rms_error[0]


def test_a_machine_far_weaker_than_its_model_is_no_drive_that_clips():
    problem = LAG | {"reference": WAVE, "learning": {"law": "norm-optimal", "trials": 5}}
    rms, _, summary = drive(problem, lambda v, _: lag(v) / 10, 40)
    assert summary.tests == 0 and rms[-1] == pytest.approx(0.9**39 * rms[0], rel=0.05)


def test_a_drive_that_takes_a_position_has_a_need_of_its_own():
    """Neither the move nor the operating point is part of it, so a bad first log is tested."""
    plant = LAG["plant"] | {"operating_point": {"input": 40, "output": 40}}
    learning = {"law": "norm-optimal", "inject": "reference"}
    with eilc.Plant(LAG | {"plant": plant, "reference": 40 + WAVE, "learning": learning}) as client:
        table = client.learn(40 + lag(WAVE) - 0.5 * (np.arange(80) == 40)[:, None])
        assert client.summary().testing and not table.any()


def test_a_slow_move_from_the_operating_point_towards_zero_is_within_its_need():
    plant = LAG["plant"] | {"operating_point": {"input": 40, "output": 0}}
    learning = {"law": "norm-optimal", "relative_weight": 10, "trials": 40}
    result = eilc.run(LAG | {"plant": plant, "reference": -WAVE, "learning": learning})
    assert (result.summary.warning, result.summary.tests) == ("", 0)
