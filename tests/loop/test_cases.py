"""Real plants against the answers that NumPy and SciPy gave without encryption."""

import numpy as np
import pytest
from running import amplitude, load, run, write

pytestmark = pytest.mark.unsanitized

CONTROLLED = ["paper", "paper_total_input", "aero2", "two_mass_servo"]
STRAINED = ["four_tank", "cart_pendulum"]


def distance(got, answer):
    rms = got.trials["rms_error"]
    assert len(rms) == len(answer["rms_error"])
    return max(np.abs(rms - answer["rms_error"]).max(), np.abs(got.y - answer["last_output"]).max())


@pytest.mark.parametrize("name", [*CONTROLLED, *STRAINED, "injection_moulding"])
def test_the_default_is_certified_and_as_accurate_as_plaintext(eilc, cases, expected, name):
    problem, answer = load(cases, name), expected(name)
    got = run(eilc, problem)
    summary = got.summary
    assert distance(got, answer) <= (1e-6 if name == "paper" else 2e-5) * amplitude(problem)
    assert summary["rank"] == answer["rank"]
    assert summary["lambda_max"] == pytest.approx(answer["lambda_max"], rel=1e-7)
    assert summary["ok"]
    assert summary["deviation"] <= summary["deviation_bound"] <= 50 * summary["deviation"]
    assert got.trials["null_feedforward"].max() < 1e-9


@pytest.mark.parametrize("name", CONTROLLED)
def test_integer_feedback_follows_plaintext(eilc, cases, expected, name):
    problem = load(cases, name, encryption={"feedback": "integer"}, learning={"trials": 12})
    got = run(eilc, problem)
    allowed = 1e-3 * amplitude(problem)
    assert np.abs(got.trials["rms_error"] - expected(name)["rms_error"][:12]).max() <= allowed
    assert got.summary["deviation"] <= min(allowed, got.summary["deviation_bound"])


@pytest.mark.parametrize("name", STRAINED)
def test_integer_feedback_is_accurate_or_refused_where_it_strains(eilc, cases, name):
    problem = load(cases, name, encryption={"feedback": "integer"})
    done = eilc("check", write(eilc, problem), status=None)
    if done.returncode == 0:
        assert run(eilc, problem).summary["deviation"] <= 0.01 * amplitude(problem)
    else:
        assert done.returncode == 1
        assert "ill-conditioned" in done.stderr
        assert "refresh" in done.stderr


def test_five_thousand_trials_end_where_plaintext_does(eilc, cases):
    problem = load(cases, "paper", encryption={"feedback": "local"}, learning={"trials": 5000})
    last = run(eilc, problem).trials[-1]
    assert last["rms_error"] == pytest.approx(9.448e-6, rel=0.02)
    assert last["max_feedforward"] == pytest.approx(0.1487, rel=0.01)


def test_a_step_that_the_model_knows_nothing_of_stays_in_range(eilc, cases):
    problem = load(cases, "paper", encryption={"feedback": "local"}, learning={"trials": 5000})
    step = np.where(np.arange(200) >= 50, 0.1 * amplitude(problem), 0)[:, None]
    got = run(eilc, problem | {"simulation": {"disturbance": step}})
    assert len(got.trials) == 5000
    assert got.summary["deviation"] < 1e-6 * amplitude(problem)
    assert got.trials["rms_error"][-1] < 0.05 * got.trials["rms_error"][0]
