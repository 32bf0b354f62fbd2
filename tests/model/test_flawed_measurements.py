"""Measurements with the flaws of real ones, against the machines that gave them."""

import re

import control
import numpy as np
import pytest
from model.oracle import (
    PERIOD,
    axis,
    columns,
    frf_table,
    gap,
    matrices,
    move,
    noisy,
    on_error,
    pulses,
    response,
    run,
)
from model.test_fit import FEEDBACK, closed_gap, fit, sampled
from problem.reading import as_json
from scipy import signal

s = control.tf("s")
LAG = sampled(4e4 / (s**2 + 120 * s + 4e4), 2)
MASS = sampled(axis(10, ()), 1)
BINS = np.arange(1.0, 501)


def misfit(problem):
    return float(re.search(r"misfit is (\S+)%", problem["notes"])[1]) / 100


def learning(plant, machine, **more):
    return {
        "sample_time": PERIOD,
        "plant": plant,
        "reference": move(300),
        "learning": {"law": "norm-optimal", "trials": 8},
        "encryption": {"feedback": "local"},
        "simulation": {"plant": matrices(machine)},
        **more,
    }


@pytest.mark.parametrize("samples", [200, 400, 3000])
def test_a_pulse_without_noise_is_fitted_at_any_length(read, samples):
    machine = control.ss(control.tf([0.2, 0.1], [1, -1.3, 0.6], PERIOD))
    model, order, problem = fit(read, {"impulse": columns(pulses(machine, samples))})
    assert order == 2 and not problem["warning"]
    assert gap(pulses(model, 100), pulses(machine, 100)) < 1e-6


@pytest.mark.parametrize(("machine", "noise"), [(LAG, 0), (LAG, 0.01), (MASS, 0)])
def test_an_offset_is_named_and_is_no_pole(read, machine, noise):
    h = columns(pulses(machine, 300))
    offset = -0.2 * abs(h).max()
    record = h + offset + noise * abs(h).max() * np.random.default_rng(1).normal(size=h.shape)
    model, order, problem = fit(read, {"impulse": record})
    assert order == 2
    assert gap(pulses(model, 300), pulses(machine, 300)) < max(4 * noise, 1e-5)
    named = re.search(r"a sensor's offset of (\S+?)\.?(\s|$)", problem["notes"])[1]
    assert float(named) == pytest.approx(offset, rel=0.03)


def test_glitches_in_a_pulse_are_named_and_move_nothing(read):
    h = columns(pulses(LAG, 300))
    h[[9, 150]] += abs(h).max() * np.array([[2], [-0.5]])
    model, _, problem = fit(read, {"impulse": h})
    assert gap(pulses(model, 300), pulses(LAG, 300)) < 1e-5
    assert "2 stray rows: samples 9 and 150" in problem["notes"]


def recorded(read, h, before=0):
    """Of a record whose first rows precede the pulse."""
    times = (np.arange(len(h)) - before) * PERIOD
    np.savetxt(read.folder / "h.csv", np.c_[times, h], delimiter=",", header="t,h", comments="")
    return fit(read, {"impulse": "h.csv"})


def lag_record(before=0, noise=0.003):
    """It has a peak of 1."""
    h = np.r_[np.zeros(before), pulses(LAG, 500).ravel()]
    return h / abs(h).max() + noise * np.random.default_rng(7).normal(size=len(h))


def shape_gap(model):
    wanted = pulses(LAG, 500)
    return gap(pulses(model, 500), wanted / abs(wanted).max())


def test_a_hum_that_precedes_the_pulse_is_taken_off(read):
    angles = 2 * np.pi * 60 * PERIOD * np.arange(560)
    hum = 0.05 * np.sin(angles + 1) + 0.02 * np.sin(3 * angles)
    model, order, problem = recorded(read, lag_record(60) + hum, 60)
    assert order == 2 and shape_gap(model) < 0.01 and not problem["warning"]
    named = re.search(r"a hum at (\S+) and (\S+) Hz", problem["notes"]).groups()
    assert sorted(map(float, named)) == pytest.approx([60, 180], abs=0.1)


@pytest.mark.parametrize("before", [0, 60])
def test_ringing_is_kept_and_is_warned_of_unless_the_rows_before_are_quiet(read, before):
    ringing = np.r_[np.zeros(before), 0.05 * np.sin(2 * np.pi * 60 * PERIOD * np.arange(500))]
    _, order, problem = recorded(read, lag_record(before) + ringing, before)
    assert order >= 4 and "hum" not in problem["notes"]
    assert ("rings at 60 Hz to its end" in problem["warning"]) == (before == 0)


def test_a_mode_that_rings_from_an_earlier_pulse_is_no_hum(read):
    ringing = np.sin(2 * np.pi * 60 * PERIOD * np.arange(-60, 500))
    h = lag_record(60) + ringing * np.r_[np.full(60, 0.06), np.full(500, 0.1)]
    _, _, problem = recorded(read, h, 60)
    assert "takes off a hum" not in problem["notes"] and "rings at 60" in problem["warning"]


def test_round_taps_are_no_coarse_sensor(read):
    taps = np.r_[0, 1, 1, 2, 3, 3, 5, 5, 4, 2, 2, 1, np.zeros(60)] / 10
    assert gap(pulses(fit(read, {"impulse": taps})[0], 72).ravel(), taps) < 1e-4


def test_a_drift_is_warned_of(read):
    _, _, problem = recorded(read, lag_record(50) + np.linspace(0, 0.08, 550), 50)
    assert "If the sensor drifts" in problem["warning"]


def test_a_glitch_in_the_first_row_is_no_offset(read):
    model, order, problem = recorded(read, lag_record() + 0.3 * np.eye(500)[0])
    assert order == 2 and shape_gap(model) < 0.01
    assert "that row is left out" in problem["warning"]


@pytest.mark.parametrize("flaw", ["steps", "filtered noise"])
def test_noise_with_a_shape_gets_no_poles(read, flaw):
    white = np.random.default_rng(8).normal(size=540)
    noise = signal.lfilter([0.006], [1, -0.8], white)
    clean = lag_record(40, 0)
    model, order, _ = recorded(
        read, np.round(clean * 60) / 60 if flaw == "steps" else clean + noise, 40
    )
    assert order <= 4 and shape_gap(model) < 0.04


def test_lowest_rows_that_a_window_spoiled_are_named(read):
    measured = noisy(response(MASS, BINS[:150]), 0.02, 3)
    measured[:2, 0, 0] *= [0.3 * np.exp(1j), 1.6 * np.exp(-0.4j)]
    model, _, problem = fit(read, {"frf": frf_table(BINS[:150], measured)})
    assert closed_gap(model, MASS) < 0.02
    assert "2 stray rows: at 1 and 2 Hz" in problem["notes"]


def test_a_zero_at_the_last_row_does_not_take_over_the_fit(read):
    measured = noisy(response(MASS, BINS), 0.01, 4)
    assert abs(measured[-1]) < 1e-9 * abs(measured[-2])
    model, order, _ = fit(read, {"frf": frf_table(BINS, measured)})
    assert order == 2 and closed_gap(model, MASS) < 0.01


def test_the_misfit_does_not_shrink_with_a_quiet_tail(read):
    h = columns(pulses(LAG, 6000))
    h += 0.02 * abs(h).max() * np.random.default_rng(5).normal(size=h.shape)
    short, long = (misfit(fit(read, {"impulse": h[:samples]})[2]) for samples in (150, 6000))
    assert long == pytest.approx(short, rel=0.3) and 0.02 < long < 0.1


@pytest.mark.unsanitized
def test_a_noise_floor_ends_the_trusted_band_and_is_no_poor_fit(eilc):
    machine = sampled(axis(), 1)
    floor = abs(response(machine, [150])).item()
    measured = noisy(response(machine, BINS), 0.02, 6, floor)
    problem = learning({"frf": frf_table(BINS, measured)}, machine, controller=on_error(FEEDBACK))
    errors = run(eilc, problem)["errors"]
    assert errors[-1] < errors[0] / 100
    found = eilc.json("check", "problem.json", "--set", "simulation=null")
    assert found["warnings"] == []
    assert 60 < found["advised_lowpass"] <= found["trusted_high"] < 200


@pytest.mark.unsanitized
@pytest.mark.parametrize("form", ["poles", "sampled poles", "den"])
def test_a_long_trial_is_certified_with_dozens_of_modes(eilc, form):
    w = 10 * np.pi * np.arange(1, 23)
    poles = np.r_[w * (-0.03 + 1j), w * (-0.03 - 1j)]
    poles = np.exp(poles * PERIOD) if form == "sampled poles" else poles
    gain = np.prod((form == "sampled poles") - poles).real
    plant = {"poles": [f"{p.real!s}{p.imag:+}j" for p in poles], "gain": gain}
    plant = {"num": [gain], "den": np.poly(poles).real} if form == "den" else plant
    problem = {
        "sample_time": PERIOD,
        "plant": {**plant, "continuous": form != "sampled poles"},
        "reference": move(8000 if form == "poles" else 1200, 1),
        "learning": {"law": "norm-optimal", "trials": 5},
        "encryption": {"packing": "convolution"},
    }
    (eilc.folder / "problem.json").write_text(as_json(problem))
    found = eilc.json("check", "problem.json")
    assert found["deviation_bound"] < 1e-5
    assert found["last_rms_error"] < found["first_rms_error"] / 10


@pytest.mark.unsanitized
def test_matrices_that_lose_their_digits_are_named_as_the_cause(eilc):
    chain = control.ss([], [], [], 1)
    for w in 10 * np.pi * np.arange(1, 23):
        chain = control.ss([[0, w], [-w, -0.06 * w]], [[0], [w]], [[1, 0]], 0) * chain
    problem = learning({**matrices(chain), "continuous": True}, LAG, reference=move(1200))
    problem["encryption"]["packing"] = "convolution"
    (eilc.folder / "problem.json").write_text(as_json(problem))
    assert "in modal coordinates" in eilc("check", "problem.json", status=1).stderr
