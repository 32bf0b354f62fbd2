"""The verdict on learning is that of the finite iteration, with the trial's ends."""

import re

import numpy as np
import numpy_ilc
import pytest
from running import changed, run, servo, write
from scipy import signal

PACKINGS = ["convolution", "block"]


def check(eilc, problem, **options):
    return eilc.json("check", write(eilc, problem), **options)


def radius(problem, plant=None):
    return np.abs(np.linalg.eigvals(numpy_ilc.iteration(problem, plant or problem["plant"]))).max()


def from_rest(samples, packing, **learning):
    """A move that starts at rest, and so never excites a mode at the trial's start."""
    move = np.clip(np.arange(samples) / samples - 0.4, 0, 1) / 0.6
    return {
        "sample_time": 0.001,
        "plant": {"A": [[0.5]], "B": [[0.5]], "C": [[1]]},
        "reference": np.sin(np.pi * move)[:, None] ** 2,
        "learning": {"law": "pd", "kp": 0.8, "kd": 12, "lowpass": 20, "trials": 13} | learning,
        "encryption": {"packing": packing},
    }


@pytest.mark.parametrize(("samples", "packing"), [(1500, "convolution"), (200, "block")])
def test_a_mode_at_the_first_sample_is_refused_and_both_cures_work(eilc, samples, packing):
    certificate = check(eilc, from_rest(samples, packing), status=1)
    assert not certificate["runnable"]
    assert certificate["spectral_radius"] == pytest.approx(radius(from_rest(200, packing)), 1e-3)
    (reason,) = certificate["reasons"]
    assert "at the trial's start, in samples 0 to" in reason
    assert "lower the gain" in reason
    forgetting = float(re.search(r"learning.forgetting to ([\d.]+)", reason)[1])
    assert check(eilc, from_rest(samples, packing, forgetting=forgetting))["ok"]
    assert check(eilc, from_rest(samples, packing, kd=2))["ok"]


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_mode_at_the_machines_first_sample_is_warned_of_and_bounded(eilc, packing):
    problem = from_rest(300, packing, kd=4, trials=8, guard=False)
    problem["simulation"] = {"plant": problem["plant"] | {"B": [[1.0]]}}
    assert radius(problem) < 1 < 1.5 < radius(problem, problem["simulation"]["plant"])
    warning, summary = check(eilc, problem)["warnings"][0], run(eilc, problem).summary
    assert "does not converge on simulation.plant" in warning
    assert "at the trial's start" in warning
    assert summary["deviation"] <= summary["deviation_bound"]


@pytest.mark.parametrize("packing", PACKINGS)
def test_growth_at_a_resonance_names_its_frequency_and_a_lowpass_below_it_cures_it(eilc, packing):
    pole = 0.97 * np.exp(2j * np.pi * 0.2)
    turn = [[pole.real, pole.imag], [-pole.imag, pole.real]]
    machine = {"A": np.block([[0.5, 0, 0], [np.zeros((2, 1)), np.array(turn)]])}
    machine |= {"B": [[0.5], [0], [0.15]], "C": [[1, 0, 1]]}
    problem = from_rest(400, packing) | {"learning": {"law": "norm-optimal", "trials": 3}}
    problem["simulation"] = {"plant": machine}
    warning = check(eilc, problem)["warnings"][0]
    assert float(re.search(r"errors grow near ([\d.]+) Hz", warning)[1]) == pytest.approx(200, 0.1)
    warnings = check(eilc, changed(problem, learning={"lowpass": 80}))["warnings"]
    assert not any("does not converge" in warning for warning in warnings)


def long_trial(samples, axes=1, **learning):
    eye = np.eye(axes)
    problem = from_rest(samples, "convolution")
    return problem | {
        "plant": {"A": 0.5 * eye, "B": 0.5 * eye, "C": eye},
        "reference": problem["reference"] * np.ones(axes),
        "learning": {"trials": 2} | learning,
    }


@pytest.mark.unsanitized
@pytest.mark.parametrize("kp", [[[0.5]], [[0.4, 0.1], [0.1, 0.4]]], ids=["one axis", "two axes"])
def test_a_band_that_grows_slowly_is_refused_on_a_long_trial(eilc, kp):
    z = np.exp(2j * np.pi * np.arange(500) / 1000)
    b, a = signal.butter(2, 107, fs=1000)
    rates = np.abs(np.polyval(b, z) / np.polyval(a, z)) ** 2 * np.abs(1 - 0.25 * z**6 / (z - 0.5))
    problem = long_trial(30000, len(kp), law="pd", kp=kp, lead=6, lowpass=107)
    certificate = check(eilc, problem, status=1)
    assert certificate["spectral_radius"] == pytest.approx(rates.max(), abs=0.002)
    named = re.search(r"errors grow near ([\d.]+) Hz", certificate["reasons"][0])[1]
    assert float(named) == pytest.approx(rates.argmax(), abs=3)


@pytest.mark.unsanitized
def test_a_machine_with_just_over_twice_the_gain_is_warned_of_on_a_long_trial(eilc):
    problem = long_trial(50000, law="gradient")
    problem["simulation"] = {"plant": problem["plant"] | {"B": [[0.5 * 2.003]]}}
    assert "its spectral radius there is about 1.003," in check(eilc, problem)["warnings"][0]


@pytest.mark.unsanitized
def test_a_step_just_too_long_under_a_q_filter_gets_its_radius(eilc):
    problem = long_trial(50000, law="gradient", step=2.004, lowpass=300)
    assert check(eilc, problem, status=1)["spectral_radius"] == pytest.approx(1.004, abs=5e-4)


def test_a_law_that_converges_in_a_trial_is_certified_whatever_its_frequency_response(eilc):
    problem = {
        "sample_time": 0.01,
        "plant": {"A": [[1]], "B": [[0.01]], "C": [[1]]},
        "reference": np.sin(np.pi * np.arange(300) / 300)[:, None] ** 2,
        "learning": {"law": "pd", "kp": 0.5, "kd": 0.5, "trials": 4},
        "encryption": {"packing": "convolution"},
    }
    assert check(eilc, problem)["spectral_radius"] == pytest.approx(radius(problem), abs=0.005)


def test_a_step_just_too_long_is_refused_as_a_convolution(eilc):
    problem = from_rest(600, "convolution") | {"learning": {"step": 2.001, "trials": 3}}
    assert "2/λmax" in check(eilc, problem, status=1)["reasons"][0]


def test_probes_give_the_same_certificate_each_time_and_say_what_they_leave_open(eilc):
    path = write(eilc, from_rest(300, "convolution", kd=2))
    said = eilc("check", path).stdout
    assert said == eilc("check", path, env={"EILC_BACKEND": "portable"}).stdout
    words = " ".join(said.split())
    assert "can miss a slow growth" in words
    assert "not bounded over unlimited trials" in words
    assert "a probability of at most 2^-15" in words
    assert "extrapolated" not in words


def test_trials_beyond_the_probes_are_said_to_be_assumed(eilc):
    problem = from_rest(60, "convolution", kd=2, trials=10**4)
    words = " ".join(eilc("check", write(eilc, problem)).stdout.split())
    assert "only the first 256 trials" in words
    assert "run for 256 trials; beyond those the bound is extrapolated" in words


def with_gain(gain_of, **sections):
    problem = servo(60, **sections)
    lifted = numpy_ilc.Loop(problem, problem["plant"]).lifted()
    return changed(problem, learning={"law": "matrix", "gain": gain_of(lifted)})


def norm_optimal(lifted, weights):
    adjoint = lifted.T @ weights
    return np.linalg.solve(adjoint @ lifted + 1e-3 * np.eye(len(adjoint)), adjoint)


WINDOW = np.diag(1.0 * (np.abs(np.arange(60) - 35) < 10))
SHAPES = np.linalg.qr(np.random.default_rng(1).normal(size=(60, 20)))[0]
PARTIAL = {
    "a window": lambda lifted: norm_optimal(lifted, WINDOW),
    "a window, to six digits": lambda lifted: np.round(norm_optimal(lifted, WINDOW), 6),
    "one sample": lambda lifted: norm_optimal(lifted, np.diag(np.eye(60)[40])),
    "a few shapes, which rounding does not keep": lambda G: norm_optimal(G, SHAPES @ SHAPES.T),
}


@pytest.mark.parametrize("name", PARTIAL)
def test_a_law_that_leaves_directions_alone_is_certified_for_its_trials(eilc, name):
    heavier = servo()["plant"] | {"B": [[0.045], [0.36]]}
    problem = with_gain(PARTIAL[name], simulation={"plant": heavier})
    assert radius(problem) == pytest.approx(1, abs=1e-9)
    got = run(eilc, problem)
    summary = check(eilc, problem)
    assert summary["deviation_bound_unlimited"] is None
    assert "neither learned nor forgotten" in summary["warnings"][0]
    assert np.abs(got.y - numpy_ilc.learn(problem)[1]).max() <= summary["deviation_bound"] < 1e-3


def test_forgetting_gives_such_a_law_its_unlimited_bound(eilc):
    problem = with_gain(PARTIAL["a window"], learning={"forgetting": 0.99})
    assert check(eilc, problem)["deviation_bound_unlimited"] < 0.01


def test_such_a_law_with_too_much_gain_is_still_refused(eilc):
    problem = with_gain(lambda lifted: 2.1 * norm_optimal(lifted, WINDOW))
    assert "not stable" in check(eilc, problem, status=1)["reasons"][0]


def test_eigenvalues_of_one_that_feed_each_other_are_refused(eilc):
    gain = np.diag([0, 0.5, 0.5, 0.5, 0.5], k=1)
    gain[1] = 0.1 * np.eye(6)[1]  # v(1) sums up e(1), which v(0) sets and nothing corrects
    problem = {
        "sample_time": 1,
        "plant": {"A": [[0]], "B": [[1]], "C": [[1]]},
        "reference": np.ones((6, 1)),
        "learning": {"law": "matrix", "gain": gain, "trials": 5},
    }
    assert radius(problem) == pytest.approx(1, abs=1e-7)
    assert "grow with the number of trials" in check(eilc, problem, status=1)["reasons"][0]
