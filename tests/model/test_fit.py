"""Models that are fitted to measured responses, against the systems that gave the responses."""

import re

import control
import numpy as np
import pytest
from model.oracle import (
    PERIOD,
    as_read,
    axis,
    columns,
    delayed,
    frf_table,
    gap,
    lead_lag,
    matrices,
    mode,
    move,
    noisy,
    on_error,
    pulses,
    response,
    run,
)

s = control.tf("s")
HERTZ = np.geomspace(1, 499, 200)
FEEDBACK = control.ss(control.c2d(lead_lag(), PERIOD, "tustin"))


def sampled(system, delay=0):
    return delayed(control.c2d(control.ss(system), PERIOD), delay)


def fit(read, plant, outputs=1):
    """The model, its order, and the whole problem."""
    reference = np.cos(np.arange(5 * outputs)).reshape(5, outputs)
    problem = read(problem={"sample_time": PERIOD, "plant": plant, "reference": reference})
    return as_read(problem), int(re.search(r"order (\d+)", problem["notes"])[1]), problem


def closed_gap(model, machine):
    """Between the responses that learning goes by: those of the loops from v to y."""
    feedback = control.append(*[FEEDBACK] * machine.ninputs)
    loops = [control.feedback(plant, feedback) for plant in (model, machine)]
    assert max(abs(loops[0].poles())) < 1
    return gap(*(response(loop, np.geomspace(0.05, 499, 60)) for loop in loops))


def random_axis(seed):
    rng = np.random.default_rng(seed)
    hertz = 40 * np.cumprod(rng.uniform(1.3, 2, rng.integers(1, 4)))
    modes = [(f, rng.uniform(0.01, 0.05), rng.choice([-0.3, 0.4])) for f in hertz]
    return sampled(axis(10, modes, rng.choice([0, 0.5])), rng.integers(0, 7)), 2 + 2 * len(modes)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("form", ["frf", "noisy frf", "impulse"])
def test_a_resonant_axis_is_found(read, form, seed):
    machine, order = random_axis(seed)
    share = 0.03 * (form == "noisy frf")
    if form == "impulse":
        plant = {"impulse": columns(pulses(machine, 500))}
    else:
        plant = {"frf": frf_table(HERTZ, noisy(response(machine, HERTZ), share, seed))}
    model, found, problem = fit(read, plant)
    assert closed_gap(model, machine) < (0.03 if share else 1e-5)
    assert found <= order + 2
    assert "a stable model" in problem["notes"] and not problem["warning"]
    misfit = float(re.search(r"misfit is (\S+)%", problem["notes"])[1]) / 100
    assert misfit == pytest.approx(share, abs=0.01 if share else 1e-5)


@pytest.mark.unsanitized
def test_a_noisy_response_of_a_resonant_axis_learns_a_hundredfold(eilc):
    machine = sampled(axis(), 2)
    hertz = np.linspace(0.5, 500, 500)
    measured = noisy(response(machine, hertz), 0.05, 1)
    measured[np.argmin(abs(hertz - 50))] *= 4  # the mains
    problem = {
        "sample_time": PERIOD,
        "plant": {"frf": frf_table(hertz, measured)},
        "controller": on_error(FEEDBACK),
        "reference": move(400),
        "learning": {"law": "norm-optimal", "relative_weight": 1e-5, "trials": 10},
        "encryption": {"feedback": "local"},
        "simulation": {"plant": matrices(machine)},
    }
    errors = run(eilc, problem)["errors"]
    assert errors[-1] < errors[0] / 100
    assert re.search(
        r"plant.frf by a stable model of order \d", eilc("check", "problem.json").stdout
    )


def test_coupled_axes_get_each_mode_once_and_their_own_delays(read):
    flexing = np.array([[1], [0.6]]) * mode(45, 0.02) * np.array([[-0.05, 0.02]])
    machine = sampled(control.append(axis(10, ()), axis(10, ())) + flexing, [1, 6])
    model, order, _ = fit(
        read, {"frf": frf_table(HERTZ, noisy(response(machine, HERTZ), 0.01, 0))}, 2
    )
    assert order == 6
    assert closed_gap(model, machine) < 0.02


def test_a_long_dead_time_is_a_delay_and_not_poles(read):
    lag = 2 / (0.05 * s + 1) / (0.01 * s + 1)
    machine = sampled(lag, 300)
    hertz = np.linspace(0, 500, 1001)
    values = response(sampled(lag), hertz) * np.exp(-2j * np.pi * hertz * 0.3)[:, None, None]
    read.save(
        "h.csv",
        "time,h\n"
        + "".join(
            f"{k * PERIOD:.3f},{h:.9g}\n" for k, h in enumerate(pulses(machine, 700).ravel())
        ),
    )
    for plant in ({"frf": frf_table(hertz, values)[::-1]}, {"impulse": "h.csv"}):
        model, order, problem = fit(read, plant)
        assert order == 2 and "a delay of 0.3 s" in problem["notes"]
        assert gap(pulses(model, 500), pulses(machine, 500)) < 1e-5


def test_a_continuous_response_keeps_a_fraction_of_a_sample(read):
    hertz = np.geomspace(1, 2000, 150)
    values = response(axis(), hertz) * np.exp(-2j * np.pi * hertz * 0.0014)[:, None, None]
    model, _, _ = fit(read, {"frf": frf_table(hertz, values), "continuous": True, "delay": 0.0006})
    assert closed_gap(model, sampled(axis(), 2)) < 1e-4


@pytest.mark.parametrize("share", [0, 0.03])
def test_an_unstable_machine_gets_an_unstable_model(read, share):
    machine = sampled(1 / (s**2 - 900), 1)
    model, _, problem = fit(
        read, {"frf": frf_table(HERTZ, noisy(response(machine, HERTZ), share, 2))}
    )
    assert "an unstable model" in problem["notes"]
    assert max(abs(model.poles())) == pytest.approx(np.exp(30 * PERIOD), abs=0.003)


def test_a_poor_fit_is_warned_of(eilc, read):
    noise = noisy(np.zeros((len(HERTZ), 1, 1)), 0, 0, 1)
    fit(read, {"frf": frf_table(HERTZ, noise)})
    done = eilc("check", "problem.yaml", "--json", status=None)
    assert "plant.frf is fitted poorly" in done.stdout
