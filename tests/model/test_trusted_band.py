"""What `check` and `fit` say of a measured model, against |1 − L·G| in python-control."""

import re

import control
import numpy as np
import pytest
from model.oracle import (
    PERIOD,
    as_read,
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
from model.test_fit import FEEDBACK, sampled
from problem.reading import as_json

s = control.tf("s")
LAG = 300 / (s + 100) * 400 / (s + 400)
HERTZ = np.geomspace(0.5, 499, 300)


def measured(machine, hertz=HERTZ, **more):
    return {"frf": frf_table(hertz, response(machine, hertz)), **more}


def problem_of(plant, learning=None, outputs=1, **more):
    return {
        "sample_time": PERIOD,
        "plant": plant,
        "reference": np.column_stack([move(200)] * outputs),
        "learning": {"trials": 3, **(learning or {"law": "norm-optimal"})},
        "encryption": {"feedback": "local"},
        **more,
    }


def check(eilc, problem):
    (eilc.folder / "problem.json").write_text(as_json(problem))
    return eilc.json("check", "problem.json", status=None)


def first_growth(loop, gain):
    """Of V ← V + gain·E, with each error taken one sample ahead."""
    hertz = np.geomspace(0.5, 499, 3000)
    ahead = np.exp(2j * np.pi * hertz * PERIOD)[:, None, None]
    left = np.eye(len(gain)) - gain @ (ahead * response(loop, hertz))
    return hertz[np.argmax(abs(np.linalg.eigvals(left)).max(axis=1) > 1)]


def coupled():
    return sampled(control.ss(LAG) * np.array([[1, 0.4], [-0.3, 0.8]]), [2, 4])


def looped():
    return sampled(axis(10, ()), 1)


@pytest.mark.parametrize(
    "kind", ["frf", "impulse", "delay", "continuous", "two axes", "feedback", "reference"]
)
def test_the_band_ends_where_an_error_begins_to_grow(eilc, kind):
    loop, gain, more = sampled(LAG, 3), np.array([[0.2]]), {}
    plant = measured(loop)
    if kind == "impulse":
        plant = {"impulse": columns(pulses(loop, 200))}
    elif kind == "delay":
        plant = measured(sampled(LAG, 1), delay=2 * PERIOD)
    elif kind == "continuous":
        plant = measured(control.ss(LAG), continuous=True, delay=3 * PERIOD)
    elif kind == "two axes":
        loop, gain = coupled(), np.diag([0.2, 0.15])
        plant = measured(loop)
    elif kind in ("feedback", "reference"):
        plant, more = measured(looped()), {"controller": on_error(FEEDBACK)}
        loop, gain = control.feedback(looped(), FEEDBACK), np.array([[1500]])
        if kind == "reference":
            loop, gain = loop * FEEDBACK, np.array([[0.5]])
    learning = {"law": "pd", "kp": gain, "lead": 1, "lowpass": 2}
    learning |= {"inject": "reference"} if kind == "reference" else {}
    found = check(eilc, problem_of(plant, learning, len(gain), **more))
    assert found["trusted_high"] == pytest.approx(first_growth(loop, gain), rel=0.06)
    assert 0 < found["advised_lowpass"] <= found["trusted_high"]


@pytest.mark.unsanitized
def test_a_design_that_learns_above_the_data_diverges_and_the_advice_cures_it(eilc):
    machine = sampled(LAG * 1200**2 / (s**2 + 500 * s + 1200**2), 1)
    plant = measured(machine, np.geomspace(0.5, 40, 60))
    plant["frf"][:, 1:] *= 1 + 0.02 * np.random.default_rng(2).normal(size=(60, 2))
    learning = {"law": "norm-optimal", "relative_weight": 1e-6, "guard": False, "trials": 25}
    problem = problem_of(plant, learning, machine={"ranges": {"output": 10, "input": 100}})
    found = check(eilc, problem)
    assert any("learns outside the trusted band" in warning for warning in found["warnings"])
    problem["simulation"] = {"plant": matrices(machine)}
    assert any("does not converge" in warning for warning in check(eilc, problem)["warnings"])

    problem["learning"]["lowpass"] = found["advised_lowpass"]
    errors = run(eilc, problem)["errors"]
    assert errors[-1] < errors[0] / 50
    assert not any("outside the trusted" in warning for warning in check(eilc, problem)["warnings"])


@pytest.mark.parametrize(("lowest", "warned"), [(25, True), (0.5, False)])
def test_a_move_below_the_measurement_is_warned_of(eilc, lowest, warned):
    found = check(eilc, problem_of(measured(sampled(LAG), np.geomspace(lowest, 499, 80))))
    assert bool(re.search(r"of its error is below 25 Hz", str(found["warnings"]))) == warned
    assert len(found["warnings"]) == warned
    assert found["trusted_low"] == pytest.approx(lowest)


def test_an_axis_that_the_law_leaves_alone_does_not_empty_the_band(eilc):
    machine = np.diag([1, 1e-4]) * coupled()
    plant = {"frf": frf_table(HERTZ, noisy(response(machine, HERTZ), 0.01, 1))}
    found = check(eilc, problem_of(plant, outputs=2))
    assert found["trusted_low"] == pytest.approx(0.5) and found["trusted_high"] > 200
    assert not any("may diverge" in warning for warning in found["warnings"])


def test_a_model_that_was_not_measured_has_no_band_and_no_fit(eilc):
    found = check(eilc, problem_of(matrices(sampled(LAG))))
    assert found["trusted_high"] is None and found["advised_lowpass"] is None
    assert "give it as plant.frf or plant.impulse" in eilc("fit", "problem.json", status=2).stderr


@pytest.mark.parametrize(
    ("plant", "outputs"),
    [
        (lambda: measured(coupled(), operating_point={"input": [1, 2], "output": [3, 4]}), 2),
        (lambda: measured(control.ss(LAG), continuous=True, delay=0.0025), 1),
        (lambda: {"impulse": columns(pulses(sampled(LAG, 2), 150)), "delay": PERIOD}, 1),
        (lambda: {"impulse": [0, 0, 0, 2.5] + [0] * 20}, 1),
    ],
)
def test_the_printed_model_can_be_pasted(eilc, read, plant, outputs):
    problem = problem_of(plant(), outputs=outputs)
    fitted = read(problem=problem)
    printed = eilc("fit", "problem.yaml").stdout
    rest = "".join(f"{key}: {as_json(problem[key])}\n" for key in ("sample_time", "reference"))
    pasted = read(problem=rest + printed)
    assert gap(pulses(as_read(pasted), 100), pulses(as_read(fitted), 100)) < 1e-9
    assert ("operating_point: {input: [1, 2], output: [3, 4]}" in printed) == (outputs == 2)


def test_the_page_draws_each_response_and_keeps_names_as_text(eilc):
    table = frf_table(HERTZ, noisy(response(coupled(), HERTZ), 0.01, 0))
    heads = ",".join(["f<script>", *["re", "im"] * 4])
    np.savetxt(eilc.folder / "<q>.csv", table, delimiter=",", header=heads, comments="")
    (eilc.folder / "<u>.json").write_text(as_json(problem_of({"frf": "<q>.csv"}, outputs=2)))
    eilc("fit", "<u>.json", "--out", "out")
    page = (eilc.folder / "out" / "fit.html").read_text("utf-8")
    assert page.count("<svg viewBox") == 9 and page.count("trusted band") >= 9
    assert "y2 from u1: phase" in page
    for name in ("script", "q", "u"):
        assert f"&#60;{name}&#62;" in page and f"<{name}>" not in page
